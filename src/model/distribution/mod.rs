//! Distributions of lives and measurements, as functions of their predictors in dual numbers.
//!
//! Values are standardised by the ML fit, so the first predictor, a location, is near 0.

mod gamma;
mod generalized;
mod location_scale;

pub use gamma::{Gamma, GeneralizedGamma};
pub use generalized::GeneralizedLaw;
pub use location_scale::LocationScale;

use crate::numeric::dual::{self, Dual};
use crate::numeric::ends::Ends;
use crate::numeric::normal;
use crate::numeric::standard::Scaled;
use crate::sample::Row;
use num_dual::DualNum;
use std::f64::consts::{FRAC_PI_2, LN_2};

/// A narrower interval is a density at its middle, which is more accurate than a difference.
const NARROW: f64 = 1e-4;

pub trait Distribution<const K: usize>: Copy + Send + Sync + 'static {
    type Law: DualLaw<K>;

    /// Rough nanoseconds for one row's log likelihood.
    const EFFORT: f64;

    fn law(self, predictors: [Dual<K>; K]) -> Self::Law;

    /// The same distribution in plain numbers, to draw from.
    fn scaled(self, predictors: [f64; K]) -> Scaled;

    /// The distribution of the mean of this many values, for a family that has one.
    fn averaged(self, _values: f64) -> Self {
        self
    }

    /// The range of the shape, if the last predictor is its [`ShapeRange::angle`].
    fn shapes(self) -> Option<ShapeRange> {
        None
    }
}

/// One row's distribution. Each function is −∞ or NaN where its predictors are impossible.
pub trait DualLaw<const K: usize> {
    fn ln_density(&self, w: f64) -> Dual<K>;

    /// The log of the mass below a finite `w`.
    fn ln_below(&self, w: f64) -> Dual<K>;

    /// The log of the mass above a finite `w`.
    fn ln_above(&self, w: f64) -> Dual<K>;

    /// The log of the mass between two values, which may be infinite.
    fn ln_mass(&self, from: f64, to: f64) -> Dual<K> {
        match (from.is_finite(), to.is_finite()) {
            (false, false) => dual::constant(0.0),
            (true, false) => self.ln_above(from),
            (false, true) => self.ln_below(to),
            _ if to - from < NARROW => self.ln_density(0.5 * (from + to)) + (to - from).ln(),
            _ => {
                let (outer, inner) = match self.ln_below(to) {
                    below if below.re < -LN_2 => (below, self.ln_below(from)),
                    _ => (self.ln_above(from), self.ln_above(to)),
                };
                if outer.re.is_finite() {
                    outer + dual::ln_complement(inner - outer)
                } else {
                    outer
                }
            }
        }
    }

    /// The log likelihood of one unit of a `row`.
    #[inline]
    fn ln_likelihood(&self, row: &Row) -> Dual<K> {
        let seen = match row.is_exact() {
            true => self.ln_density(row.lower),
            false => self.ln_mass(row.lower, row.upper),
        };
        if row.is_late() { seen - self.ln_above(row.entry) } else { seen }
    }

    /// The normal score of the chance of at most `w`, for a value that is above `floor`.
    fn normal_score(&self, floor: f64, w: f64) -> Dual<K> {
        let reached = self.ln_mass(floor, f64::INFINITY);
        let score = |ln_tail: Dual<K>| dual::apply(normal::quantile_of_log(ln_tail.re), ln_tail);
        match self.ln_mass(w, f64::INFINITY) - reached {
            above if above.re < -LN_2 => -score(above),
            _ => score(self.ln_mass(floor, w) - reached),
        }
    }
}

/// The range that a shape is kept in. The parameter is an angle whose sine spans that range, so a
/// bound is an ordinary maximum.
#[derive(Debug, Clone, Copy)]
pub struct ShapeRange(pub Ends);

impl ShapeRange {
    /// A search starts at least this far inside a bound, where the angle's slope is 0.
    const LEAST_START: f64 = 0.05;

    fn middle_and_half(self) -> (f64, f64) {
        (0.5 * (self.0.lower + self.0.upper), 0.5 * (self.0.upper - self.0.lower))
    }

    pub fn shape<D: DualNum<f64>>(self, angle: D) -> D {
        let (middle, half) = self.middle_and_half();
        angle.sin() * half + middle
    }

    pub fn angle(self, shape: f64) -> f64 {
        let (middle, half) = self.middle_and_half();
        ((shape - middle) / half).clamp(-1.0, 1.0).asin()
    }

    /// How far an `angle` is from the nearer bound.
    pub fn clearance(angle: f64) -> f64 {
        angle.cos().abs().asin()
    }

    /// The angle of the same shape between the two bounds, moved off them.
    pub fn inside(angle: f64) -> f64 {
        let reach = FRAC_PI_2 - Self::LEAST_START;
        angle.sin().asin().clamp(-reach, reach)
    }
}
