//! A residual sd whose log is linear in its own covariates. τ holds their coordinates, without the
//! intercept's, so the scale is the sd of an average row.

use super::columns::Columns;
use crate::error::Result;
use crate::numeric::qr::dot;
use crate::sample::Row;
use crate::sample::regression::Regression;
use crate::structure::{check_spread, named_coefficients};

pub struct Spread {
    columns: Columns,
    mean_offset: f64,
}

impl Spread {
    /// `count` is the number of rows in the user's data.
    pub fn new(covariates: &Regression, rows: &[Row], count: usize) -> Result<Self> {
        check_spread(covariates, rows, count)?;
        let columns = Columns::new(Some(covariates), rows, 1.0)?;
        let mean_offset = columns.basis.data.offsets.iter().sum::<f64>() / rows.len() as f64;
        Ok(Self { columns, mean_offset })
    }

    pub fn parameters(&self) -> usize {
        self.columns.width() - 1
    }

    #[inline]
    fn variance(&self, (covariates, offset): (&[f64], f64), tau: &[f64]) -> f64 {
        (2.0 * (dot(&covariates[1..], tau) + offset - self.mean_offset)).exp()
    }

    #[inline]
    pub fn of_row(&self, row: usize, tau: &[f64]) -> f64 {
        self.variance(self.columns.of_row(row), tau)
    }

    pub fn of_point(&self, point: usize, tau: &[f64]) -> f64 {
        self.variance(self.columns.of_point(point), tau)
    }

    /// The coefficients of log sd in the user's columns, given an average row's `sd`.
    pub fn components(&self, tau: &[f64], sd: f64) -> Vec<(String, f64)> {
        let coordinates = [&[sd.ln() - self.mean_offset], &tau[..self.parameters()]].concat();
        let coefficients = self.columns.basis.coefficients(&coordinates, 1.0);
        named_coefficients("log_sd", &self.columns.names, coefficients)
    }
}
