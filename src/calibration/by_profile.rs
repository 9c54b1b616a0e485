//! Bounds from the quantile statistic. Its methods differ only in how they read the signed root:
//! `limit` takes r to be standard normal, `modified` takes r* to be, and `constrained` simulates r.

use super::constrained::Constrained;
use super::{Bounds, Calibration, Offer, Question, Report};
use crate::error::{Error, Result};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::numeric::normal;
use crate::prediction::Guarantee;
use crate::profile::{Bounded, Fitted, Path, Root, Solver, Support};
use crate::request::{Method, Side};
use crate::warning::Warning;
use std::cell::RefCell;
use std::ops::Range;

/// The normal score of a chance of 1 − 3·10⁻⁷.
const CERTAIN_SCORE: f64 = 5.0;

/// `method` is `Limit`, `Modified` or `Constrained`.
pub fn offer<'a>(fitted: &'a Fitted<'a>, question: Question<'a>, method: Method) -> Offer<'a> {
    let build = move |points: Range<usize>| ByProfile::new(fitted, question, method, points.start);
    Offer::new(method, build).in_blocks(1)
}

/// The signed statistic ±D at `y`. With two ends it is that of the bound on the side of `y`.
pub fn statistic(fitted: &Fitted, question: Question, point: usize, y: &[f64]) -> Result<Vec<f64>> {
    let mut ends = ByProfile::new(fitted, question, Method::Limit, point)?.ends.into_inner();
    let at = |&y: &f64| {
        if y.is_nan() {
            return Ok(y);
        }
        let root = match (&mut ends.lower, &mut ends.upper) {
            (End::Closed(lower), End::Closed(upper)) => {
                lower.root_at(y)?.min(0.0) + upper.root_at(y)?.max(0.0)
            }
            (End::Closed(only), _) | (_, End::Closed(only)) => only.root_at(y)?,
            _ => 0.0,
        };
        Ok(root * root.abs())
    };
    y.iter().map(at).collect()
}

/// One end of an interval.
enum End<'a> {
    /// It was not asked for, or the data cannot bound it. This is the end of the support.
    Open(f64),
    Closed(Box<Bound<'a>>),
}

struct Bound<'a> {
    fitted: &'a Fitted<'a>,
    future: usize,
    /// −1 for a lower bound, and +1 for an upper one.
    side: f64,
    path: Path<'a>,
    simulated: Option<Constrained<'a>>,
    was_cut_short: bool,
}

impl Bound<'_> {
    /// The root at `y`. An upper bound holds a count just when the count before it falls short.
    fn root_at(&mut self, y: f64) -> Result<f64> {
        let is_count = self.fitted.model.support(self.future) != Support::Line;
        let w = self.fitted.model.working(self.future, y);
        match self.path.root_at(if is_count && self.side > 0.0 { w - 1.0 } else { w }) {
            // Far inside a plan's bound, its chance of passing rounds to 0.
            Err(Error::NoFit(_)) if !self.faces(y) => Ok(-self.side * f64::INFINITY),
            root => root,
        }
    }

    /// Whether `y` lies on this bound's side of its estimate.
    fn faces(&self, y: f64) -> bool {
        self.side * (self.fitted.model.working(self.future, y) - self.path.centre()) > 0.0
    }

    /// The level at which `y` lies on this bound alone.
    fn level_at(&mut self, y: f64) -> Result<Probability> {
        let root = self.root_at(y)?;
        let score = match &mut self.simulated {
            Some(simulated) => simulated.score_of(&mut self.path, root)?,
            None => root,
        };
        let is_capped = self.simulated.is_some() && self.allows_never(score)?;
        let score = if is_capped { score.min(self.root_at(f64::MAX)?) } else { score };
        Ok(normal::tails(self.side * score))
    }

    /// Whether this is an upper bound, and r itself leaves an infinite life open at this `score`.
    /// The simulation may not overrule that: it assumes a fraction that such data do not show.
    fn allows_never(&mut self, score: f64) -> Result<bool> {
        if self.side < 0.0 || !score.is_finite() || !self.fitted.model.may_be_infinite() {
            return Ok(false);
        }
        let w = self.path.crossing(score)?.w;
        Ok(self.fitted.model.value(self.future, w) == f64::INFINITY)
    }

    fn value_at(&mut self, threshold: f64) -> Result<f64> {
        let crossing = self.path.crossing(threshold)?;
        let is_a_value = crossing.w > 0.0 && self.fitted.model.may_be_infinite();
        self.was_cut_short |= crossing.is_cut_short && !is_a_value;
        Ok(self.fitted.model.value(self.future, crossing.w))
    }

    /// The bound that has this `level` alone, with its Monte Carlo standard error.
    fn at_level(&mut self, level: Probability, wants_error: bool) -> Result<(f64, f64)> {
        let score = self.side * normal::quantile(level);
        let Some(simulated) = &mut self.simulated else { return Ok((self.value_at(score)?, 0.0)) };
        let (threshold, error) = simulated.threshold(&mut self.path, score)?;
        if self.allows_never(score)? {
            return Ok((f64::INFINITY, 0.0));
        }
        let (bound, was_cut_short) = (self.value_at(threshold)?, self.was_cut_short);
        if !wants_error {
            return Ok((bound, 0.0));
        }
        let band = Ends::symmetric(error).try_map(|moved| self.value_at(threshold + moved))?;
        self.was_cut_short = was_cut_short;
        Ok((bound, if band.lower == band.upper { 0.0 } else { 0.5 * (band.upper - band.lower) }))
    }
}

/// Whether a plan on counts is all but certain to reach the end of their range on this `side`. Its
/// chance of passing then rounds to 0, so there is no statistic to follow.
fn is_all_but_certain(fitted: &Fitted, future: usize, target: Bounded, side: f64) -> Result<bool> {
    let (Support::Counts { most, .. }, Bounded::Plan { .. }) =
        (fitted.model.support(future), target)
    else {
        return Ok(false);
    };
    let (solver, last) = (
        Solver::new(&*fitted.model, future, target, None),
        if side < 0.0 { 0.0 } else { most - 1.0 },
    );
    Ok(last.is_finite() && -side * solver.psi(&fitted.ml.theta, last)? > CERTAIN_SCORE)
}

/// The calibration of one point.
struct ByProfile<'a> {
    fitted: &'a Fitted<'a>,
    question: Question<'a>,
    method: Method,
    ends: RefCell<Ends<End<'a>>>,
    /// How many bounds share the chance of a miss. Each bound of a plan or share has its own.
    sharing: f64,
}

impl<'a> ByProfile<'a> {
    fn new(
        fitted: &'a Fitted<'a>,
        question: Question<'a>,
        method: Method,
        point: usize,
    ) -> Result<Self> {
        let (model, closed) =
            (&fitted.model, if question.side().is_one_sided() { 1.0 } else { 2.0 });
        let end = |side: f64| {
            let own = model.future(point, side);
            let any = own.or(model.future(point, -side)).unwrap_or(point);
            let last = match model.support(any) {
                Support::Line => model.value(any, side * f64::INFINITY),
                Support::Counts { most, .. } => {
                    if side < 0.0 {
                        0.0
                    } else {
                        most
                    }
                }
            };
            let is_asked = question.side() != if side < 0.0 { Side::Upper } else { Side::Lower };
            let can_vary = !matches!(model.support(any), Support::Counts { most: 0.0, .. });
            let Some(future) = own.filter(|_| is_asked && can_vary) else {
                return Ok(End::Open(last));
            };
            let target = match Bounded::new(question.plan, side, closed) {
                Bounded::Quantile(_) if model.scores_quantiles() => Bounded::Value,
                target => target,
            };
            if is_all_but_certain(fitted, future, target, side)? {
                return Ok(End::Open(last));
            }
            let root = if method == Method::Modified { Root::Modified } else { Root::Plain };
            let simulated = (method == Method::Constrained)
                .then(|| Constrained::new(fitted, future, target, question))
                .transpose()?;
            let path = Path::new(fitted, future, target, root)?;
            let bound = Bound { fitted, future, side, path, simulated, was_cut_short: false };
            Ok(End::Closed(Box::new(bound)))
        };
        let ends = RefCell::new(Ends::symmetric(1.0).try_map(end)?);
        let sharing = if question.plan.is_single() { closed } else { 1.0 };
        Ok(Self { fitted, question, method, ends, sharing })
    }
}

impl Calibration for ByProfile<'_> {
    fn quantile(&self, _: usize, level: Probability) -> Result<Bounds> {
        let each = if self.sharing == 1.0 {
            level
        } else {
            Probability::above(level.above / self.sharing)
        };
        let wants_errors = self.question.standard_errors && self.method == Method::Constrained;
        let mut ends = self.ends.borrow_mut();
        let found = ends.as_mut().try_map(|end| match end {
            End::Open(last) => Ok((*last, 0.0)),
            End::Closed(bound) => bound.at_level(each, wants_errors),
        })?;
        let is_certain = matches!(*ends, Ends { lower: End::Open(0.0), upper: End::Open(0.0) });
        let guarantee = if is_certain { Guarantee::Exact } else { Guarantee::Approximate };
        Ok(Bounds {
            standard_errors: wants_errors.then(|| found.map(|(_, error)| error)),
            ..Bounds::new(found.map(|(bound, _)| bound), guarantee)
        })
    }

    fn cdf(&self, _: usize, y: f64) -> Result<Probability> {
        let mut ends = self.ends.borrow_mut();
        let faces = ends.as_mut().map(|end| matches!(end, End::Closed(bound) if bound.faces(y)));
        let levels = ends.as_mut().try_map(|end| match end {
            // A value on the other bound's side reaches that one first.
            End::Closed(bound) if bound.faces(y) || faces.lower == faces.upper => bound.level_at(y),
            _ => Ok(Probability::below(0.0)),
        })?;
        let level =
            if levels.lower.above < levels.upper.above { levels.lower } else { levels.upper };
        Ok(if self.sharing == 1.0 {
            level
        } else {
            Probability::above((self.sharing * level.above).min(1.0))
        })
    }

    fn report(&self) -> Report {
        let mut report = Report::default();
        let ends = self.ends.borrow();
        for end in [&ends.lower, &ends.upper] {
            let End::Closed(bound) = end else { continue };
            // With data too large to simulate, r needs no correction that would matter.
            let lacks_correction =
                bound.path.was_uncorrected && Constrained::is_affordable(self.fitted);
            let warnings = [
                lacks_correction.then_some(Warning::Uncorrected),
                bound.was_cut_short.then_some(Warning::Unbounded),
            ];
            report.merge(Report {
                simulation: bound.simulated.as_ref().map(Constrained::simulation),
                warnings: warnings.into_iter().flatten().collect(),
            });
        }
        report
    }
}
