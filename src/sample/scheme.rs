//! How the data were observed, inferred from them so that replicates can be censored alike.

use super::axis::Axis;
use super::censoring_times::{CensoringLaw, CensoringTime};
use super::{Row, Tally};
use crate::error::{Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::random::Stream;

/// Inspection intervals whose lengths differ by less than this share are of one length.
const EQUAL_LENGTHS: f64 = 1e-6;

/// What ended the observation of censored units.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Censoring {
    /// `Failure` if every censored unit sits at the last failure time and only one failure
    /// does, otherwise `Time`.
    #[default]
    Auto,
    /// Time limits, detection limits or inspections.
    Time,
    /// The test stopped at a set number of failures.
    Failure,
}

impl Censoring {
    /// Whether replicates stop at a failure number.
    pub(crate) fn stops_at_failure(self, tally: &Tally) -> Result<bool> {
        let could = tally.stopped_at_last_failure();
        if self == Self::Failure && !could {
            refuse!(
                Argument,
                "`censoring` is \"failure\", but not every censored unit is right-censored at the \
                 last failure time, or some entered late. Use \"time\" or \"auto\"."
            );
        }
        // A test that stops at a failure has one at its end. Several are a time limit, rounded to.
        let chosen = self == Self::Failure || (self == Self::Auto && tally.tied_last == 1.0);
        Ok(could && !tally.is_complete() && chosen)
    }

    /// The scheme that this choice means for the data, if any are censored.
    pub(crate) fn resolve(self, tally: &Tally) -> Result<Option<Self>> {
        let scheme = if self.stops_at_failure(tally)? { Self::Failure } else { Self::Time };
        Ok((tally.exact < tally.units).then_some(scheme))
    }
}

/// How a failure between a unit's limits is recorded.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Recording {
    Exact,
    /// At the inspections that all units share.
    Scheduled,
    /// At inspections `period` apart, one of them at `anchor`, on the data's scale.
    Periodic {
        anchor: f64,
        period: f64,
    },
    /// As a randomly chosen observed failure was: a censored unit does not show it.
    Unknown,
}

/// Units that share covariates and were observed alike.
#[derive(Debug, Clone, Copy)]
pub struct Group {
    pub covariates: usize,
    pub count: f64,
    /// Minus the detection limit.
    pub left: CensoringTime,
    pub right: CensoringTime,
    pub recording: Recording,
    /// See [`Row::entry`].
    pub entry: f64,
}

impl Group {
    /// `count` units whose values are exact between two limits.
    pub fn between(left: f64, right: f64, count: f64) -> Self {
        let (left, right) = (CensoringTime::Known(-left), CensoringTime::Known(right));
        Self {
            covariates: 0,
            count,
            left,
            right,
            recording: Recording::Exact,
            entry: f64::NEG_INFINITY,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Scheme {
    pub groups: Vec<Group>,
    /// The failure number at which observation stops.
    pub stop: Option<f64>,
    pub left: CensoringLaw,
    pub right: CensoringLaw,
    pub axis: Axis,
    schedule: Vec<f64>,
    /// How the observed failures were recorded.
    seen_recordings: Vec<SeenRecording>,
}

#[derive(Debug, Clone, Copy)]
struct SeenRecording {
    recording: Recording,
    /// The units of this entry and all before it.
    running_total: f64,
}

impl Scheme {
    /// A scheme whose limits are all known.
    pub fn planned(groups: Vec<Group>, stop: Option<f64>, axis: Axis) -> Self {
        let (left, right) = (CensoringLaw::default(), CensoringLaw::default());
        Self { groups, stop, left, right, axis, schedule: Vec::new(), seen_recordings: Vec::new() }
    }

    /// The scheme of `rows`, which are on `axis`. `beyond` is the time limit of a unit that
    /// outlasts every censoring time.
    pub fn infer(rows: &[Row], axis: Axis, stops_at_failure: bool, beyond: f64) -> Self {
        let mut scheme = Self::planned(Vec::new(), None, axis);
        if stops_at_failure || rows.iter().all(Row::is_exact) {
            for row in rows {
                let unlimited = Group::between(f64::NEG_INFINITY, f64::INFINITY, row.weight);
                scheme.add(Group { covariates: row.covariates, entry: row.entry, ..unlimited });
            }
            let failures = rows.iter().filter(|row| row.is_exact()).map(|row| row.weight);
            scheme.stop = stops_at_failure.then(|| failures.sum());
        } else if !rows.iter().any(Row::is_bounded) {
            // Each unit was looked at once.
            for row in rows {
                let time = row.finite_ends().next().unwrap_or(f64::NEG_INFINITY);
                scheme.add(Group {
                    covariates: row.covariates,
                    entry: row.entry,
                    ..Group::between(time, time, row.weight)
                });
            }
        } else {
            scheme.infer_limits(rows, beyond);
        }
        scheme
    }

    fn infer_limits(&mut self, rows: &[Row], beyond: f64) {
        self.right = CensoringLaw::estimate(rows.iter().copied(), beyond);
        self.left = CensoringLaw::estimate(rows.iter().map(Row::mirrored), f64::INFINITY);
        self.schedule = shared_schedule(rows, self.axis);
        let mut total = 0.0;
        for row in rows.iter().filter(|row| row.is_bounded()) {
            total += row.weight;
            let recording = self.recording_of(row);
            if self.seen_recordings.last().is_some_and(|last| last.recording == recording) {
                self.seen_recordings.pop();
            }
            self.seen_recordings.push(SeenRecording { recording, running_total: total });
        }
        let usual =
            if let [only] = self.seen_recordings[..] { only.recording } else { Recording::Unknown };
        let group = |row: &Row| Group {
            covariates: row.covariates,
            count: row.weight,
            entry: row.entry,
            left: self.left.of(row.mirrored()),
            right: self.right.of(*row),
            recording: if row.is_bounded() { self.recording_of(row) } else { usual },
        };
        let mut groups: Vec<Group> = rows.iter().map(group).collect();
        groups.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        groups.into_iter().for_each(|group| self.add(group));
    }

    fn recording_of(&self, row: &Row) -> Recording {
        let anchor = self.axis.value(row.lower);
        match () {
            () if row.is_exact() => Recording::Exact,
            () if !self.schedule.is_empty() => Recording::Scheduled,
            () => Recording::Periodic { anchor, period: self.axis.value(row.upper) - anchor },
        }
    }

    fn add(&mut self, group: Group) {
        match self.groups.last_mut() {
            Some(last) if key(last) == key(&group) => last.count += group.count,
            _ => self.groups.push(group),
        }
    }

    /// The inspections on either side of a failure at `time`, which are equal if it is seen
    /// exactly.
    pub fn bracket(&self, recording: Recording, time: f64, stream: &mut Stream) -> Ends {
        match recording {
            Recording::Exact => Ends::point(time),
            Recording::Scheduled => {
                let next = self.schedule.partition_point(|&inspection| inspection < time);
                let before = self.schedule[..next].last().copied().unwrap_or(f64::NEG_INFINITY);
                Ends::new(before, self.schedule.get(next).copied().unwrap_or(f64::INFINITY))
            }
            Recording::Periodic { anchor, period } => {
                let passed = ((self.axis.value(time) - anchor) / period).floor();
                let inspection = |number: f64| self.axis.working(anchor + number * period);
                Ends::new(inspection(passed), inspection(passed + 1.0))
            }
            Recording::Unknown => {
                let target = stream.uniform()
                    * self.seen_recordings[self.seen_recordings.len() - 1].running_total;
                let seen = self.seen_recordings.partition_point(|seen| seen.running_total < target);
                self.bracket(self.seen_recordings[seen].recording, time, stream)
            }
        }
    }

    pub fn units(&self) -> f64 {
        self.groups.iter().map(|group| group.count).sum()
    }
}

fn key(group: &Group) -> (usize, CensoringTime, CensoringTime, Recording, f64) {
    (group.covariates, group.left, group.right, group.recording, group.entry)
}

/// The inspection times, if the intervals come from one uneven schedule. Intervals that overlap,
/// or that all have one length, are better described by their own spacing; then this is empty.
fn shared_schedule(rows: &[Row], axis: Axis) -> Vec<f64> {
    let is_interval = |row: &&Row| row.is_bounded() && !row.is_exact();
    let bare = |row: &Row| Row::simulated(row.lower, row.upper, row.weight, 0);
    let mut cells: Vec<Row> = rows.iter().filter(is_interval).map(bare).collect();
    super::merge_rows(&mut cells);
    let length = |cell: &Row| axis.value(cell.upper) - axis.value(cell.lower);
    let even =
        cells.iter().all(|cell| (length(cell) / length(&cells[0]) - 1.0).abs() < EQUAL_LENGTHS);
    let overlap = cells.windows(2).any(|pair| pair[0].upper > pair[1].lower);
    let scattered = rows.iter().any(Row::is_exact)
        && cells.windows(2).all(|pair| pair[0].upper < pair[1].lower);
    if even || overlap || scattered {
        return Vec::new();
    }
    let inside_a_cell = |time: f64| {
        let next = cells.partition_point(|cell| cell.upper <= time);
        cells.get(next).is_some_and(|cell| cell.lower < time)
    };
    let ends = rows.iter().filter(|row| !row.is_exact()).flat_map(Row::finite_ends);
    let mut times: Vec<f64> = ends.filter(|&time| !inside_a_cell(time)).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}
