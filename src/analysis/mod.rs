//! The three kinds of analysis. Each checks its input, then runs model, statistic, calibration and
//! inversion in turn.

pub mod counts;
pub mod fleet;
pub mod measurements;

use crate::calibration::bootstrap::Calibrated;
use crate::error::{Result, refuse, show};
use crate::family::Family;
use crate::prediction::{Interval, Prediction};
use crate::request::{Method, Request};
use crate::runtime::checkpoint;
use crate::sample::check_count;
use crate::statistic::{Discrete, Estimates};

impl Prediction {
    fn assemble(
        family: Option<&Family>,
        estimates: Estimates,
        (intervals, simulated): (Vec<Interval>, Option<Calibrated>),
        (request, method): (&Request, Method),
    ) -> Self {
        let Estimates { law, coefficients, mut warnings } = estimates;
        warnings
            .extend(simulated.as_ref().and_then(|simulated| simulated.warning(request.replicates)));
        let parameters =
            family.zip(law).map(|(family, law)| family.describe(law, !coefficients.is_empty()));
        let redrawn = simulated.map(|simulated| simulated.redrawn);
        Self {
            intervals,
            method,
            parameters: parameters.unwrap_or_default(),
            coefficients,
            redrawn,
            censoring: None,
            warnings,
        }
    }

    /// Repeats a one-sample result for rows that differ in nothing.
    fn repeat_for(&mut self, points: usize) {
        if self.intervals.last().is_some_and(|last| last.point + 1 < points) {
            let copies =
                |point| self.intervals.iter().map(move |interval| Interval { point, ..*interval });
            self.intervals = (0..points).flat_map(copies).collect();
        }
    }
}

/// ζ at each `y`, paired with the `points` that the analysis has. Either may be a single one.
fn pair_up(
    y: &[f64],
    points: usize,
    mut zeta: impl FnMut(usize, usize) -> Result<f64>,
) -> Result<Vec<f64>> {
    if points > 1 && y.len() > 1 && y.len() != points {
        refuse!(
            Argument,
            "`y` has {} values for {points} rows. Give one value, one row, or one value for each \
             row.",
            y.len()
        );
    }
    let pair = |index: usize| {
        checkpoint(16)?;
        let (point, position) = (index.min(points - 1), index.min(y.len() - 1));
        if y[position].is_nan() { Ok(f64::NAN) } else { zeta(point, position) }
    };
    (0..if y.is_empty() { 0 } else { y.len().max(points) }).map(pair).collect()
}

fn count_statistic(model: &dyn Discrete, y: &[f64]) -> Result<Vec<f64>> {
    pair_up(y, model.points(), |point, position| {
        check_count(y[position], "y", position)?;
        if y[position] > model.most(point) {
            refuse!(
                Argument,
                "`y` is {} at position {}, but the count cannot exceed {}. Give a possible count.",
                show(y[position]),
                position + 1,
                show(model.most(point))
            );
        }
        model.zeta(point, y[position])
    })
}
