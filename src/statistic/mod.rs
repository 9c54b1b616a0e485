//! Likelihood ratio statistics. Each is a fitted model that gives ζ for its data, draws replicates
//! of it, and says which calibrations it offers.

pub mod batches;
pub mod closed_form;
pub mod count_glm;
pub mod custom;
pub mod extremes;
pub mod fleet;
pub mod gamma;
pub mod gamma_glm;
pub mod generalized_gamma;
pub mod known_shape;
pub mod location_scale;
pub mod no_failure;
pub mod no_failure_fleet;
pub mod normal;
pub mod overdispersed;
pub mod rows;
pub mod threshold;
pub mod two_counts;

pub use crate::calibration::model::{
    Continuous, Discrete, Effort, QuantileStatistic, Resampler, Simulate,
};
pub(crate) use crate::prediction::Estimates;

use crate::error::{Result, refuse, show};
use crate::sample::axis::Axis;
use crate::sample::regression::Regression;
use crate::sample::{Sample, Tally};

/// A checked problem with a continuous future value.
#[derive(Debug, Clone, Copy)]
pub struct Problem<'a> {
    pub sample: Sample<'a>,
    pub tally: Tally,
    /// Whether the family is a location-scale one for log y.
    pub log: bool,
    /// The value of the family's fixable parameter.
    pub fixed: Option<f64>,
    /// How many future values are averaged.
    pub averaged: f64,
    pub regression: Option<&'a Regression<'a>>,
    /// The age that each point has reached, or none.
    pub ages: &'a [f64],
    pub stops_at_failure: bool,
}

impl Problem<'_> {
    pub fn points(&self) -> usize {
        self.regression.map_or(self.ages.len().max(1), Regression::points)
    }

    /// Whether this is one complete sample and a new unit.
    pub fn is_plain(&self) -> bool {
        self.tally.is_complete() && self.regression.is_none() && self.ages.is_empty()
    }

    /// The working axis. `size` is a further length that it must hold.
    pub fn axis(&self, size: f64) -> Axis {
        let Tally { least, greatest, .. } = self.tally;
        // A shift of origin is absorbed only by an intercept, which a design need not have.
        let origin = if self.regression.is_some() { f64::from(self.log) } else { greatest };
        Axis::new(self.log, origin, size.max(least.abs()).max(greatest.abs()))
    }

    /// Checks that the data can fix `parameters` parameters, a spread among them.
    pub fn require_spread(&self, parameters: usize) -> Result<()> {
        let Tally { units, least, greatest, .. } = self.tally;
        if units < parameters as f64 {
            refuse!(
                Data,
                "This model has {parameters} parameters and needs at least {parameters} \
                 observations, but `x` has {units}. Collect more data or use a simpler model."
            );
        }
        if least == greatest && self.tally.is_complete() && self.regression.is_none() {
            refuse!(
                NoFit,
                "All values of `x` are equal ({}), so their spread cannot be estimated. Record \
                 more digits, or give a known sd or shape in `fixed`.",
                show(least)
            );
        }
        Ok(())
    }
}

/// A fitted continuous model.
pub type Model<'a> = Box<dyn Continuous + 'a>;

/// ζ from the fall of the log likelihood, with the sign of `side`. Rounding cannot make it cross
/// zero.
#[inline]
pub fn signed(fall: f64, side: f64) -> f64 {
    (if fall < 0.0 { 0.0 } else { 2.0 * fall }).copysign(side)
}

/// Rough nanoseconds for each row of a Newton fit with this many coefficients.
pub fn row_effort(coefficients: usize) -> f64 {
    50.0 + 3.0 * (coefficients * coefficients) as f64
}
