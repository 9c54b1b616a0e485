//! What is predicted from lives: the life of one unit, or the number of a fleet's units that fail.

use super::Lifetimes;
use super::terms::{Age, Smooth, Terms};
use crate::error::Result;
use crate::model::binomial_sum::{CountScore, SUMS};
use crate::model::failures::bounded_logit;
use crate::numeric::dual::{self, Dual};
use crate::numeric::lattice::Trials;
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::numeric::taylor::Taylor;
use crate::runtime::checkpoint;
use crate::sample::at_risk::Cohort;
use std::f64::consts::LN_2;

/// If some units never fail, this working value is an infinite age. Those units are spread beyond
/// it as an exponential variable is, so that the cdf still reaches 1 and the statistic has no jump.
const NEVER: f64 = 8.0;

/// The life of one unit.
pub struct Point {
    pub covariates: usize,
    pub centre: f64,
    /// The age that it is known to exceed, or −∞. The working value is then the log of the excess.
    pub floor: f64,
}

impl Point {
    pub fn age(&self, w: f64, may_never_fail: bool) -> f64 {
        let w = if may_never_fail && w > 0.0 { w / (1.0 - w / NEVER).max(0.0) } else { w };
        if self.floor.is_finite() { self.floor + w.exp() } else { self.centre + w }
    }

    pub fn working(&self, age: f64, may_never_fail: bool) -> f64 {
        let w = if self.floor.is_finite() {
            (age - self.floor).max(0.0).ln()
        } else {
            age - self.centre
        };
        if may_never_fail && w > 0.0 && w.is_finite() { w / (1.0 + w / NEVER) } else { w }
    }

    /// See [`Model::normal_score`](crate::profile::Model::normal_score).
    pub fn normal_score(
        &self,
        lifetimes: &dyn Lifetimes,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let may_never_fail = lifetimes.fraction(theta).is_some();
        let ages = [self.age(w, may_never_fail), self.floor]
            .map(|value| Age { covariates: self.covariates, value });
        if ages[0].value == f64::INFINITY && !may_never_fail {
            return Ok(f64::INFINITY);
        }
        let size = if derivatives.is_some() { theta.len() } else { 0 };
        let mut logs = [(); 2].map(|()| Smooth::zero(size));
        lifetimes.terms().add_ln_survivals(&ages, theta, &mut logs)?;
        let [mut lasts, reached] = logs;
        lasts.subtract(&reached);
        if may_never_fail {
            lasts.value -= (w - NEVER).max(0.0);
        }
        let [ln_above] = dual::variables([lasts.value]);
        let of_log = |ln_tail: Dual<1>| dual::apply(normal::quantile_of_log(ln_tail.re), ln_tail);
        let score = if lasts.value < -LN_2 {
            -of_log(ln_above)
        } else {
            of_log(dual::ln_complement(ln_above))
        };
        if let Some(sums) = derivatives {
            let ([first], [[second]]) = (dual::gradient(&score), dual::hessian(&score));
            sums.add_composed(Taylor::new(score.re, first, second), &lasts.derivatives);
        }
        Ok(score.re)
    }
}

/// Each cohort's trials, and the derivatives in so many `parameters` of the logit of its risk.
pub fn risks(
    terms: &dyn Terms,
    cohorts: &[Cohort],
    theta: &[f64],
    parameters: usize,
) -> Result<(Vec<Trials>, Vec<Derivatives>)> {
    checkpoint(64 * cohorts.len())?;
    let ages = |&Cohort { covariates, survived, from, to, .. }: &Cohort| {
        [survived, from, to].map(|value| Age { covariates, value })
    };
    let mut logs = vec![Smooth::zero(parameters); 3 * cohorts.len()];
    terms.add_ln_survivals(&Vec::from_iter(cohorts.iter().flat_map(ages)), theta, &mut logs)?;
    let risk = |(cohort, logs): (&Cohort, &mut [Smooth])| {
        let [reached, waits, lasts] = logs else { unreachable!("a cohort has three ages") };
        lasts.subtract(waits);
        waits.subtract(reached);
        let [ln_waits, ln_lasts] = dual::variables([waits.value, lasts.value]);
        let ln_fails = ln_waits + dual::ln_complement(ln_lasts);
        let is_from_now = cohort.from == cohort.survived;
        let (logit, chance) = bounded_logit(
            ln_fails,
            if is_from_now { ln_lasts } else { dual::ln_complement(ln_fails) },
        );
        let (mut sums, parts) = (Smooth::zero(parameters).derivatives, [&*waits, &*lasts]);
        for ((a, slope), curvatures) in
            parts.iter().zip(dual::gradient(&logit)).zip(dual::hessian(&logit))
        {
            sums.add_scaled(&a.derivatives, slope);
            for (b, curvature) in parts.iter().zip(curvatures) {
                sums.add_outer(&a.derivatives.gradient, &b.derivatives.gradient, curvature);
            }
        }
        (Trials { count: cohort.units, chance }, sums)
    };
    Ok(cohorts.iter().zip(logs.chunks_mut(3)).map(risk).unzip())
}

/// The normal score of the chance that at most `count` units of the `cohorts` fail.
pub fn count_score(
    terms: &dyn Terms,
    cohorts: &[Cohort],
    theta: &[f64],
    count: f64,
    derivatives: Option<&mut Derivatives>,
) -> Result<f64> {
    let size = if derivatives.is_some() { theta.len() } else { 0 };
    let (trials, logits) = risks(terms, cohorts, theta, size)?;
    if trials.iter().any(|trials| (trials.chance.below + trials.chance.above).is_nan()) {
        return Ok(f64::NAN);
    }
    let cdf = CountScore::new(&trials, count);
    let Some(sums) = derivatives else { return Ok(cdf.score.re) };
    let mut gradients: [Vec<f64>; SUMS] = std::array::from_fn(|_| vec![0.0; size]);
    for (trials, logit) in trials.into_iter().zip(logits) {
        let (weighted, slopes) = cdf.in_logit(trials);
        sums.add_composed(weighted, &logit);
        for (gradient, slope) in gradients.iter_mut().zip(slopes) {
            gradient.iter_mut().zip(&logit.gradient).for_each(|(sum, x)| *sum += slope * x);
        }
    }
    cdf.add_curvature(&gradients, sums);
    Ok(cdf.score.re)
}
