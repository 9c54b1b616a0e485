//! What a model must report if the quantile statistic is its only one.

use crate::error::Result;
use crate::numeric::lattice::Trials;
use crate::numeric::law::Law;
use crate::prediction::Estimates;
use crate::sample::Row;

/// Values here are on the natural axis: y itself, or log y for a family of positive values.
pub trait Description {
    fn estimates(&self, theta: &[f64]) -> Result<Estimates>;

    /// The maximum of the log likelihood with every constant, given the fit `theta`, and the number
    /// of parameters.
    fn ln_likelihood(&self, theta: &[f64]) -> Result<(f64, usize)>;

    /// The distribution of one future value, or of one mean if the target is on means.
    fn distribution(&self, point: usize, theta: &[f64]) -> Result<Box<dyn Law + '_>>;

    /// In its place for a fleet, the trials whose successes are counted.
    fn trials(&self, _point: usize, _theta: &[f64]) -> Result<Option<Vec<Trials>>> {
        Ok(None)
    }

    /// The sd of one value, which is the unit of a shift in a power curve.
    fn sd(&self, point: usize, theta: &[f64]) -> Result<f64>;

    /// The data, each row moved to the same place in the distribution at the first point.
    fn rows_at_first_point(&self, theta: &[f64]) -> Result<Vec<Row>>;
}
