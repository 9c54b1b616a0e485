//! Checks for times that were rounded.

use crate::request::Method;
use crate::sample::scheme::Censoring;
use crate::sample::{Row, Sample, Tally, merge_rows};
use crate::warning::Warning;

/// A time limit that gets a failure in its last step this often is a real alternative.
const CHANCE_TIE: f64 = 0.05;
/// A remainder under this share of the largest value is rounding.
const ON_THE_GRID: f64 = 1e-9;

/// The distinct exact values in rising order, each with its units.
pub fn exact_values(sample: Sample) -> Vec<Row> {
    let mut rows: Vec<Row> = sample.rows().filter(Row::is_exact).collect();
    merge_rows(&mut rows);
    rows
}

/// The coarsest grid that holds all `values`, by Euclid's algorithm.
fn resolution(values: &[Row]) -> f64 {
    let noise = ON_THE_GRID * values.iter().fold(0.0, |top: f64, row| top.max(row.lower.abs()));
    values.iter().fold(0.0, |mut step, row| {
        let mut rest = row.lower.abs();
        while rest > noise {
            let remainder = step % rest;
            (step, rest) = (rest, remainder.min(rest - remainder));
        }
        step
    })
}

/// Warns if `Auto` took the data to stop at a failure that rounding could have put there.
pub fn ambiguous_stop(
    sample: Sample,
    tally: &Tally,
    censoring: Censoring,
    method: Method,
) -> Option<Warning> {
    let is_guess = censoring == Censoring::Auto && censoring.stops_at_failure(tally) == Ok(true);
    if !is_guess || matches!(method, Method::Limit | Method::Plugin) {
        return None;
    }
    let values = exact_values(sample);
    let spacing = match tally.exact {
        1.0 => tally.greatest.abs(),
        failures => (tally.greatest - tally.least) / (failures - 1.0),
    };
    (resolution(&values) > CHANCE_TIE * spacing).then_some(Warning::AmbiguousStop)
}
