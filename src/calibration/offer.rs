//! Picks one of the calibrations that a model offers, and applies it to every point.

use super::{Calibration, Report};
use crate::error::{Error, Result, quoted};
use crate::numeric::newton::no_maximum;
use crate::prediction::Interval;
use crate::request::{Method, Request, Side};
use crate::runtime::checkpoint;
use crate::targets::Plan;
use std::ops::Range;

/// The work that one bound stands for, when looking for an interrupt.
const WORK_PER_BOUND: usize = 1024;

/// What a calibration is asked.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub request: &'a Request,
    pub plan: &'a Plan,
    /// Whether simulated bounds get their standard errors, which triples the cost of inversion.
    pub standard_errors: bool,
    /// Whether the integrated bootstrap comes before the plain one. The choice of method sets it.
    pub integrates: bool,
    /// Whether the integrated bootstrap chooses how many replicates to draw.
    pub adapts: bool,
}

impl<'a> Question<'a> {
    pub fn new(request: &'a Request, plan: &'a Plan) -> Self {
        let (standard_errors, adapts) =
            (!request.is_lowered, request.adaptive && !request.is_lowered);
        Self { request, plan, standard_errors, integrates: false, adapts }
    }

    pub fn in_order<T>(&self, plain: T, integrated: T) -> [T; 2] {
        if self.integrates { [integrated, plain] } else { [plain, integrated] }
    }

    pub fn side(&self) -> Side {
        self.request.side
    }

    /// Whether each bound has a tail of its own, as it has not in a likelihood ratio region.
    pub fn is_by_tails(&self) -> bool {
        self.side() != Side::Region
    }
}

type Build<'a> = dyn Fn(Range<usize>) -> Result<Box<dyn Calibration + 'a>> + 'a;

/// A calibration that applies, not yet computed.
pub struct Offer<'a> {
    pub method: Method,
    /// How many points one calibration serves. One that keeps replicates takes few at a time.
    pub block: usize,
    build: Box<Build<'a>>,
}

/// The intervals for every point and level, the level varying fastest.
pub struct Answer {
    pub method: Method,
    pub reason: String,
    pub intervals: Vec<Interval>,
    pub report: Report,
}

/// The refusal of a `method`, which lists those that `apply`.
pub fn inapplicable(method: Method, apply: impl Iterator<Item = Method>) -> Error {
    Error::Unsupported(format!(
        "`method` is \"{}\", which does not apply to this family, data and request. Use one of {}.",
        method.name(),
        quoted(apply.map(Method::name))
    ))
}

impl<'a> Offer<'a> {
    /// `build` makes the calibration of a range of points.
    pub fn new<C: Calibration + 'a>(
        method: Method,
        build: impl Fn(Range<usize>) -> Result<C> + 'a,
    ) -> Self {
        let build = move |points| Ok(Box::new(build(points)?) as Box<dyn Calibration + 'a>);
        Self { method, block: usize::MAX, build: Box::new(build) }
    }

    pub fn in_blocks(self, block: usize) -> Self {
        Self { block: block.max(1), ..self }
    }

    /// Numbers the points from `first`. It is for a calibration that serves one point at a time.
    pub fn starting_at(self, first: usize) -> Self {
        let Self { method, block, build } = self;
        let build = move |points: Range<usize>| build(first + points.start..first + points.end);
        Self { method, block, build: Box::new(build) }
    }

    pub fn build(&self, points: Range<usize>) -> Result<Box<dyn Calibration + 'a>> {
        (self.build)(points)
    }

    /// The first offer for `Auto`, and otherwise the one of that method. A refusal also lists the
    /// `others` that apply.
    pub fn first_of(mut offers: Vec<Self>, method: Method, others: &[Method]) -> Result<Self> {
        match offers.iter().position(|offer| method == Method::Auto || method == offer.method) {
            Some(at) => Ok(offers.swap_remove(at)),
            None => {
                let offered = offers.iter().map(|offer| offer.method);
                Err(inapplicable(method, offered.chain(others.iter().copied())))
            }
        }
    }

    /// Calls `visit` with each of the `points` and its calibration.
    fn for_each_point(
        &self,
        points: usize,
        mut visit: impl FnMut(usize, &dyn Calibration) -> Result<()>,
    ) -> Result<Report> {
        let mut report = Report::default();
        for first in (0..points).step_by(self.block) {
            let block = first..first.saturating_add(self.block).min(points);
            let calibration = self.build(block.clone())?;
            block.into_iter().try_for_each(|point| visit(point, &*calibration))?;
            report.merge(calibration.report());
        }
        Ok(report)
    }

    pub fn answer(
        &self,
        request: &Request,
        points: usize,
        estimate: impl Fn(usize) -> f64,
    ) -> Result<Answer> {
        let mut intervals = Vec::with_capacity(points * request.levels.len());
        let report = self.for_each_point(points, |point, calibration| {
            let estimate = estimate(point);
            for level in request.probabilities() {
                checkpoint(WORK_PER_BOUND)?;
                let bounds = calibration.quantile(point, level)?;
                if bounds.ends.lower.is_nan() || bounds.ends.upper.is_nan() || estimate.is_nan() {
                    return Err(no_maximum());
                }
                intervals.push(Interval {
                    point,
                    level: level.below,
                    estimate,
                    // At a level next to 0, rounding can cross the two.
                    lower: bounds.ends.lower.min(bounds.ends.upper),
                    upper: bounds.ends.upper,
                    guarantee: bounds.guarantee,
                    thresholds: bounds.thresholds.map(Into::into),
                    standard_errors: bounds.standard_errors.map(Into::into),
                });
            }
            Ok(())
        })?;
        let was_plain = report.simulation.is_some_and(|simulation| simulation.tail_error.is_none());
        let method = if self.method == Method::Integrated && was_plain {
            Method::Bootstrap
        } else {
            self.method
        };
        Ok(Answer { method, reason: String::new(), intervals, report })
    }

    /// The p-value of each `y`, which is one for each of several points, or any number for one.
    pub fn p_values(&self, points: usize, y: &[f64]) -> Result<Vec<f64>> {
        let mut p_values = Vec::with_capacity(y.len());
        self.for_each_point(points.min(y.len()), |point, calibration| {
            for &y in if points == 1 { y } else { &y[point..=point] } {
                checkpoint(WORK_PER_BOUND)?;
                p_values.push(if y.is_nan() { y } else { calibration.cdf(point, y)?.above });
            }
            Ok(())
        })?;
        Ok(p_values)
    }
}
