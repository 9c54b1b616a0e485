//! Thresholds from simulated values, by selection, and the level that a value reaches among them.

use super::{ErrorBand, Thresholds};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::request::Side;

/// Keeps 0.05 · 10000 from rounding down.
pub const ROUNDING_ALLOWANCE: f64 = 1e-7;

/// An order statistic, with those one standard error nearer the middle and farther from it.
#[derive(Debug, Clone, Copy)]
pub struct Quantile {
    pub inner: f64,
    pub at: f64,
    pub outer: f64,
}

impl Quantile {
    fn open(end: f64) -> Self {
        Self { inner: end, at: end, outer: end }
    }

    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self { inner: f(self.inner), at: f(self.at), outer: f(self.outer) }
    }
}

impl From<Ends<Quantile>> for Thresholds {
    fn from(ends: Ends<Quantile>) -> Self {
        let band = ErrorBand { narrow: ends.map(|q| q.inner), wide: ends.map(|q| q.outer) };
        Self { at: ends.map(|q| q.at), error: Some(band) }
    }
}

/// How many replicates lie at or beyond the bound that leaves `tail` outside it.
pub fn depth(replicates: usize, tail: f64) -> usize {
    ((replicates + 1) as f64 * tail + ROUNDING_ALLOWANCE) as usize
}

/// The order statistic ⌈(B + 1)p⌉ of `values`.
pub fn upper_quantile(values: &mut [f64], p: Probability) -> Quantile {
    let count = values.len();
    let index = count - depth(count, p.above).clamp(1, count);
    let reach = ((count as f64 * p.below * p.above).sqrt().round() as usize).max(1);
    let (below, middle, above) = values.select_nth_unstable_by(index, f64::total_cmp);
    let pick = |side: &mut [f64], at: usize| match side.len() {
        0 => *middle,
        length => *side.select_nth_unstable_by(at.min(length - 1), f64::total_cmp).1,
    };
    Quantile {
        inner: pick(below, index.saturating_sub(reach)),
        at: *middle,
        outer: pick(above, reach - 1),
    }
}

/// The mirror image of [`upper_quantile`].
fn lower_quantile(values: &mut [f64], p: Probability) -> Quantile {
    let negate = |values: &mut [f64]| values.iter_mut().for_each(|value| *value = -*value);
    negate(values);
    let mirrored = upper_quantile(values, p.flip());
    negate(values);
    mirrored.map(|value| -value)
}

/// The thresholds of simulated values for one side, or for equal tails.
pub fn by_tails(values: &mut [f64], side: Side, level: Probability) -> Thresholds {
    let (tails, open) = (side.tails(level), Ends::symmetric(f64::INFINITY).map(Quantile::open));
    Thresholds::from(Ends::new(
        if side == Side::Upper { open.lower } else { lower_quantile(values, tails.lower) },
        if side == Side::Lower { open.upper } else { upper_quantile(values, tails.upper) },
    ))
}

/// The tail whose upper quantile is `value`, interpolated between neighbouring order statistics.
/// Past the last of them it stays at 1/(B + 1), which is all that the simulation can show.
pub fn upper_tail(values: impl Iterator<Item = f64>, value: f64) -> Probability {
    let (mut count, mut beyond, mut gap) = (0.0, 0.0, Ends::symmetric(f64::INFINITY));
    for other in values {
        count += 1.0;
        if other >= value {
            (beyond, gap.upper) = (beyond + 1.0, gap.upper.min(other));
        } else {
            gap.lower = gap.lower.max(other);
        }
    }
    let share = (gap.upper - value) / (gap.upper - gap.lower);
    let rank = beyond + if share > 0.0 { share } else { f64::from(gap.lower.is_infinite()) };
    Probability::below(rank.max(1.0) / (count + 1.0))
}
