//! Quantiles of the fitted distribution: a baseline that covers too little.

use super::by_tails::{self, CountTails};
use super::model::{Continuous, Discrete};
use super::{Bounds, Calibration, Offer, Question, by_law};
use crate::error::Result;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::{Law, Probability};
use crate::prediction::Guarantee::Approximate;
use crate::profile::Description;
use crate::request::Method::Plugin;
use crate::sample::axis::Axis;
use std::ops::Range;

pub fn offer<'a>(model: &'a dyn Continuous, question: Question<'a>) -> Option<Offer<'a>> {
    let law = move |point| model.fitted(point);
    question.is_by_tails().then(|| by_law::offer(model, question, Plugin, Approximate, law))
}

pub fn count_offer<'a>(model: &'a dyn Discrete, question: Question<'a>) -> Option<Offer<'a>> {
    by_tails::offer(model, question, Plugin, Approximate, move |point| model.fitted(point))
}

impl CountTails for Lattice {
    fn at_most(&self, y: f64) -> Result<Probability> {
        Ok(self.tails(y))
    }

    fn at_least(&self, y: f64) -> Result<Probability> {
        Ok(self.tails(y - 1.0).flip())
    }
}

/// The same for a model that has the quantile statistic alone. `axis` is the natural one.
pub fn described_offer<'a>(
    model: &'a dyn Description,
    theta: &'a [f64],
    axis: Axis,
    question: Question<'a>,
) -> Offer<'a> {
    let build = move |points: Range<usize>| {
        Ok(Described { law: model.distribution(points.start, theta)?, axis, question })
    };
    Offer::new(Plugin, build).in_blocks(1)
}

struct Described<'a> {
    law: Box<dyn Law + 'a>,
    axis: Axis,
    question: Question<'a>,
}

impl Calibration for Described<'_> {
    fn quantile(&self, _: usize, level: Probability) -> Result<Bounds> {
        let single = self.question.plan.single_level(level)?;
        let ends = by_law::quantiles(&*self.law, self.question.side(), single);
        Ok(Bounds::new(ends.map(|w| self.axis.value(w)), Approximate))
    }

    fn cdf(&self, _: usize, y: f64) -> Result<Probability> {
        let single = by_law::level_at(&*self.law, self.question.side(), self.axis.working(y));
        Ok(self.question.plan.level(single))
    }
}
