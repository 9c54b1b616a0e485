//! The constrained fits of one target, followed outward from its estimate.
//!
//! A search far from the ML fit needs a good start. So the fit is first found at *anchors*: values
//! that lie about 0.8 apart in r, each searched for from the one before. Any other value starts
//! between the two anchors around it. The anchors depend on the data alone, so a bound and a
//! p-value read the same curve, whatever was asked before.

use super::modified::modified_root;
use super::{Bounded, Fit, Fitted, Solver, Support};
use crate::error::{Error, Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::newton::no_maximum;
use crate::numeric::peak::Point;
use crate::numeric::root;
use crate::sample::MAX_COUNT;
use std::rc::Rc;

/// The rise in r that is aimed at: to the first anchor, to each later one, and far out as a share
/// of r itself.
const FIRST_RISE: f64 = 0.25;
const RISE: f64 = 0.8;
const RELATIVE_RISE: f64 = 0.3;
/// The factors by which one step in w may differ from the last.
const LEAST_GROWTH: f64 = 0.4;
const MOST_GROWTH: f64 = 5.0;
/// A side of the path ends after this many anchors or failed searches, or this far out on the
/// working scale, or at a root whose tail underflows even when it is read as Student's t.
const MOST_ANCHORS: usize = 150;
const MOST_FAILURES: usize = 24;
const FARTHEST: f64 = 1e15;
const LARGEST_ROOT: f64 = 200.0;
/// Nearer 0 than this, log(u/r)/r is rounding over rounding, and is interpolated.
const LEAST_ROOT: f64 = 0.05;
/// A bound is found when its root is this near the threshold.
const ROOT_TOLERANCE: f64 = 1e-9;
/// Two searches whose log likelihoods differ by less than this have found the same maximum.
const LEAST_GAIN: f64 = 1e-6;
/// If the bound on a smaller count passes 2⁵³, the data rule out no count, and larger units would
/// not help.
const LARGE_COUNT: f64 = 1e12;

/// Which signed root a path reads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Root {
    Plain,
    Modified,
}

#[derive(Clone)]
struct Anchor {
    w: f64,
    theta: Vec<f64>,
    /// The plain root r.
    root: f64,
    /// r* − r, where it exists. It is 0 on the path of the plain root.
    correction: Option<f64>,
}

/// An anchor with its place on the curve that the path reads.
struct Step {
    anchor: Anchor,
    /// Its own correction, or else the last one on the way to it.
    carried: f64,
    /// It never falls back toward the centre's.
    score: f64,
}

/// The anchors on one side of the centre, nearest first.
#[derive(Default)]
struct Arm {
    anchors: Vec<Anchor>,
    steps: Vec<Rc<Step>>,
    failures: usize,
    has_ended: bool,
}

pub struct Path<'a> {
    fitted: &'a Fitted<'a>,
    solver: Solver<'a>,
    kind: Root,
    support: Support,
    centre: Anchor,
    arms: Ends<Arm>,
    /// Whether a result has rested on a value that has no modified root.
    pub was_uncorrected: bool,
}

/// r with its `correction`. Lacking one, it is the nearer to 0 of r and r with the `carried` one,
/// which gives the outer bound of the two.
fn corrected(root: f64, correction: Option<f64>, carried: f64) -> f64 {
    root + correction.unwrap_or(if root * carried < 0.0 { carried } else { 0.0 })
}

/// The parameters on the line through two anchors, at `w`.
fn on_line(a: &Anchor, b: &Anchor, w: f64) -> Vec<f64> {
    let share = (w - a.w) / (b.w - a.w);
    a.theta.iter().zip(&b.theta).map(|(from, to)| from + share * (to - from)).collect()
}

impl<'a> Path<'a> {
    pub fn new(
        fitted: &'a Fitted<'a>,
        future: usize,
        target: Bounded<'a>,
        kind: Root,
    ) -> Result<Self> {
        let (model, theta) = (&*fitted.model, fitted.ml.theta.clone());
        let solver = Solver::new(model, future, target, fitted.information.as_ref());
        let support = model.support(future);
        let w = match support {
            Support::Line => solver.value_at_score(&theta, 0.0, 0.0)?,
            Support::Counts { mean, most } => {
                solver.value_at_score(&theta, 0.0, mean)?.min(most.min(MAX_COUNT) - 1.0)
            }
        };
        if !w.is_finite() {
            return Err(no_maximum());
        }
        let centre = Anchor { w, theta, root: 0.0, correction: None };
        let arms = Ends::new(Arm::default(), Arm::default());
        let mut path = Self { fitted, solver, kind, support, centre, arms, was_uncorrected: false };
        if support != Support::Line {
            path.centre = path.anchor_at(w, std::slice::from_ref(&fitted.ml.theta))?;
        }
        Ok(path)
    }

    /// The constrained fit at `w`, from the first of the `starts` that leads to one. A fit on a
    /// bound may be only a local maximum, which would make r too large.
    fn fit_at(&mut self, w: f64, starts: &[Vec<f64>]) -> Result<Fit> {
        for start in starts {
            match self.solver.constrained(w, start) {
                Err(Error::NoFit(_)) => {}
                Ok(fit) if !self.fitted.is_interior(&fit) => {
                    let is_higher = |inside: &Fit| inside.value > fit.value + LEAST_GAIN;
                    return Ok(self.fit_from_inside(w)?.filter(is_higher).unwrap_or(fit));
                }
                found => return found,
            }
        }
        Err(no_maximum())
    }

    fn fit_from_inside(&self, w: f64) -> Result<Option<Fit>> {
        let Some(start) = self.fitted.start_inside() else { return Ok(None) };
        // The information at the ML fit says nothing of distances so far from it.
        let Solver { model, future, target, .. } = self.solver;
        match Solver::new(model, future, target, None).constrained(w, start) {
            Err(Error::NoFit(_)) => Ok(None),
            found => found.map(Some),
        }
    }

    fn anchor_at(&mut self, w: f64, starts: &[Vec<f64>]) -> Result<Anchor> {
        let fit = self.fit_at(w, starts)?;
        self.anchor_of(w, fit)
    }

    fn anchor_of(&mut self, w: f64, fit: Fit) -> Result<Anchor> {
        let ml = &self.fitted.ml;
        let side =
            if w == self.centre.w { self.solver.psi(&ml.theta, w)? } else { w - self.centre.w };
        let root = (2.0 * (ml.value - fit.value)).max(0.0).sqrt().copysign(side);
        let correction = match self.kind {
            Root::Plain => Some(0.0),
            Root::Modified if root.abs() < LEAST_ROOT => None,
            Root::Modified => {
                modified_root(self.fitted, &mut self.solver, w, &fit, root)?.map(|r| r - root)
            }
        };
        Ok(Anchor { w, theta: fit.theta, root, correction })
    }

    fn arm(&mut self, side: f64) -> &mut Arm {
        if side < 0.0 { &mut self.arms.lower } else { &mut self.arms.upper }
    }

    /// The length of the first step from the centre, by the normal approximation.
    fn first_step(&mut self, side: f64) -> Result<f64> {
        let (theta, w) = (&self.fitted.ml.theta, self.centre.w);
        let (psi, derivatives) = self.solver.psi_with_derivatives(theta, w)?;
        let of_fit =
            self.fitted.information.as_ref().map(|j| j.inverse_form(&derivatives.gradient));
        let variance = of_fit.unwrap_or(1.0) + f64::from(!self.solver.target.is_quantile());
        let score = psi + side * (FIRST_RISE * variance.sqrt()).min(1.0);
        Ok((self.solver.value_at_score(theta, score, w)? - w).abs())
    }

    /// The working value a `step` past `last`, if there is one.
    fn stepped(&self, last: f64, side: f64, step: f64) -> Option<f64> {
        let value = |w: f64| self.fitted.model.value(self.solver.future, w);
        let w = match self.support {
            Support::Line
                if last.abs() > FARTHEST || value(last) == value(side * f64::INFINITY) =>
            {
                last
            }
            Support::Line => last + side * step,
            Support::Counts { most, .. } => {
                (last + side * step.round().max(1.0)).clamp(0.0, most.min(MAX_COUNT) - 1.0)
            }
        };
        (w.is_finite() && w != last).then_some(w)
    }

    /// Finds one more anchor on this `side`, or ends it.
    fn extend(&mut self, side: f64) -> Result<()> {
        let centre = self.centre.clone();
        let mut inward = self.arm(side).anchors.iter().rev().take(2).cloned().chain([centre]);
        let (Some(last), before) = (inward.next(), inward.next()) else {
            unreachable!("the centre is an anchor")
        };
        let mut step = match &before {
            None => self.first_step(side)?,
            Some(before) => {
                let wanted = RISE.max(RELATIVE_RISE * last.root.abs());
                let growth = wanted / (last.root - before.root).abs();
                (last.w - before.w).abs() * growth.clamp(LEAST_GROWTH, MOST_GROWTH)
            }
        };
        let may_go_on =
            self.arm(side).anchors.len() < MOST_ANCHORS && last.root.abs() < LARGEST_ROOT;
        while let Some(w) = self.stepped(last.w, side, step).filter(|_| may_go_on) {
            let ahead = before.iter().map(|before| on_line(before, &last, w));
            match self.anchor_at(w, &Vec::from_iter(ahead.chain([last.theta.clone()]))) {
                Ok(anchor) => {
                    self.arm(side).anchors.push(anchor);
                    return Ok(());
                }
                Err(Error::NoFit(_)) if self.arm(side).failures < MOST_FAILURES => {
                    self.arm(side).failures += 1;
                    step = 0.4 * (w - last.w).abs();
                }
                Err(Error::NoFit(_)) => break,
                Err(error) => return Err(error),
            }
        }
        self.arm(side).has_ended = true;
        Ok(())
    }

    /// The anchor that has `index` others between it and the centre.
    fn anchor(&mut self, side: f64, index: usize) -> Result<Option<Anchor>> {
        while self.arm(side).anchors.len() <= index && !self.arm(side).has_ended {
            self.extend(side)?;
        }
        Ok(self.arm(side).anchors.get(index).cloned())
    }

    fn centre_step(&mut self) -> Result<Rc<Step>> {
        let mut anchor = self.centre.clone();
        if self.kind == Root::Plain {
            anchor.correction = Some(0.0);
        } else if anchor.root.abs() < LEAST_ROOT {
            let known = |anchor: Option<Anchor>| {
                anchor.and_then(|anchor| Some(Point { x: anchor.root, value: anchor.correction? }))
            };
            anchor.correction = match (known(self.anchor(-1.0, 0)?), known(self.anchor(1.0, 0)?)) {
                (Some(a), Some(b)) => {
                    Some(a.value + (b.value - a.value) * (anchor.root - a.x) / (b.x - a.x))
                }
                (a, b) => a.or(b).map(|only| only.value),
            };
        }
        let carried = anchor.correction.unwrap_or(0.0);
        Ok(Rc::new(Step { score: anchor.root + carried, carried, anchor }))
    }

    /// The step that is `index` anchors from the centre.
    fn step(&mut self, side: f64, index: usize) -> Result<Option<Rc<Step>>> {
        while self.arm(side).steps.len() <= index {
            let Some(inner) = self.arm(side).steps.last().cloned() else {
                let centre = self.centre_step()?;
                self.arm(side).steps.push(centre);
                continue;
            };
            let next = self.arm(side).steps.len() - 1;
            let Some(anchor) = self.anchor(side, next)? else { return Ok(None) };
            let own = corrected(anchor.root, anchor.correction, inner.carried);
            let score = if side * own > side * inner.score { own } else { inner.score };
            let carried = anchor.correction.unwrap_or(inner.carried);
            self.arm(side).steps.push(Rc::new(Step { anchor, carried, score }));
        }
        Ok(self.arm(side).steps.get(index).cloned())
    }

    /// The first step on this `side` that `reaches` something, after the one before it. If none
    /// does, it is the last step alone.
    fn bracket(
        &mut self,
        side: f64,
        reaches: impl Fn(&Step) -> bool,
    ) -> Result<(Rc<Step>, Option<Rc<Step>>)> {
        let mut inner = self.centre_step()?;
        for index in 1.. {
            match self.step(side, index)? {
                Some(outer) if !reaches(&outer) => inner = outer,
                outer => return Ok((inner, outer)),
            }
        }
        unreachable!("each side ends")
    }

    /// The step at `w`, which lies between two others.
    fn between(&mut self, inner: &Step, outer: &Step, w: f64) -> Result<Step> {
        let (from, to) = (&inner.anchor, &outer.anchor);
        let mut anchor = match () {
            () if w == from.w => from.clone(),
            () if w == to.w => to.clone(),
            () => {
                let near = [on_line(from, to, w), to.theta.clone(), from.theta.clone()];
                match self.anchor_at(w, &near) {
                    // The two anchors may lie on different ridges of the likelihood.
                    Err(Error::NoFit(_)) => {
                        let inside = self.fit_from_inside(w)?.ok_or_else(no_maximum)?;
                        self.anchor_of(w, inside)?
                    }
                    found => found?,
                }
            }
        };
        if anchor.root.abs() < LEAST_ROOT && anchor.correction.is_none() {
            let share = (w - from.w) / (to.w - from.w);
            anchor.correction = from.correction.map(|near| near + share * (outer.carried - near));
        }
        let range = Ends::new(inner.score, outer.score).ordered();
        let own = corrected(anchor.root, anchor.correction, inner.carried);
        Ok(Step { score: own.clamp(range.lower, range.upper), carried: inner.carried, anchor })
    }

    /// The working value where r is 0, or the first count above that.
    pub fn centre(&self) -> f64 {
        self.centre.w
    }

    /// The root at the working value `w`. Past the end of the path it stays at its last value.
    pub fn root_at(&mut self, w: f64) -> Result<f64> {
        let is_outside = match self.support {
            Support::Line => w.is_infinite(),
            Support::Counts { most, .. } => !(0.0..most).contains(&w),
        };
        if is_outside {
            return Ok(f64::INFINITY.copysign(w));
        }
        if w == self.centre.w {
            return Ok(self.centre_step()?.score);
        }
        let side = (w - self.centre.w).signum();
        Ok(match self.bracket(side, |step| side * step.anchor.w >= side * w)? {
            (inner, Some(outer)) => self.between(&inner, &outer, w)?.score,
            (last, None) => last.score,
        })
    }

    /// The least working value whose root reaches `threshold`, with the constrained fit there.
    /// There is none if the path ends first.
    pub fn crossing(&mut self, threshold: f64) -> Result<Crossing> {
        let side = if threshold > self.centre_step()?.score { 1.0 } else { -1.0 };
        let (inner, outer) =
            self.bracket(side, |step| (step.score >= threshold) == (side > 0.0))?;
        let Some(outer) = outer else { return self.past_the_end(&inner, side) };
        let point = |step: &Step| Point { x: step.anchor.w, value: step.score - threshold };
        let (ends, mut visited) = (Ends::new(point(&inner), point(&outer)), Vec::new());
        let is_count = self.support != Support::Line;
        let mut excess = |w: f64| {
            let step = self.between(&inner, &outer, w)?;
            let excess = step.score - threshold;
            visited.push(step.anchor);
            Ok(if excess.abs() < ROOT_TOLERANCE { 0.0 } else { excess })
        };
        let w = match is_count {
            true => root::first_integer_reaching(&mut excess, ends.lower, ends.upper)?,
            false => root::bracketed(&mut excess, ends.lower, ends.upper, 0.0)?,
        };
        let mut known = visited.iter().chain([&inner.anchor, &outer.anchor]);
        let anchor = known.find(|anchor| anchor.w == w).ok_or_else(no_maximum)?;
        self.was_uncorrected |= anchor.correction.is_none();
        Ok(Crossing { w, theta: Some(anchor.theta.clone()), is_cut_short: false })
    }

    fn past_the_end(&self, last: &Step, side: f64) -> Result<Crossing> {
        let is_at_limit = side > 0.0 && last.anchor.w >= MAX_COUNT - 1.0;
        if self.support != Support::Line && is_at_limit && self.centre.w > LARGE_COUNT {
            refuse!(
                Limit,
                "The predicted count is above the limit of 2^53. Count in larger units."
            );
        }
        let (w, is_cut_short) = match self.support {
            Support::Line => (side * f64::INFINITY, true),
            Support::Counts { .. } if side < 0.0 => (0.0, last.anchor.w > 0.0),
            Support::Counts { most, .. } => (most, last.anchor.w < most - 1.0),
        };
        Ok(Crossing { w, theta: None, is_cut_short })
    }
}

/// Where a path meets a threshold.
pub struct Crossing {
    pub w: f64,
    /// The constrained fit, unless `w` is the end of the support.
    pub theta: Option<Vec<f64>>,
    /// Whether `w` is the end of the support only because the root never reached the threshold.
    pub is_cut_short: bool,
}
