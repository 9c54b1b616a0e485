//! Normal data whose rows are not alike and independent: the data and a future value are jointly
//! normal, with the mean Xβ and a covariance V.
//!
//! This file checks the data and builds the model. [`restricted`] is the model itself, for any
//! [`covariance`]. Those are [`series`] and [`mixed`], which joins [`effects`], [`spread`] and
//! [`known_errors`].

mod blocks;
mod columns;
mod covariance;
mod description;
mod effects;
mod known_errors;
mod mixed;
mod restricted;
mod series;
mod spread;

pub use effects::RandomEffects;

use super::Input;
use crate::error::{Result, refuse};
use crate::family::Family;
use crate::numeric::ends::Ends;
use crate::numeric::normal;
use crate::numeric::qr::{dot, largest};
use crate::profile::{Bounded, Model};
use crate::runtime::ensure_memory;
use crate::sample::Row;
use crate::sample::regression::Regression;
use columns::Columns;
use covariance::Table;
use restricted::{Restricted, Score, Setting};

/// Residuals under this share of the data are rounding.
const ROUNDING: f64 = 1e-13;

pub fn model(input: &Input, family: &Family) -> Result<Box<dyn Model>> {
    let Input { problem, structure, .. } = *input;
    if problem.fixed.is_some() || problem.regression.is_some_and(Regression::has_precision) {
        refuse!(
            Unsupported,
            "`fixed` and precision weights cannot be combined with random effects, `se`, `spread` \
             or `correlation`. Drop them; for weights w, `spread = ~ offset(-log(w) / 2)` will do."
        );
    }
    let columns = problem.regression.map_or(1, |regression| regression.columns);
    ensure_memory((24 + 8 * columns) * problem.tally.units as usize)?;
    let axis = problem.axis(0.0);
    let repeated = |row: Row| std::iter::repeat_n(row, row.weight as usize);
    let rows = Vec::from_iter(problem.sample.working_rows(axis).into_iter().flat_map(repeated));
    let columns = Columns::new(problem.regression, &rows, axis.unit())?;

    // Residuals from a rough line keep the sums of squares from cancelling.
    let values =
        Vec::from_iter(rows.iter().enumerate().map(|(at, row)| row.lower - columns.of_row(at).1));
    let line = columns.basis.project(values.iter().copied());
    let residual = |at: usize| values[at] - dot(columns.of_row(at).0, &line);
    let mut unit = largest(&Vec::from_iter((0..rows.len()).map(residual)));
    if let Some(errors) = structure.errors {
        known_errors::check(errors, &rows, problem.sample.len())?;
        unit = rows.iter().fold(unit, |top, row| top.max(errors.0[row.position] / axis.unit()));
    }
    if rows.len() <= columns.width() || unit <= ROUNDING * largest(&values) {
        refuse!(
            NoFit,
            "The predictors fit the values of `x` exactly, or all are equal, so no variance can be \
             estimated. Collect more data or use a simpler model."
        );
    }
    let row = |at: usize| columns.of_row(at).0.iter().copied().chain([residual(at) / unit]);
    let table =
        Table { width: columns.width() + 1, values: (0..rows.len()).flat_map(row).collect() };
    let covariance = match structure.ahead {
        Some(ahead) => series::covariance(input, ahead, &rows, table)?,
        None => mixed::covariance(input, &rows, table, unit * axis.unit())?,
    };
    let mean_name = family.parameters()[0];
    let setting = Setting { columns, line, axis, unit, rows, score: score(input), mean_name };
    Ok(Box::new(Restricted::new(setting, covariance)?))
}

fn score(&Input { plan, side, structure, .. }: &Input) -> Score {
    let ends = if side.is_one_sided() { 1.0 } else { 2.0 };
    match (plan.quantile, Bounded::new(plan, 1.0, ends)) {
        (Some(p), _) => Score::Quantile(Ends::point(normal::quantile(p))),
        (_, Bounded::Quantile(score)) => Score::Quantile(Ends::new(-score, score)),
        (_, Bounded::Value) => Score::Value,
        _ => Score::Plan { is_dependent: structure.ahead.is_some() },
    }
}
