//! A model with its maximum likelihood fit.

use super::modified::ScoreCovariance;
use super::{Bounded, Fit, Model, Solver};
use crate::error::Result;
use crate::numeric::ldl::Ldl;
use crate::numeric::newton::Derivatives;
use std::sync::OnceLock;

/// A parameter this near its bound rests on it. A search ends far nearer.
const ON_BOUND: f64 = 1e-3;

pub struct Fitted<'a> {
    pub model: Box<dyn Model + 'a>,
    pub ml: Fit,
    /// The observed information, unless the maximum is at infinity or on a ridge.
    pub information: Option<Ldl>,
    covariance: OnceLock<Option<ScoreCovariance>>,
    start_inside: OnceLock<Option<Vec<f64>>>,
}

impl<'a> Fitted<'a> {
    pub fn new(model: Box<dyn Model + 'a>) -> Result<Self> {
        let ml =
            Solver::new(&*model, 0, Bounded::Value, None).maximum_likelihood(&model.start())?;
        let mut derivatives = Derivatives::default();
        derivatives.reset(ml.theta.len());
        let value = model.likelihood().ln_likelihood(&ml.theta, &mut derivatives)?;
        // The search's last step is not checked, and can leave a support that moves.
        let ml = Fit { value: if value.is_finite() { value } else { ml.value }, ..ml };
        let information = derivatives.factorised().filter(|_| ml.is_attained && value.is_finite());
        let (covariance, start_inside) = Default::default();
        Ok(Self { model, ml, information, covariance, start_inside })
    }

    /// Whether a fit is a maximum inside the range of every parameter.
    pub fn is_interior(&self, fit: &Fit) -> bool {
        let bound = self.model.likelihood().nearest_bound(&fit.theta);
        fit.is_attained && bound.is_none_or(|bound| bound.distance > ON_BOUND)
    }

    /// See [`Likelihood::start_inside`](super::Likelihood::start_inside).
    pub(super) fn start_inside(&self) -> Option<&[f64]> {
        self.start_inside.get_or_init(|| self.model.likelihood().start_inside()).as_deref()
    }

    /// How many standard errors the ML fit lies from a bound. It is 0 if they do not exist.
    pub fn clearance(&self) -> f64 {
        let Some(information) = &self.information else { return 0.0 };
        self.model.likelihood().nearest_bound(&self.ml.theta).map_or(f64::INFINITY, |bound| {
            let unit = (0..self.ml.theta.len()).map(|at| f64::from(at == bound.parameter));
            bound.distance / information.inverse_form(&Vec::from_iter(unit)).sqrt()
        })
    }

    /// What the modified root needs of the ML fit, if it has one.
    pub(super) fn score_covariance(&self) -> Result<Option<&ScoreCovariance>> {
        if self.covariance.get().is_none() {
            let found = ScoreCovariance::new(self)?;
            self.covariance.get_or_init(|| found);
        }
        Ok(self.covariance.get().and_then(Option::as_ref))
    }

    /// Whether the ML fit allows a modified root.
    pub fn has_modified_root(&self) -> Result<bool> {
        Ok(self.model.degrees_of_freedom(0, &self.ml.theta).is_some()
            || self.score_covariance()?.is_some())
    }
}
