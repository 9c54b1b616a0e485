//! The bootstrap of r at the constrained fit (DiCiccio, Martin and Stern, 2001).
//!
//! The distribution of r moves with the parameters, so a bound y must meet the quantile of r that
//! is simulated at its own constrained fit. That equation is solved as follows.
//!
//! 1. A *node* is the constrained fit where r is a multiple of 0.6. Replicates are drawn at a node
//!    when it is first needed, from the same random streams at every node.
//! 2. The search starts at the node where r is ±1.2. It moves to the next node for as long as the
//!    simulated quantile lies beyond the node's own r.
//! 3. Between the last two nodes the quantile is taken to be linear in r, which gives the
//!    threshold.
//!
//! A p-value inverts the same threshold, so it never contradicts a bound.

use super::replicates::Redraws;
use super::{Question, Simulation};
use crate::error::{Error, Result, refuse};
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::numeric::random::Stream;
use crate::numeric::{normal, root};
use crate::profile::{Bounded, Fitted, Path, Replicate, Solver, Support};
use crate::runtime::{self, ensure_memory};
use std::collections::HashMap;
use std::sync::Arc;

/// The distance between nodes in r, and the numbers of the first and the last on each side.
const NODE_SPACING: f64 = 0.6;
const FIRST_NODE: i32 = 2;
const LAST_NODE: i32 = 6;
/// Left to itself, the method draws enough replicates to put this many beyond each bound, within
/// the next limits, unless that would take more than `BUDGET` nanoseconds at each node.
const WANTED_DEPTH: f64 = 50.0;
const USUAL_REPLICATES: usize = 1999;
const MOST_REPLICATES: usize = 19_999;
const BUDGET: f64 = 1e8;
/// It never draws fewer than this. `auto` chooses it only where the budget allows twice as many.
const LEAST_REPLICATES: usize = 199;
/// The replicates whose work tells how many the budget allows.
const TRIAL_REPLICATES: u64 = 24;
/// In a coverage study the simulation's errors average out over the samples, so fewer will do.
const STUDY_DEPTH: f64 = 5.0;
/// With fewer than this, no tail can be read from the replicates at all.
const LEAST_GIVEN: usize = 19;
/// A quantile with fewer replicates beyond it than this is extrapolated on the normal scale.
const STEADY_DEPTH: usize = 10;
/// The evaluations of the likelihood in one replicate's two fits, and its other nanoseconds.
const EVALUATIONS: f64 = 10.0;
const OVERHEAD: f64 = 8000.0;
/// About an hour on one core, in nanoseconds.
const MOST_EFFORT: f64 = 3.6e12;
/// A node is not used if some replicate needs more draws than this to get data with a fit.
const MOST_DRAWS: usize = 100;
/// Replicates that a thread takes at once.
const BATCH: usize = 16;
/// The range of the drawn score of a plan whose values depend on one another.
const INNERMOST_SCORE: f64 = -3.0;
const OUTERMOST_SCORE: f64 = 12.0;
/// On the normal scale, for a p-value.
const SCORE_TOLERANCE: f64 = 1e-10;

/// The simulated values of r at one node.
struct Node {
    /// In the order of their future values, which are stratified.
    roots: Vec<f64>,
    sorted: Vec<f64>,
}

impl Node {
    /// The normal score of the most extreme quantile that is read from the replicates.
    fn reach(&self) -> f64 {
        let count = self.sorted.len() + 1;
        let depth = (count / (LEAST_GIVEN + 1)).min(STEADY_DEPTH);
        normal::quantile(Probability::above(depth as f64 / count as f64))
    }

    /// The quantile that has this normal `score`, between order statistics.
    fn within_reach(&self, score: f64) -> f64 {
        let last = self.sorted.len() - 1;
        let place = (normal::tails(score).below * (last + 2) as f64 - 1.0).clamp(0.0, last as f64);
        let at = (place as usize).min(last - 1);
        self.sorted[at] + (place - at as f64) * (self.sorted[at + 1] - self.sorted[at])
    }

    /// How fast the quantile grows with the score in the tail on this `side`: no slower than for a
    /// standard normal r.
    fn tail_slope(&self, side: f64) -> f64 {
        let reach = side * self.reach();
        ((self.within_reach(reach) - self.within_reach(0.0)) / reach).max(1.0)
    }

    fn quantile(&self, score: f64) -> f64 {
        let inside = score.clamp(-self.reach(), self.reach());
        self.within_reach(inside) + (score - inside) * self.tail_slope(score.signum())
    }

    /// The standard error of that quantile. Neighbouring replicates have nearly the same future
    /// value, so their differences show the variance that stratifying leaves.
    fn standard_error(&self, score: f64) -> f64 {
        let inside = score.clamp(-self.reach(), self.reach());
        let quantile = self.within_reach(inside);
        let changes =
            self.roots.windows(2).filter(|pair| (pair[0] > quantile) != (pair[1] > quantile));
        let of_tail = (0.5 * changes.count().max(1) as f64).sqrt() / self.roots.len() as f64;
        let stretch = (score.abs() / self.reach()).max(1.0) * self.tail_slope(score.signum());
        stretch * of_tail / normal::ln_density(inside).exp()
    }
}

pub struct Constrained<'a> {
    fitted: &'a Fitted<'a>,
    future: usize,
    target: Bounded<'a>,
    seed: u64,
    replicates: usize,
    /// By number. A node is missing if r never gets there, or if its data seldom have a fit.
    nodes: HashMap<i32, Option<Arc<Node>>>,
    redrawn: u64,
}

/// Rough nanoseconds for one replicate.
fn effort(fitted: &Fitted) -> f64 {
    let (model, theta) = (&fitted.model, &fitted.ml.theta);
    let searches = model.likelihood().starts(theta).len() as f64;
    OVERHEAD + EVALUATIONS * searches * (model.likelihood().effort() + 2.0 * model.score_effort())
}

/// r of a replicate, at the value of its target that has this normal `score` under the truth.
fn root_of(solver: &mut Solver, truth: &[f64], score: f64, guess: f64) -> Result<f64> {
    let ml = solver.maximum_likelihood(truth)?;
    let root_at = |solver: &mut Solver, w: f64| {
        let (fit, side) = (solver.constrained(w, truth)?, solver.psi(&ml.theta, w)?);
        let root = (2.0 * (ml.value - fit.value)).max(0.0).sqrt().copysign(side);
        if root.is_finite() && !side.is_nan() { Ok(root) } else { Err(no_maximum()) }
    };
    let Support::Counts { mean, most } = solver.model.support(solver.future) else {
        let w = solver.value_at_score(truth, score, guess)?;
        return root_at(solver, w);
    };
    // A count is spread evenly over its step of the cdf, so that r has no ties.
    let count = solver.value_at_score(truth, score, mean)?;
    let mut cdfs = |count: f64| match (0.0..most).contains(&count) {
        true => Ok([solver.psi(truth, count)?, root_at(solver, count)?].map(normal::tails)),
        false => Ok([Probability::below(f64::from(count >= 0.0)); 2]),
    };
    let ([true_before, before], [true_at, at]) = (cdfs(count - 1.0)?, cdfs(count)?);
    let share =
        (true_before.up_to(normal::tails(score)) / true_before.up_to(true_at)).clamp(0.0, 1.0);
    let mixed = |from: f64, to: f64| (from + share * (to - from)).max(f64::MIN_POSITIVE);
    let cdf =
        Probability { below: mixed(before.below, at.below), above: mixed(before.above, at.above) };
    if share.is_nan() { Err(no_maximum()) } else { Ok(normal::quantile(cdf)) }
}

impl<'a> Constrained<'a> {
    /// Whether enough replicates fit in the time that a default call may take.
    pub fn is_affordable(fitted: &Fitted) -> bool {
        (2 * LEAST_REPLICATES) as f64 * effort(fitted) <= BUDGET * fitted.model.patience()
    }

    pub fn new(
        fitted: &'a Fitted<'a>,
        future: usize,
        target: Bounded<'a>,
        question: Question,
    ) -> Result<Self> {
        let request = question.request;
        let tail = request.probabilities().map(|level| request.tail(level)).fold(1.0, f64::min);
        let for_depth = |depth: f64| (depth / tail).round() as usize;
        let seed = request.seed.ok_or(Error::SeedNeeded)?;
        let mut new =
            Self { fitted, future, target, seed, replicates: 0, nodes: HashMap::new(), redrawn: 0 };
        let replicates = match (question.adapts, request.is_for_study) {
            (false, _) => request.replicates,
            (true, false) => (for_depth(WANTED_DEPTH) - 1)
                .clamp(USUAL_REPLICATES, MOST_REPLICATES)
                .min((BUDGET / new.trial_effort()?) as usize)
                .max(LEAST_REPLICATES),
            (true, true) => (for_depth(STUDY_DEPTH) - 1).clamp(LEAST_REPLICATES, USUAL_REPLICATES),
        };
        if replicates < LEAST_GIVEN {
            refuse!(
                Argument,
                "`B` is {replicates}, too small for the constrained bootstrap. Give at least \
                 {LEAST_GIVEN}, or leave `B` out."
            );
        }
        let hours = f64::from(FIRST_NODE) * replicates as f64 * effort(fitted) / MOST_EFFORT;
        if hours > 1.0 {
            refuse!(
                Limit,
                "Each bound would take about {hours:.0} hours on one core, with {replicates} \
                 replicates. Lower `B`, or use `method` \"modified\"."
            );
        }
        ensure_memory(2 * (2 * LAST_NODE as usize + 1) * replicates)?;
        new.replicates = replicates;
        Ok(new)
    }

    /// Rough nanoseconds for one replicate, from the work that a few take at the ML fit. An
    /// irregular likelihood takes several times the usual number of steps. Neither the seed nor the
    /// clock has any part in it.
    fn trial_effort(&self) -> Result<f64> {
        let (sampler, mut total) =
            (self.fitted.model.sampler(self.future, &self.fitted.ml.theta), 0.0);
        for index in 0..TRIAL_REPLICATES {
            let Some(drawn) = sampler(&mut Stream::new(0, index))? else { continue };
            let mut solver = self.solver(&drawn);
            let score = self.score_of_stratum((index as f64 + 0.5) / TRIAL_REPLICATES as f64);
            match root_of(&mut solver, &drawn.truth, score, 0.0) {
                Ok(_) | Err(Error::NoFit(_)) => total += OVERHEAD + solver.effort(),
                Err(error) => return Err(error),
            }
        }
        Ok(effort(self.fitted).max(total / TRIAL_REPLICATES as f64))
    }

    fn solver<'b>(&'b self, replicate: &'b Replicate) -> Solver<'b> {
        let metric = self.fitted.information.as_ref();
        Solver::new(&*replicate.model, self.future, self.target, metric).rough()
    }

    /// The normal score of the target's true cdf at this `place` between 0 and 1. A quantile is
    /// fixed.
    fn score_of_stratum(&self, place: f64) -> f64 {
        if self.target.is_quantile() { 0.0 } else { normal::quantile(Probability::below(place)) }
    }

    /// Where a plan's values depend on one another, the score of the drawn value that decides it.
    fn dependent_score(&self, drawn: &Replicate, stream: &mut Stream) -> Result<Option<f64>> {
        let (Bounded::Plan { plan, side, tails }, true) =
            (self.target, drawn.model.has_dependent_values())
        else {
            return Ok(None);
        };
        let scores =
            drawn.model.dependent_scores(self.future, &drawn.truth, plan.values() as usize, stream);
        let outward = |score: f64| if tails == 1.0 { side * score } else { score.abs() };
        let deciding = side * plan.deciding_among(scores.into_iter().map(outward))?;
        // Only the outer tail is read, and far inside it the score is lost to rounding.
        let score =
            (side * self.target.score(deciding).value).clamp(INNERMOST_SCORE, OUTERMOST_SCORE);
        Ok(Some(side * score))
    }

    pub fn simulation(&self) -> Simulation {
        let Self { replicates, redrawn, .. } = *self;
        Simulation { replicates, redrawn, tail_error: None, stopped_short: false }
    }

    fn simulate(&mut self, theta: &[f64], w: f64) -> Result<Node> {
        let (sampler, redraws) =
            (self.fitted.model.sampler(self.future, theta), Redraws::default());
        let replicate = |index: usize| {
            let mut stream = Stream::new(self.seed, index as u64);
            let stratum = (index as f64 + stream.uniform()) / self.replicates as f64;
            let score = self.score_of_stratum(stratum);
            for _ in 0..MOST_DRAWS {
                let Some(drawn) = sampler(&mut stream)? else { continue };
                let score = self.dependent_score(&drawn, &mut stream)?.unwrap_or(score);
                match root_of(&mut self.solver(&drawn), &drawn.truth, score, w) {
                    Err(Error::NoFit(_)) => redraws.add(1),
                    root => return root,
                }
            }
            Err(no_maximum())
        };
        let mut roots = vec![0.0; self.replicates];
        runtime::for_each(
            roots.chunks_mut(BATCH).enumerate(),
            0,
            || (),
            |(), (batch, roots)| {
                for (offset, root) in roots.iter_mut().enumerate() {
                    *root = replicate(batch * BATCH + offset)?;
                }
                Ok(())
            },
        )?;
        self.redrawn = self.redrawn.max(redraws.total());
        let mut sorted = roots.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        Ok(Node { roots, sorted })
    }

    fn node(&mut self, path: &mut Path, number: i32) -> Result<Option<Arc<Node>>> {
        if number.abs() <= LAST_NODE && !self.nodes.contains_key(&number) {
            let crossing = path.crossing(NODE_SPACING * f64::from(number))?;
            let theta =
                crossing.theta.or_else(|| (number == 0).then(|| self.fitted.ml.theta.clone()));
            // Where ties leave r flat, even the ML fit has no crossing for a search to start from.
            let guess = if crossing.w.is_finite() { crossing.w } else { 0.0 };
            let node = match theta.map(|theta| self.simulate(&theta, guess)) {
                None | Some(Err(Error::NoFit(_))) => None,
                Some(node) => Some(Arc::new(node?)),
            };
            self.nodes.insert(number, node);
        }
        Ok(self.nodes.get(&number).cloned().flatten())
    }

    /// The node that a search on this `side` starts at, with its number.
    fn first_node(&mut self, path: &mut Path, side: i32) -> Result<(i32, Arc<Node>)> {
        for number in (0..=FIRST_NODE).rev().map(|number| side * number) {
            if let Some(node) = self.node(path, number)? {
                return Ok((number, node));
            }
        }
        refuse!(
            NoFit,
            "Almost no bootstrap sample has a maximum likelihood fit: the data say too little \
             about this model. Use a simpler model or more data."
        )
    }

    /// The r that is its own simulated quantile at this normal `score`, and its standard error.
    pub fn threshold(&mut self, path: &mut Path, score: f64) -> Result<(f64, f64)> {
        let (mut number, mut node) = self.first_node(path, if score < 0.0 { -1 } else { 1 })?;
        let excess =
            |number: i32, node: &Node| node.quantile(score) - NODE_SPACING * f64::from(number);
        let step = if excess(number, &node) < 0.0 { -1 } else { 1 };
        while let Some(next) = self.node(path, number + step)? {
            let (here, there) = (excess(number, &node), excess(number + step, &next));
            if (here < 0.0) != (there < 0.0) {
                let share = here / (here - there);
                let nearer = if share < 0.5 { node } else { next };
                let threshold = NODE_SPACING * (f64::from(number) + share * f64::from(step));
                return Ok((threshold, nearer.standard_error(score)));
            }
            (number, node) = (number + step, next);
        }
        Ok((node.quantile(score), node.standard_error(score)))
    }

    /// The normal score whose threshold is `root`.
    pub fn score_of(&mut self, path: &mut Path, root: f64) -> Result<f64> {
        if root.is_infinite() {
            return Ok(root);
        }
        let excess = |score: f64| Ok(self.threshold(path, score)?.0 - root);
        root::increasing(excess, root, 0.5 * NODE_SPACING, SCORE_TOLERANCE)
    }
}
