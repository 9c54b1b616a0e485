//! The two things that a model of lives needs with derivatives: each row's log likelihood, and the
//! chance of outliving an age.

use super::data::Life;
use crate::error::Result;
use crate::model::distribution::DualLaw;
use crate::model::predictors::Predictors;
use crate::numeric::dual::Dual;
use crate::numeric::newton::Derivatives;
use crate::profile::RowScores;

/// A function of θ. Its derivatives are empty unless they are wanted.
#[derive(Clone)]
pub struct Smooth {
    pub value: f64,
    pub derivatives: Derivatives,
}

impl Smooth {
    /// Zero, with derivatives in so many `parameters`.
    pub fn zero(parameters: usize) -> Self {
        let mut derivatives = Derivatives::default();
        derivatives.reset(parameters);
        Self { value: 0.0, derivatives }
    }

    pub fn wants_derivatives(&self) -> bool {
        !self.derivatives.gradient.is_empty()
    }

    pub fn subtract(&mut self, other: &Self) {
        self.value -= other.value;
        self.derivatives.add_scaled(&other.derivatives, -1.0);
    }
}

/// An age of a unit that has this row of the covariates. −∞ is birth.
#[derive(Debug, Clone, Copy)]
pub struct Age {
    pub covariates: usize,
    pub value: f64,
}

pub trait Terms: Sync {
    fn ln_likelihood(&self, lives: &[Life], theta: &[f64], sums: &mut Derivatives) -> Result<f64>;

    fn by_rows(&self, lives: &[Life], theta: &[f64]) -> Result<RowScores>;

    /// Adds to each of the `sums` the log of the chance of outliving its age.
    fn add_ln_survivals(&self, ages: &[Age], theta: &[f64], sums: &mut [Smooth]) -> Result<()>;

    /// Rough nanoseconds for so many `rows` of the likelihood.
    fn effort(&self, rows: f64) -> f64;

    /// See [`Model::patience`](crate::profile::Model::patience).
    fn patience(&self) -> f64 {
        1.0
    }
}

/// A distribution as a function of `K` predictors, in dual numbers.
pub trait OfPredictors<const K: usize>: Sync {
    /// Rough nanoseconds for one row's log likelihood.
    const EFFORT: f64;

    fn law(&self, predictors: [Dual<K>; K]) -> impl DualLaw<K>;
}

/// The terms of such a distribution, for the failures of one `mode`. Any other failure only ends
/// the unit's observation.
#[derive(Clone)]
pub struct Regressed<D, const K: usize> {
    pub distribution: D,
    pub predictors: Predictors<K>,
    pub mode: usize,
}

impl<D: OfPredictors<K>, const K: usize> Regressed<D, K> {
    #[inline]
    fn given(&self, predictors: [Dual<K>; K]) -> impl Fn(&Life) -> Dual<K> {
        let law = self.distribution.law(predictors);
        move |&Life { mut row, mode }| {
            if mode != self.mode {
                row.upper = f64::INFINITY;
            }
            law.ln_likelihood(&row)
        }
    }
}

impl<D: OfPredictors<K>, const K: usize> Terms for Regressed<D, K> {
    fn ln_likelihood(&self, lives: &[Life], theta: &[f64], sums: &mut Derivatives) -> Result<f64> {
        self.predictors.ln_likelihood(lives, theta, |at| self.given(at), sums)
    }

    fn by_rows(&self, lives: &[Life], theta: &[f64]) -> Result<RowScores> {
        self.predictors.by_rows(lives, theta, |at| self.given(at))
    }

    fn add_ln_survivals(&self, ages: &[Age], theta: &[f64], sums: &mut [Smooth]) -> Result<()> {
        let mut sums = sums.iter_mut();
        for alike in ages.chunk_by(|a, b| a.covariates == b.covariates) {
            let covariates = alike[0].covariates;
            let law = self.distribution.law(self.predictors.at(covariates, theta));
            for (age, sum) in alike.iter().zip(&mut sums) {
                if age.value == f64::NEG_INFINITY {
                    continue;
                }
                let term = law.ln_above(age.value);
                sum.value += term.re;
                if sum.wants_derivatives() {
                    self.predictors.add(covariates, term, &mut sum.derivatives);
                }
            }
        }
        Ok(())
    }

    fn effort(&self, rows: f64) -> f64 {
        D::EFFORT * rows
    }
}
