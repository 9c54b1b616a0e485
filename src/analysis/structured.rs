//! Which analyses have the quantile statistic alone, and how each gets its model.

use super::fleet::Fleet;
use super::measurements::Measurements;
use super::standalone::Standalone;
use crate::error::{Result, refuse};
use crate::family::Feature;
use crate::request::Side;
use crate::sample::axis::Axis;
use crate::sample::regression::{PickedRows, Regression};
use crate::structure::Input;
use crate::targets::{NEXT, Plan, Target};

impl<'a> Measurements<'a> {
    /// Of all that the table allows, the paper's statistic is worked out for one random intercept
    /// with single values, and for extremes from one sample with a free shape.
    pub(super) fn is_standalone(&self) -> bool {
        let is_mean = matches!(self.mean(), Target::Mean(_) | Target::GeometricMean(_));
        let has_predictors = |own: Regression| !own.is_intercept() || own.has_offset();
        let is_extreme = self.family().is_some_and(|family| family.takes(Feature::KnownShape));
        !self.structure.is_empty()
            || self.source.has_own_cdf()
            || (self.batches.is_some() && is_mean)
            || (is_extreme && self.regression.is_some_and(has_predictors))
            || self.known_shape().is_some()
    }

    /// The fitted model, if it has the quantile statistic alone. It serves this `plan` and `side`.
    pub(crate) fn standalone(&self, plan: &Plan, side: Side) -> Result<Option<Standalone<'a>>> {
        if !self.is_standalone() {
            return Ok(None);
        }
        let tally = self.tally()?;
        self.check_features(&tally, false, !self.ages.is_empty())?;
        let (problem, points) = (&self.problem(tally)?, self.points());
        let listed = self.structure.points().chain(self.batches.map(|batches| batches.new.len()));
        if let Some(count) = listed.into_iter().find(|&count| count != 1 && count != points) {
            refuse!(
                Argument,
                "`ahead`, `new_se`, or the new batches or `spread` has {count} values for {points} \
                 predictions. Give one value, or one for each."
            );
        }
        let (Self { source, structure, batches, .. }, known_shape) = (*self, self.known_shape());
        let input = Input {
            problem,
            source,
            structure,
            batches,
            known_shape,
            forecast: None,
            points,
            plan,
            side,
        };
        Standalone::new(input.model()?, self.natural_axis(), 0..points).map(Some)
    }
}

impl<'a> Fleet<'a> {
    /// The fitted model, if it has the quantile statistic alone.
    pub(crate) fn standalone(&self, side: Side) -> Result<Option<Standalone<'a>>> {
        if self.structure.is_empty() && !self.source.has_own_cdf() {
            return Ok(None);
        }
        let (tally, mut structure) = (self.tally()?, self.structure);
        let stand_in;
        if let Some(spread) = &mut structure.spread {
            stand_in = self.stand_in(spread)?;
            spread.new = stand_in.as_ref().map_or(spread.new, PickedRows::design);
        }
        let counted = self.forecast();
        let (source, forecast, points) = (self.source, Some(&counted), self.horizons.len());
        let model = self.with_problem(tally, |problem| {
            let (batches, known_shape, plan) = (None, None, &NEXT);
            Input { problem, source, structure, batches, known_shape, forecast, points, plan, side }
                .model()
        })?;
        Standalone::new(model, Axis::natural(false), 0..points).map(Some)
    }
}
