//! Future lives or measurements: of a new unit, or of one that has reached some age.

use super::censored::{Future, Setting};
use super::distribution::{Distribution, DualLaw};
use crate::error::Result;
use crate::numeric::newton::Derivatives;
use crate::profile::Support;
use crate::sample::axis::Frame;

/// With fewer failures or detects than this for each parameter, only the constrained bootstrap
/// covers on both sides.
const EVENTS_PER_PARAMETER: f64 = 5.0;

/// The failures, detects or counted events that determine so many `parameters` well.
pub fn enough_events(parameters: f64) -> f64 {
    EVENTS_PER_PARAMETER * parameters.max(2.0)
}

/// One thing to predict.
pub struct Point {
    /// Its row of the covariates, and the fit that standardises it.
    pub covariates: usize,
    pub frame: Frame,
    /// The standardised value that it is known to exceed, or −∞. The working value is then the log
    /// of the excess.
    pub floor: f64,
    /// The side that the data cannot bound, for a point that rests on a group with no failures.
    pub open_side: Option<f64>,
}

impl Point {
    fn standardised(&self, w: f64) -> f64 {
        if self.floor.is_finite() { self.floor + w.exp() } else { w }
    }
}

pub struct Values {
    pub points: Vec<Point>,
    /// How many future values are averaged.
    pub averaged: f64,
}

impl Future for Values {
    fn least_events(parameters: f64) -> f64 {
        enough_events(parameters)
    }

    fn future(&self, point: usize, side: f64) -> Option<usize> {
        (self.points[point].open_side != Some(side)).then_some(point)
    }

    fn normal_score<D: Distribution<K>, const K: usize>(
        &self,
        setting: &Setting<D, K>,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64> {
        let (point, predictors) = (&self.points[future], &setting.predictors);
        let law = setting
            .distribution
            .averaged(self.averaged)
            .law(predictors.at(point.covariates, theta));
        let score = law.normal_score(point.floor, point.standardised(w));
        Ok(derivatives.map_or(score.re, |sums| predictors.add(point.covariates, score, sums)))
    }

    fn support(&self, _: usize) -> Support {
        Support::Line
    }

    fn value(&self, future: usize, w: f64) -> f64 {
        self.points[future].frame.value(self.points[future].standardised(w))
    }

    fn working(&self, future: usize, y: f64) -> f64 {
        let Point { frame, floor, .. } = self.points[future];
        if floor.is_finite() { (frame.working(y) - floor).max(0.0).ln() } else { frame.working(y) }
    }

    fn rows_of_effort(&self) -> f64 {
        5.0
    }
}
