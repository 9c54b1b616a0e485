//! The risks of cohorts, and the cost R of a given number of failures among them.

use super::hazard::{Surface, UnitLaw};
use crate::numeric::lattice::Trials;
use crate::numeric::law::{LogTails, Probability};
use crate::numeric::newton::Derivatives;
use crate::numeric::normal;
use crate::numeric::special::ln_one_minus_exp;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;
use crate::sample::at_risk::Cohort;
use crate::sample::regression::Covariates;

/// A hazard is kept where neither chance underflows, so that every count stays possible.
const LEAST_HAZARD: f64 = 1e-300;
const MOST_HAZARD: f64 = 600.0;
/// The last step in the log tilt. It is taken, and R is flat there, so the error is its 4th power.
const TILT_TOLERANCE: f64 = 1e-6;
/// A longer step in the log tilt could overflow the odds.
const LONGEST_TILT_STEP: f64 = 50.0;
/// Nearer the mean than this, rounding swamps the saddlepoint's correction.
const LEAST_ROOT: f64 = 0.01;

/// log(1 − eˣ) for x < 0, with its derivatives.
#[inline]
fn ln_complement(x: f64) -> Taylor {
    let odds = 1.0 / (-x).exp_m1();
    Taylor::new(ln_one_minus_exp(x), -odds, -odds * (1.0 + odds))
}

/// Minus the log of the chance that a unit of the cohort does not fail within its window.
#[inline]
fn hazard(cohort: &Cohort, unit: UnitLaw) -> Surface {
    let within = unit.hazard(cohort.from, cohort.to);
    if cohort.from == cohort.survived || within.value < LEAST_HAZARD {
        return within;
    }
    let ln_failure = within
        .then(ln_complement(-within.value).mirrored())
        .plus(unit.hazard(cohort.survived, cohort.from), -1.0);
    ln_failure.then(ln_complement(ln_failure.value) * -1.0)
}

#[inline]
fn chance(hazard: f64) -> Probability {
    let hazard = hazard.clamp(LEAST_HAZARD, MOST_HAZARD);
    let below = -(-hazard).exp_m1();
    Probability { below, above: if below < 0.5 { 1.0 - below } else { (-hazard).exp() } }
}

/// The factor on every cohort's odds that makes `y` the expected count of `total` units.
///
/// It has a Newton loop of its own, since the seeded bootstrap of a fleet calls it for each trial
/// of each fit, and two or three passes over the cohorts then suffice.
pub fn tilt(trials: &[Trials], y: f64, total: f64) -> f64 {
    let (mut factor, mut low, mut high) = (1.0, 0.0, f64::INFINITY);
    for _ in 0..100 {
        let (mut hits, mut misses, mut variance) = (0.0, 0.0, 0.0);
        for Trials { count, chance } in trials {
            let inverse = 1.0 / (chance.above + factor * chance.below);
            let (p, q) = (factor * chance.below * inverse, chance.above * inverse);
            hits += count * p;
            misses += count * q;
            variance += count * p * q;
        }
        // Newton's method on the logit of the expected count, which is exact for one cohort.
        let shortfall = y * misses / ((total - y) * hits);
        if trials.len() == 1 {
            return shortfall;
        }
        if shortfall > 1.0 {
            low = factor
        } else {
            high = factor
        }
        let step = shortfall.ln() * hits * misses / (total * variance);
        let next = factor * step.clamp(-LONGEST_TILT_STEP, LONGEST_TILT_STEP).exp();
        if step.abs() < TILT_TOLERANCE {
            return next;
        }
        factor = if next > low && next < high { next } else { low.sqrt() * high.sqrt() };
    }
    f64::NAN
}

/// The cohorts' chances of failing under one set of parameters.
#[derive(Debug, Clone, Default)]
pub struct Risks {
    pub trials: Vec<Trials>,
    hazards: Vec<Surface>,
    /// How the expected count, at a fixed tilt, moves with the parameters.
    drift: Vec<f64>,
}

impl Risks {
    pub fn load(&mut self, cohorts: &[Cohort], rows: &Covariates, law: Standard, theta: &[f64]) {
        let unit = |cohort: &Cohort| UnitLaw::new(law, rows.row(cohort.covariates), theta);
        self.hazards.clear();
        self.hazards.extend(cohorts.iter().map(|cohort| hazard(cohort, unit(cohort))));
        self.trials.clear();
        self.trials.extend(
            cohorts.iter().zip(&self.hazards).map(|(cohort, hazard)| Trials {
                count: cohort.units,
                chance: chance(hazard.value),
            }),
        );
    }

    pub fn expected(&self) -> f64 {
        self.trials.iter().fold(0.0, |sum, trials| sum + trials.count * trials.chance.below)
    }

    /// The normal score of the chance of at most `count` failures, by the saddlepoint of Lugannani
    /// and Rice (1980) with the second continuity correction of Daniels (1987).
    pub fn score(&self, count: f64) -> f64 {
        if count == 0.0 {
            let ln_none = self.trials.iter().map(|trials| trials.count * trials.chance.ln_above());
            return normal::quantile(LogTails::from_below(ln_none.sum()).exp());
        }
        let y = count + 0.5;
        let factor = tilt(&self.trials, y, self.trials.iter().map(|trials| trials.count).sum());
        let (mut cost, mut variance) = (y * factor.ln(), 0.0);
        for Trials { count, chance } in &self.trials {
            let mix = chance.above + factor * chance.below;
            cost -= count * mix.ln();
            variance += count * factor * chance.below * chance.above / (mix * mix);
        }
        let root = (2.0 * cost).max(0.0).sqrt().copysign(factor - 1.0);
        if root.abs() < LEAST_ROOT {
            root
        } else {
            normal::modified_root(root, factor.ln(), variance)
        }
    }

    /// −R(y, θ) for the loaded `cohorts`, with its derivatives.
    pub fn add_count(
        &mut self,
        cohorts: &[Cohort],
        rows: &Covariates,
        y: f64,
        derivatives: &mut Derivatives,
    ) -> f64 {
        let total: f64 = cohorts.iter().map(|cohort| cohort.units).sum();
        let interior = y > 0.0 && y < total;
        let factor = if interior { tilt(&self.trials, y, total) } else { 0.0 };
        let (mut value, mut variance) = (if interior { -y * factor.ln() } else { 0.0 }, 0.0);
        self.drift.clear();
        self.drift.resize(rows.width + 1, 0.0);
        let mut risks = self.trials.iter().zip(&self.hazards);
        // Cohorts that share covariates are summed before they meet those.
        for alike in cohorts.chunk_by(|a, b| a.covariates == b.covariates) {
            let (mut sum, mut drift) = (Surface::default(), Surface::default());
            for (&Trials { count, chance }, &hazard) in risks.by_ref().take(alike.len()) {
                let (p, q) = (chance.below, chance.above);
                let (ln_mix, slope) = if interior {
                    let (mix, change) = (q + factor * p, p * (factor - 1.0));
                    let spread = count * q * factor / mix / mix;
                    variance += spread * p;
                    drift = drift.plus(hazard, spread);
                    (
                        if change > -0.5 { change.ln_1p() } else { mix.ln() },
                        q * (factor - 1.0) / mix,
                    )
                } else if y <= 0.0 {
                    (-hazard.value, -1.0)
                } else {
                    (chance.ln_below(), q / p)
                };
                sum = sum
                    .plus(hazard.then(Taylor::new(ln_mix, slope, -slope * (1.0 + slope))), count);
            }
            let covariates = rows.row(alike[0].covariates);
            value += sum.add_to(covariates, derivatives);
            drift.add_gradient(covariates, &mut self.drift);
        }
        if interior {
            derivatives.add_outer(&self.drift, &self.drift, -1.0 / variance);
        }
        value
    }
}
