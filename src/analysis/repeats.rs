//! Computes identical new rows once.

use crate::error::{Error, Result};
use crate::prediction::{Interval, Prediction};
use crate::sample::regression::{PickedRows, Regression, pick_rows};
use crate::warning::Warning;
use std::collections::HashMap;

/// What `predict` gives for the new rows of `regression` and the ages, sizes or batches `beside`
/// them, from a call on the distinct ones alone.
pub fn once_each(
    regression: Option<Regression>,
    beside: &[f64],
    predict: impl Fn(Option<Regression>, &[f64]) -> Result<Prediction>,
) -> Result<Prediction> {
    let is_usable = |r: &Regression| {
        r.check_new().is_ok() && r.points() > 1 && (beside.is_empty() || beside.len() == r.points())
    };
    let Some(all) = regression.filter(is_usable) else { return predict(regression, beside) };
    let (mut known, mut firsts) = (HashMap::new(), Vec::new());
    let place = |point: usize| {
        let rest = [all.new.offset_at(point), all.new.precision_at(point)];
        let row = all.new.row(point, all.columns).chain(rest).chain(beside.get(point).copied());
        *known.entry(Vec::from_iter(row.map(f64::to_bits))).or_insert_with(|| {
            firsts.push(point);
            firsts.len() - 1
        })
    };
    let places = Vec::from_iter((0..all.points()).map(place));
    if firsts.len() == places.len() {
        return predict(regression, beside);
    }
    let new = PickedRows::new(all.new, places.len(), &firsts);
    let mut found = match predict(
        Some(Regression { new: new.design(), ..all }),
        &pick_rows(beside, places.len(), &firsts),
    ) {
        // These name a row, which must be the user's.
        Err(Error::Data(_) | Error::Argument(_)) => return predict(regression, beside),
        found => found?,
    };
    let rows = Vec::from_iter(found.intervals.chunks(found.intervals.len() / firsts.len()));
    let copies = |(point, &place): (usize, &usize)| {
        rows[place].iter().map(move |interval| Interval { point, ..*interval })
    };
    found.intervals = places.iter().enumerate().flat_map(copies).collect();
    for warning in &mut found.warnings {
        if let Warning::EmptyGroup { points, .. } = warning {
            *points = (0..places.len()).filter(|&point| points.contains(&places[point])).collect();
        }
    }
    Ok(found)
}
