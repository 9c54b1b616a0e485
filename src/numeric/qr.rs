//! A QR factorisation that drops dependent columns in order, as R's `lm` does.
//! Pivoting by size, the usual way to find the rank, would drop other columns.

use crate::error::Result;
use crate::runtime::checkpoint;

/// A remainder under this share of its column is what rounding leaves of a dependent one.
const ROUNDING: f64 = 1e-13;
/// A new row may break a dependence by this many times the tolerance, to allow for its leverage.
const NEW_ROW_SLACK: f64 = 10.0;
/// The least tolerance for a new row, whose implied entry gathers the rounding of all columns.
const NEW_ROW_ROUNDING: f64 = 1e-11;

/// Columns made orthonormal under row weights, by Gram–Schmidt applied twice.
#[derive(Debug, Clone)]
pub struct Qr {
    weights: Vec<f64>,
    /// The orthonormal columns.
    pub basis: Vec<Vec<f64>>,
    columns: Vec<Column>,
    tolerance: f64,
}

#[derive(Debug, Clone)]
struct Column {
    /// Its coordinates on the basis vectors that precede it.
    coordinates: Vec<f64>,
    /// The length of what remains, unless the column was dropped.
    remainder: Option<f64>,
    /// Its largest entry.
    size: f64,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |top, x| top.max(x.abs()))
}

/// The range of a column's entries over their size, or 1 if it has none. Zeros are left out, since
/// a predictor times an indicator has them.
fn relative_range(column: &[f64]) -> f64 {
    let entries = column.iter().filter(|&&x| x != 0.0);
    let (low, high) = entries
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)));
    let range = (high - low) / largest(column);
    if range > ROUNDING { range } else { 1.0 }
}

impl Qr {
    /// A column is dropped if less than `tolerance` of its length is new. A column far from zero,
    /// such as a timestamp, varies in its last digits only, and the tolerance shrinks to match.
    pub fn new(columns: Vec<Vec<f64>>, weights: Vec<f64>, tolerance: f64) -> Result<Self> {
        let range = columns.iter().map(|column| relative_range(column)).fold(1.0, f64::min);
        let tolerance = (tolerance * range).max(ROUNDING);
        let mut qr = Self { weights, basis: Vec::new(), columns: Vec::new(), tolerance };
        for mut column in columns {
            checkpoint(column.len() * (1 + qr.basis.len()))?;
            let (size, before) = (largest(&column), qr.length(&column));
            let coordinates = qr.project(&mut column);
            let after = qr.length(&column);
            let remainder = (after > tolerance * before).then_some(after);
            if remainder.is_some() {
                column.iter_mut().for_each(|x| *x /= after);
                qr.basis.push(column);
            }
            qr.columns.push(Column { coordinates, remainder, size });
        }
        Ok(qr)
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    /// The weighted Euclidean length, without overflow.
    pub fn length(&self, values: &[f64]) -> f64 {
        let size = largest(values).max(f64::MIN_POSITIVE);
        let squares = values.iter().zip(&self.weights).map(|(x, w)| w * (x / size).powi(2));
        size * squares.sum::<f64>().sqrt()
    }

    /// Least squares: returns the coordinates of `values` and leaves the residuals in its place.
    pub fn project(&self, values: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.rank()];
        for _ in 0..2 {
            for (coordinate, vector) in coordinates.iter_mut().zip(&self.basis) {
                let products = vector.iter().zip(&*values).zip(&self.weights);
                let along: f64 = products.map(|((q, x), w)| w * q * x).sum();
                values.iter_mut().zip(vector).for_each(|(x, q)| *x -= along * q);
                *coordinate += along;
            }
        }
        coordinates
    }

    /// A new row in the orthonormal basis, or the dropped column whose dependence it breaks.
    pub fn transform(&self, row: &[f64]) -> std::result::Result<Vec<f64>, usize> {
        let tolerance = (NEW_ROW_SLACK * self.tolerance).max(NEW_ROW_ROUNDING);
        let mut transformed = Vec::with_capacity(self.rank());
        for (index, (x, column)) in row.iter().zip(&self.columns).enumerate() {
            let implied = dot(&column.coordinates, &transformed);
            match column.remainder {
                Some(length) => transformed.push((x - implied) / length),
                None if (x - implied).abs() > tolerance * column.size.max(x.abs()) => {
                    return Err(index);
                }
                None => {}
            }
        }
        Ok(transformed)
    }

    /// Coefficients of the original columns, with NaN for those dropped.
    pub fn coefficients(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut rest = coordinates.to_vec();
        let solve = |column: &Column| {
            let Some(length) = column.remainder else { return f64::NAN };
            let coefficient = rest[column.coordinates.len()] / length;
            rest.iter_mut().zip(&column.coordinates).for_each(|(x, r)| *x -= coefficient * r);
            coefficient
        };
        let mut coefficients: Vec<f64> = self.columns.iter().rev().map(solve).collect();
        coefficients.reverse();
        coefficients
    }
}
