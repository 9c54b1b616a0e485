//! The exact bounds of an extreme value sample, against a plain double integral and by coverage.

use crate::common::simulation::{BOTH_ENDS, Check, draws, holding};
use crate::common::{LIVES, ends, family, request};
use approx::assert_abs_diff_eq;
use lrpredict::{Error, Guarantee, Measurements, Method, Sample, Side, Target};
use rand_distr::Weibull;

/// The lives, in a test that stopped at this failure.
fn stopped_at(failures: usize, lives: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let row = |(at, &x): (usize, &f64)| {
        if at < failures { (x, x) } else { (lives[failures - 1], f64::INFINITY) }
    };
    lives.iter().enumerate().map(row).unzip()
}

/// The mean of `of(location, scale)` over the likelihood of log life, with the invariant measure.
/// `cdf` and `density` are those of the standard distribution.
fn invariant_mean(
    failures: usize,
    cdf: fn(f64) -> f64,
    density: fn(f64) -> f64,
    of: impl Fn(f64, f64) -> f64,
) -> f64 {
    let (mut sum, mut total) = (0.0, 0.0);
    for scale in (-120..120).map(|k| (f64::from(k) / 40.0).exp()) {
        for location in (-600..600).map(|k| 4.2 + scale * f64::from(k) / 100.0) {
            let z = |life: f64| (life.ln() - location) / scale;
            let failed: f64 = LIVES[..failures].iter().map(|&x| density(z(x)) / scale).product();
            let weight =
                scale * failed * (1.0 - cdf(z(LIVES[failures - 1]))).powi(14 - failures as i32);
            (sum, total) = (sum + weight * of(location, scale), total + weight);
        }
    }
    sum / total
}

#[test]
fn its_tails_are_a_double_integral_of_the_likelihood() {
    type Formula = fn(f64) -> f64;
    let laws: [(&str, Formula, Formula); 2] = [
        ("weibull", |z| -(-z.exp()).exp_m1(), |z| (z - z.exp()).exp()),
        ("frechet", |z| (-(-z).exp()).exp(), |z| (-z - (-z).exp()).exp()),
    ];
    for ((name, cdf, density), failures) in laws.into_iter().flat_map(|law| [(law, 14), (law, 8)]) {
        let (lower, upper) = stopped_at(failures, &LIVES);
        let mut analysis = Measurements::new(family(name), Sample::censored(&lower, &upper));
        let request = request(&[0.9], Side::EqualTails, Method::Conditional, 1);
        let found = analysis.predict(&request).unwrap();
        assert_eq!((found.intervals[0].guarantee, found.replicates), (Guarantee::Exact, None));
        for (y, below) in ends(Ok(found)).into_iter().zip([0.05, 0.95]) {
            let chance =
                invariant_mean(failures, cdf, density, |mu, sigma| cdf((y.ln() - mu) / sigma));
            assert_abs_diff_eq!(chance, below, epsilon = 1e-6);
        }
        analysis.target = Target::Quantile(0.1);
        for (y, below) in ends(analysis.predict(&request)).into_iter().zip([0.05, 0.95]) {
            let is_below = |mu: f64, sigma: f64| f64::from(cdf((y.ln() - mu) / sigma) > 0.1);
            // The grid meets a step here, and is right to about this.
            assert_abs_diff_eq!(
                invariant_mean(failures, cdf, density, is_below),
                below,
                epsilon = 3e-4
            );
        }
    }
}

#[test]
fn it_covers_from_three_failures() {
    let check = Check { method: Method::Conditional, samples: 1000, ..BOTH_ENDS };
    check.assert_calibrated(|generator, request| {
        let mut lives = draws(&Weibull::new(1.0, 2.0).unwrap(), 10, generator);
        lives.sort_by(f64::total_cmp);
        let (lower, upper) = stopped_at(3, &lives);
        let found =
            Measurements::new(family("weibull"), Sample::censored(&lower, &upper)).predict(request);
        holding(ends(found), |y| -(-y * y).exp_m1())
    });
}

#[test]
fn a_time_limit_has_no_such_method() {
    let (mut lower, upper) = stopped_at(8, &LIVES);
    lower[8..].fill(70.0);
    let analysis = Measurements::new(family("weibull"), Sample::censored(&lower, &upper));
    let found = analysis.predict(&request(&[0.9], Side::Lower, Method::Conditional, 1));
    assert!(matches!(found, Err(Error::Unsupported(reason)) if reason.contains("\"modified\"")));
}
