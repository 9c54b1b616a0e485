//! Checks for values under a detection limit.

use super::rounding::{exact_values, median};
use crate::prediction::Interval;
use crate::sample::{Row, Sample, Tally, merge_rows};
use crate::warning::Warning;

/// A pile at the minimum holds at least this many values and this share of all, and has at least as
/// many other values to be compared with.
const LEAST_PILE: f64 = 3.0;
const LEAST_PILE_SHARE: f64 = 0.05;
/// With fewer detects, no plot or test could tell one family from another.
const ENOUGH_DETECTS: f64 = 5.0;

/// Warns if a complete sample's minimum occurs over twice as often as any other value.
pub fn tied_at_minimum(sample: Sample, tally: &Tally) -> Option<Warning> {
    let ties = tally.tied_least;
    if !tally.is_complete() || ties < LEAST_PILE.max(LEAST_PILE_SHARE * tally.units) {
        return None;
    }
    let others = &exact_values(sample)[1..];
    (others.len() as f64 >= LEAST_PILE && others.iter().all(|row| 2.0 * row.weight < ties))
        .then_some(Warning::TiedAtMinimum { ties, value: tally.least })
}

fn has_only_nondetects(tally: &Tally) -> bool {
    tally.nondetects > 0.0 && tally.exact > 0.0 && tally.exact + tally.nondetects == tally.units
}

pub fn few_detects(tally: &Tally) -> Option<Warning> {
    (has_only_nondetects(tally) && tally.exact < ENOUGH_DETECTS && tally.exact <= tally.nondetects)
        .then_some(Warning::FewDetects { detects: tally.exact, units: tally.units })
}

pub fn under_detection_limit(
    sample: Sample,
    tally: &Tally,
    intervals: &[Interval],
) -> Option<Warning> {
    if !has_only_nondetects(tally) {
        return None;
    }
    let mut nondetects: Vec<Row> = sample.rows().filter(|row| !row.is_exact()).collect();
    merge_rows(&mut nondetects);
    let limit = median(&nondetects, |row| row.upper);
    intervals
        .iter()
        .any(|interval| interval.upper < limit)
        .then_some(Warning::UnderDetectionLimit { limit })
}
