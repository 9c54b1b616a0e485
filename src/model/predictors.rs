//! The `K` linear predictors through which a row depends on the parameters.
//!
//! Dual numbers give a row's derivatives in its predictors, however many coefficients there are.
//! The chain rule here carries those to the coefficients.

use crate::error::Result;
use crate::numeric::dual::{self, Dual};
use crate::numeric::newton::Derivatives;
use crate::profile::RowScores;
use crate::runtime::{checkpoint, ensure_memory};
use crate::sample::regression::Covariates;

/// A row of data, which stands for several alike.
pub trait Observation {
    fn weight(&self) -> f64;

    /// Its row of each design.
    fn covariates(&self) -> usize;
}

/// θ holds the coefficients of each predictor in turn. A design with one row serves every row, and
/// one with no columns is a known value.
#[derive(Debug, Clone)]
pub struct Predictors<const K: usize> {
    designs: [Covariates; K],
    /// Where each predictor's coefficients start in θ.
    starts: [usize; K],
}

impl<const K: usize> Predictors<K> {
    pub fn new(designs: [Covariates; K]) -> Self {
        let starts = std::array::from_fn(|k| designs[..k].iter().map(|design| design.width).sum());
        Self { designs, starts }
    }

    /// Leaves the places in θ before `first` to other predictors.
    pub fn start_at(&mut self, first: usize) {
        self.starts = self.starts.map(|start| start - self.starts[0] + first);
    }

    /// The place in θ of its first coefficient.
    pub fn first(&self) -> usize {
        self.starts[0]
    }

    pub fn designs(&self) -> &[Covariates; K] {
        &self.designs
    }

    pub fn parameters(&self) -> usize {
        self.starts[K - 1] + self.designs[K - 1].width
    }

    #[inline(always)]
    fn row(&self, predictor: usize, index: usize) -> &[f64] {
        self.designs[predictor].row(index.min(self.designs[predictor].len() - 1))
    }

    #[inline]
    pub fn values(&self, index: usize, theta: &[f64]) -> [f64; K] {
        std::array::from_fn(|k| {
            let design = &self.designs[k];
            design.predictor(index.min(design.len() - 1), &theta[self.starts[k]..])
        })
    }

    /// The predictors of a row, as the variables of dual numbers.
    #[inline]
    pub fn at(&self, index: usize, theta: &[f64]) -> [Dual<K>; K] {
        dual::variables(self.values(index, theta))
    }

    /// Adds to `sum` the gradient in θ of a function of a row's predictors.
    #[inline]
    pub fn add_gradient(&self, index: usize, slopes: [f64; K], sum: &mut [f64]) {
        for (k, slope) in slopes.into_iter().enumerate() {
            let sums = sum[self.starts[k]..].iter_mut();
            sums.zip(self.row(k, index)).for_each(|(sum, x)| *sum += slope * x);
        }
    }

    /// Adds the derivatives in θ of a function of a row's predictors, and returns its value.
    #[inline]
    pub fn add(&self, index: usize, term: Dual<K>, derivatives: &mut Derivatives) -> f64 {
        self.add_gradient(index, dual::gradient(&term), &mut derivatives.gradient);
        let (curvatures, size) = (dual::hessian(&term), derivatives.gradient.len());
        for (a, curvatures) in curvatures.iter().enumerate() {
            for (j, x) in self.row(a, index).iter().enumerate() {
                let place = self.starts[a] + j;
                let lower = &mut derivatives.information[place * size..=place * size + place];
                for (b, curvature) in curvatures.iter().enumerate().take(a + 1) {
                    let sums = lower[self.starts[b]..].iter_mut();
                    sums.zip(self.row(b, index)).for_each(|(sum, y)| *sum -= curvature * x * y);
                }
            }
        }
        term.re
    }

    /// The log likelihood of `rows`. `given` takes a row's predictors, and gives the log likelihood
    /// of each row that shares them.
    pub fn ln_likelihood<R: Observation, F: Fn(&R) -> Dual<K>>(
        &self,
        rows: &[R],
        theta: &[f64],
        given: impl Fn([Dual<K>; K]) -> F,
        derivatives: &mut Derivatives,
    ) -> Result<f64> {
        checkpoint(4 * rows.len() + 16)?;
        let mut total = 0.0;
        for alike in rows.chunk_by(|a, b| a.covariates() == b.covariates()) {
            let (index, mut sum) = (alike[0].covariates(), dual::constant(0.0));
            let term = given(self.at(index, theta));
            alike.iter().for_each(|row| sum += term(row) * row.weight());
            total += self.add(index, sum, derivatives);
            if !total.is_finite() {
                break;
            }
        }
        Ok(total)
    }

    /// The same for each row apart, with its score.
    pub fn by_rows<R: Observation, F: Fn(&R) -> Dual<K>>(
        &self,
        rows: &[R],
        theta: &[f64],
        given: impl Fn([Dual<K>; K]) -> F,
    ) -> Result<RowScores> {
        checkpoint(4 * rows.len())?;
        ensure_memory(3 * rows.len() * theta.len())?;
        let mut found = RowScores {
            weights: rows.iter().map(R::weight).collect(),
            values: Vec::with_capacity(rows.len()),
            scores: vec![0.0; rows.len() * theta.len()],
        };
        let mut scores = found.scores.chunks_mut(theta.len());
        for alike in rows.chunk_by(|a, b| a.covariates() == b.covariates()) {
            let term = given(self.at(alike[0].covariates(), theta));
            for (row, score) in alike.iter().zip(&mut scores) {
                let term = term(row);
                self.add_gradient(row.covariates(), dual::gradient(&term), score);
                found.values.push(term.re);
            }
        }
        Ok(found)
    }
}
