//! The distribution that censored data show without any family.

use super::Row;
use crate::error::{Result, refuse};
use crate::runtime::checkpoint;

/// Turnbull's iteration stops when no mass moves by more than a plot could show.
const MASS_TOLERANCE: f64 = 1e-7;
const MAX_ITERATIONS: usize = 5000;
/// The share of the starting mass that is spread evenly, since a cell that starts empty stays so.
const EVEN_SHARE: f64 = 1e-6;
/// A cell with under this share of one unit is on its way to empty.
const EMPTY: f64 = 1e-3;

/// A value, or a range of values, in which the estimated cdf rises.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub lower: f64,
    pub upper: f64,
    pub before: f64,
    pub after: f64,
}

impl Step {
    /// The cdf to plot at `upper`: the middle of a jump, or the end of a range.
    pub fn probability(&self) -> f64 {
        if self.lower == self.upper { 0.5 * (self.before + self.after) } else { self.after }
    }
}

/// The nonparametric maximum likelihood estimate of the cdf, in rising order.
pub fn estimate(rows: &[Row]) -> Result<Vec<Step>> {
    if rows.iter().all(|row| row.is_exact() || row.is_survivor()) {
        return Ok(product_limit(rows.iter().copied()));
    }
    if rows.iter().any(Row::is_late) {
        refuse!(
            Unsupported,
            "Data with late entry can be placed on a plot only if they are exact or right-censored."
        );
    }
    if rows.iter().all(|row| row.is_exact() || row.lower == f64::NEG_INFINITY) {
        let flip = |step: Step| Step {
            lower: -step.upper,
            upper: -step.lower,
            before: 1.0 - step.after,
            after: 1.0 - step.before,
        };
        return Ok(product_limit(rows.iter().map(Row::mirrored))
            .into_iter()
            .rev()
            .map(flip)
            .collect());
    }
    self_consistent(rows)
}

/// Units that leave the risk set at one time.
#[derive(Debug, Clone, Copy)]
pub struct Exits {
    pub time: f64,
    /// Whether they are censored.
    pub survived: bool,
    pub units: f64,
    /// The units at risk just before.
    pub at_risk: f64,
}

/// The exits in order of time. A failure counts at its upper end. One that ties with a censoring
/// time was seen, so it leaves first.
pub fn exits(rows: impl Iterator<Item = Row>) -> Vec<Exits> {
    let exit = |row: Row| {
        let survived = row.is_survivor();
        let time = if survived { row.lower } else { row.upper };
        Exits { time, survived, units: row.weight, at_risk: 0.0 }
    };
    let mut exits: Vec<Exits> = rows.map(exit).collect();
    exits.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.survived.cmp(&b.survived)));
    exits.dedup_by(|later, kept| {
        let tied = (later.time, later.survived) == (kept.time, kept.survived);
        kept.units += if tied { later.units } else { 0.0 };
        tied
    });
    let mut at_risk: f64 = exits.iter().map(|exit| exit.units).sum();
    for exit in &mut exits {
        exit.at_risk = at_risk;
        at_risk -= exit.units;
    }
    exits
}

/// The estimate of Kaplan and Meier (1958).
fn product_limit(rows: impl Iterator<Item = Row> + Clone) -> Vec<Step> {
    let mut late = Vec::from_iter(rows.clone().filter(Row::is_late));
    late.sort_unstable_by(|a, b| b.entry.total_cmp(&a.entry));
    let (mut survival, mut waiting) = (1.0, late.iter().map(|row| row.weight).sum::<f64>());
    let step = |exit: Exits| {
        while let Some(&entered) = late.last().filter(|row| row.entry < exit.time) {
            late.pop();
            waiting -= entered.weight;
        }
        let before = 1.0 - survival;
        survival *= 1.0 - exit.units / (exit.at_risk - waiting);
        Step { lower: exit.time, upper: exit.time, before, after: 1.0 - survival }
    };
    exits(rows).into_iter().filter(|exit| !exit.survived).map(step).collect()
}

/// The ranges that can hold mass: where some row's lower end is followed at once by an upper end.
fn innermost(rows: &[Row]) -> Vec<Step> {
    // At one value, an exact row opens, then rows close, and only then do censored rows open.
    const CLOSES: u8 = 1;
    let ends = |row: &Row| [(row.lower, if row.is_exact() { 0 } else { 2 }), (row.upper, CLOSES)];
    let mut ends: Vec<(f64, u8)> = rows.iter().flat_map(ends).collect();
    ends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let cells = ends.windows(2).filter(|pair| pair[0].1 != CLOSES && pair[1].1 == CLOSES);
    cells.map(|pair| Step { lower: pair[0].0, upper: pair[1].0, before: 0.0, after: 0.0 }).collect()
}

/// The estimate of Turnbull (1976), started from the product limit, which it equals for
/// inspections on one schedule.
fn self_consistent(rows: &[Row]) -> Result<Vec<Step>> {
    let mut cells = innermost(rows);
    let through = |end: f64| cells.partition_point(|cell| cell.upper <= end);
    let span = |row: &Row| through(row.lower) - usize::from(row.is_exact())..through(row.upper);
    let spans: Vec<_> = rows.iter().map(span).collect();
    let (units, count) = (rows.iter().map(|row| row.weight).sum::<f64>(), cells.len());
    let (mut masses, mut placed) = (vec![EVEN_SHARE / count as f64; count], 0.0);
    for step in product_limit(rows.iter().copied()) {
        masses[through(step.upper).max(1) - 1] += step.after - step.before;
        placed = step.after;
    }
    masses[count - 1] += 1.0 - placed;
    let (mut cdf, mut rises) = (vec![0.0; count + 1], vec![0.0; count + 1]);
    for _ in 0..MAX_ITERATIONS {
        checkpoint(rows.len())?;
        (0..count).for_each(|cell| cdf[cell + 1] = cdf[cell] + masses[cell]);
        rises.fill(0.0);
        for (row, span) in rows.iter().zip(&spans) {
            let share = row.weight / units / (cdf[span.end] - cdf[span.start]);
            rises[span.start] += share;
            rises[span.end] -= share;
        }
        let (mut factor, mut moved) = (0.0, 0.0_f64);
        for (mass, rise) in masses.iter_mut().zip(&rises) {
            factor += rise;
            moved = moved.max(*mass * (factor - 1.0).abs());
            *mass *= factor;
        }
        if moved < MASS_TOLERANCE {
            break;
        }
    }
    let mut total = 0.0;
    for (cell, mass) in cells.iter_mut().zip(masses) {
        (cell.before, cell.after) = (total, total + mass);
        total += mass;
    }
    let is_shown = |cell: &Step| {
        (cell.after - cell.before) * units > EMPTY && (1.0 - cell.probability()) * units > EMPTY
    };
    Ok(cells.into_iter().filter(is_shown).collect())
}
