//! Puts a sample, or a regression, into the form that the quantile statistic takes.

use super::{Continuous, Problem};
use crate::error::Result;
use crate::likelihood::fitter::Shape;
use crate::likelihood::gamma_link::GammaLink;
use crate::model::censored::{self, Data, Form};
use crate::model::empty_groups::correct_censored;
use crate::model::values::{Point, Values};
use crate::numeric::standard::Standard;
use crate::profile::Model;
use crate::runtime::ensure_memory;
use crate::sample::axis::{Axis, Frame};
use crate::sample::regression::Basis;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::Simulator;
use crate::sample::{Row, merge_rows};

/// The form of a location-scale family whose scale may be known.
pub fn form_of(shape: Shape, is_scale_known: bool) -> Form {
    match shape {
        Shape::Gamma if !is_scale_known => Form::Gamma,
        Shape::GeneralizedGamma => Form::GeneralizedGamma,
        _ => Form::LocationScale { is_scale_known },
    }
}

/// The model of a `problem` of this `form`, which starts from the `fitted` model of the paper.
pub fn model(problem: &Problem, mut form: Form, fitted: &dyn Continuous) -> Result<Box<dyn Model>> {
    ensure_memory(32 * problem.sample.len())?;
    let (axis, estimates) = (Axis::natural(problem.log), fitted.estimates());
    let Some(law) = estimates.law else { unreachable!("built-in families report their law") };
    let mut rows = problem.sample.working_rows(axis);
    let mut basis = Basis::new(problem.regression, &mut rows, 1.0)?;
    let mut locations = vec![law.location];
    if let Some(regression) = problem.regression {
        let linear = |row: &Row| regression.data.linear_part(row.position, &estimates.coefficients);
        let coordinates = basis.project(rows.iter().map(linear));
        basis.share_covariates(regression, &mut rows);
        basis.append_new();
        locations =
            (0..basis.data.len()).map(|row| basis.data.predictor(row, &coordinates)).collect();
        let link = GammaLink::new(regression.link)?;
        if !link.is_log() {
            let is_shape_known = matches!(form, Form::LocationScale { .. });
            form = Form::LinkedGamma { link, coordinates, is_shape_known };
            locations.fill(0.0);
        }
    }
    let first_new = basis.data.len() - basis.new.len();
    merge_rows(&mut rows);
    let scheme = Scheme::infer(&rows, axis, problem.stops_at_failure, f64::INFINITY);
    let fit = Simulator::new(scheme, law.standard, locations, law.scale);
    rows.iter_mut().for_each(|row| *row = row.map(|end| fit.law(row.covariates).standardise(end)));
    let is_resting = correct_censored(&mut rows, &basis.data, &fit)?;
    let starts_at_zero =
        matches!(law.standard, Standard::Generalized(own) if *own.base == Standard::Exponential);
    let point = |index: usize| {
        let covariates = first_new + index.min(basis.new.len() - 1);
        let frame = Frame { axis, location: fit.law(covariates).location, scale: law.scale };
        let least = if starts_at_zero { 0.0 } else { f64::NEG_INFINITY };
        Point {
            covariates,
            frame,
            floor: problem.ages.get(index).map_or(least, |&age| frame.working(age)),
            open_side: is_resting[covariates].then(|| fitted.runs_to(index)).flatten(),
        }
    };
    let values =
        Values { points: (0..problem.points()).map(point).collect(), averaged: problem.averaged };
    censored::model(Data { form, rows, covariates: basis.data, fit }, values)
}
