//! The parametric bootstrap with the future value integrated out.
//!
//! ζ is monotone, so a replicate's chance that ζ is under a threshold is the generating cdf at the
//! future value where it crosses that threshold. A level is the mean of its plan's function of that
//! chance, which varies far less than one drawn value would.

mod aim;
mod crossing;
mod future;
mod ladder;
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
use aim::{Aim, Goal, Solver, TRUST, Track};
use future::{Counts, Future, Values};
use ladder::Ladder;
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

fn tracks_per_point(question: Question) -> usize {
    question.request.levels.len() * if question.side().is_one_sided() { 1 } else { 2 }
}

pub fn block(model: &dyn Simulate, question: Question) -> usize {
    BLOCK_CROSSINGS / cap(model, question) / tracks_per_point(question)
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
                return Ok(Box::new(bootstrap::Bootstrap::new(model, question, points)?));
            }
        }
        let share = question.plan.share.filter(|_| question.side().is_one_sided());
        let future = |point| Ok(Arc::new(Values::new(model, point, share)) as Arc<dyn Future>);
        Ok(Box::new(Integrated::new(model, question, points, PRECISION, future)?))
    };
    inversion::offer(model, question, Method::Integrated, bootstrap::guarantee(model), law)
        .in_blocks(block(model, question))
}

pub fn count_offer<'a>(statistic: CountStatistic<'a>, question: Question<'a>) -> Offer<'a> {
    let law = move |model, points| {
        Ok(Guarded::new(of_counts(model, question, points, PRECISION)?, statistic.plain, question))
    };
    statistic.offer(question, Method::Integrated, law).in_blocks(block(statistic.plain, question))
}

pub fn of_counts<'a>(
    model: &'a dyn Discrete,
    question: Question<'a>,
    points: Range<usize>,
    precision: f64,
) -> Result<WithTies<Integrated<'a>>> {
    let future = |point| -> Result<Arc<dyn Future>> {
        Ok(match model.mixed_law(point) {
            Some(law) => Arc::new(Ladder::new(model, point, law)?),
            None => Arc::new(Counts::new(model, point)?),
        })
    };
    Integrated::new(model, question, points, precision, future).map(WithTies)
}

pub struct Integrated<'a> {
    run: Run<'a>,
    first: usize,
    /// The signs of the bounds in each of a point's groups.
    layout: &'static [&'static [f64]],
    groups: Vec<Group<'a>>,
    /// Groups made for p-values, each with its point.
    probes: RefCell<Vec<(usize, Group<'a>)>>,
    redrawn_share: f64,
}

impl<'a> Integrated<'a> {
    fn new(
        model: &'a dyn Simulate,
        question: Question<'a>,
        points: Range<usize>,
        precision: f64,
        future: impl Fn(usize) -> Result<Arc<dyn Future + 'a>>,
    ) -> Result<Self> {
        let (request, cap) = (question.request, cap(model, question));
        let least = if question.adapts { FIRST_ROUND } else { cap };
        check_effort(model, least, FITS_PER_CROSSING * tracks_per_point(question) as f64)?;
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
                let aim = |level: Probability| {
                    let tails = request.side.tails(question.plan.single_level(level)?);
                    let track = |&sign: &f64| {
                        let inside = if sign > 0.0 { tails.upper } else { tails.lower.flip() };
                        Ok(Track::new(sign, future.first_search(sign, inside)?))
                    };
                    let tracks = signs.iter().map(track).collect::<Result<_>>()?;
                    let goal = Goal::Failure(level.above / layout.len() as f64);
                    Ok(Aim { goal, tracks, roots: Vec::new() })
                };
                let aims = request.probabilities().map(aim).collect::<Result<_>>()?;
                groups.push(Group::new(Arc::clone(&future), aims, cap));
            }
        }
        let run = Run { model, question, seed, precision: question.adapts.then_some(precision) };
        let redrawn_share = run.settle(&mut groups)?;
        Ok(Self {
            run,
            first: points.start,
            layout,
            groups,
            probes: RefCell::default(),
            redrawn_share,
        })
    }

    fn groups_of(&self, point: usize) -> &[Group<'a>] {
        &self.groups[(point - self.first) * self.layout.len()..][..self.layout.len()]
    }

    fn solver<'b>(&'b self, group: &'b Group) -> Solver<'b> {
        Solver { future: &*group.future, question: self.run.question }
    }

    /// The chance of failing with a bound at `root`, if some aim of `group` lies near enough.
    fn failure_near(&self, group: &Group, sign: f64, root: f64) -> Result<Option<f64>> {
        for aim in &group.aims {
            let own = aim.tracks.iter().position(|track| track.search.sign == sign);
            if let Some(own) = own.filter(|&own| aim.tracks[own].is_near(root)) {
                let solver = self.solver(group);
                return Ok(Some(
                    solver.failure(&aim.tracks, &solver.matching(&aim.tracks, own, root)?).mean,
                ));
            }
        }
        Ok(None)
    }

    /// The chance of failing with a bound at `root`, from the replicates that `group` has.
    fn failure_at(&self, point: usize, group: &Group<'a>, sign: f64, root: f64) -> Result<f64> {
        let mut probes = self.probes.borrow_mut();
        let known = probes.iter().filter(|(at, _)| *at == point).map(|(_, probe)| probe);
        for known in [group].into_iter().chain(known) {
            if let Some(failure) = self.failure_near(known, sign, root)? {
                return Ok(failure);
            }
        }
        // Foci on a fixed grid let neighbouring values share a probe.
        let (focus, model) = ((root / TRUST).round() * TRUST, &group.aims[0].tracks);
        let track = |model: &Track| Track::new(model.search.sign, (focus, model.search.usual));
        let own = model.iter().position(|track| track.search.sign == sign).unwrap_or(0);
        let aim = Aim {
            goal: Goal::Root { track: own, root: focus },
            tracks: model.iter().map(track).collect(),
            roots: Vec::new(),
        };
        let mut probe = [Group::new(Arc::clone(&group.future), vec![aim], group.drawn())];
        Run { precision: None, ..self.run }.settle(&mut probe)?;
        let failure = self.failure_near(&probe[0], sign, root)?;
        probes.extend(probe.map(|probe| (point, probe)));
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
                let (aim, solver) =
                    (&group.aims[index.expect("a level of the request")], self.solver(group));
                let roots = match aim.goal {
                    Goal::Failure(target) if errors != 0.0 => {
                        let change =
                            errors * solver.relative_error(aim).min(0.9) * target.min(1.0 - target);
                        solver.solve(&aim.tracks, Goal::Failure(target + change))?
                    }
                    _ => aim.roots.clone(),
                };
                for (track, root) in aim.tracks.iter().zip(roots) {
                    let end =
                        if track.search.sign > 0.0 { &mut ends.upper } else { &mut ends.lower };
                    *end = track.search.sign * root * root.abs();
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
