//! Elementary functions in the forms that avoid cancellation.

use super::taylor::Taylor;

/// log √(2π).
pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;

/// eˣ − 1 − x.
#[inline]
pub fn exp_excess(x: f64) -> f64 {
    if x.abs() > 0.25 {
        return if x == f64::INFINITY { x } else { x.exp() - 1.0 - x };
    }
    let tail = INVERSE_FACTORIALS[2..].iter().rev().fold(0.0, |sum, term| sum * x + term);
    x * x * tail
}

/// 1/k! for k from 0 to 13.
pub const INVERSE_FACTORIALS: [f64; 14] = {
    let mut table = [1.0; 14];
    let (mut k, mut factorial) = (1, 1.0);
    while k < table.len() {
        factorial *= k as f64;
        table[k] = 1.0 / factorial;
        k += 1;
    }
    table
};

/// log(1 + eˣ).
#[inline]
pub fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// log(1 − eˣ) for x ≤ 0.
#[inline]
pub fn ln_one_minus_exp(x: f64) -> f64 {
    if x > -std::f64::consts::LN_2 { (-x.min(0.0).exp_m1()).ln() } else { (-x.exp()).ln_1p() }
}

/// x log(x/mean) − (x − mean): half the Poisson deviance of one count.
pub fn half_deviance(x: f64, mean: f64) -> f64 {
    if x == 0.0 { mean } else { x * exp_excess(ln_ratio(mean, x)) }
}

/// The Poisson log likelihood of a count at a mean equal to itself.
pub fn ln_poisson_peak(count: f64) -> f64 {
    if count == 0.0 { 0.0 } else { -LN_SQRT_2PI - 0.5 * count.ln() - stirling(count).value }
}

/// log(a/b) for a ≥ 0 and b > 0, accurate when they are close and when a/b would overflow.
#[inline]
pub fn ln_ratio(a: f64, b: f64) -> f64 {
    let ratio = a / b;
    if (0.5..2.0).contains(&ratio) {
        ((a - b) / b).ln_1p()
    } else if ratio.is_normal() {
        ratio.ln()
    } else {
        a.ln() - b.ln()
    }
}

/// The log of the arithmetic over the geometric mean of eˣ, from weighted values `(x, weight)`.
/// Returns it with the mean of x.
pub fn log_mean_gap(values: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let (total, sum, top) = values.clone().fold((0.0, 0.0, f64::NEG_INFINITY), |so_far, (x, w)| {
        (so_far.0 + w, so_far.1 + w * x, so_far.2.max(x))
    });
    let mean = sum / total;
    let gap = if top - mean < 500.0 {
        (values.map(|(x, w)| w * exp_excess(x - mean)).sum::<f64>() / total).ln_1p()
    } else {
        top - mean + (values.map(|(x, w)| w * (x - top).exp()).sum::<f64>() / total).ln()
    };
    (gap, mean)
}

/// The remainder δ(a) = lnΓ(a) − (a − ½) log a + a − log √(2π) of Stirling's formula, with its
/// first and second derivative. Subtracting from lnΓ, ψ and ψ′ would lose every digit at large a.
#[inline]
pub fn stirling(a: f64) -> Taylor {
    /// B₂ₖ / (2k (2k − 1)).
    const SERIES: [f64; 8] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
        1.0 / 156.0,
        -3617.0 / 122_400.0,
    ];
    // Γ(b) = Γ(a) · product, with the product's derivatives in a alongside.
    let (mut b, mut product, mut slope, mut curvature) = (a, 1.0, 0.0, 0.0);
    while b < 8.0 {
        curvature = curvature * b + 2.0 * slope;
        slope = slope * b + product;
        product *= b;
        b += 1.0;
    }
    let r = 1.0 / b;
    let mut sums = [0.0; 3];
    for (k, term) in SERIES.iter().enumerate().rev() {
        let power = (2 * k + 1) as f64;
        let terms = [*term, -power * term, power * (power + 1.0) * term];
        sums = [0, 1, 2].map(|order| sums[order] * (r * r) + terms[order]);
    }
    let at_b = Taylor::new(sums[0] * r, sums[1] * r * r, sums[2] * r * r * r);
    if b == a {
        return at_b;
    }
    let (q, ln_growth, harmonic) = (1.0 / a, (b / a).ln(), slope / product);
    let steps = (b - a).round();
    Taylor {
        value: at_b.value + (a - 0.5) * ln_growth + (b.powi(steps as i32) / product).ln() - steps,
        first: at_b.first + ln_growth - harmonic + 0.5 * (q - r),
        second: at_b.second + harmonic * harmonic - curvature / product + r - q
            + 0.5 * (r * r - q * q),
    }
}
