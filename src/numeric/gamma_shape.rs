//! The gamma likelihood maximised over its shape.
//!
//! With the means profiled out, an observation of shape `a` adds c(a) = a log a − a − lnΓ(a) to
//! the log likelihood, less `a` times half its unit deviance.

use super::special::{LN_SQRT_2PI, stirling};
use super::taylor::Taylor;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Newton's method ends at a relative step this short, which leaves an error of its square.
const LAST_STEP: f64 = 1e-4;

/// The maximum over the shape.
#[derive(Debug, Clone, Copy)]
pub struct BestShape {
    pub shape: f64,
    pub value: f64,
    /// Minus the second derivative, times the squared shape.
    pub curvature: f64,
}

/// Maximises Σ count · c(multiple · a) − a · `half_deviance` over a, for `groups` of
/// `(count, multiple)`. The counts must sum to more than zero.
///
/// It has a Newton loop of its own, since the seeded gamma bootstraps call it for each replicate.
#[inline]
pub fn best_shape<const N: usize>(groups: [(f64, f64); N], half_deviance: f64) -> BestShape {
    let total: f64 = groups.iter().map(|(count, _)| count).sum();
    let s = half_deviance / total;
    // A rational approximation within 1.5% for one group, rearranged so that nothing cancels.
    let root = (s * (s + 18.0) + 9.0).sqrt();
    let mut a = (3.0 + (18.0 * s + 9.0) / (root + s)) / (12.0 * s);
    for _ in 0..60 {
        let (mut value, mut slope, mut curvature) = (-a * half_deviance, -a * half_deviance, 0.0);
        for (count, multiple) in groups {
            let b = multiple * a;
            let Taylor { value: remainder, first, second } = stirling(b);
            value += count * (0.5 * b.ln() - LN_SQRT_2PI - remainder);
            slope += count * (0.5 - b * first);
            curvature += count * (0.5 + b * (b * second));
        }
        // The score is nearly linear in 1/a, so Newton's method works on that scale.
        let step = slope / curvature;
        a /= (1.0 - step).max(0.25);
        if step.abs() < LAST_STEP {
            return BestShape { shape: a, value: value + 0.5 * slope * step, curvature };
        }
    }
    BestShape { shape: f64::NAN, value: f64::NAN, curvature: f64::NAN }
}

/// The ML shape of a sample whose log of arithmetic over geometric mean is `gap`, to full accuracy.
pub fn ml_shape(gap: f64) -> f64 {
    let a = best_shape([(1.0, 1.0)], gap).shape;
    let Taylor { first, second, .. } = stirling(a);
    a / (1.0 - (0.5 - a * first - a * gap) / (0.5 + a * (a * second)))
}

/// g(s), the maximum of c(a) − a s over the shape. Bootstraps spend most of their time here, so
/// the usual range is read from Chebyshev series in log s, one for each unit.
#[inline]
pub fn best_value(gap: f64) -> f64 {
    const FIRST: f64 = -16.0;
    const TERMS: usize = 12;
    static SERIES: LazyLock<[[f64; TERMS]; 24]> = LazyLock::new(|| {
        let angles: [f64; TERMS] = std::array::from_fn(|i| PI * (i as f64 + 0.5) / TERMS as f64);
        std::array::from_fn(|piece| {
            let values = angles.map(|angle| {
                let s = (FIRST + piece as f64 + 0.5 + 0.5 * angle.cos()).exp();
                let a = ml_shape(s);
                super::gamma_tails::ln_peak(a) - a * s
            });
            std::array::from_fn(|k| {
                let sum: f64 = angles
                    .iter()
                    .zip(values)
                    .map(|(angle, value)| value * (k as f64 * angle).cos())
                    .sum();
                sum * if k == 0 { 1.0 } else { 2.0 } / TERMS as f64
            })
        })
    });
    let place = gap.ln() - FIRST;
    let Some(series) = SERIES.get(place as usize).filter(|_| place >= 0.0) else {
        return best_shape([(1.0, 1.0)], gap).value;
    };
    let x = 2.0 * (place - f64::from(place as u32)) - 1.0;
    let (last, next) = series[1..]
        .iter()
        .rev()
        .fold((0.0, 0.0), |(last, next), term| (2.0 * x * last + (term - next), last));
    series[0] + x * last - next
}
