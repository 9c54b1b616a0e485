//! Gamma regression of complete data. The full model frees the new observation's mean.

use super::gamma::profile;
use super::{
    Continuous, Effort, Estimates, Model, Problem, Resampler, Simulate, row_effort, signed,
};
use crate::calibration::{Offer, Question, general_offers};
use crate::error::{Result, refuse};
use crate::likelihood::gamma_link::GammaLink;
use crate::likelihood::glm::{Case, Glm, NewTerm, Response};
use crate::numeric::gamma_shape::ml_shape;
use crate::numeric::law::Law;
use crate::numeric::newton::no_maximum;
use crate::numeric::random::Stream;
use crate::numeric::standard::Scaled;
use crate::sample::Tally;
use crate::sample::axis::{Axis, Frame};
use crate::sample::regression::{Basis, Regression};

/// A half deviance under this for each unit is only rounding, so the data show no spread.
const PERFECT_FIT: f64 = 1e-26;

/// One data set with its fit.
#[derive(Clone)]
struct Fitted {
    link: GammaLink,
    glm: Glm,
    cases: Vec<Case>,
    coefficients: Vec<f64>,
    half_deviance: f64,
}

impl Fitted {
    fn refit(&mut self, basis: &Basis) -> Result<()> {
        let maximum =
            self.glm.fit(&self.link, &basis.data, &self.cases, None, &mut self.coefficients)?;
        self.half_deviance = -maximum.value;
        if maximum.attained { Ok(()) } else { Err(no_maximum()) }
    }

    fn zeta(&mut self, model: &GammaGlm, point: usize, w: f64) -> Result<f64> {
        if w.is_infinite() {
            return Ok(w);
        }
        let (rows, link) = (&model.basis.new, self.link);
        let y = model.frames[point].location + w;
        let ln_mean = link.ln_mean(rows.predictor(point, &self.coefficients));
        // A replicate's fit may give the new row no positive mean. The observed fit always does.
        let (start, side) = if ln_mean.is_finite() {
            (&self.coefficients, y - ln_mean)
        } else {
            (&model.observed.coefficients, link.power)
        };
        let case = Case { y, size: 1.0, weight: 1.0, covariates: point };
        let term = |eta: f64| link.fit_of(case, eta) * model.averaged;
        let new = Some(NewTerm { rows, point, term: &term });
        let reduced =
            self.glm.fit(&link, &model.basis.data, &self.cases, new, &mut start.clone())?;
        let fall = match model.known_shape {
            true => model.shape * (-reduced.value - self.half_deviance),
            false => {
                profile(model.units, model.averaged, self.half_deviance)
                    - profile(model.units, model.averaged, -reduced.value)
            }
        };
        Ok(signed(fall, side))
    }
}

struct GammaGlm {
    observed: Fitted,
    basis: Basis,
    /// A point's working value is the log of y over its fitted mean.
    frames: Vec<Frame>,
    shape: f64,
    known_shape: bool,
    units: f64,
    averaged: f64,
    /// The size of one unit of the linear predictor.
    unit: f64,
}

/// Fits the model. `problem.fixed` is the shape.
pub fn fit(problem: &Problem, regression: &Regression) -> Result<Model<'static>> {
    let link = GammaLink::new(regression.link)?;
    let Tally { least, greatest, .. } = problem.tally;
    let origin = if link.is_log() { 1.0 } else { least.sqrt() * greatest.sqrt() };
    let (axis, unit, units) = (Axis::Log { origin }, origin.powf(link.power), problem.tally.units);
    let mut rows = problem.sample.working_rows(axis);
    let basis = Basis::new(Some(regression), &mut rows, unit)?;
    if problem.fixed.is_none() {
        problem.require_spread(basis.data.width + 1)?;
    }
    let cases: Vec<_> = rows
        .iter()
        .map(|row| Case { y: row.lower, size: 1.0, weight: row.weight, covariates: row.covariates })
        .collect();
    let start = |target: &dyn Fn(Case) -> f64| {
        basis.project(cases.iter().map(|&case| target(case) - basis.data.offsets[case.covariates]))
    };
    let mut coefficients = start(&|case| link.rough_predictor(case));
    if (0..rows.len()).any(|i| !link.ln_mean(basis.data.predictor(i, &coefficients)).is_finite()) {
        coefficients = start(&|_| 1.0);
    }
    let mut observed =
        Fitted { link, glm: Glm::default(), cases, coefficients, half_deviance: 0.0 };
    // Each pass sharpens the tolerance to the shape that the last one found.
    for _ in 0..2 {
        observed.refit(&basis)?;
        if problem.fixed.is_none() && observed.half_deviance < PERFECT_FIT * units {
            refuse!(
                NoFit,
                "The model fits the data exactly, so the shape cannot be estimated. Use fewer \
                 terms or more data."
            );
        }
        observed.glm.inverse_dispersion =
            problem.fixed.unwrap_or_else(|| ml_shape(observed.half_deviance / units));
    }
    let mut frames = Vec::new();
    for point in 0..basis.new.len() {
        let location = link.ln_mean(basis.new.predictor(point, &observed.coefficients));
        if !location.is_finite() {
            refuse!(
                Data,
                "The fitted mean for complete row {} of `newdata` is not positive. Use the log \
                 link, or predict nearer the data.",
                point + 1
            );
        }
        frames.push(Frame { axis, location, scale: 1.0 });
    }
    let (shape, known_shape) = (observed.glm.inverse_dispersion, problem.fixed.is_some());
    Ok(Box::new(GammaGlm {
        observed,
        basis,
        frames,
        shape,
        known_shape,
        units,
        averaged: problem.averaged,
        unit,
    }))
}

impl GammaGlm {
    fn future_law(&self) -> Scaled {
        Scaled::ln_unit_gamma(self.shape * self.averaged)
    }
}

impl Continuous for GammaGlm {
    fn zeta(&self, point: usize, w: f64) -> Result<f64> {
        self.observed.clone().zeta(self, point, w)
    }

    fn value(&self, point: usize, w: f64) -> f64 {
        self.frames[point].value(w)
    }

    fn working(&self, point: usize, y: f64) -> f64 {
        self.frames[point].working(y)
    }

    fn fitted(&self, _: usize) -> Box<dyn Law + '_> {
        Box::new(self.future_law())
    }

    fn limit(&self, _: usize, w: f64) -> Result<f64> {
        Ok(self.future_law().limit_statistic(w))
    }

    fn estimates(&self) -> Estimates {
        let coefficients = self.basis.coefficients(&self.observed.coefficients, self.unit);
        Estimates {
            law: Some(Scaled::ln_unit_gamma(self.shape)),
            coefficients,
            ..Estimates::default()
        }
    }

    fn is_pivot(&self) -> bool {
        self.known_shape && self.observed.link.is_log()
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        general_offers(self, question)
    }
}

impl Simulate for GammaGlm {
    fn points(&self) -> usize {
        self.frames.len()
    }

    fn footprint(&self) -> usize {
        8 * self.units as usize
    }

    fn effort(&self) -> Effort {
        Effort::per_row(self.units as usize, row_effort(self.basis.data.width))
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates { model: self, current: self.observed.clone() })
    }
}

struct Replicates<'a> {
    model: &'a GammaGlm,
    current: Fitted,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let GammaGlm { observed, basis, shape, .. } = self.model;
        self.current.cases.clear();
        for &case in &observed.cases {
            let eta = basis.data.predictor(case.covariates, &observed.coefficients);
            let ln_mean = observed.link.ln_mean(eta);
            let draw = |_| Case { y: ln_mean + stream.ln_unit_gamma(*shape), weight: 1.0, ..case };
            self.current.cases.extend((0..case.weight as usize).map(draw));
        }
        self.current.coefficients.clone_from(&observed.coefficients);
        self.current.refit(basis)
    }

    fn future(&mut self, _: usize, stream: &mut Stream) -> Result<f64> {
        Ok(stream.ln_unit_gamma(self.model.shape * self.model.averaged))
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        self.current.zeta(self.model, point, future)
    }
}
