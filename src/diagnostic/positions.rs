//! Where the data lie on a probability plot.

use crate::analysis::measurements::Measurements;
use crate::error::{Result, refuse};
use crate::request::Side;
use crate::sample::empirical;
use crate::targets::NEXT;

/// A point of a probability plot.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// An observed value, or the upper end of an interval.
    pub value: f64,
    /// The share of all units that is estimated to lie below it.
    pub probability: f64,
}

impl Measurements<'_> {
    /// The data's own estimate of their cdf: by Kaplan and Meier, or for intervals by Turnbull.
    /// With covariates, each value is first moved to those of the first new row. If `shown` is
    /// given, only the rows that are not 0 in it are used.
    pub fn plotting_positions(&self, shown: Option<&[f64]>) -> Result<Vec<Position>> {
        if shown.is_some_and(|shown| shown.len() != self.sample.len()) {
            refuse!(Argument, "The rows to show are not as many as the data's. Mark each row.");
        }
        let (axis, alone) = (self.natural_axis(), self.standalone(&NEXT, Side::Upper)?);
        let mut rows = self.sample.working_rows(axis);
        if let Some(alone) = alone {
            rows = alone.description().rows_at_first_point(alone.theta())?;
        } else if self.regression.is_some() && self.family().is_some() {
            let (population, futures) = self.fitted_population()?;
            for (index, row) in rows.iter_mut().enumerate() {
                let own = population.law_of_row(index);
                *row = row.map(|w| futures[0].at(own.standardise(w)));
            }
        } else {
            self.model()?;
        }
        rows.retain(|row| shown.is_none_or(|shown| shown[row.position] != 0.0));
        let position = |step: &empirical::Step| Position {
            value: axis.value(step.upper),
            probability: step.probability(),
        };
        Ok(empirical::estimate(&rows)?.iter().map(position).collect())
    }
}
