//! What a kind of covariance supplies, and generalised least squares from that.
//!
//! A covariance has parameters τ. Most also have a scale σ apart from those, and then every
//! variance here is in units of σ². The data are the matrix [X y].

use crate::error::Result;
use crate::numeric::differences::{on_stencil, stencil};
use crate::numeric::ldl::Ldl;
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;

/// The difference step in τ, whose entries are on scales where 1 is a large change.
pub const STEP: f64 = 5e-4;

pub trait Covariance: Send + Sync {
    /// Whether there is a scale σ.
    fn has_scale(&self) -> bool {
        true
    }

    /// Values of τ that span its range. The first is well inside that range.
    fn candidates(&self) -> Vec<Vec<f64>>;

    /// `tau`, moved to at least this `distance` from any bound, where the slope is 0.
    fn inside(&self, tau: &[f64], distance: f64) -> Vec<f64>;

    /// Where else to look for a maximum that is expected near `tau`, if there may be two.
    fn second_start(&self, tau: &[f64]) -> Option<Vec<f64>>;

    fn products(&self, tau: &[f64]) -> Products;

    fn forecast(&self, point: usize, tau: &[f64]) -> Forecast;

    /// The variance of one value of whose errors nothing is known: for a row, and for a point.
    fn variance_of_row(&self, row: usize, tau: &[f64]) -> f64;

    fn variance_of_point(&self, point: usize, tau: &[f64]) -> f64;

    /// tr(P Vⱼ P Vₖ), twice the expected restricted information about τ, as `information`.
    fn expected_information(&self, tau: &[f64]) -> Derivatives;

    /// The same covariance of a response drawn with coefficients 0 and this `scale`. With it comes
    /// the mean of the future values at `point`, given all that was drawn.
    fn draw(&self, point: usize, tau: &[f64], scale: f64, stream: &mut Stream) -> Drawn;

    /// Draws so many successive future values of a replicate, if they are not independent.
    fn dependent_values(
        &self,
        _point: usize,
        _parameters: (&[f64], f64),
        _count: usize,
        _stream: &mut Stream,
    ) -> Option<Vec<f64>> {
        None
    }

    /// Whether Satterthwaite's degrees of freedom can be trusted for one future value.
    fn suits_modified(&self, tau: &[f64]) -> bool;

    /// The variance parameters by name, given the `scale` on the natural axis.
    fn components(&self, tau: &[f64], scale: f64) -> Vec<(String, f64)>;

    /// Rough nanoseconds for `products`, and for `draw`.
    fn effort(&self) -> (f64, f64);
}

pub type Drawn = (Box<dyn Covariance>, f64);

/// [X y]ᵀ V⁻¹ [X y], and log |V|.
#[derive(Debug, Clone)]
pub struct Products {
    pub width: usize,
    /// Row after row. Only the lower triangle is read.
    pub matrix: Vec<f64>,
    pub ln_determinant: f64,
}

impl Products {
    pub fn zero(width: usize) -> Self {
        Self { width, matrix: vec![0.0; width * width], ln_determinant: 0.0 }
    }

    /// Adds `factor` · a bᵀ.
    #[inline]
    pub fn add(&mut self, a: &[f64], b: &[f64], factor: f64) {
        for (j, x) in a.iter().enumerate() {
            let sums = &mut self.matrix[j * self.width..=j * self.width + j];
            sums.iter_mut().zip(b).for_each(|(sum, y)| *sum += factor * x * y);
        }
    }

    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        self.matrix.iter_mut().zip(&other.matrix).for_each(|(sum, x)| *sum += factor * x);
    }
}

/// What the data's errors say of a future value's, if the coefficients are known.
pub struct Forecast {
    /// cᵀ V⁻¹ [X y], where c is the covariance of the two. It is empty if that is 0.
    pub carried: Vec<f64>,
    /// The variance that is left of what all future values at this point share.
    pub shared: f64,
    /// The variance of each one about that.
    pub own: f64,
}

/// The best linear prediction m of a future value. Its variance is v about a mean that m estimates
/// with variance h.
#[derive(Debug, Clone, Copy)]
pub struct Prediction {
    pub mean: f64,
    pub of_value: f64,
    pub of_mean: f64,
}

/// Generalised least squares at one τ. A fit that fails has `squares` NaN.
pub struct Gls {
    pub coordinates: Vec<f64>,
    pub squares: f64,
    /// log |V|.
    pub ln_determinant: f64,
    /// Xᵀ V⁻¹ X.
    pub information: Ldl,
}

impl Gls {
    pub fn new(Products { width, matrix, ln_determinant }: Products) -> Self {
        let (mut information, columns) = (Ldl::default(), width - 1);
        let is_definite = information.factorise(&matrix, width, columns, 0.0);
        let mut coordinates = matrix[columns * width..][..columns].to_vec();
        let squares = matrix[width * width - 1] - information.solve(&mut coordinates);
        let squares = if is_definite { squares } else { f64::NAN };
        Self { coordinates, squares, ln_determinant, information }
    }

    /// log |V| + log |Xᵀ V⁻¹ X|, which the restricted likelihood has.
    pub fn ln_determinants(&self) -> f64 {
        self.ln_determinant + self.information.ln_determinant()
    }

    pub fn predict(&self, covariates: &[f64], forecast: Forecast) -> Prediction {
        let Forecast { carried, shared, own } = forecast;
        let mut rest = covariates.to_vec();
        rest.iter_mut().zip(&carried).for_each(|(x, part)| *x -= part);
        let mean = dot(&rest, &self.coordinates) + carried.last().unwrap_or(&0.0);
        Prediction { mean, of_value: own, of_mean: shared + self.information.solve(&mut rest) }
    }
}

/// The derivatives of `f` in τ, by differences.
pub fn differenced(tau: &[f64], f: impl Fn(&[f64]) -> f64) -> Derivatives {
    let steps = vec![STEP; tau.len()];
    on_stencil(&Vec::from_iter(stencil(tau, &steps).iter().map(|place| f(place))), &steps)
}

/// The data of a model, with each row repeated as often as it occurred.
pub struct Table {
    /// The columns of X, and one more for y.
    pub width: usize,
    /// [X y], row after row. X is orthonormal, and y is a residual of size about 1.
    pub values: Vec<f64>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..][..self.width]
    }

    /// The same X with another response.
    pub fn with_response(&self, response: impl Iterator<Item = f64>) -> Self {
        let mut values = self.values.clone();
        values.chunks_mut(self.width).zip(response).for_each(|(row, y)| row[self.width - 1] = y);
        Self { width: self.width, values }
    }
}

pub type Built = Result<Box<dyn Covariance>>;
