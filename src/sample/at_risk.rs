//! The table of units at risk, which is apart from the sample: a unit may be in either alone.

use super::Row;
use super::axis::Axis;
use crate::numeric::special::softplus;
use crate::numeric::standard::Scaled;

/// Units that have survived to one age, and whose failures count in one window of ages. Ages are
/// logs, standardised by the units' own fitted law.
#[derive(Debug, Clone, Copy)]
pub struct Cohort {
    pub units: f64,
    /// Their row of the covariates.
    pub covariates: usize,
    pub survived: f64,
    pub from: f64,
    pub to: f64,
}

/// The stretch of time ahead in which failures are counted, as logs on a working axis.
#[derive(Debug, Clone, Copy)]
pub struct Period {
    start: f64,
    end: f64,
    /// Failures after this age are not counted.
    max_age: f64,
}

impl Period {
    pub fn new(axis: Axis, start: f64, end: f64, max_age: f64) -> Self {
        let [start, end, max_age] = [start, end, max_age].map(|time| axis.working(time));
        Self { start, end, max_age }
    }

    /// The cohort of a row of `survivors`, standardised by `law`, if it has any cover left.
    #[inline]
    pub fn cohort(self, survivors: &Row, law: Scaled) -> Option<Cohort> {
        let survived = survivors.lower;
        let after = |time: f64| match law.standardise(time) {
            f64::NEG_INFINITY => survived,
            time => survived.max(time) + softplus(-law.scale * (survived - time).abs()) / law.scale,
        };
        let (from, to) = (after(self.start), after(self.end).min(law.standardise(self.max_age)));
        let Row { weight: units, covariates, .. } = *survivors;
        (to > from && units > 0.0).then_some(Cohort { units, covariates, survived, from, to })
    }
}
