//! A residual sd whose log is linear in its own covariates. τ holds their coordinates, without the
//! intercept's, so the scale is the sd of an average row.

use super::columns::Columns;
use crate::error::{Result, refuse};
use crate::numeric::qr::dot;
use crate::sample::Row;
use crate::sample::regression::Regression;

pub struct Spread {
    columns: Columns,
    mean_offset: f64,
}

impl Spread {
    /// `count` is the number of rows in the user's data.
    pub fn new(covariates: &Regression, rows: &[Row], count: usize) -> Result<Self> {
        covariates.check(count, rows.iter().map(|row| row.position))?;
        let has_intercept = rows.iter().all(|row| covariates.data.matrix[row.position] == 1.0)
            && covariates.new.matrix[..covariates.points()].iter().all(|&x| x == 1.0);
        if !has_intercept || covariates.link.is_some() || covariates.has_precision() {
            refuse!(
                Argument,
                "`spread` must have an intercept, or the result would depend on the data's unit. \
                 Keep the intercept, and give it no link or weights."
            );
        }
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
        let names = self.columns.names.iter().map(|name| format!("log_sd:{name}"));
        names.zip(self.columns.basis.coefficients(&coordinates, 1.0)).collect()
    }
}
