//! A location-scale family whose location, and the log of whose scale, are linear in covariates.

use super::data::{Data, Linear, standard_of};
use super::terms::{OfPredictors, Regressed, Terms};
use super::{Input, Lifetimes};
use crate::error::{Result, refuse};
use crate::family::Family;
use crate::likelihood::ml::MlFit;
use crate::model::distribution::{Distribution, DualLaw, LocationScale};
use crate::model::predictors::Predictors;
use crate::numeric::dual::Dual;
use crate::numeric::law::Law;
use crate::numeric::standard::{Scaled, Standard};
use crate::prediction::Estimates;
use crate::sample::axis::Axis;
use crate::sample::regression::Covariates;
use crate::structure::named_coefficients;
use num_dual::DualNum;
use std::sync::Arc;

/// Its predictors are μ and log σ.
impl OfPredictors<2> for Standard {
    const EFFORT: f64 = 80.0;

    #[inline]
    fn law(&self, [location, ln_scale]: [Dual<2>; 2]) -> impl DualLaw<2> {
        let inverse_scale = (-ln_scale).exp();
        LocationScale::new(*self).law([location * inverse_scale, inverse_scale])
    }
}

/// The other models of lives are built from this one, often with no covariates in the scale.
#[derive(Clone)]
pub struct Spread {
    pub terms: Regressed<Standard, 2>,
    family: &'static Family,
    axis: Axis,
    scale: f64,
    location: Linear,
    /// It is `None` if the scale is known.
    ln_scale: Option<Linear>,
    spread_names: Vec<String>,
}

pub fn lifetimes(input: &Input, family: &'static Family) -> Result<(Data, Arc<dyn Lifetimes>)> {
    if input.problem.fixed.is_some() {
        refuse!(Unsupported, "`fixed` cannot be combined with `spread`. Drop one of them.");
    }
    let data = Data::of(input.problem, input.structure.spread)?;
    input.problem.require_spread(data.design.data.width + data.spread.data.width)?;
    let fit = data.plain_fit(&data.rows, standard_of(family), None)?;
    let mut model = Spread::new(family, &data, &fit, fit.scale);
    model.spread_names = input.structure.spread.map_or(Vec::new(), |spread| spread.all_names());
    let [locations, mut ln_scales] = model.designs();
    // Only the normal family takes a mean here, and that is normal too.
    let of_points = ln_scales.offsets.iter_mut().skip(data.rows.len());
    of_points.for_each(|ln_scale| *ln_scale -= 0.5 * input.problem.averaged.ln());
    model.terms.predictors = Predictors::new([locations, ln_scales]);
    Ok((data, Arc::new(model)))
}

impl Spread {
    /// Starts from a `fit` with one scale. Ages are in units of `scale`.
    pub fn new(family: &'static Family, data: &Data, fit: &MlFit, scale: f64) -> Self {
        let [rough, unit] = [fit.scale, scale].map(|length| length * data.axis.unit());
        let ln_scale = Linear::ln_scale(&data.spread, data.rows.len(), rough, unit);
        let location = Linear::location(&data.design, fit.coordinates.clone(), scale);
        let of_scale = match fit.form.scale_known {
            true => Covariates::known(ln_scale.rough_at(0)),
            false => ln_scale.covariates(),
        };
        let predictors = Predictors::new([location.covariates(), of_scale]);
        Self {
            terms: Regressed { distribution: fit.law, predictors, mode: 0 },
            family,
            axis: data.axis,
            scale,
            location,
            ln_scale: (!fit.form.scale_known).then_some(ln_scale),
            spread_names: Vec::new(),
        }
    }

    pub fn designs(&self) -> [Covariates; 2] {
        self.terms.predictors.designs().clone()
    }

    pub fn parameters(&self) -> usize {
        self.location.width() + self.ln_scale.as_ref().map_or(0, Linear::width)
    }

    /// The part of θ that moves the location of each of so many `rows` by `shift`, and multiplies
    /// its scale, if that is free, by `factor`.
    pub fn moved_by(&self, rows: usize, shift: f64, factor: f64) -> Vec<f64> {
        let of_scale = self.ln_scale.iter().flat_map(|own| own.raised(rows, factor.ln()));
        self.location.raised(rows, shift).into_iter().chain(of_scale).collect()
    }

    #[inline]
    pub fn scaled(&self, covariates: usize, theta: &[f64]) -> Scaled {
        let [location, ln_scale] = self.terms.predictors.values(covariates, theta);
        Scaled { standard: self.terms.distribution, location, scale: ln_scale.exp() }
    }
}

impl Lifetimes for Spread {
    fn terms(&self) -> &dyn Terms {
        &self.terms
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn centre(&self, covariates: usize) -> f64 {
        self.location.rough_at(covariates)
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        vec![vec![0.0; self.parameters()]]
    }

    fn law(&self, covariates: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>> {
        Ok(Box::new(self.scaled(covariates, theta)))
    }

    fn estimates(&self, theta: &[f64]) -> Estimates {
        let (own, first) = (&theta[self.terms.predictors.first()..], self.scaled(0, theta));
        let on_axis = Scaled {
            location: first.location * self.scale,
            scale: first.scale * self.scale,
            ..first
        };
        let mut found = Estimates::on_axis(self.axis, on_axis);
        let law = found.law.take().unwrap_or(on_axis);
        found.coefficients = self.location.coefficients(own, self.axis.unit());
        match self.ln_scale.as_ref().filter(|ln_scale| !ln_scale.is_constant()) {
            None => found.further = self.family.describe(law, !self.location.is_constant()),
            Some(ln_scale) => {
                let coefficients = ln_scale.coefficients(&own[self.location.width()..], 1.0);
                let label = if law.standard == Standard::Normal { "log_sd" } else { "log_scale" };
                found.components = named_coefficients(label, &self.spread_names, coefficients);
                found
                    .further
                    .extend(self.location.is_constant().then_some(("location", law.location)));
            }
        }
        found
    }

    fn least_events(&self) -> f64 {
        1.0 + self.ln_scale.as_ref().map_or(0, Linear::width) as f64
    }

    fn has_changing_scale(&self) -> bool {
        self.ln_scale.as_ref().is_some_and(|ln_scale| ln_scale.width() > 1)
    }

    fn moved(&self, age: f64, from: usize, to: usize, theta: &[f64]) -> Result<f64> {
        Ok(self.scaled(to, theta).at(self.scaled(from, theta).standardise(age)))
    }
}
