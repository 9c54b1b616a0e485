//! Covariates, and the orthonormal basis that fits work in.

use super::Row;
use crate::error::{Result, refuse, show};
use crate::numeric::qr::{Qr, dot};
use crate::runtime::ensure_memory;
use crate::warning::Warning;
use std::collections::HashMap;

/// That of R's `lm()`.
const RANK_TOLERANCE: f64 = 1e-7;

/// How the mean of a gamma, Poisson or binomial response depends on the linear predictor.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// The default for gamma and Poisson responses.
    Log,
    /// For gamma responses.
    Inverse,
    /// For gamma responses.
    Identity,
    /// The default for binomial responses.
    Logit,
    /// For binomial responses.
    Probit,
    /// For binomial responses.
    ComplementaryLogLog,
}

/// A design matrix with what goes with its rows.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Design<'a> {
    /// The matrix, column after column. An intercept is a column of ones.
    pub matrix: &'a [f64],
    /// A known part of each row's linear predictor.
    pub offset: Option<&'a [f64]>,
    /// Each row's variance is σ² over its precision. For complete normal and lognormal data only.
    pub precision: Option<&'a [f64]>,
}

impl<'a> Design<'a> {
    /// A matrix, given column after column, with no offset and equal precisions.
    pub fn new(matrix: &'a [f64]) -> Self {
        Self { matrix, offset: None, precision: None }
    }

    /// Adds a known part to each row's linear predictor.
    #[must_use]
    pub fn offset(self, offset: &'a [f64]) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// Divides each row's variance by its precision.
    #[must_use]
    pub fn precision(self, precision: &'a [f64]) -> Self {
        Self { precision: Some(precision), ..self }
    }

    pub(crate) fn offset_at(&self, row: usize) -> f64 {
        self.offset.map_or(0.0, |offset| offset[row])
    }

    pub(crate) fn precision_at(&self, row: usize) -> f64 {
        self.precision.map_or(1.0, |precision| precision[row])
    }

    pub(crate) fn row(&self, row: usize, columns: usize) -> impl Iterator<Item = f64> + use<'a> {
        self.matrix[row..].iter().step_by(self.matrix.len() / columns).copied()
    }

    /// A row's linear predictor without its offset. A dropped column's coefficient is NaN.
    pub(crate) fn linear_part(&self, row: usize, coefficients: &[f64]) -> f64 {
        let terms = self.row(row, coefficients.len()).zip(coefficients);
        terms.map(|(x, beta)| if beta.is_nan() { 0.0 } else { x * beta }).sum()
    }

    fn check(
        &self,
        argument: &str,
        (rows, columns): (usize, usize),
        used: impl Iterator<Item = usize>,
    ) -> Result<()> {
        let mut beside = [self.offset, self.precision].into_iter().flatten();
        if self.matrix.len() != rows * columns || beside.any(|values| values.len() != rows) {
            refuse!(
                Argument,
                "The design, offset and precision weights for `{argument}` must each have {rows} \
                 rows. Give one for each row."
            );
        }
        for row in used {
            let mut values = self.row(row, columns).chain([self.offset_at(row)]);
            if let Some(value) = values.find(|value| !value.is_finite()) {
                refuse!(
                    Data,
                    "A predictor or offset is {} in row {} of `{argument}`. Correct or remove \
                     that row.",
                    show(value),
                    row + 1
                );
            }
            let precision = self.precision_at(row);
            if !(precision > 0.0 && precision.is_finite()) {
                refuse!(
                    Data,
                    "The precision weight is {} in row {} of `{argument}`. It must be positive \
                     and finite.",
                    show(precision),
                    row + 1
                );
            }
        }
        Ok(())
    }
}

/// The covariates of the data and of the values to predict, one prediction for each new row.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Regression<'a> {
    /// The number of columns in each design.
    pub columns: usize,
    /// One row for each row of the data.
    pub data: Design<'a>,
    /// One row for each prediction.
    pub new: Design<'a>,
    /// `None` takes the family's default. Other families are linear in the location of y or log y.
    pub link: Option<Link>,
    /// A column counts as dependent if less than this share of its length is new; less still if
    /// some column lies far from zero. Default 10⁻⁷.
    pub rank_tolerance: f64,
    /// What messages call the columns. Default: their numbers.
    pub names: &'a [String],
}

impl<'a> Regression<'a> {
    /// A regression with the family's default link.
    pub fn new(columns: usize, data: Design<'a>, new: Design<'a>) -> Self {
        Self { columns, data, new, link: None, rank_tolerance: RANK_TOLERANCE, names: &[] }
    }

    /// Uses this link in place of the family's default.
    #[must_use]
    pub fn link(self, link: Link) -> Self {
        Self { link: Some(link), ..self }
    }

    pub(crate) fn name(&self, column: usize) -> String {
        self.names.get(column).map_or(format!("column {}", column + 1), |name| format!("`{name}`"))
    }

    /// What results call the columns.
    pub(crate) fn all_names(&self) -> Vec<String> {
        let name = |at: usize| self.names.get(at).cloned().unwrap_or(format!("column {}", at + 1));
        (0..self.columns).map(name).collect()
    }

    /// A warning that names the columns that were dropped, whose `coefficients` are NaN.
    pub(crate) fn aliased(&self, coefficients: &[f64]) -> Option<Warning> {
        let dropped = coefficients.iter().enumerate().filter(|(_, value)| value.is_nan());
        let names: Vec<String> = dropped.map(|(column, _)| self.name(column)).collect();
        (!names.is_empty()).then(|| Warning::Aliased { terms: names.join(", ") })
    }

    pub(crate) fn points(&self) -> usize {
        self.new.matrix.len() / self.columns.max(1)
    }

    /// Checks the designs against data with `rows` rows, of which `used` count.
    pub(crate) fn check(&self, rows: usize, used: impl Iterator<Item = usize>) -> Result<()> {
        self.check_data(rows, used)?;
        self.check_new()
    }

    pub(crate) fn check_data(&self, rows: usize, used: impl Iterator<Item = usize>) -> Result<()> {
        if self.columns == 0 {
            refuse!(Argument, "The model has no coefficients. Add an intercept or a predictor.");
        }
        self.data.check("data", (rows, self.columns), used)
    }

    pub(crate) fn check_new(&self) -> Result<()> {
        if self.points() == 0 {
            refuse!(Argument, "`newdata` has no complete rows. Give at least one.");
        }
        if !(0.0..1.0).contains(&self.rank_tolerance) {
            refuse!(Argument, "The rank tolerance must be from 0 to below 1. Try 1e-7.");
        }
        self.new.check("newdata", (self.points(), self.columns), 0..self.points())
    }

    /// Whether the only column is an intercept.
    pub(crate) fn is_intercept(&self) -> bool {
        let ones = |matrix: &[f64]| matrix.iter().all(|&x| x == 1.0);
        self.columns == 1 && ones(self.data.matrix) && ones(self.new.matrix)
    }

    pub(crate) fn has_offset(&self) -> bool {
        self.data.offset.is_some() || self.new.offset.is_some()
    }

    pub(crate) fn has_precision(&self) -> bool {
        self.data.precision.is_some() || self.new.precision.is_some()
    }

    /// Factorises the design of `rows` under `weights`.
    pub(crate) fn decompose(&self, rows: &[Row], weights: Vec<f64>) -> Result<Qr> {
        ensure_memory(2 * rows.len() * self.columns)?;
        let columns = self.data.matrix.chunks(self.data.matrix.len() / self.columns);
        let used = columns.map(|column| rows.iter().map(|row| column[row.position]).collect());
        Qr::new(used.collect(), weights, self.rank_tolerance)
    }

    /// The same, with the new rows expressed in its basis.
    pub(crate) fn factorise(&self, rows: &[Row], weights: Vec<f64>) -> Result<(Qr, Vec<Vec<f64>>)> {
        let qr = self.decompose(rows, weights)?;
        if qr.rank() == 0 {
            refuse!(Data, "Every predictor is zero. Add an intercept.");
        }
        let mut points = Vec::new();
        for point in 0..self.points() {
            let row: Vec<f64> = self.new.row(point, self.columns).collect();
            match qr.transform(&row) {
                Ok(transformed) => points.push(transformed),
                Err(column) => refuse!(
                    Data,
                    "The design is rank-deficient: in the data, {} follows from the terms before \
                     it, but in complete row {} of `newdata` it does not. Drop that term, or that \
                     row.",
                    self.name(column),
                    point + 1
                ),
            }
        }
        Ok((qr, points))
    }
}

/// Rows of covariates in an orthonormal basis, with their offsets.
#[derive(Debug, Clone)]
pub struct Covariates {
    pub width: usize,
    values: Vec<f64>,
    pub offsets: Vec<f64>,
}

impl Covariates {
    pub fn constant() -> Self {
        Self { width: 1, values: vec![1.0], offsets: vec![0.0] }
    }

    /// A predictor with no coefficients.
    pub fn known(value: f64) -> Self {
        Self { width: 0, values: Vec::new(), offsets: vec![value] }
    }

    pub fn without_offsets(&self) -> Self {
        Self { offsets: vec![0.0; self.len()], ..self.clone() }
    }

    pub fn len(&self) -> usize {
        self.offsets.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    #[inline]
    pub fn predictor(&self, index: usize, coefficients: &[f64]) -> f64 {
        self.offsets[index] + dot(self.row(index), coefficients)
    }
}

/// The covariates of a fit. One sample has a single row, which all observations share.
#[derive(Debug, Clone)]
pub struct Basis {
    pub data: Covariates,
    pub new: Covariates,
    qr: Option<Qr>,
}

impl Basis {
    /// Builds the basis and points each row at its covariates. Offsets are divided by
    /// `unit`.
    pub fn new(regression: Option<&Regression>, rows: &mut [Row], unit: f64) -> Result<Self> {
        let Some(regression) = regression else {
            return Ok(Self {
                data: Covariates::constant(),
                new: Covariates::constant(),
                qr: None,
            });
        };
        let (qr, points) = regression.factorise(rows, vec![1.0 / rows.len() as f64; rows.len()])?;
        let data = Covariates {
            width: qr.rank(),
            values: (0..rows.len()).flat_map(|i| qr.basis.iter().map(move |q| q[i])).collect(),
            offsets: rows
                .iter()
                .map(|row| regression.data.offset_at(row.position) / unit)
                .collect(),
        };
        let new = Covariates {
            width: qr.rank(),
            offsets: (0..points.len()).map(|i| regression.new.offset_at(i) / unit).collect(),
            values: points.concat(),
        };
        rows.iter_mut().enumerate().for_each(|(index, row)| row.covariates = index);
        Ok(Self { data, new, qr: Some(qr) })
    }

    /// Points each row at the first with the same covariates, so that equal rows can be merged.
    pub fn share_covariates(&self, regression: &Regression, rows: &mut [Row]) {
        let mut firsts = HashMap::new();
        for row in rows {
            let values = regression
                .data
                .row(row.position, regression.columns)
                .chain([regression.data.offset_at(row.position)]);
            row.covariates =
                *firsts.entry(Vec::from_iter(values.map(f64::to_bits))).or_insert(row.covariates);
        }
    }

    /// Puts the new rows after the data's.
    pub fn append_new(&mut self) {
        self.data.values.extend(&self.new.values);
        self.data.offsets.extend(&self.new.offsets);
    }

    pub fn is_one_sample(&self) -> bool {
        self.qr.is_none()
    }

    /// The unweighted least-squares coordinates of one value for each row of data.
    pub fn project(&self, values: impl ExactSizeIterator<Item = f64>) -> Vec<f64> {
        let count = values.len() as f64;
        match &self.qr {
            Some(qr) => qr.project(&mut values.collect::<Vec<f64>>()),
            None => vec![values.sum::<f64>() / count],
        }
    }

    /// Coefficients of the user's columns, times `unit`. One sample has none.
    pub fn coefficients(&self, coordinates: &[f64], unit: f64) -> Vec<f64> {
        let coefficients = self.qr.iter().flat_map(|qr| qr.coefficients(coordinates));
        coefficients.map(|coefficient| coefficient * unit).collect()
    }
}

/// Some rows of a design, owned.
pub struct PickedRows {
    matrix: Vec<f64>,
    offset: Option<Vec<f64>>,
    precision: Option<Vec<f64>>,
}

/// The `picked` rows of a matrix that has `rows` of them.
pub fn pick_rows(matrix: &[f64], rows: usize, picked: &[usize]) -> Vec<f64> {
    matrix.chunks(rows).flat_map(|column| picked.iter().map(|&row| column[row])).collect()
}

impl PickedRows {
    pub fn new(design: Design, rows: usize, picked: &[usize]) -> Self {
        let pick = |values| pick_rows(values, rows, picked);
        Self {
            matrix: pick(design.matrix),
            offset: design.offset.map(pick),
            precision: design.precision.map(pick),
        }
    }

    pub fn design(&self) -> Design<'_> {
        Design {
            matrix: &self.matrix,
            offset: self.offset.as_deref(),
            precision: self.precision.as_deref(),
        }
    }
}
