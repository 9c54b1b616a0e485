//! The analysis of a model that has the quantile statistic alone, as those of a structure do.

use super::choice::choose_alone;
use super::{for_each_value, paired, quantile};
use crate::calibration::offer::Answer;
use crate::calibration::{Offer, Question, by_profile, plugin};
use crate::error::Result;
use crate::numeric::law::Probability;
use crate::profile::{Description, Fitted};
use crate::request::Method;
use crate::sample::axis::Axis;
use std::ops::Range;

/// A model that was built for one target and side, with its fit.
pub struct Standalone<'a> {
    pub fitted: Fitted<'a>,
    /// The natural axis.
    pub axis: Axis,
    pub points: Range<usize>,
}

impl Standalone<'_> {
    pub fn description(&self) -> &dyn Description {
        let found = self.fitted.model.description();
        found.unwrap_or_else(|| unreachable!("the model of a structure has a description"))
    }

    pub fn theta(&self) -> &[f64] {
        &self.fitted.ml.theta
    }

    /// The fitted quantile `p` of one future value.
    pub fn quantile(&self, point: usize, p: Probability) -> f64 {
        self.axis.value(self.description().distribution(point, self.theta()).quantile(p))
    }

    /// The calibration that the question asks for, and the reason for it.
    fn offer<'b>(&'b self, question: Question<'b>) -> Result<(Offer<'b>, String)> {
        let (method, reason) = choose_alone(&self.fitted, question)?;
        let offer = match method {
            Method::Plugin => {
                plugin::described_offer(self.description(), self.theta(), self.axis, question)
            }
            _ => by_profile::offer(&self.fitted, question, method),
        };
        Ok((offer.starting_at(self.points.start), reason))
    }

    pub fn answer(&self, question: Question) -> Result<Answer> {
        let estimated = question.plan.quantile.unwrap_or(Probability::HALF);
        quantile::answer(question, |question| {
            let (offer, reason) = self.offer(question)?;
            let estimate = |point: usize| self.quantile(self.points.start + point, estimated);
            Ok(Answer { reason, ..offer.answer(question.request, self.points.len(), estimate)? })
        })
    }

    pub fn p_values(&self, question: Question, y: &[f64]) -> Result<Vec<f64>> {
        let y = paired(y, self.points.len())?;
        quantile::p_values(question, |own| self.offer(own)?.0.p_values(self.points.len(), &y))
    }

    /// The signed statistic ±D at each `y`.
    pub fn statistic(&self, question: Question, y: &[f64]) -> Result<Vec<f64>> {
        if self.points.len() == 1 {
            return by_profile::statistic(&self.fitted, question, 0, y);
        }
        for_each_value(y, self.points.len(), |point, y| {
            Ok(by_profile::statistic(&self.fitted, question, point, &[y])?[0])
        })
    }
}
