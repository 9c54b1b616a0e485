//! A design in an orthonormal basis, for the rows of the data and for the points.

use crate::error::Result;
use crate::sample::Row;
use crate::sample::regression::{Basis, Regression};

pub struct Columns {
    pub basis: Basis,
    /// What the user calls the columns.
    pub names: Vec<String>,
}

impl Columns {
    /// No `regression` is an intercept alone.
    pub fn new(regression: Option<&Regression>, rows: &[Row], unit: f64) -> Result<Self> {
        let names = regression.map_or(Vec::new(), Regression::all_names);
        Ok(Self { basis: Basis::new(regression, &mut rows.to_vec(), unit)?, names })
    }

    pub fn width(&self) -> usize {
        self.basis.data.width
    }

    /// The covariates of a row of the data, and its offset.
    #[inline]
    pub fn of_row(&self, row: usize) -> (&[f64], f64) {
        let row = row.min(self.basis.data.len() - 1);
        (self.basis.data.row(row), self.basis.data.offsets[row])
    }

    #[inline]
    pub fn of_point(&self, point: usize) -> (&[f64], f64) {
        let point = point.min(self.basis.new.len() - 1);
        (self.basis.new.row(point), self.basis.new.offsets[point])
    }
}
