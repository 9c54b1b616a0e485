//! Tests on the residuals of complete normal data, for the structure that a simple model lacks.
//! Each warns only if its effect is both beyond chance and large enough to matter.

use crate::numeric::f_ratio::LogRatio;
use crate::numeric::law::Law;
use crate::numeric::qr::largest;
use crate::sample::axis::Axis;
use crate::sample::batches::Batches;
use crate::sample::regression::Regression;
use crate::sample::{Row, Sample};
use crate::warning::Warning;

/// The level of each test. It is well under 1%, since none is exact in small samples.
const SIGNIFICANCE: f64 = 0.002;
/// The normal quantile of half that level.
const LARGE_SCORE: f64 = 3.09;
/// Fewer degrees of freedom show nothing.
const LEAST_DEGREES: f64 = 8.0;
/// A fitted value counts as at most this many sds from their mean, so that no few rows decide.
const FARTHEST_FIT: f64 = 2.0;
/// Over one sd of the fitted values, the residuals must change in size by this share.
const LEAST_GROWTH: f64 = 0.15;
/// A smaller autocorrelation costs a 95% bound on a mean under 0.03 of its coverage.
const LEAST_AUTOCORRELATION: f64 = 0.15;
/// Data are taken to be sorted, as within groups, if this share of their steps go one way.
const SORTED_SHARE: f64 = 0.9;
/// The slopes must vary this many times as much as their errors explain.
const LEAST_SLOPE_RATIO: f64 = 2.0;
/// A column is constant in a batch if its squares there are under this share of its size.
const CONSTANT: f64 = 1e-12;

pub struct Residuals {
    /// On the natural axis.
    rows: Vec<Row>,
    /// Both in units of the largest residual.
    fitted: Vec<f64>,
    residuals: Vec<f64>,
    coefficients: f64,
    units: f64,
}

/// The chance of so large a `ratio` of two mean squares.
fn f_test(ratio: f64, top: f64, bottom: f64) -> f64 {
    LogRatio::new(0.5 * top, 0.5 * bottom).tails(ratio.ln().min(f64::MAX)).above
}

impl Residuals {
    pub fn new(
        sample: Sample,
        axis: Axis,
        regression: Option<Regression>,
        coefficients: &[f64],
    ) -> Self {
        let rows = sample.working_rows(axis);
        let units: f64 = rows.iter().map(|row| row.weight).sum();
        let mean = rows.iter().map(|row| row.weight / units * row.lower).sum();
        let fit = |row: &Row| {
            regression.map_or(mean, |Regression { data, .. }| {
                data.offset_at(row.position) + data.linear_part(row.position, coefficients)
            })
        };
        let mut fitted = Vec::from_iter(rows.iter().map(fit));
        let mut residuals =
            Vec::from_iter(rows.iter().zip(&fitted).map(|(row, fit)| row.lower - fit));
        let size = largest(&residuals);
        fitted.iter_mut().for_each(|x| *x = (*x - mean) / size);
        residuals.iter_mut().for_each(|x| *x /= size);
        Self { rows, fitted, residuals, coefficients: coefficients.len().max(1) as f64, units }
    }

    /// The mean over all units of `f`, which takes a fitted value and its residual.
    fn mean(&self, f: impl Fn(f64, f64) -> f64) -> f64 {
        let pairs = self.fitted.iter().zip(&self.residuals).zip(&self.rows);
        pairs.map(|((&fit, &residual), row)| row.weight * f(fit, residual)).sum::<f64>()
            / self.units
    }

    /// The regression of the residuals' sizes on the fitted values (Glejser, 1969).
    pub fn changing_spread(&self) -> Option<Warning> {
        let (degrees, centre) = (self.units - self.coefficients - 1.0, self.mean(|fit, _| fit));
        let sd = self.mean(|fit, _| (fit - centre).powi(2)).sqrt();
        if degrees < LEAST_DEGREES || sd < CONSTANT.sqrt() {
            return None;
        }
        let place = |fit: f64| ((fit - centre) / sd).clamp(-FARTHEST_FIT, FARTHEST_FIT);
        let (middle, size) =
            (self.mean(|fit, _| place(fit)), self.mean(|_, residual| residual.abs()));
        let covariance = self.mean(|fit, residual| (place(fit) - middle) * residual.abs());
        let slope = covariance / self.mean(|fit, _| (place(fit) - middle).powi(2));
        let left = self.mean(|_, residual| (residual.abs() - size).powi(2)) - slope * covariance;
        let is_plain = slope.abs() > LEAST_GROWTH * size
            && f_test(degrees * slope * covariance / left.max(0.0), 1.0, degrees) < SIGNIFICANCE;
        is_plain.then_some(Warning::ChangingSpread { grows: slope > 0.0 })
    }

    /// The correlation of each residual with the one before it.
    pub fn serial_correlation(&self) -> Option<Warning> {
        let steps = |way: f64| {
            self.rows.windows(2).filter(|pair| way * (pair[1].lower - pair[0].lower) > 0.0).count()
                as f64
        };
        let (rises, falls) = (steps(1.0), steps(-1.0));
        let is_sorted = rises.max(falls) >= SORTED_SHARE * (rises + falls);
        if is_sorted
            || self.units > self.rows.len() as f64
            || self.units - self.coefficients < LEAST_DEGREES
        {
            return None;
        }
        let lagged: f64 = self.residuals.windows(2).map(|pair| pair[0] * pair[1]).sum();
        let correlation = lagged / (self.units * self.mean(|_, residual| residual * residual));
        let is_plain =
            correlation > LEAST_AUTOCORRELATION && correlation * self.units.sqrt() > LARGE_SCORE;
        is_plain.then_some(Warning::SerialCorrelation { correlation })
    }

    /// For each column that varies within batches, the F test of a slope for each batch.
    pub fn differing_slopes(&self, regression: &Regression, batches: Batches) -> Option<Warning> {
        let numbers = batches.numbered(&self.rows).ok()?;
        let sums = |f: &dyn Fn(usize) -> f64| {
            let mut sums = vec![0.0; numbers.count];
            for (at, (row, &batch)) in self.rows.iter().zip(&numbers.rows).enumerate() {
                sums[batch] += row.weight * f(at);
            }
            sums
        };
        let sizes = sums(&|_| 1.0);
        let centred = |values: &[f64]| {
            let totals = sums(&|at| values[at]);
            let own = values
                .iter()
                .zip(&numbers.rows)
                .map(|(x, &batch)| x - totals[batch] / sizes[batch]);
            Vec::from_iter(own)
        };
        let residuals = centred(&self.residuals);
        let within: f64 = sums(&|at| residuals[at] * residuals[at]).iter().sum();
        let test = |column: &[f64]| {
            let x = Vec::from_iter(self.rows.iter().map(|row| column[row.position]));
            let (size, x) = (largest(&x), centred(&x));
            let (squares, products) =
                (sums(&|at| (x[at] / size).powi(2)), sums(&|at| x[at] / size * residuals[at]));
            let varying = squares
                .iter()
                .zip(&products)
                .filter(|(squares, _)| **squares > CONSTANT * CONSTANT);
            let apart: f64 =
                varying.clone().map(|(squares, product)| product * product / squares).sum();
            let pooled = products.iter().sum::<f64>().powi(2) / squares.iter().sum::<f64>();
            let top = varying.count() as f64 - 1.0;
            let bottom = self.units - numbers.count as f64 - top - self.coefficients;
            let ratio = (apart - pooled) / top / ((within - apart).max(0.0) / bottom);
            (top >= 1.0 && bottom >= LEAST_DEGREES && ratio > LEAST_SLOPE_RATIO)
                .then(|| f_test(ratio, top, bottom))
        };
        let columns =
            regression.data.matrix.chunks(regression.data.matrix.len() / regression.columns);
        let tests = columns.enumerate().filter_map(|(at, column)| Some((at, test(column)?)));
        let (column, p_value) = tests.min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_plain = p_value * (self.coefficients - 1.0).max(1.0) < SIGNIFICANCE;
        is_plain.then(|| Warning::DifferingSlopes { term: regression.name(column) })
    }
}
