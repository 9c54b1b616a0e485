//! The warnings that continuous data give cause for.

use super::measurements::Measurements;
use crate::data_checks::extrapolation::extrapolation;
use crate::data_checks::nondetects;
use crate::data_checks::residuals::Residuals;
use crate::data_checks::rounding::ambiguous_stop;
use crate::error::Result;
use crate::family::Feature;
use crate::model::censored::Form;
use crate::model::values::enough_events;
use crate::prediction::Prediction;
use crate::request::Request;
use crate::sample::Tally;
use crate::sample::axis::Axis;
use crate::structure::defective_warning;
use crate::targets::Target;
use crate::warning::Warning;

impl Measurements<'_> {
    pub(super) fn check_data(
        &self,
        tally: &Tally,
        request: &Request,
        found: &Prediction,
    ) -> Result<Vec<Warning>> {
        let is_own_positive = self.family().is_none() && tally.least > 0.0;
        let axis = if is_own_positive { Axis::natural(true) } else { self.natural_axis() };
        let warnings = [
            self.regression.and_then(|design| design.aliased(&found.coefficients)),
            ambiguous_stop(self.sample, tally, self.censoring, found.method),
            nondetects::tied_at_minimum(self.sample, tally),
            nondetects::few_detects(tally),
            nondetects::under_detection_limit(self.sample, tally, &found.intervals),
            match self.structure.is_defective {
                true => self.beyond_fraction(found),
                false => extrapolation(axis, tally, request.side, &found.intervals),
            },
            self.few_for_shape(tally),
            self.levelling_off(tally, request)?,
        ];
        Ok(warnings.into_iter().flatten().chain(self.unmodelled_structure(tally, found)).collect())
    }

    /// What the residuals of complete normal data show that the model lacks.
    fn unmodelled_structure(&self, tally: &Tally, found: &Prediction) -> Vec<Warning> {
        let regression = self.regression.filter(|_| !found.coefficients.is_empty());
        let is_one_value =
            matches!(self.target, Target::Next | Target::Mean(1) | Target::GeometricMean(1));
        let applies = (regression.is_some() || !is_one_value)
            && self.family().is_some_and(|family| family.takes(Feature::Series))
            && tally.is_complete()
            && self.structure.is_empty()
            && self.ages.is_empty()
            && self.fixed.is_none()
            && !regression.is_some_and(|regression| regression.has_precision());
        if !applies {
            return Vec::new();
        }
        let residuals =
            Residuals::new(self.sample, self.natural_axis(), regression, &found.coefficients);
        match (self.batches, regression) {
            (Some(batches), Some(regression)) => {
                Vec::from_iter(residuals.differing_slopes(&regression, batches))
            }
            (Some(_), None) => Vec::new(),
            (None, _) => {
                let serial = (!is_one_value).then(|| residuals.serial_correlation()).flatten();
                residuals.changing_spread().into_iter().chain(serial).collect()
            }
        }
    }

    /// Whether a third parameter, beyond a location and a scale, is estimated.
    pub(super) fn has_free_shape(&self) -> bool {
        matches!(self.form(), Some(Form::GeneralizedGamma | Form::Generalized { .. }))
            && self.known_shape().is_none()
    }

    fn few_for_shape(&self, tally: &Tally) -> Option<Warning> {
        let applies = self.has_free_shape()
            && tally.exact < tally.units
            && self.target.plan().is_ok_and(|plan| !plan.is_single());
        let events = tally.events();
        (applies && events < enough_events(3.0)).then_some(Warning::FewForShape { events })
    }

    fn beyond_fraction(&self, found: &Prediction) -> Option<Warning> {
        let &(_, fraction) = found.parameters.iter().find(|(name, _)| *name == "fraction")?;
        let is_infinite = found.intervals.iter().any(|own| own.estimate == f64::INFINITY);
        (is_infinite && matches!(self.target, Target::Quantile(_)))
            .then_some(Warning::BeyondFraction { fraction })
    }

    /// Whether a defective fraction would fit much better. A study reads no warnings, and skips it.
    fn levelling_off(&self, tally: &Tally, request: &Request) -> Result<Option<Warning>> {
        let applies = tally.survivors > 0.0 && self.structure.is_empty() && !request.is_for_study;
        match self.family().filter(|family| applies && family.takes(Feature::Defective)) {
            Some(family) => defective_warning(&self.problem(*tally)?, family),
            None => Ok(None),
        }
    }
}
