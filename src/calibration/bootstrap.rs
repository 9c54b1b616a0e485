//! The parametric bootstrap, for every statistic.

use super::count_inversion::{CountStatistic, WithTies};
use super::model::{Continuous, Resampler, Simulate};
use super::order_statistics::{self, ROUNDING_ALLOWANCE, depth, upper_quantile, upper_tail};
use super::outer::Guarded;
use super::replicates::{Draws, check_effort, draw};
use super::{Offer, Question, Report, Simulation, StatisticLaw, Thresholds, inversion};
use crate::error::{Error, Result, refuse, show};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::numeric::random::Stream;
use crate::prediction::Guarantee;
use crate::request::{Method, Request, Side};
use crate::runtime;
use crate::targets::Plan;
use crate::warning::Warning;
use std::cell::RefCell;
use std::ops::Range;

/// Points are handled in blocks of at most this many values, to keep memory O(n + B).
const BLOCK_VALUES: usize = 1 << 22;
/// With fewer replicates beyond it, a quantile's tail is off by a third or more.
const STEADY_DEPTH: usize = 10;

/// How many points one run serves.
pub fn block(question: Question) -> usize {
    BLOCK_VALUES / question.request.replicates
}

/// What a simulated distribution of the model's ζ can promise.
pub fn guarantee(model: &dyn Continuous) -> Guarantee {
    if model.is_pivot() { Guarantee::ExactMonteCarlo } else { Guarantee::Approximate }
}

pub fn offer<'a>(model: &'a dyn Continuous, question: Question<'a>) -> Offer<'a> {
    let law = move |points| Bootstrap::new(model.as_simulate(), question, points);
    inversion::offer(model, question, Method::Bootstrap, guarantee(model), law)
        .in_blocks(block(question))
}

pub fn count_offer<'a>(statistic: CountStatistic<'a>, question: Question<'a>) -> Offer<'a> {
    statistic
        .offer(question, Method::Bootstrap, move |model, points| {
            let simulated = WithTies(Bootstrap::new(model.as_simulate(), question, points)?);
            Ok(Guarded::new(simulated, statistic.plain, question))
        })
        .in_blocks(block(question))
}

pub fn is_steady(request: &Request, level: Probability) -> bool {
    depth(request.replicates, request.tail(level)) >= STEADY_DEPTH
}

/// The seed, once it is known that B can reach every level.
pub fn check(request: &Request) -> Result<u64> {
    for level in request.probabilities() {
        let tail = request.tail(level);
        if depth(request.replicates, tail) == 0 {
            refuse!(
                Argument,
                "`B` is {}, too small for `level` {}. It needs at least {} replicates, and ten \
                 times that for a steady bound. Raise `B`, or leave it out and use `method` \
                 \"integrated\".",
                request.replicates,
                show(level.below),
                show(((1.0 - ROUNDING_ALLOWANCE) / tail - 1.0).ceil())
            );
        }
    }
    request.seed.ok_or(Error::SeedNeeded)
}

pub struct Bootstrap {
    side: Side,
    first: usize,
    /// For each point, the deciding score of each replicate. Selection reorders them.
    scores: RefCell<Vec<Vec<f64>>>,
    /// For a plan with equal tails, each point's sorted values of one ζ. A score is then minus the
    /// depth at which a ζ lies in these.
    single: Option<Vec<Vec<f64>>>,
    report: Report,
}

fn depth_score(sorted: &[f64], zeta: f64) -> f64 {
    let below = sorted.partition_point(|&other| other < zeta);
    -(below.min(sorted.len() - below) as f64)
}

impl Bootstrap {
    pub fn new(model: &dyn Simulate, question: Question, points: Range<usize>) -> Result<Self> {
        let Question { request, plan, .. } = question;
        let values = if request.side.is_one_sided() { 1.0 } else { plan.values() };
        check_effort(model, request.replicates, values)?;
        let (seed, side, replicates) = (check(request)?, request.side, request.replicates);
        let run = Run { model, replicates, side, points: points.clone() };
        let columns =
            |mut draws: Draws| Vec::from_iter((0..points.len()).map(|at| draws.column(at)));
        let mut single = None;
        let draws = match side {
            Side::EqualTails if !plan.is_single() => {
                let mut laws = columns(run.scores(seed, &Plan::single(), |_, zeta| zeta)?);
                laws.iter_mut().for_each(|law| law.sort_unstable_by(f64::total_cmp));
                let laws = &*single.insert(laws);
                run.scores(!seed, plan, |at, zeta| depth_score(&laws[at], zeta))?
            }
            Side::Region => run.scores(seed, plan, |_, zeta| zeta.abs())?,
            _ => run.scores(seed, plan, |_, zeta| zeta)?,
        };
        let simulation = Simulation {
            replicates,
            redrawn: draws.redrawn,
            tail_error: None,
            stopped_short: false,
        };
        let beyond =
            request.probabilities().map(|level| depth(replicates, request.tail(level))).min();
        let warning = beyond
            .filter(|&beyond| beyond < STEADY_DEPTH)
            .map(|beyond| Warning::FewReplicates { beyond, replicates });
        let report = Report { simulation: Some(simulation), warnings: Vec::from_iter(warning) };
        let scores = RefCell::new(columns(draws));
        Ok(Self { side, first: points.start, scores, single, report })
    }
}

impl StatisticLaw for Bootstrap {
    fn quantile(&self, point: usize, level: Probability) -> Result<Thresholds> {
        let scores = &mut self.scores.borrow_mut()[point - self.first];
        if self.side == Side::Region {
            let d = upper_quantile(scores, level);
            return Ok(Ends::new(d.map(|d| -d), d).into());
        }
        let Some(laws) = &self.single else {
            return Ok(order_statistics::by_tails(scores, self.side, level));
        };
        let (law, score) = (&laws[point - self.first], upper_quantile(scores, level));
        if score.at == 0.0 {
            refuse!(
                Argument,
                "`B` is {}, too small for this two-sided plan at `level` {}. Raise `B` tenfold.",
                law.len(),
                show(level.below)
            );
        }
        let depth = |score: f64| (-score as usize).max(1);
        let lower = score.map(|score| law[depth(score) - 1]);
        Ok(Ends::new(lower, score.map(|score| law[law.len() - depth(score)])).into())
    }

    fn cdf(&self, point: usize, zeta: f64) -> Result<Probability> {
        let scores = &self.scores.borrow()[point - self.first];
        let tail =
            |sign: f64, value: f64| upper_tail(scores.iter().map(|s| sign * s), sign * value);
        Ok(match &self.single {
            Some(laws) => {
                let law = &laws[point - self.first];
                let [at_most, at_least] = [-1.0, 1.0].map(|sign| {
                    upper_tail(law.iter().map(|other| sign * other), sign * zeta).below
                });
                tail(1.0, -at_most.min(at_least) * (law.len() + 1) as f64).flip()
            }
            None if self.side == Side::Region => tail(1.0, zeta.abs()).flip(),
            None => self.side.level_at(tail(-1.0, zeta), tail(1.0, zeta)),
        })
    }

    fn report(&self) -> Report {
        self.report.clone()
    }
}

struct Run<'a> {
    model: &'a dyn Simulate,
    replicates: usize,
    side: Side,
    points: Range<usize>,
}

impl Run<'_> {
    /// For each replicate and point: `score` of the deciding future value for one side, and
    /// otherwise the deciding score.
    fn scores(
        &self,
        seed: u64,
        plan: &Plan,
        score: impl Fn(usize, f64) -> f64 + Sync,
    ) -> Result<Draws> {
        let workspace = || (self.model.resampler(), Vec::new());
        let replicate = |(resampler, values): &mut (Box<dyn Resampler + '_>, Vec<f64>),
                         stream: &mut Stream,
                         out: &mut [f64]| {
            resampler.redraw(stream)?;
            // Every point sees the same future draws, so its result does not depend on the others.
            let futures = stream.fork();
            for (slot, (position, point)) in out.iter_mut().zip(self.points.clone().enumerate()) {
                let mut futures = futures.clone();
                let scored = |zeta: f64| {
                    if zeta.is_nan() { Err(no_maximum()) } else { Ok(score(position, zeta)) }
                };
                *slot = if self.side.is_one_sided() {
                    let sign = if self.side == Side::Lower { -1.0 } else { 1.0 };
                    let mut draw = || Ok(sign * resampler.future(point, &mut futures)?);
                    let future = sign * plan.deciding(values, &mut draw)?;
                    scored(resampler.zeta(point, future)?)?
                } else {
                    plan.deciding(values, &mut || {
                        let future = resampler.future(point, &mut futures)?;
                        scored(resampler.zeta(point, future)?)
                    })?
                };
            }
            runtime::checkpoint(4 * out.len())
        };
        let shape = (self.replicates, self.points.len());
        draw(shape, seed, self.model.footprint(), workspace, replicate)
    }
}
