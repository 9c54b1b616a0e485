//! Signs that records were put together wrongly. They need no model, so a reader of data can look
//! for them before any analysis.

use crate::numeric::lattice::Lattice;
use crate::numeric::special::{half_deviance, ln_poisson_peak};
use crate::sample::MAX_COUNT;
use std::collections::HashMap;

/// How much likelier a chart must be as running totals than as it stands.
const CUMULATIVE_ODDS: f64 = 20.0;
/// A loss of censored units matters from this number and share, and this many times the others'.
const LEAST_LOST: f64 = 3.0;
const LEAST_LOST_SHARE: f64 = 0.1;
const LEAST_LOSS_RATIO: f64 = 3.0;
/// It is then plain if it is this share of them, or has no more than the next chance.
const PLAIN_LOST_SHARE: f64 = 0.5;
const LOSS_SIGNIFICANCE: f64 = 0.01;
/// The share of late entries that must match an exit: this many times what chance gives, within
/// the next limits.
const TIMES_CHANCE: f64 = 5.0;
const LEAST_MATCHED: f64 = 0.1;
const MOST_MATCHED: f64 = 0.9;

/// Whether a warranty chart plainly holds running totals. `returns` has a column for each period,
/// one after another, and shipment i starts in period i.
///
/// Rows that never fall may also come from a hazard that rises. So each reading is fitted as
/// Poisson counts with one rate for each age, and their likelihoods are compared.
pub fn looks_cumulative(shipped: &[f64], returns: &[f64]) -> bool {
    let rows = shipped.len().max(1);
    let step = |at: usize| returns[at] - at.checked_sub(rows).map_or(0.0, |before| returns[before]);
    let ln_likelihood = |count: &dyn Fn(usize) -> f64| -> f64 {
        let of_age = |age: usize| {
            let cells =
                shipped.iter().enumerate().map(|(row, &units)| ((row + age) * rows + row, units));
            let cells = cells.filter(|&(at, units)| at < returns.len() && units > 0.0);
            let rate = cells.clone().map(|(at, _)| count(at)).sum::<f64>()
                / cells.clone().map(|(_, units)| units).sum::<f64>();
            let term = |(at, units): (usize, f64)| {
                ln_poisson_peak(count(at)) - half_deviance(count(at), units * rate)
            };
            cells.map(term).sum::<f64>()
        };
        (0..returns.len() / rows).map(of_age).sum()
    };
    (0..returns.len()).all(|at| step(at) >= 0.0)
        && ln_likelihood(&step) - ln_likelihood(&|at| returns[at]) > CUMULATIVE_ODDS.ln()
}

/// Whether dropping missing values takes censored units far more than others. Each pair is the
/// number of units that are dropped, and the number in all.
pub fn is_dropped_unevenly(censored: (f64, f64), others: (f64, f64)) -> bool {
    let (share, others_share) = (censored.0 / censored.1, others.0 / others.1);
    // An analysis refuses other weights later, with their position.
    let is_count = |units: f64| (0.0..=MAX_COUNT).contains(&units) && units.fract() == 0.0;
    let matters = [censored.0, censored.1 - censored.0, others.0, others.1 - others.0]
        .into_iter()
        .all(is_count)
        && censored.0 >= LEAST_LOST
        && share >= LEAST_LOST_SHARE
        && share >= LEAST_LOSS_RATIO * others_share;
    let by_chance = || {
        let lost = Lattice::hypergeometric(censored.1, others.1, censored.0 + others.0);
        lost.tails(censored.0 - 1.0).above
    };
    matters && (share >= PLAIN_LOST_SHARE || by_chance() < LOSS_SIGNIFICANCE)
}

/// How many units enter at the very age at which another leaves, if that is too many for chance, as
/// when start-stop rows are taken for units. Each list holds `(age, units)`. Ages on a coarse grid
/// match by chance, so there nearly every entry must match.
pub fn split_units(entries: &[(f64, f64)], exits: &[(f64, f64)]) -> Option<f64> {
    let by_age = |rows: &[(f64, f64)]| {
        let mut units: HashMap<u64, f64> = HashMap::new();
        rows.iter().for_each(|(age, count)| *units.entry(age.to_bits()).or_default() += count);
        units
    };
    let (entering, leaving) = (by_age(entries), by_age(exits));
    let matched: f64 =
        entering.iter().filter_map(|(age, units)| Some(leaving.get(age)?.min(*units))).sum();
    let mut ages =
        Vec::from_iter(entering.keys().chain(leaving.keys()).map(|&a| f64::from_bits(a)));
    ages.sort_unstable_by(f64::total_cmp);
    ages.dedup();
    let oldest = *ages.last()?;
    let spacing = ages.windows(2).map(|pair| pair[1] - pair[0]).fold(oldest, f64::min);
    let by_chance = leaving.len() as f64 * spacing / oldest;
    let needed = (TIMES_CHANCE * by_chance).clamp(LEAST_MATCHED, MOST_MATCHED);
    (matched / entering.values().sum::<f64>() >= needed).then_some(matched)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_totals_are_told_from_returns() {
        let (shipped, returns) = ([900.0; 3], [30.0, 0.0, 0.0, 2.0, 60.0, 0.0, 1.0, 3.0, 10.0]);
        let totals = [30.0, 0.0, 0.0, 32.0, 60.0, 0.0, 33.0, 63.0, 10.0];
        assert!(looks_cumulative(&shipped, &totals) && !looks_cumulative(&shipped, &returns));
        let rising = [10.0, 0.0, 0.0, 17.0, 12.0, 0.0, 30.0, 23.0, 8.0];
        assert!(!looks_cumulative(&shipped, &rising));
    }

    /// R's `phyper(3, 20, 80, 5, lower.tail = FALSE)` is 0.0054, and with 2 and 4 it is 0.0245.
    #[test]
    fn an_uneven_loss_follows_the_hypergeometric_tail() {
        assert!(is_dropped_unevenly((4.0, 20.0), (1.0, 80.0)));
        assert!(!is_dropped_unevenly((3.0, 20.0), (1.0, 80.0)));
    }

    #[test]
    fn matches_on_a_coarse_grid_are_chance() {
        let rows = |ages: &[f64]| Vec::from_iter(ages.iter().map(|&age| (age, 1.0)));
        assert_eq!(split_units(&rows(&[10.1, 55.0]), &rows(&[10.1, 55.3, 900.0])), Some(1.0));
        assert_eq!(split_units(&rows(&[1.0, 2.0]), &rows(&[2.0, 3.0, 4.0])), None);
    }
}
