//! The data: checked, put on a working scale, and simulated as they were observed.

pub mod at_risk;
pub mod axis;
pub mod batches;
pub mod censoring_times;
pub mod condense;
pub mod empirical;
pub mod regression;
pub mod retirement;
pub mod scheme;
pub mod simulator;

use crate::error::{Result, refuse, show};
use crate::runtime::checkpoint;
use axis::Axis;

/// The most observations that an analysis takes.
pub const MAX_OBSERVATIONS: f64 = 1e8;
/// Above 2⁵³ a double cannot hold every whole number.
pub const MAX_COUNT: f64 = 9_007_199_254_740_992.0;

/// Observed values, which may be censored and may carry frequencies. It borrows its data, which
/// are checked when an analysis runs.
///
/// ```
/// use lrpredict::Sample;
///
/// // Failures at 3 and 5, one between 6 and 7, and forty units still running at 8.
/// let (lower, upper) = ([3.0, 5.0, 6.0, 8.0], [3.0, 5.0, 7.0, f64::INFINITY]);
/// let sample = Sample::censored(&lower, &upper).weights(&[1.0, 1.0, 1.0, 40.0]);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Sample<'a> {
    lower: &'a [f64],
    upper: &'a [f64],
    weights: Option<&'a [f64]>,
    entries: Option<&'a [f64]>,
    /// Which values are exact, and the infinite end of each of the others.
    flags: Option<(&'a [bool], f64)>,
}

/// `weight` units known to lie between `lower` and `upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Row {
    pub lower: f64,
    pub upper: f64,
    pub weight: f64,
    /// The value that they had to pass to be in the data at all, or −∞.
    pub entry: f64,
    /// Its place in the user's data, counted from 0.
    pub position: usize,
    /// Its row of a fit's [`Covariates`](regression::Covariates). One sample has a single row.
    pub covariates: usize,
}

impl Row {
    /// A row of a simulated data set, which has no place in the user's.
    #[inline]
    pub fn simulated(lower: f64, upper: f64, weight: f64, covariates: usize) -> Self {
        Self { lower, upper, weight, entry: f64::NEG_INFINITY, position: 0, covariates }
    }

    #[inline]
    pub fn is_exact(&self) -> bool {
        self.lower == self.upper
    }

    #[inline]
    pub fn is_survivor(&self) -> bool {
        self.upper == f64::INFINITY
    }

    /// Whether both ends are known: an exact value or a finite interval.
    pub fn is_bounded(&self) -> bool {
        self.lower.is_finite() && self.upper.is_finite()
    }

    /// The row with an increasing `change` made to each of its values.
    #[inline]
    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        let lower = change(self.lower);
        let upper = if self.is_exact() { lower } else { change(self.upper) };
        let entry = if self.is_late() { change(self.entry) } else { self.entry };
        Self { lower, upper, entry, ..*self }
    }

    #[inline]
    pub fn is_late(&self) -> bool {
        self.entry > f64::NEG_INFINITY
    }

    /// The row of −y.
    pub fn mirrored(&self) -> Self {
        Self { lower: -self.upper, upper: -self.lower, ..*self }
    }

    pub fn finite_ends(&self) -> impl Iterator<Item = f64> + use<> {
        [self.lower, self.upper].into_iter().filter(|end| end.is_finite())
    }
}

/// Sorts rows and merges the equal ones.
pub(crate) fn merge_rows(rows: &mut Vec<Row>) {
    rows.sort_unstable_by(|a, b| {
        let rest = || a.upper.total_cmp(&b.upper).then(a.entry.total_cmp(&b.entry));
        a.covariates.cmp(&b.covariates).then(a.lower.total_cmp(&b.lower)).then_with(rest)
    });
    rows.dedup_by(|later, kept| {
        let key = |row: &Row| (row.lower, row.upper, row.entry, row.covariates);
        let same = key(later) == key(kept);
        if same {
            kept.weight += later.weight;
        }
        same
    });
}

/// What one pass over a checked sample learns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tally {
    pub units: f64,
    pub exact: f64,
    /// Units that are right-censored.
    pub survivors: f64,
    /// The extremes of the finite ends.
    pub least: f64,
    pub greatest: f64,
    /// Units that are left-censored.
    pub nondetects: f64,
    pub last_exact: f64,
    /// The units whose exact value is `last_exact`, and those whose exact value is `least`.
    pub tied_last: f64,
    pub tied_least: f64,
    pub first_survivor: f64,
    /// Units that entered late.
    pub late: f64,
}

impl Tally {
    /// Whether every value was seen exactly, and none could have been missed.
    pub fn is_complete(&self) -> bool {
        self.exact == self.units && self.late == 0.0
    }

    /// The failures or the detects, whichever are fewer.
    pub fn events(&self) -> f64 {
        self.units - self.survivors.max(self.nondetects)
    }

    /// Whether every censored unit was still running at the last failure.
    pub fn stopped_at_last_failure(&self) -> bool {
        self.exact + self.survivors == self.units
            && self.late == 0.0
            && self.greatest == self.last_exact
            && self.first_survivor >= self.last_exact
    }
}

/// Checks that `value` is a whole number from 0 to 2⁵³.
pub(crate) fn check_count(value: f64, argument: &str, index: usize) -> Result<()> {
    if value > MAX_COUNT && value.is_finite() {
        refuse!(
            Limit,
            "`{argument}` is {} at position {}, above the limit of 2^53. Count in larger units.",
            show(value),
            index + 1
        );
    }
    if !(value >= 0.0 && value.fract() == 0.0) {
        refuse!(
            Data,
            "`{argument}` must hold counts: whole numbers that are not negative. It is {} at \
             position {}; correct or remove that value.",
            show(value),
            index + 1
        );
    }
    Ok(())
}

impl<'a> Sample<'a> {
    /// Exact values.
    pub fn new(values: &'a [f64]) -> Self {
        Self::censored(values, values)
    }

    /// Each value lies between its `lower` and `upper` end. Equal ends are an exact value, an
    /// `upper` of +∞ is right censoring, and a `lower` of −∞ is left censoring.
    pub fn censored(lower: &'a [f64], upper: &'a [f64]) -> Self {
        Self { lower, upper, weights: None, entries: None, flags: None }
    }

    /// Each unit `failed` at its age, or is still running there.
    pub fn right_censored(ages: &'a [f64], failed: &'a [bool]) -> Self {
        Self { flags: Some((failed, f64::INFINITY)), ..Self::new(ages) }
    }

    /// Each value was `detected`, or is the limit that it lies under.
    pub fn left_censored(values: &'a [f64], detected: &'a [bool]) -> Self {
        Self { flags: Some((detected, f64::NEG_INFINITY)), ..Self::new(values) }
    }

    /// How many units each row stands for. Rows of weight 0 are not looked at.
    #[must_use]
    pub fn weights(mut self, weights: &'a [f64]) -> Self {
        self.weights = Some(weights);
        self
    }

    /// Late entry: each row is in the data only because it passed this value. −∞ means no such
    /// condition, as does 0 for a family of positive values.
    #[must_use]
    pub fn entered_at(mut self, entries: &'a [f64]) -> Self {
        self.entries = Some(entries);
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.lower.len()
    }

    /// The rows that count, on the data's scale.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row> + Clone + use<'a> {
        let Self { weights, entries, flags, .. } = *self;
        let row = move |(index, (&lower, &upper)): (usize, (&f64, &f64))| {
            let (lower, upper) = match flags.filter(|(is_exact, _)| !is_exact[index]) {
                Some((_, end)) if end < 0.0 => (end, upper),
                Some((_, end)) => (lower, end),
                None => (lower, upper),
            };
            Row {
                lower,
                upper,
                weight: weights.map_or(1.0, |weights| weights[index]),
                entry: entries.map_or(f64::NEG_INFINITY, |entries| entries[index]),
                position: index,
                covariates: 0,
            }
        };
        self.lower.iter().zip(self.upper).enumerate().map(row).filter(|row| row.weight != 0.0)
    }

    /// The `(value, weight)` pairs of a complete sample on a working scale.
    pub(crate) fn values(&self, axis: Axis) -> impl Iterator<Item = (f64, f64)> + Clone + use<'a> {
        self.rows().map(move |row| (axis.working(row.lower), row.weight))
    }

    pub(crate) fn working_rows(&self, axis: Axis) -> Vec<Row> {
        self.rows().map(|row| row.map(|end| axis.working(end))).collect()
    }

    /// Checks that the parts have one length, and not too great a one.
    pub(crate) fn check_lengths(&self) -> Result<()> {
        if self.len() as f64 > MAX_OBSERVATIONS {
            refuse!(Limit, "`x` has {} rows; the limit is 1e8. Use a subset.", self.len());
        }
        if self.upper.len() != self.len() {
            refuse!(Data, "The lower and upper ends differ in number. Give both for every row.");
        }
        if self.flags.is_some_and(|(flags, _)| flags.len() != self.len()) {
            refuse!(
                Data,
                "The censoring flags are not as many as the rows. Give one for every row."
            );
        }
        if self.entries.is_some_and(|entries| entries.len() != self.len()) {
            refuse!(Data, "The entry ages are not as many as the rows. Give one for every row.");
        }
        if let Some(weights) = self.weights.filter(|weights| weights.len() != self.len()) {
            refuse!(
                Argument,
                "`weights` has {} values but `x` has {}. Give one count for each.",
                weights.len(),
                self.len()
            );
        }
        Ok(())
    }

    /// Checks the sample for a family, which is named if it needs `positive` values.
    pub(crate) fn tally(&self, positive: Option<&str>) -> Result<Tally> {
        self.check_lengths()?;
        let mut tally = Tally {
            units: 0.0,
            exact: 0.0,
            survivors: 0.0,
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
            nondetects: 0.0,
            tied_last: 0.0,
            tied_least: 0.0,
            last_exact: f64::NEG_INFINITY,
            first_survivor: f64::INFINITY,
            late: 0.0,
        };
        for row in self.rows() {
            if row.weight != 1.0 {
                check_count(row.weight, "weights", row.position)?;
            }
            check_row(&row, positive)?;
            tally.units += row.weight;
            if self.entries.is_some() {
                check_entry(&row, positive.is_some())?;
                tally.late += if row.is_late() && (row.entry > 0.0 || positive.is_none()) {
                    row.weight
                } else {
                    0.0
                };
            }
            if row.is_exact() {
                tally.exact += row.weight;
                if row.lower >= tally.last_exact {
                    let before = if row.lower > tally.last_exact { 0.0 } else { tally.tied_last };
                    (tally.last_exact, tally.tied_last) = (row.lower, before + row.weight);
                }
                if row.lower <= tally.least {
                    let before = if row.lower < tally.least { 0.0 } else { tally.tied_least };
                    tally.tied_least = before + row.weight;
                }
            } else if row.is_survivor() {
                tally.survivors += row.weight;
                tally.first_survivor = tally.first_survivor.min(row.lower);
            } else if row.lower == f64::NEG_INFINITY {
                tally.nondetects += row.weight;
            }
            for end in row.finite_ends().filter(|&end| positive.is_none() || end > 0.0) {
                (tally.least, tally.greatest) = (tally.least.min(end), tally.greatest.max(end));
            }
        }
        checkpoint(self.len())?;
        if tally.units == 0.0 {
            refuse!(
                Data,
                "`x` has no observations. Give at least one value with a weight above 0."
            );
        }
        Ok(tally)
    }
}

#[inline]
fn check_row(row: &Row, positive: Option<&str>) -> Result<()> {
    let (lower, upper, position) = (row.lower, row.upper, row.position + 1);
    if lower.is_nan() || upper.is_nan() {
        refuse!(Data, "`x` is missing at position {position}. Remove that value.");
    }
    if !lower.is_finite() && !upper.is_finite() {
        refuse!(
            Data,
            "`x` must be finite, but it is {} at position {position}. Remove that value, or enter \
             it as censored at a finite limit.",
            show(upper)
        );
    }
    if lower > upper {
        refuse!(
            Data,
            "The interval at position {position} of `x` runs backwards, from {} to {}. Swap its \
             ends.",
            show(lower),
            show(upper)
        );
    }
    if let Some(family) = positive.filter(|_| upper <= 0.0 || (lower < 0.0 && lower.is_finite())) {
        let fix = match (lower, upper) {
            (f64::NEG_INFINITY, 0.0) => {
                "A nondetect's limit is 0 here: give the laboratory's detection limit in its place"
            }
            (0.0, 0.0) => {
                "Enter a nondetect as left-censored at its detection limit, and a failure at age 0 \
                 as left-censored at the first age that you can tell from 0. Units dead on arrival \
                 are better counted apart"
            }
            _ => "Correct the value, or choose a family for any real value, such as \"normal\"",
        };
        refuse!(
            Data,
            "The {family} family needs positive values, but `x` is {} at position {position}. \
             {fix}.",
            show(if upper <= 0.0 { upper } else { lower })
        );
    }
    Ok(())
}

fn check_entry(row: &Row, positive: bool) -> Result<()> {
    let is_possible = row.entry <= row.lower
        && row.entry < row.upper
        && !(positive && row.is_late() && row.entry < 0.0);
    if !is_possible {
        refuse!(
            Data,
            "The entry age at position {} of `x` is {}. It must come before that unit's exit, and \
             a life cannot start below 0.",
            row.position + 1,
            show(row.entry)
        );
    }
    Ok(())
}
