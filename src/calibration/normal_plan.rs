//! Exact bounds for a plan on normal data, by quadrature.
//!
//! With the bound at ŷ + c·s, the plan fails with chance E M(cS), where S = s/σ and M(t) averages
//! its failure over the error of ŷ. Both integrands are smooth and fall fast, so the trapezoid rule
//! converges exponentially (Trefethen and Weideman, 2014). M does not depend on c, and is kept
//! between trials of c.

use super::model::Continuous;
use super::normal_errors::NormalErrors;
use super::{Bounds, Calibration, Offer, Question, normal_share};
use crate::error::{Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::law::{Law, Probability};
use crate::numeric::standard::Scaled;
use crate::numeric::{normal, quadrature, root};
use crate::prediction::Guarantee;
use crate::request::{Method, Side};
use crate::runtime::checkpoint;
use std::collections::HashMap;

/// The shortest first step of the search for a tolerance factor.
const LEAST_STEP: f64 = 1e-3;
/// The trapezoid rule's step, as a share of the narrowest feature. For a normal curve its error is
/// then exp(−2π²/0.5²), and the margin pays for features that are not quite normal.
const RESOLUTION: f64 = 0.5;
/// The widest feature that the error of ŷ can have: its own density, which needs no margin.
const WIDEST_ERROR_FEATURE: f64 = 1.4;
/// Two bounds close in on each other as t falls, which gives M a feature this wide in log t, and
/// one in the error of ŷ at least a quarter as wide as the bounds are, up to this width.
const TWO_SIDED_FEATURE: f64 = 0.15;
const NARROW_BOUNDS: f64 = 0.3;
/// The error of ŷ is followed until its density is this power of e under the tail that is wanted.
const LN_NEGLIGIBLE: f64 = 20.0;
/// The share of that tail which is left out at each end of the distribution of S.
const NEGLIGIBLE: f64 = 1e-10;
/// The level that is two standard deviations short of a half, which measures a plan's turn.
const EARLY_LEVEL: f64 = 0.02;
/// More nodes would take seconds for each trial of c.
const MAX_NODES: f64 = 2e5;
/// The rule integrates the chance of failing, which cannot resolve a smaller level.
const LEAST_LEVEL: f64 = 1e-6;
/// A p-value's rule is laid out for this tail, and resolves any larger one.
const LEAST_P_VALUE: f64 = 1e-12;
const FACTOR_TOLERANCE: f64 = 1e-11;

struct NormalPlan<'a, F> {
    model: &'a dyn Continuous,
    question: Question<'a>,
    errors: F,
}

/// The calibration of a model whose working value is the studentized prediction error.
pub fn offer<'a>(
    model: &'a dyn Continuous,
    question: Question<'a>,
    errors: impl Fn(usize) -> NormalErrors + Copy + 'a,
) -> Offer<'a> {
    Offer::new(Method::Exact, move |_| Ok(NormalPlan { model, question, errors }))
}

/// The bounds of `side` that lie `reach` from the fitted mean.
pub fn about_the_mean(side: Side, reach: f64) -> Ends {
    let bound = |open: Side| if side == open { f64::INFINITY } else { reach };
    Ends::new(-bound(Side::Upper), bound(Side::Lower))
}

/// How far the bounds of `side` reach when one of them is at `w`.
pub fn reach_of(side: Side, w: f64) -> f64 {
    match side {
        Side::Lower => -w,
        Side::Upper => w,
        _ => w.abs(),
    }
}

impl<F: Fn(usize) -> NormalErrors> Calibration for NormalPlan<'_, F> {
    fn quantile(&self, point: usize, level: Probability) -> Result<Bounds> {
        let errors = (self.errors)(point);
        let (mut failure, blur) = failure_of(self.question, errors, level, 0.0)?;
        let (start, step) = (known_factor(self.question, level)?, 0.3 * blur);
        let excess = |c: f64| Ok(level.above.ln() - failure(c)?.ln());
        let reach = root::increasing(excess, start, step, FACTOR_TOLERANCE)? / errors.inflation();
        let ends = about_the_mean(self.question.side(), reach);
        Ok(Bounds::new(ends.map(|w| self.model.value(point, w)), Guarantee::Exact))
    }

    fn cdf(&self, point: usize, y: f64) -> Result<Probability> {
        let w = self.model.working(point, y);
        alarm(self.question, (self.errors)(point), reach_of(self.question.side(), w), 0.0)
            .map(Probability::above)
    }
}

/// The chance of failing with bounds at this `reach`, when future values are shifted by `shift`
/// sds.
pub fn alarm(question: Question, errors: NormalErrors, reach: f64, shift: f64) -> Result<f64> {
    let (mut failure, _) = failure_of(question, errors, Probability::above(LEAST_P_VALUE), shift)?;
    Ok(failure(reach * errors.inflation())?.min(1.0))
}

type Failure<'a> = Box<dyn FnMut(f64) -> Result<f64> + 'a>;

/// The chance of failing as a function of c, with the width over which it falls.
fn failure_of(
    question: Question<'_>,
    errors: NormalErrors,
    level: Probability,
    shift: f64,
) -> Result<(Failure<'_>, f64)> {
    if let Some(share) = question.plan.share {
        let is_one_sided = question.side().is_one_sided();
        return Ok((
            Box::new(move |c| normal_share::failure(errors, share, is_one_sided, c)),
            errors.leverage.sqrt().max(LEAST_STEP),
        ));
    }
    let mut rule = Rule::new(question, errors, level, shift)?;
    let blur = rule.blur;
    Ok((Box::new(move |c| rule.failure(c)), blur))
}

/// The c that a level would need if nothing were estimated.
fn known_factor(question: Question, level: Probability) -> Result<f64> {
    let tails = question.side().tails(question.plan.single_level(level)?);
    Ok(normal::quantile(if question.side() == Side::Lower {
        tails.lower.flip()
    } else {
        tails.upper
    }))
}

struct Node {
    /// An error of the fitted mean against the future one, over σ.
    error: f64,
    weight: f64,
}

/// The two trapezoid rules, laid out for tails down to that of one level.
struct Rule<'a> {
    question: Question<'a>,
    nodes: Vec<Node>,
    /// `None` if σ is known.
    ln_sd: Option<Scaled>,
    ln_sd_range: Ends,
    /// The step in log t.
    spacing: f64,
    /// The width in t over which M falls.
    blur: f64,
    /// M at the nodes met so far, by the sign of t and the number of steps.
    known: HashMap<(bool, i64), f64>,
}

impl<'a> Rule<'a> {
    fn new(
        question: Question<'a>,
        errors: NormalErrors,
        level: Probability,
        shift: f64,
    ) -> Result<Self> {
        let two_sided = !question.side().is_one_sided();
        // Where, and over what width, the plan turns from failing to passing.
        let middle = known_factor(question, Probability::HALF)?;
        let mut width = 0.5 * (middle - known_factor(question, Probability::below(EARLY_LEVEL))?);
        if two_sided {
            width = width.max(0.25 * middle.min(NARROW_BOUNDS));
        }
        let spread = errors.leverage.sqrt();
        let reach = (2.0 * (LN_NEGLIGIBLE - level.above.ln())).sqrt();
        let step = RESOLUTION * (width / spread).min(WIDEST_ERROR_FEATURE);
        if reach / step > MAX_NODES || level.below < LEAST_LEVEL {
            refuse!(
                Unsupported,
                "This plan is too extreme for `method` \"exact\": `newdata` lies very far from the \
                 data, or `level` is next to 0. Use \"bootstrap\"."
            );
        }
        let reach_of_shift = reach_of(question.side(), shift);
        let node = |(z, weight): (f64, f64)| Node { error: spread * z - reach_of_shift, weight };
        let (ln_sd, blur) = (errors.ln_sd(), width.hypot(spread));
        // In log t the turn is narrowest at its far end, three widths out.
        let mut turn = blur / (middle.abs() + shift.abs() + 3.0 * blur);
        if two_sided {
            turn = turn.min(width / middle).min(TWO_SIDED_FEATURE);
        }
        let tail = Probability::below(NEGLIGIBLE * level.above);
        Ok(Self {
            question,
            nodes: quadrature::over_normal(reach, step).map(node).collect(),
            ln_sd: errors.degrees.is_finite().then_some(ln_sd),
            ln_sd_range: Ends::new(tail, tail.flip()).map(|p| ln_sd.quantile(p)),
            spacing: RESOLUTION * ln_sd.scale.min(turn),
            blur,
            known: HashMap::new(),
        })
    }

    /// M(t).
    fn failure_at(&self, t: f64) -> Result<f64> {
        checkpoint(4 * self.nodes.len())?;
        let one_sided = self.question.side().is_one_sided();
        let inside = |error: f64| match one_sided {
            true => normal::tails(error + t),
            false => Ends::new(error - t, error + t).map(normal::tails).inside(),
        };
        let term = |node: &Node| node.weight * self.question.plan.failure(inside(node.error));
        Ok(self.nodes.iter().map(term).sum())
    }

    /// E M(cS).
    fn failure(&mut self, c: f64) -> Result<f64> {
        if c <= 0.0 && !self.question.side().is_one_sided() {
            return Ok(1.0);
        }
        let Some(ln_sd) = self.ln_sd.filter(|_| c.is_normal()) else { return self.failure_at(c) };
        let ln_c = c.abs().ln();
        let steps = self.ln_sd_range.map(|end| ((ln_c + end) / self.spacing).round() as i64);
        let mut sum = 0.0;
        for index in steps.lower..=steps.upper {
            let ln_t = index as f64 * self.spacing;
            let value = match self.known.get(&(c > 0.0, index)) {
                Some(&value) => value,
                None => self.failure_at(ln_t.exp().copysign(c))?,
            };
            self.known.insert((c > 0.0, index), value);
            sum += value * ln_sd.standard.ln_density(ln_sd.standardise(ln_t - ln_c)).value.exp();
        }
        Ok(sum * self.spacing / ln_sd.scale)
    }
}
