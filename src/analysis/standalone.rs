//! The analysis of a model that has the quantile statistic alone, as those of a structure do.

use super::choice::choose_alone;
use super::{counts_up_to, for_each_value, paired, quantile};
use crate::calibration::offer::Answer;
use crate::calibration::{Offer, Question, by_profile, outer, plugin};
use crate::error::{Error, Result};
use crate::numeric::law::Probability;
use crate::prediction::Prediction;
use crate::profile::{CLEARLY_BETTER, Description, Fitted, Model, Support};
use crate::request::Method;
use crate::sample::axis::Axis;
use std::ops::Range;

/// A model that was built for one target and side, with its fit.
pub struct Standalone<'a> {
    pub fitted: Fitted<'a>,
    /// The fit of a [simpler](Model::simpler) model that the data do not rule out.
    simpler: Option<Fitted<'a>>,
    /// The natural axis.
    pub axis: Axis,
    pub points: Range<usize>,
}

impl<'a> Standalone<'a> {
    pub fn new(model: Box<dyn Model + 'a>, axis: Axis, points: Range<usize>) -> Result<Self> {
        let fitted = Fitted::new(model)?;
        let simpler = match fitted.model.simpler().map(Fitted::new).transpose() {
            Err(Error::NoFit(_)) => None,
            found => found?.filter(|own| 2.0 * (fitted.ml.value - own.ml.value) <= CLEARLY_BETTER),
        };
        Ok(Self { fitted, simpler, axis, points })
    }

    pub fn description(&self) -> &dyn Description {
        let found = self.fitted.model.description();
        found.unwrap_or_else(|| unreachable!("the model of a structure has a description"))
    }

    pub fn theta(&self) -> &[f64] {
        &self.fitted.ml.theta
    }

    /// The fitted quantiles of one future value, as a function of their probability.
    pub fn quantiles(&self, point: usize) -> Result<impl Fn(Probability) -> f64> {
        let law = self.description().distribution(point, self.theta())?;
        Ok(move |p| self.axis.value(law.quantile(p)))
    }

    /// The fitted quantile `p`, or the expected count.
    fn estimate(&self, point: usize, p: Probability) -> Result<f64> {
        Ok(match self.description().trials(point, self.theta())? {
            Some(trials) => trials.iter().fold(0.0, |sum, own| sum + own.count * own.chance.below),
            None => self.quantiles(point)?(p),
        })
    }

    /// The calibration that the question asks for, and the reason for it.
    fn offer<'b>(&'b self, question: Question<'b>) -> Result<(Offer<'b>, String)> {
        let (method, reason) = choose_alone(&self.fitted, self.simpler.is_some(), question)?;
        let offer = match (method, &self.simpler) {
            (Method::Plugin, _) => {
                plugin::described_offer(self.description(), self.theta(), self.axis, question)
            }
            (Method::Limit, _) | (_, None) => by_profile::offer(&self.fitted, question, method),
            (_, Some(simpler)) => {
                let own = match method {
                    Method::Modified => method,
                    _ => {
                        choose_alone(
                            simpler,
                            false,
                            Question { request: &question.request.by_default(), ..question },
                        )?
                        .0
                    }
                };
                let guard = by_profile::offer(simpler, question, own);
                outer::widened(by_profile::offer(&self.fitted, question, method), guard)
            }
        };
        Ok((offer.starting_at(self.points.start), reason))
    }

    pub fn answer(&self, question: Question) -> Result<Answer> {
        let estimated = question.plan.quantile.unwrap_or(Probability::HALF);
        let estimates = self.points.clone().map(|point| self.estimate(point, estimated));
        let estimates: Vec<f64> = estimates.collect::<Result<_>>()?;
        quantile::answer(question, |question| {
            let (offer, reason) = self.offer(question)?;
            let answer =
                offer.answer(question.request, estimates.len(), |point| estimates[point])?;
            Ok(Answer { reason, ..answer })
        })
    }

    pub fn predict(&self, question: Question) -> Result<Prediction> {
        let answer = self.answer(question)?;
        Ok(Prediction::assemble(None, self.description().estimates(self.theta())?, answer))
    }

    /// `y` paired with the points. Counts must be possible ones.
    fn checked(&self, y: &[f64]) -> Result<Vec<f64>> {
        let most = |point: usize| match self.fitted.model.support(point) {
            Support::Counts { most, .. } => Some(most),
            Support::Line => None,
        };
        match most(0) {
            Some(_) => counts_up_to(|point| most(point).unwrap_or(0.0), self.points.len(), y),
            None => paired(y, self.points.len()),
        }
    }

    pub fn p_values(&self, question: Question, y: &[f64]) -> Result<Vec<f64>> {
        let y = self.checked(y)?;
        quantile::p_values(question, |own| self.offer(own)?.0.p_values(self.points.len(), &y))
    }

    /// The signed statistic ±D at each `y`.
    pub fn statistic(&self, question: Question, y: &[f64]) -> Result<Vec<f64>> {
        let y = &self.checked(y)?;
        if self.points.len() == 1 {
            return by_profile::statistic(&self.fitted, question, 0, y);
        }
        for_each_value(y, self.points.len(), |point, y| {
            Ok(by_profile::statistic(&self.fitted, question, point, &[y])?[0])
        })
    }
}
