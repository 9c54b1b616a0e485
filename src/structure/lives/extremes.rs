//! The GEV or the GPD with covariates, or with a known shape.
//!
//! The GEV's location and the log of its scale are linear in their covariates. The GPD starts at
//! its threshold, so the formula's covariates are those of its log scale.

use super::data::{Data, Life, Linear, events};
use super::terms::{OfPredictors, Regressed, Terms};
use super::{Input, Lifetimes};
use crate::error::{Result, refuse, show};
use crate::model::censored::LEAST_EVENTS_FOR_A_SHAPE;
use crate::model::distribution::{Distribution, DualLaw, GeneralizedLaw, ShapeRange};
use crate::model::predictors::Predictors;
use crate::numeric::dual::Dual;
use crate::numeric::law::Law;
use crate::numeric::standard::Scaled;
use crate::prediction::Estimates;
use crate::profile::Clearance;
use crate::sample::axis::Axis;
use crate::sample::regression::Covariates;
use crate::statistic::extremes::{Tail, checked_axis};
use crate::structure::named_coefficients;
use crate::warning::Warning;
use num_dual::DualNum;
use std::sync::Arc;

/// A known shape may leave some value outside the support of the rough fit. Its scale is then
/// widened by these logs.
const WIDENINGS: [f64; 4] = [0.0, 1.5, 4.0, 12.0];
/// An angle this near a bound rests on it.
const ON_BOUND: f64 = 1e-3;

/// Its predictors are μ, log σ and the angle of ξ.
impl OfPredictors<3> for GeneralizedLaw {
    const EFFORT: f64 = 160.0;

    #[inline]
    fn law(&self, [location, ln_scale, angle]: [Dual<3>; 3]) -> impl DualLaw<3> {
        let inverse_scale = (-ln_scale).exp();
        Distribution::law(*self, [location * inverse_scale, inverse_scale, angle])
    }
}

struct Extremes {
    terms: Regressed<GeneralizedLaw, 3>,
    tail: &'static Tail,
    axis: Axis,
    scale: f64,
    rows: usize,
    /// It is `None` for the GPD.
    location: Option<Linear>,
    ln_scale: Linear,
    /// Those of the covariates of `spread`, if it was given.
    spread_names: Option<Vec<String>>,
    is_shape_known: bool,
}

pub fn lifetimes(input: &Input, tail: &'static Tail) -> Result<(Data, Arc<dyn Lifetimes>)> {
    let (Input { problem, known_shape, .. }, spread) = (*input, input.structure.spread);
    let (shapes, has_threshold) = (ShapeRange(tail.shapes), tail.has_threshold());
    if known_shape.is_some_and(|shape| !(tail.shapes.lower..=tail.shapes.upper).contains(&shape)) {
        refuse!(
            Argument,
            "`shape` in `fixed` is {}. It must be from {} to {}.",
            show(known_shape.unwrap_or_default()),
            tail.shapes.lower,
            tail.shapes.upper
        );
    }
    if has_threshold && spread.is_some() && problem.regression.is_some() {
        refuse!(
            Unsupported,
            "The predictors of the gpd family are those of its scale already. Give them in the \
             formula or in `spread`, not in both."
        );
    }
    let axis = checked_axis(problem, tail)?;
    let data = Data::new(problem, spread, axis, if has_threshold { 1.0 } else { axis.unit() })?;
    problem.require_spread(2 * (data.design.data.width + data.spread.data.width) + 1)?;
    let (scale, location) = if has_threshold {
        (data.rows.iter().map(|row| row.weight / problem.tally.units * row.lower).sum(), None)
    } else {
        let fit = data.plain_fit(&data.rows, *tail.base, None)?;
        (fit.scale, Some(Linear::location(&data.design, fit.coordinates, fit.scale)))
    };
    let of_scale = if has_threshold && spread.is_none() { &data.design } else { &data.spread };
    let (rows, natural) = (data.rows.len(), scale * axis.unit());
    let ln_scale = Linear::ln_scale(of_scale, rows, natural, natural);
    let mut angle = known_shape.map_or(Covariates::constant(), |_| Covariates::known(0.0));
    angle.offsets[0] = known_shape.map_or(0.0, |shape| shapes.angle(shape));
    let of_location = location.as_ref().map_or(Covariates::known(0.0), Linear::covariates);
    let terms = Regressed {
        distribution: GeneralizedLaw { base: tail.base, shapes },
        predictors: Predictors::new([of_location, ln_scale.covariates(), angle]),
        mode: 0,
    };
    let (spread_names, is_shape_known) = (spread.map(|own| own.all_names()), known_shape.is_some());
    let model = Extremes {
        terms,
        tail,
        axis,
        scale,
        rows,
        location,
        ln_scale,
        spread_names,
        is_shape_known,
    };
    Ok((data, Arc::new(model)))
}

impl Extremes {
    fn scaled(&self, covariates: usize, theta: &[f64]) -> Scaled {
        let [location, ln_scale, angle] = self.terms.predictors.values(covariates, theta);
        let inverse_scale = (-ln_scale).exp();
        self.terms.distribution.scaled([location * inverse_scale, inverse_scale, angle])
    }

    fn locations(&self) -> usize {
        self.location.as_ref().map_or(0, Linear::width)
    }
}

impl Lifetimes for Extremes {
    fn terms(&self) -> &dyn Terms {
        &self.terms
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn centre(&self, covariates: usize) -> f64 {
        self.location.as_ref().map_or(0.0, |location| location.rough_at(covariates))
    }

    fn floor(&self) -> f64 {
        if self.location.is_some() { f64::NEG_INFINITY } else { 0.0 }
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        let angle = (!self.is_shape_known).then(|| self.terms.distribution.shapes.angle(0.0));
        let start = |&widening: &f64| {
            let of_scale = self.ln_scale.raised(self.rows, widening);
            [vec![0.0; self.locations()], of_scale, Vec::from_iter(angle)].concat()
        };
        WIDENINGS[..if self.is_shape_known { WIDENINGS.len() } else { 1 }]
            .iter()
            .map(start)
            .collect()
    }

    fn law(&self, covariates: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>> {
        Ok(Box::new(self.scaled(covariates, theta)))
    }

    fn estimates(&self, theta: &[f64]) -> Estimates {
        let (first, mut found) = (self.scaled(0, theta), Estimates::default());
        let start = self.axis.to_natural(first.location * self.scale);
        match &self.location {
            None => found.further.push(("threshold", start)),
            Some(location) if location.is_constant() => found.further.push(("location", start)),
            Some(location) => found.coefficients = location.coefficients(theta, self.axis.unit()),
        }
        let of_scale = self.ln_scale.coefficients(&theta[self.locations()..], 1.0);
        match &self.spread_names {
            Some(names) => found.components = named_coefficients("log_scale", names, of_scale),
            None if !self.ln_scale.is_constant() => found.coefficients = of_scale,
            None => found.further.push(("scale", first.scale * self.scale * self.axis.unit())),
        }
        found.further.push(("shape", first.standard.xi()));
        if self.nearest_bound(theta).is_some_and(|bound| bound.distance < ON_BOUND) {
            let advice = self.tail.advice;
            let advice = if first.standard.xi() < 0.0 { advice.lower } else { advice.upper };
            found.warnings.push(Warning::TailAtBound { advice });
        }
        found
    }

    fn least_events(&self) -> f64 {
        1.0 + self.ln_scale.width() as f64
    }

    fn suits_modified(&self, lives: &[Life], theta: &[f64], enough: fn(f64) -> f64) -> bool {
        let parameters = theta.len() as f64;
        let least = match self.is_shape_known {
            true => enough(parameters),
            false => LEAST_EVENTS_FOR_A_SHAPE + parameters,
        };
        events(lives.iter()) >= least && self.scaled(0, theta).standard.is_regular()
    }

    fn has_changing_scale(&self) -> bool {
        self.ln_scale.width() > 1
    }

    fn moved(&self, age: f64, from: usize, to: usize, theta: &[f64]) -> Result<f64> {
        Ok(self.scaled(to, theta).at(self.scaled(from, theta).standardise(age)))
    }

    fn nearest_bound(&self, theta: &[f64]) -> Option<Clearance> {
        let parameter = theta.len() - 1;
        let distance = ShapeRange::clearance(theta[parameter]);
        (!self.is_shape_known).then_some(Clearance { parameter, distance })
    }

    fn move_inside(&self, theta: &mut [f64]) {
        if let Some(Clearance { parameter, .. }) = self.nearest_bound(theta) {
            theta[parameter] = ShapeRange::inside(theta[parameter]);
        }
    }
}
