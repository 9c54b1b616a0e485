//! The approximate fiducial prediction for a gamma sample, of Chen and Ye (2017).
//!
//! With s the log of the arithmetic over the geometric mean, W = 2n·a·s is taken as a multiple of a
//! χ² variable, with the mean and variance that it has at the fitted shape a.

use crate::analysis::measurements::Measurements;
use crate::calibration::replicates::draw;
use crate::calibration::{bootstrap, order_statistics};
use crate::error::Result;
use crate::numeric::ends::Ends;
use crate::numeric::gamma_shape::ml_shape;
use crate::numeric::random::Stream;
use crate::numeric::special::{log_mean_gap, stirling};
use crate::request::Request;

pub(super) fn bounds(analysis: &Measurements, request: &Request) -> Result<Vec<Ends>> {
    analysis.model()?;
    let (axis, n) = (analysis.natural_axis(), analysis.tally()?.units);
    let (gap, mean) = log_mean_gap(analysis.sample.values(axis));
    let fitted = ml_shape(gap);
    // The digamma and trigamma terms, by way of Stirling's remainder so that they do not cancel.
    let (one, all) = (stirling(fitted), stirling(n * fitted));
    let expected = n - 1.0 + 2.0 * n * fitted * (all.first - one.first);
    let variance = 2.0 * (n - 1.0) + 4.0 * n * fitted * fitted * (one.second - n * all.second);
    let replicate = |(): &mut (), stream: &mut Stream, out: &mut [f64]| {
        let shape =
            expected * stream.ln_unit_gamma(expected * expected / variance).exp() / (2.0 * n * gap);
        out[0] = gap + mean + stream.ln_unit_gamma(shape) - stream.ln_unit_gamma(n * shape);
        Ok(())
    };
    let mut draws = draw((request.replicates, 1), bootstrap::check(request)?, 0, || (), replicate)?;
    let ends = |level| {
        order_statistics::by_tails(&mut draws.values, request.side, level).at.map(|w| axis.value(w))
    };
    Ok(request.probabilities().map(ends).collect())
}
