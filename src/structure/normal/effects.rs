//! One random term: each batch has its own effects, with one unrestricted covariance ΛΛᵀ.
//!
//! Λ is lower triangular. Its entries are sinh τ, in units of the error of a batch's mean. So a
//! variance of zero is an ordinary maximum, and a large one is on a log scale.

use super::columns::Columns;
use crate::error::{Result, refuse};
use crate::numeric::qr::dot;
use crate::sample::Row;
use crate::sample::batches::{Batches, Numbered};
use crate::sample::regression::Regression;
use nalgebra::DMatrix;

/// The most effects that one batch may have.
const MOST_COLUMNS: usize = 6;

/// A random term, for [`Structure::random_effects`](crate::Structure::random_effects).
#[derive(Debug, Clone, Copy)]
pub struct RandomEffects<'a> {
    name: &'a str,
    batches: Batches<'a>,
    columns: Option<Regression<'a>>,
}

impl<'a> RandomEffects<'a> {
    /// A random intercept for each of the `batches`. The results call them by this `name`. A nested
    /// batch needs a label of its own in each batch that it is nested in.
    pub fn new(name: &'a str, batches: impl Into<Batches<'a>>) -> Self {
        Self { name, batches: batches.into(), columns: None }
    }

    /// In place of the intercept, gives each batch correlated coefficients of these `columns`.
    #[must_use]
    pub fn columns(self, columns: Regression<'a>) -> Self {
        Self { columns: Some(columns), ..self }
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = usize> {
        [self.batches.new.len()].into_iter().chain(self.columns.map(|own| own.points()))
    }
}

pub struct Term {
    name: String,
    pub columns: Columns,
    pub numbers: Numbered,
    /// The sd of an effect at τ = asinh 1.
    unit: f64,
}

impl Term {
    /// `count` is the number of rows in the user's data, and `error` a typical row's sd.
    pub fn new(effects: &RandomEffects, rows: &[Row], count: usize, error: f64) -> Result<Self> {
        let RandomEffects { name, batches, columns } = *effects;
        batches.check(count, batches.new.len())?;
        if let Some(own) = &columns {
            own.check(count, rows.iter().map(|row| row.position))?;
            if own.columns > MOST_COLUMNS || own.has_offset() || own.has_precision() {
                refuse!(
                    Unsupported,
                    "The random term of `{name}` has an offset, weights or over {MOST_COLUMNS} \
                     columns. Give it fewer slopes, and nothing else."
                );
            }
        }
        let (columns, numbers) =
            (Columns::new(columns.as_ref(), rows, 1.0)?, batches.numbered(rows)?);
        if columns.width() < columns.names.len() {
            refuse!(Data, "A random slope of `{name}` follows from the others. Drop that slope.");
        }
        let unit = error * (numbers.count as f64 / rows.len() as f64).sqrt();
        Ok(Self { name: name.into(), columns, numbers, unit })
    }

    pub fn width(&self) -> usize {
        self.columns.width()
    }

    /// The row and column in Λ of each of its parameters.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.width()).flat_map(|row| (0..=row).map(move |column| (row, column)))
    }

    /// Λ, from its own part of τ.
    pub fn factor(&self, tau: &[f64]) -> DMatrix<f64> {
        let mut factor = DMatrix::zeros(self.width(), self.width());
        self.entries().zip(tau).for_each(|(at, tau)| factor[at] = self.unit * tau.sinh());
        factor
    }

    /// The batch of a `point`, if it was observed.
    pub fn batch_of(&self, point: usize) -> Option<usize> {
        self.numbers.points[point.min(self.numbers.points.len() - 1)]
    }

    /// The variances and correlations of the user's columns, given Λ on the natural axis.
    pub fn components(&self, factor: &DMatrix<f64>) -> Vec<(String, f64)> {
        let (name, names) = (&self.name, &self.columns.names);
        if names.is_empty() {
            return vec![(format!("variance({name})"), factor[0] * factor[0])];
        }
        let in_users = |column: &[f64]| self.columns.basis.coefficients(column, 1.0);
        let entries = factor.as_slice().chunks(self.width()).flat_map(in_users);
        let factor = DMatrix::from_iterator(self.width(), self.width(), entries);
        let covariance = &factor * factor.transpose();
        let component = |(j, k): (usize, usize)| {
            if j == k {
                return (format!("variance({} | {name})", names[j]), covariance[(j, j)]);
            }
            let correlation = covariance[(j, k)] / (covariance[(j, j)] * covariance[(k, k)]).sqrt();
            (format!("correlation({}, {} | {name})", names[k], names[j]), correlation)
        };
        self.entries().map(component).collect()
    }
}

/// The variance that effects with the factor Λ give a value with these `covariates`.
pub fn variance(factor: &DMatrix<f64>, covariates: &[f64]) -> f64 {
    factor.as_slice().chunks(covariates.len()).map(|column| dot(column, covariates).powi(2)).sum()
}
