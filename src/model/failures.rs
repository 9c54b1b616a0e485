//! The number of a fleet's units that fail in a period: a sum of binomial counts.

use super::binomial_sum::{CountScore, SUMS};
use super::censored::{Future, Setting};
use super::distribution::{Distribution, DualLaw};
use crate::error::Result;
use crate::numeric::dual::{self, Dual};
use crate::numeric::lattice::Trials;
use crate::numeric::law::Probability;
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::profile::Support;
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::at_risk::{AtRisk, Cohort};
use crate::sample::simulator::Simulator;
use std::sync::Arc;

/// A logit is kept where neither chance underflows, so that every count stays possible.
const LARGEST_LOGIT: f64 = 300.0;

/// Future 2k is period k's count for its lower bound, and future 2k + 1 is that for its upper one.
/// They differ if a group has no failures: the lower bound then counts none in that group.
pub struct Failures {
    at_risk: Arc<AtRisk>,
    /// Whether each row of the covariates rests on a group with no failures.
    is_resting: Arc<[bool]>,
    /// For each future. A replicate has those of its own future alone.
    cohorts: Vec<Vec<Cohort>>,
    /// For each period, about the expected count.
    means: Arc<[f64]>,
}

impl Failures {
    /// `cohorts` and `means` are those of each period.
    pub fn new(
        at_risk: AtRisk,
        cohorts: &[Vec<Cohort>],
        means: &[f64],
        is_resting: &[bool],
    ) -> Self {
        let mut failures = Self {
            at_risk: Arc::new(at_risk),
            is_resting: is_resting.into(),
            cohorts: Vec::new(),
            means: means.into(),
        };
        let of_future =
            |future: usize| failures.counted(future, cohorts[future / 2].iter().copied());
        failures.cohorts = (0..2 * cohorts.len()).map(of_future).collect();
        failures
    }

    fn counted(&self, future: usize, all: impl Iterator<Item = Cohort>) -> Vec<Cohort> {
        all.filter(|cohort| future % 2 == 1 || !self.is_resting[cohort.covariates]).collect()
    }
}

/// The logit of the chance that a unit of the `cohort` fails within its window, and that chance.
fn risk<const K: usize>(law: &impl DualLaw<K>, cohort: &Cohort) -> (Dual<K>, Probability) {
    let reached = law.ln_mass(cohort.survived, f64::INFINITY);
    let (ln_fails, ln_lasts) = if cohort.from == cohort.survived {
        let ln_lasts = law.ln_above(cohort.to) - reached;
        (dual::ln_complement(ln_lasts), ln_lasts)
    } else {
        let ln_fails = law.ln_mass(cohort.from, cohort.to) - reached;
        (ln_fails, dual::ln_complement(ln_fails))
    };
    bounded_logit(ln_fails, ln_lasts)
}

/// The same from the logs of the chances that it fails, and that it does not.
pub fn bounded_logit<const K: usize>(
    ln_fails: Dual<K>,
    ln_lasts: Dual<K>,
) -> (Dual<K>, Probability) {
    let logit = ln_fails - ln_lasts;
    if logit.re.abs() > LARGEST_LOGIT {
        let rare = Probability::below((-LARGEST_LOGIT).exp());
        let chance = if logit.re < 0.0 { rare } else { rare.flip() };
        return (dual::constant(LARGEST_LOGIT.copysign(logit.re)), chance);
    }
    (logit, Probability { below: ln_fails.re.exp(), above: ln_lasts.re.exp() })
}

impl Future for Failures {
    fn least_events(parameters: f64) -> f64 {
        parameters + 1.0
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        Some(2 * point + usize::from(side > 0.0))
    }

    fn normal_score<D: Distribution<K>, const K: usize>(
        &self,
        Setting { distribution, predictors, .. }: &Setting<D, K>,
        future: usize,
        theta: &[f64],
        count: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let groups = || self.cohorts[future].chunk_by(|a, b| a.covariates == b.covariates);
        let size = self.cohorts[future].len();
        checkpoint(16 * size)?;
        let (mut logits, mut trials) = (Vec::with_capacity(size), Vec::with_capacity(size));
        for alike in groups() {
            let law = distribution.law(predictors.at(alike[0].covariates, theta));
            for cohort in alike {
                let (logit, chance) = risk(&law, cohort);
                logits.push(logit);
                trials.push(Trials { count: cohort.units, chance });
            }
        }
        if logits.iter().any(|logit| logit.re.is_nan()) {
            return Ok(f64::NAN);
        }
        let cdf = CountScore::new(&trials, count);
        let Some(derivatives) = derivatives else { return Ok(cdf.score.re) };
        let mut gradients: [Vec<f64>; SUMS] = std::array::from_fn(|_| vec![0.0; theta.len()]);
        let mut cohorts = logits.into_iter().zip(trials);
        for alike in groups() {
            let (mut linear, mut slopes) = (dual::constant(0.0), [[0.0; K]; SUMS]);
            for (logit, trials) in cohorts.by_ref().take(alike.len()) {
                let ((weighted, by_logit), by_predictor) =
                    (cdf.in_logit(trials), dual::gradient(&logit));
                for (slopes, slope) in slopes.iter_mut().zip(by_logit) {
                    slopes.iter_mut().zip(by_predictor).for_each(|(sum, x)| *sum += slope * x);
                }
                linear += dual::apply(weighted, logit);
            }
            predictors.add(alike[0].covariates, linear, derivatives);
            for (slopes, gradient) in slopes.into_iter().zip(&mut gradients) {
                predictors.add_gradient(alike[0].covariates, slopes, gradient);
            }
        }
        cdf.add_curvature(&gradients, derivatives);
        Ok(cdf.score.re)
    }

    fn support(&self, future: usize) -> Support {
        let most = self.cohorts[future].iter().fold(0.0, |sum, cohort| sum + cohort.units);
        Support::Counts { mean: self.means[future / 2], most }
    }

    fn of_replicate(
        self: &Arc<Self>,
        future: usize,
        censored: &mut Vec<Row>,
        fit: &Simulator,
        stream: &mut Stream,
    ) -> Arc<Self> {
        let Self { at_risk, is_resting, means, .. } = &**self;
        let serving = at_risk.retirement.as_ref().map(|shares| shares.split(censored, fit, stream));
        let mut cohorts = vec![Vec::new(); future];
        cohorts.push(
            self.counted(future, at_risk.cohorts(future / 2, censored, serving.as_deref(), fit)),
        );
        let (at_risk, is_resting, means) = (at_risk.clone(), is_resting.clone(), means.clone());
        Arc::new(Self { at_risk, is_resting, cohorts, means })
    }

    fn rows_of_effort(&self) -> f64 {
        40.0 + 6.0 * self.cohorts.iter().map(Vec::len).max().unwrap_or(0) as f64
    }
}
