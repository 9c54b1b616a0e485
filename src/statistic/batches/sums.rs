//! The sums on which a random intercept's likelihood depends, and generalised least squares on
//! them.
//!
//! The *ratio* is the batch variance over the residual one. A batch of n values then counts its
//! mean with weight n/(1 + n·ratio), so batches of one size pool.

use crate::numeric::ldl::Ldl;
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;
use crate::sample::Row;
use crate::sample::batches::Numbered;
use crate::sample::regression::Covariates;

/// A column with less than this share of its sum of squares within batches is constant in each.
const CONSTANT: f64 = 1e-12;

pub struct Batch {
    pub size: f64,
    /// The mean of its covariates.
    pub centre: Vec<f64>,
    /// Its place among the distinct sizes.
    class: usize,
}

/// The part of the sums that the covariates and batches fix.
pub struct Layout {
    pub batches: Vec<Batch>,
    pub units: f64,
    pub width: usize,
    /// The distinct sizes, each with its number of batches and their products of centres.
    classes: Vec<(f64, f64, Derivatives)>,
    within: Derivatives,
    /// Columns L with LLᵀ the covariates' products within batches, each with its pivot's place.
    factor: Vec<(usize, Vec<f64>)>,
}

/// Products of a response with the covariates, and with itself.
#[derive(Clone, Default)]
struct Products {
    cross: Vec<f64>,
    squares: f64,
}

/// The part of the sums that depends on the response.
#[derive(Clone, Default)]
pub struct Response {
    pub means: Vec<f64>,
    within: Products,
    classes: Vec<Products>,
}

impl Products {
    fn add(&mut self, covariates: &[f64], y: f64, weight: f64) {
        self.cross.resize(covariates.len(), 0.0);
        self.cross.iter_mut().zip(covariates).for_each(|(sum, x)| *sum += weight * x * y);
        self.squares += weight * y * y;
    }

    fn clear(&mut self) {
        self.cross.fill(0.0);
        self.squares = 0.0;
    }
}

fn zeros(width: usize) -> Derivatives {
    let mut products = Derivatives::default();
    products.reset(width);
    products
}

impl Layout {
    /// The sums of `rows`, whose responses are their `lower` ends.
    pub fn with_response(
        rows: &[Row],
        covariates: &Covariates,
        numbers: &Numbered,
    ) -> (Self, Response) {
        let width = covariates.width;
        let mut sums = vec![(0.0, vec![0.0; width], 0.0); numbers.count];
        for (row, &number) in rows.iter().zip(&numbers.rows) {
            let (size, centre, mean) = &mut sums[number];
            *size += row.weight;
            *mean += row.weight / *size * (row.lower - *mean);
            centre
                .iter_mut()
                .zip(covariates.row(row.covariates))
                .for_each(|(c, x)| *c += row.weight / *size * (x - *c));
        }
        let (mut within, mut response) = (zeros(width), Response::default());
        for (row, &number) in rows.iter().zip(&numbers.rows) {
            let (_, centre, mean) = &sums[number];
            let x = Vec::from_iter(
                covariates.row(row.covariates).iter().zip(centre).map(|(x, c)| x - c),
            );
            within.add(&x, 0.0, -row.weight);
            response.within.add(&x, row.lower - mean, row.weight);
        }
        let mut sizes = Vec::from_iter(sums.iter().map(|sum| sum.0));
        let units = sizes.iter().sum();
        sizes.sort_unstable_by(f64::total_cmp);
        sizes.dedup();
        let mut classes = Vec::from_iter(sizes.iter().map(|&size| (size, 0.0, zeros(width))));
        response.means = sums.iter().map(|sum| sum.2).collect();
        let batch = |(size, centre, _): (f64, Vec<f64>, f64)| {
            let class = sizes.partition_point(|&other| other < size);
            classes[class].1 += 1.0;
            classes[class].2.add(&centre, 0.0, -1.0);
            Batch { size, centre, class }
        };
        let batches = sums.into_iter().map(batch).collect();
        let factor = semidefinite_factor(&within.information, width, CONSTANT * units);
        let layout = Self { batches, units, width, classes, within, factor };
        layout.pool(&mut response);
        (layout, response)
    }

    fn pool(&self, response: &mut Response) {
        response.classes.resize(self.classes.len(), Products::default());
        response.classes.iter_mut().for_each(Products::clear);
        for (batch, &mean) in self.batches.iter().zip(&response.means) {
            response.classes[batch.class].add(&batch.centre, mean, 1.0);
        }
    }

    pub fn classes(&self) -> usize {
        self.classes.len()
    }

    /// The degrees of freedom within batches, and between them.
    pub fn degrees(&self) -> (f64, f64) {
        let (batches, varying) = (self.batches.len() as f64, self.factor.len() as f64);
        (self.units - batches - varying, batches + varying - self.width as f64)
    }

    /// The sum of squares that is left when each batch has a mean of its own.
    pub fn squares_within(&self, response: &Response) -> f64 {
        let Products { mut cross, mut squares } = response.within.clone();
        for (pivot, column) in &self.factor {
            let coordinate = cross[*pivot] / column[*pivot];
            cross.iter_mut().zip(column).for_each(|(sum, x)| *sum -= coordinate * x);
            squares -= coordinate * coordinate;
        }
        squares
    }

    /// Draws the sums of a response with these batch `effects` and a residual variance of 1.
    pub fn draw(&self, effects: &[f64], stream: &mut Stream, response: &mut Response) {
        for ((mean, batch), effect) in response.means.iter_mut().zip(&self.batches).zip(effects) {
            *mean = effect + stream.normal() / batch.size.sqrt();
        }
        let (within, (degrees, _)) = (&mut response.within, self.degrees());
        within.clear();
        for (_, column) in &self.factor {
            within.add(column, stream.normal(), 1.0);
        }
        within.squares += degrees * stream.ln_unit_gamma(0.5 * degrees).exp();
        self.pool(response);
    }
}

/// Cholesky's factor of a lower triangle, without the columns whose pivots are under `least`.
fn semidefinite_factor(lower: &[f64], width: usize, least: f64) -> Vec<(usize, Vec<f64>)> {
    let mut factor: Vec<(usize, Vec<f64>)> = Vec::new();
    for j in 0..width {
        let left =
            |i: usize| lower[i * width + j] - factor.iter().map(|(_, c)| c[i] * c[j]).sum::<f64>();
        if left(j) > least {
            let column = (0..width).map(|i| if i < j { 0.0 } else { left(i) / left(j).sqrt() });
            factor.push((j, column.collect()));
        }
    }
    factor
}

/// Generalised least squares at one ratio. Variances are over the residual one.
#[derive(Clone, Default)]
pub struct Gls {
    ratio: f64,
    pub coordinates: Vec<f64>,
    pub squares: f64,
    /// The log determinant of the data's covariance.
    pub ln_determinant: f64,
    pub information: Ldl,
    buffer: Vec<f64>,
}

/// The best linear prediction of one value.
#[derive(Debug, Clone, Copy)]
pub struct Forecast {
    pub mean: f64,
    /// The value's variance given the data and the parameters.
    pub variance: f64,
    /// What the error of the coefficients adds to it.
    pub fit_variance: f64,
}

impl Gls {
    /// A fit that fails leaves `squares` NaN.
    pub fn fit(&mut self, layout: &Layout, response: &Response, ratio: f64) {
        self.buffer.clone_from(&layout.within.information);
        self.coordinates.clone_from(&response.within.cross);
        (self.ratio, self.squares, self.ln_determinant) = (ratio, response.within.squares, 0.0);
        for ((size, count, centres), products) in layout.classes.iter().zip(&response.classes) {
            let weight = size / (1.0 + size * ratio);
            self.buffer
                .iter_mut()
                .zip(&centres.information)
                .for_each(|(sum, x)| *sum += weight * x);
            self.coordinates
                .iter_mut()
                .zip(&products.cross)
                .for_each(|(sum, x)| *sum += weight * x);
            self.squares += weight * products.squares;
            self.ln_determinant += count * (size * ratio).ln_1p();
        }
        let is_definite = self.information.factorise(&self.buffer, layout.width, layout.width, 0.0);
        self.squares -=
            if is_definite { self.information.solve(&mut self.coordinates) } else { f64::NAN };
    }

    /// For a value with these `covariates`, in an observed `batch` or a new one.
    pub fn forecast(
        &mut self,
        layout: &Layout,
        response: &Response,
        covariates: &[f64],
        batch: Option<usize>,
    ) -> Forecast {
        self.buffer.clear();
        self.buffer.extend_from_slice(covariates);
        let (mut mean, mut unknown) = (0.0, self.ratio);
        if let Some(number) = batch {
            let Batch { size, centre, .. } = &layout.batches[number];
            unknown /= 1.0 + size * self.ratio;
            self.buffer.iter_mut().zip(centre).for_each(|(x, c)| *x -= size * unknown * c);
            mean = size * unknown * response.means[number];
        }
        mean += dot(&self.buffer, &self.coordinates);
        Forecast {
            mean,
            variance: 1.0 + unknown,
            fit_variance: self.information.solve(&mut self.buffer),
        }
    }
}
