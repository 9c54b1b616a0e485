//! The parametric bootstrap with the future value integrated out.
//!
//! The plain bootstrap draws one future value for each replicate. This one finds the replicate's
//! exact chance that a future value lies inside a bound, which varies far less. It works with the
//! *root* of a threshold: its signed square root, measured outward from the estimate.
//!
//! 1. Each bound at each level is a [`BoundSearch`]. It holds one [`ThresholdSearch`], or two if
//!    both ends of an interval must hold a target together. Each starts at a *trial root*, from the
//!    large-sample distribution of ζ.
//! 2. The bounds at one point that share replicates are a [`Group`]. A [`Run`] draws a round of
//!    replicates for all groups at once.
//! 3. A replicate's ζ is monotone in the future value. Two or three fits find where it passes the
//!    trial root, and how that place moves with the root. This is its `Crossing`. [`FutureValues`]
//!    gives the values to try: a grid of normal scores, every count, or a [`QuantileGrid`].
//! 4. The fitted cdf at the crossing is the replicate's chance that one value lies inside. The plan
//!    turns that into its chance of failing.
//! 5. The [`Solver`] finds the root at which the mean of those chances is one minus the level.
//! 6. If that root is over [`TRUST_RADIUS`] from the trial root, the crossings do not hold there.
//!    The trial root moves, and step 3 is repeated on the same replicates.
//! 7. More rounds are drawn until the tail's standard error is [`PRECISION`] of it, or to a cap.
//!
//! A p-value far from every bound gets an extra group, with its trial root at that value.

mod bound_search;
mod crossing;
mod future;
mod quantile_grid;
mod run;

use super::count_inversion::{CountStatistic, WithTies};
use super::inversion::{self, Curve, signed_root};
use super::model::{Continuous, Discrete, Simulate};
use super::outer::Guarded;
use super::replicates::check_effort;
use super::{ErrorBand, Offer, Question, Report, Simulation, StatisticLaw, Thresholds, bootstrap};
use crate::error::{Error, Result};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::request::{Method, Side};
use crate::warning::Warning;
use bound_search::{BoundSearch, Goal, Solver, TRUST_RADIUS, ThresholdSearch};
use future::{ContinuousValues, CountValues, FutureValues};
use quantile_grid::QuantileGrid;
use run::{FIRST_ROUND, Group, Run};
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

/// The standard error of a tail probability, as a share of it, at which drawing stops.
pub const PRECISION: f64 = 0.02;
/// An error above this is worse than the plain bootstrap's in a tail of 0.01, and earns a warning.
const POOR_PRECISION: f64 = 0.1;
/// Drawing also stops at the replicates that take about this many nanoseconds, within these limits.
const BUDGET: f64 = 6e9;
const LEAST_CAP: usize = 2_000;
const MOST_CAP: usize = 500_000;
/// The values of ζ that one crossing takes.
const FITS_PER_CROSSING: f64 = 3.0;
/// Points are handled in blocks of at most this many crossings, which bounds the memory.
const BLOCK_CROSSINGS: usize = 1 << 22;

/// The most replicates that any point gets.
fn cap(model: &dyn Simulate, question: Question) -> usize {
    let effort = model.effort();
    let affordable = BUDGET / (effort.draw + FITS_PER_CROSSING * effort.zeta);
    match question.adapts {
        true => (affordable as usize).clamp(LEAST_CAP, MOST_CAP),
        false => question.request.replicates,
    }
}

fn thresholds_per_point(question: Question) -> usize {
    question.request.levels.len() * if question.side().is_one_sided() { 1 } else { 2 }
}

pub fn block(model: &dyn Simulate, question: Question) -> usize {
    BLOCK_CROSSINGS / cap(model, question) / thresholds_per_point(question)
}

/// Where the data's own ζ is not monotone, it gives way to the plain bootstrap.
pub fn offer<'a>(model: &'a dyn Continuous, question: Question<'a>) -> Offer<'a> {
    // The plain bootstrap has no shares and no deep tails. There each replicate that falls is
    // scanned.
    let is_steady = |level| bootstrap::is_steady(question.request, level);
    let can_give_way =
        question.plan.share.is_none() && question.request.probabilities().all(is_steady);
    let law = move |points: Range<usize>| -> Result<Box<dyn StatisticLaw + 'a>> {
        for point in points.clone().filter(|_| !model.is_monotone()) {
            if can_give_way && !Curve::new(model, point)?.is_unimodal() {
                return Ok(Box::new(bootstrap::Bootstrap::new(
                    model.as_simulate(),
                    question,
                    points,
                )?));
            }
        }
        let share = question.plan.share.filter(|_| question.side().is_one_sided());
        let future = |point| {
            Ok(Arc::new(ContinuousValues::new(model, point, share)) as Arc<dyn FutureValues>)
        };
        Ok(Box::new(Integrated::new(model.as_simulate(), question, points, PRECISION, future)?))
    };
    inversion::offer(model, question, Method::Integrated, bootstrap::guarantee(model), law)
        .in_blocks(block(model.as_simulate(), question))
}

pub fn count_offer<'a>(statistic: CountStatistic<'a>, question: Question<'a>) -> Offer<'a> {
    let law = move |model, points| {
        Ok(Guarded::new(of_counts(model, question, points, PRECISION)?, statistic.plain, question))
    };
    statistic
        .offer(question, Method::Integrated, law)
        .in_blocks(block(statistic.plain.as_simulate(), question))
}

pub fn of_counts<'a>(
    model: &'a dyn Discrete,
    question: Question<'a>,
    points: Range<usize>,
    precision: f64,
) -> Result<WithTies<Integrated<'a>>> {
    let future = |point| -> Result<Arc<dyn FutureValues>> {
        Ok(match model.mixed_law(point) {
            Some(law) => Arc::new(QuantileGrid::new(model, point, law)?),
            None => Arc::new(CountValues::new(model, point)?),
        })
    };
    Integrated::new(model.as_simulate(), question, points, precision, future).map(WithTies)
}

pub struct Integrated<'a> {
    run: Run<'a>,
    first: usize,
    /// The signs of the bounds in each of a point's groups.
    layout: &'static [&'static [f64]],
    groups: Vec<Group<'a>>,
    /// Groups made for p-values, each with its point.
    extra_groups: RefCell<Vec<(usize, Group<'a>)>>,
    redrawn_share: f64,
}

impl<'a> Integrated<'a> {
    fn new(
        model: &'a dyn Simulate,
        question: Question<'a>,
        points: Range<usize>,
        precision: f64,
        future: impl Fn(usize) -> Result<Arc<dyn FutureValues + 'a>>,
    ) -> Result<Self> {
        let (request, cap) = (question.request, cap(model, question));
        let least = if question.adapts { FIRST_ROUND } else { cap };
        check_effort(model, least, FITS_PER_CROSSING * thresholds_per_point(question) as f64)?;
        let seed = request.seed.ok_or(Error::SeedNeeded)?;
        let layout: &[&[f64]] = match request.side {
            Side::Lower => &[&[-1.0]],
            Side::Upper => &[&[1.0]],
            Side::EqualTails if question.plan.is_single() => &[&[-1.0], &[1.0]],
            _ => &[&[-1.0, 1.0]],
        };
        let mut groups = Vec::new();
        for point in points.clone() {
            let future = future(point)?;
            for signs in layout {
                let bound = |level: Probability| {
                    let tails = request.side.tails(question.plan.single_level(level)?);
                    let threshold = |&sign: &f64| {
                        let inside = if sign > 0.0 { tails.upper } else { tails.lower.flip() };
                        Ok(ThresholdSearch::new(sign, future.first_search(sign, inside)?))
                    };
                    let thresholds = signs.iter().map(threshold).collect::<Result<_>>()?;
                    let goal = Goal::Failure(level.above / layout.len() as f64);
                    Ok(BoundSearch { goal, thresholds, roots: Vec::new() })
                };
                let bounds = request.probabilities().map(bound).collect::<Result<_>>()?;
                groups.push(Group::new(Arc::clone(&future), bounds, cap));
            }
        }
        let run = Run { model, question, seed, precision: question.adapts.then_some(precision) };
        let redrawn_share = run.settle(&mut groups)?;
        Ok(Self {
            run,
            first: points.start,
            layout,
            groups,
            extra_groups: RefCell::default(),
            redrawn_share,
        })
    }

    fn groups_of(&self, point: usize) -> &[Group<'a>] {
        &self.groups[(point - self.first) * self.layout.len()..][..self.layout.len()]
    }

    fn solver<'b>(&'b self, group: &'b Group) -> Solver<'b> {
        Solver { future: &*group.future, question: self.run.question }
    }

    /// The chance of failing with a bound at `root`, if some bound of `group` lies near enough.
    fn failure_near(&self, group: &Group, sign: f64, root: f64) -> Result<Option<f64>> {
        for bound in &group.bounds {
            let own = bound.thresholds.iter().position(|threshold| threshold.search.sign == sign);
            if let Some(own) = own.filter(|&own| bound.thresholds[own].is_near(root)) {
                let solver = self.solver(group);
                return Ok(Some(
                    solver
                        .failure(&bound.thresholds, &solver.matching(&bound.thresholds, own, root)?)
                        .mean,
                ));
            }
        }
        Ok(None)
    }

    /// The chance of failing with a bound at `root`, from the replicates that `group` has.
    fn failure_at(&self, point: usize, group: &Group<'a>, sign: f64, root: f64) -> Result<f64> {
        let mut extra_groups = self.extra_groups.borrow_mut();
        let known = extra_groups.iter().filter(|(at, _)| *at == point).map(|(_, extra)| extra);
        for known in [group].into_iter().chain(known) {
            if let Some(failure) = self.failure_near(known, sign, root)? {
                return Ok(failure);
            }
        }
        // The trial root is rounded, so that nearby values can reuse one group's crossings.
        let (trial, model) =
            ((root / TRUST_RADIUS).round() * TRUST_RADIUS, &group.bounds[0].thresholds);
        let threshold = |model: &ThresholdSearch| {
            ThresholdSearch::new(model.search.sign, (trial, model.search.usual))
        };
        let own = model.iter().position(|threshold| threshold.search.sign == sign).unwrap_or(0);
        let bound = BoundSearch {
            goal: Goal::Root { threshold: own, root: trial },
            thresholds: model.iter().map(threshold).collect(),
            roots: Vec::new(),
        };
        let mut extra = [Group::new(Arc::clone(&group.future), vec![bound], group.drawn())];
        Run { precision: None, ..self.run }.settle(&mut extra)?;
        let failure = self.failure_near(&extra[0], sign, root)?;
        extra_groups.extend(extra.map(|extra| (point, extra)));
        Ok(failure.unwrap_or(f64::NAN))
    }
}

impl StatisticLaw for Integrated<'_> {
    fn quantile(&self, point: usize, level: Probability) -> Result<Thresholds> {
        let index = self.run.question.request.levels.iter().position(|&known| known == level.below);
        // The thresholds with each tail moved by this many of its standard errors.
        let moved = |errors: f64| -> Result<Ends> {
            let mut ends = Ends::symmetric(f64::INFINITY);
            for group in self.groups_of(point) {
                let (bound, solver) =
                    (&group.bounds[index.expect("a level of the request")], self.solver(group));
                let roots = match bound.goal {
                    Goal::Failure(target) if errors != 0.0 => {
                        let change = errors
                            * solver.relative_error(bound).min(0.9)
                            * target.min(1.0 - target);
                        solver.solve(&bound.thresholds, Goal::Failure(target + change))?
                    }
                    _ => bound.roots.clone(),
                };
                for (threshold, root) in bound.thresholds.iter().zip(roots) {
                    let end =
                        if threshold.search.sign > 0.0 { &mut ends.upper } else { &mut ends.lower };
                    *end = threshold.search.sign * root * root.abs();
                }
            }
            Ok(ends)
        };
        let band = || Ok(ErrorBand { narrow: moved(1.0)?, wide: moved(-1.0)? });
        Ok(Thresholds {
            at: moved(0.0)?,
            error: self.run.question.standard_errors.then(band).transpose()?,
        })
    }

    fn cdf(&self, point: usize, zeta: f64) -> Result<Probability> {
        let groups = self.groups_of(point);
        let sign = match self.run.question.side() {
            Side::Lower => -1.0,
            Side::Upper => 1.0,
            _ => zeta.signum(),
        };
        let root = sign * signed_root(zeta);
        if root.is_infinite() {
            return Ok(Probability::below(f64::from(root > 0.0)));
        }
        let group = &groups[if sign > 0.0 { groups.len() - 1 } else { 0 }];
        let failure = self.failure_at(point, group, sign, root)?;
        Ok(Probability::above((groups.len() as f64 * failure).min(1.0)))
    }

    fn report(&self) -> Report {
        let replicates = self.groups.iter().map(Group::drawn).max().unwrap_or(0);
        let error = self.groups.iter().map(|group| group.error).fold(0.0, f64::max);
        let redrawn = (self.redrawn_share * replicates as f64).round() as u64;
        let stopped_short = self.run.precision.is_some_and(|precision| error > precision);
        let warning = Warning::Imprecise { replicates, percent: 100.0 * error };
        Report {
            simulation: Some(Simulation {
                replicates,
                redrawn,
                tail_error: Some(error),
                stopped_short,
            }),
            warnings: Vec::from_iter((stopped_short && error > POOR_PRECISION).then_some(warning)),
        }
    }
}
