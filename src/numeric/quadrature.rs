//! Quadrature: Gauss–Legendre on a finite range, and the trapezoid rule on the whole line.

use super::ends::Ends;
use super::{normal, root};
use std::f64::consts::PI;
use std::sync::LazyLock;

const ORDER: usize = 20;

/// The Legendre polynomial at `x`, and its slope.
fn legendre(x: f64) -> (f64, f64) {
    let (mut previous, mut value) = (1.0, x);
    for k in (2..=ORDER).map(|k| k as f64) {
        (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
    }
    (value, ORDER as f64 * (x * value - previous) / (x * x - 1.0))
}

/// Nodes and weights on (−1, 1). Bruns's inequality brackets each node.
static RULE: LazyLock<[(f64, f64); ORDER]> = LazyLock::new(|| {
    std::array::from_fn(|i| {
        let end = |part: f64| -(PI * (i as f64 + part) / (ORDER as f64 + 0.5)).cos();
        let x =
            root::cheap(|x| legendre(x).0, Ends::new(0.5, 1.0).map(end), 0.0).unwrap_or(f64::NAN);
        (x, 2.0 / ((1.0 - x * x) * legendre(x).1.powi(2)))
    })
});

/// The `(node, weight)` pairs for the integral from `from` to `to`, in that order.
pub fn nodes(from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    let half = 0.5 * (to - from);
    RULE.iter().map(move |(x, weight)| (from + half * (1.0 + x), half * weight))
}

/// The nodes of the trapezoid rule: the multiples of `step` within `range`. Each has `step` as its
/// weight. For a smooth integrand that has died away at both ends, the error falls exponentially.
pub fn trapezoid(range: Ends, step: f64) -> impl Iterator<Item = f64> + Clone {
    let numbers = (range.lower / step).ceil() as i64..=(range.upper / step).floor() as i64;
    numbers.map(move |number| number as f64 * step)
}

/// That rule's `(node, weight)` pairs for a mean over a standard normal value, out to ±`reach`.
pub fn over_normal(reach: f64, step: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
    trapezoid(Ends::symmetric(reach), step).map(move |z| (z, step * normal::ln_density(z).exp()))
}
