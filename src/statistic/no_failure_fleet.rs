//! A fleet with no failure yet, when a known power of life is exponential.
//!
//! On the scale of that power failures are a Poisson process. The data are 0 events in the total
//! time so far, and the new exposure is what the units at risk will add to it.

use super::two_counts::TwoCounts;
use super::{Discrete, Effort, Estimates, Resampler, Simulate};
use crate::calibration::{Offer, Question, conditional_counts};
use crate::error::Result;
use crate::likelihood::count::CountLaw;
use crate::numeric::lattice::Lattice;
use crate::sample::at_risk::Cohort;

pub struct NoFailureFleet {
    law: &'static dyn CountLaw,
    counts: TwoCounts,
    /// For each period, the new exposure over the old, and the units at risk.
    exposures: Vec<f64>,
    at_risk: Vec<f64>,
}

impl NoFailureFleet {
    /// `law` is Poisson's. Ages are the logs of the power, and `so_far` is the total of that.
    pub fn new(law: &'static dyn CountLaw, so_far: f64, periods: &[Vec<Cohort>]) -> Self {
        let total = |of: fn(&Cohort) -> f64| -> Vec<f64> {
            periods.iter().map(|cohorts| cohorts.iter().fold(0.0, |sum, c| sum + of(c))).collect()
        };
        let rise = total(|cohort| cohort.units * (cohort.to.exp() - cohort.from.exp()));
        let exposures: Vec<f64> = rise.iter().map(|rise| rise / so_far).collect();
        let counts = TwoCounts::new(law, 0.0, 1.0, exposures.clone());
        Self { law, counts, exposures, at_risk: total(|cohort| cohort.units) }
    }
}

impl Discrete for NoFailureFleet {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        self.counts.zeta(point, y)
    }

    fn mean(&self, _: usize) -> f64 {
        0.0
    }

    fn most(&self, point: usize) -> f64 {
        self.at_risk[point]
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        self.counts.fitted(point)
    }

    fn estimates(&self) -> Estimates {
        Estimates::default()
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let given_total =
            |point: usize, y: f64| self.law.given_total(1.0, self.exposures[point], y);
        Vec::from_iter(conditional_counts::offer(self, question, given_total))
    }
}

impl Simulate for NoFailureFleet {
    fn points(&self) -> usize {
        self.exposures.len()
    }

    fn effort(&self) -> Effort {
        self.counts.effort()
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        self.counts.resampler()
    }
}
