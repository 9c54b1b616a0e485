//! The continuity correction for a group with no events: it is given half of one.
//!
//! Such a group sends its fit to infinity, where r has no normal limit. With half an event the fit
//! is an ordinary one, and the bound from r* is close to the exact one for a count of 0. In a
//! general design, each dimension that only the empty rows span gets half an event, which those
//! rows share by their leverage.

use crate::error::Result;
use crate::likelihood::count::{CountLaw, Rate};
use crate::likelihood::glm::Case;
use crate::numeric::law::Law;
use crate::numeric::qr::{Qr, dot};
use crate::sample::Row;
use crate::sample::regression::Covariates;
use crate::sample::simulator::Simulator;

/// A row whose fitted chance of an event is under this has left the likelihood.
pub const VANISHED: f64 = 1e-7;
/// The weight of all empty rows together, where each other row has 1. It is small enough that they
/// get leverage only in the dimensions that are theirs alone.
const EMPTY_WEIGHT: f64 = 1e-6;
/// An empty row's weight is no less than this share of the largest, so that its dimension is seen.
const LEAST_SHARE: f64 = 1e-6;
/// A row with less leverage than this is fixed by the others, and merely far from any event.
const LEAST_LEVERAGE: f64 = 1e-9;
const RANK_TOLERANCE: f64 = 1e-9;

/// A row of the design, as the correction sees it.
struct Candidate {
    covariates: usize,
    /// The events that the fit expects in it, if they have vanished.
    vanished: Option<f64>,
}

struct Correction {
    /// For each candidate, the share of an event that it gets.
    events: Vec<f64>,
    /// Whether each row of the covariates rests on an empty group, and so has no finite fit.
    is_resting: Vec<bool>,
}

fn correction(candidates: &[Candidate], design: &Covariates) -> Result<Correction> {
    let mut found =
        Correction { events: vec![0.0; candidates.len()], is_resting: vec![false; design.len()] };
    let largest = candidates.iter().filter_map(|row| row.vanished).fold(f64::NAN, f64::max);
    if largest.is_nan() || design.len() == 1 {
        return Ok(found);
    }
    let decompose = |weights: Vec<f64>| {
        let column =
            |j: usize| candidates.iter().map(|row| design.row(row.covariates)[j]).collect();
        Qr::new((0..design.width).map(column).collect(), weights, RANK_TOLERANCE)
    };
    let kept = decompose(candidates.iter().map(|row| f64::from(row.vanished.is_none())).collect())?;
    if kept.rank() == design.width {
        return Ok(found);
    }
    let share = |expected: f64| (expected / largest).max(LEAST_SHARE);
    let total: f64 = candidates.iter().filter_map(|row| row.vanished.map(share)).sum();
    let weight = |row: &Candidate| row.vanished.map_or(1.0, |e| EMPTY_WEIGHT * share(e) / total);
    let all = decompose(candidates.iter().map(weight).collect())?;
    found.is_resting =
        (0..design.len()).map(|row| kept.transform(design.row(row)).is_err()).collect();
    for (at, row) in candidates.iter().enumerate().filter(|(_, row)| row.vanished.is_some()) {
        let coordinates = Vec::from_iter(all.basis.iter().map(|column| column[at]));
        let leverage = weight(row) * dot(&coordinates, &coordinates);
        if found.is_resting[row.covariates] && leverage > LEAST_LEVERAGE {
            found.events[at] = 0.5 * leverage;
        }
    }
    Ok(found)
}

/// Gives half a failure, or half a detect, to each group of standardised `rows` that has none. It
/// returns whether each row of the covariates rests on such a group.
pub fn correct_censored(
    rows: &mut Vec<Row>,
    design: &Covariates,
    fit: &Simulator,
) -> Result<Vec<bool>> {
    let standard = fit.law(0).standard;
    let candidate = |row: &Row| {
        let chance = match (row.lower.is_finite(), row.upper.is_finite()) {
            _ if design.len() == 1 => 1.0,
            (true, false) => standard.tails(row.lower).below,
            (false, true) => standard.tails(row.upper).above,
            _ => 1.0,
        };
        Candidate {
            covariates: row.covariates,
            vanished: (chance < VANISHED).then_some(chance * row.weight),
        }
    };
    let Correction { events, is_resting } =
        correction(&Vec::from_iter(rows.iter().map(candidate)), design)?;
    let with_event = |(row, weight): (Row, f64)| {
        let (lower, upper) =
            if row.is_survivor() { (row.entry, row.lower) } else { (row.upper, f64::INFINITY) };
        let event = (weight > 0.0 && lower < upper).then_some(Row { lower, upper, weight, ..row });
        [Row { weight: row.weight - weight, ..row }].into_iter().chain(event)
    };
    if is_resting.contains(&true) {
        *rows = rows.iter().copied().zip(events).flat_map(with_event).collect();
    }
    Ok(is_resting)
}

/// Gives half an event to each group of zeros, and takes half from each group of full counts. It
/// returns the cases, and whether each row of the covariates rests on such a group.
pub fn correct_counts(
    law: &dyn CountLaw,
    fitted: impl Iterator<Item = (Case, Rate)>,
    design: &Covariates,
) -> Result<(Vec<Case>, Vec<bool>)> {
    let with_candidate = |(case, rate): (Case, Rate)| {
        let expected = case.size * if case.y == 0.0 { rate.events } else { rate.non_events };
        let has_vanished = (case.y == 0.0 || case.y == law.most(case.size)) && expected < VANISHED;
        let vanished = has_vanished.then_some(expected * case.weight);
        (case, Candidate { covariates: case.covariates, vanished })
    };
    let (cases, candidates): (Vec<Case>, Vec<Candidate>) = fitted.map(with_candidate).unzip();
    let Correction { events, is_resting } = correction(&candidates, design)?;
    let with_event = |(case, weight): (Case, f64)| {
        let event = Case { y: (case.y - 1.0).abs(), weight, ..case };
        let rest = Case { weight: case.weight - weight, ..case };
        [rest].into_iter().chain((weight > 0.0).then_some(event))
    };
    Ok((cases.into_iter().zip(events).flat_map(with_event).collect(), is_resting))
}
