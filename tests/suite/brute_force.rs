//! Derives each statistic again from textbook densities and a simplex search.

use crate::common::{LIVES, family, maximum};
use approx::assert_relative_eq;
use lrpredict::{Counts, Design, Fleet, Link, Measurements, Regression, Sample, Target};
use statrs::function::gamma::{gamma_lr, ln_gamma};

const INF: f64 = f64::INFINITY;

/// A function of a value and the parameters, of which the first is the one that the full model
/// frees.
type Formula = fn(f64, &[f64]) -> f64;

fn z(x: f64, p: &[f64]) -> f64 {
    (x - p[0]) / p[1].exp()
}

fn normal(x: f64, p: &[f64]) -> f64 {
    -0.5 * z(x, p).powi(2) - p[1]
}

fn sev(x: f64, p: &[f64]) -> f64 {
    z(x, p) - z(x, p).exp() - p[1]
}

fn gumbel(x: f64, p: &[f64]) -> f64 {
    -z(x, p) - (-z(x, p)).exp() - p[1]
}

fn logistic(x: f64, p: &[f64]) -> f64 {
    z(x, p) - 2.0 * z(x, p).exp().ln_1p() - p[1]
}

/// The mean is exp(p[0]) and the shape exp(p[1]).
fn gamma(x: f64, p: &[f64]) -> f64 {
    let (shape, rate) = (p[1].exp(), (p[1] - p[0]).exp());
    shape * rate.ln() + (shape - 1.0) * x.ln() - rate * x - ln_gamma(shape)
}

/// λ, the gamma shape, and the log of the gamma variable.
fn as_gamma(x: f64, p: &[f64]) -> (f64, f64, f64) {
    let lambda = p[2].clamp(-12.0, 12.0);
    (lambda, lambda.powi(-2), lambda * z(x.ln(), p) - 2.0 * lambda.abs().ln())
}

fn gengamma(x: f64, p: &[f64]) -> f64 {
    let (lambda, k, u) = as_gamma(x, p);
    lambda.abs().ln() - p[1] + k * u - u.exp() - ln_gamma(k)
}

fn gengamma_cdf(x: f64, p: &[f64]) -> f64 {
    let (lambda, k, u) = as_gamma(x, p);
    let below = if u < -30.0 { (k * u - ln_gamma(k + 1.0)).exp() } else { regularised(k, u.exp()) };
    if lambda > 0.0 { below } else { 1.0 - below }
}

fn normal_cdf(x: f64, p: &[f64]) -> f64 {
    0.5 * libm::erfc(-z(x, p) / 2.0_f64.sqrt())
}

fn weibull_cdf(x: f64, p: &[f64]) -> f64 {
    -(-z(x.ln(), p).exp()).exp_m1()
}

fn regularised(shape: f64, x: f64) -> f64 {
    if shape.is_normal() && x.is_normal() && shape < 1e4 { gamma_lr(shape, x) } else { f64::NAN }
}

/// D from the data's log likelihood and the future value's, which gets its own first parameter.
fn deviance(
    data: impl Fn(&[f64]) -> f64,
    future: impl Fn(&[f64]) -> f64,
    start: &[f64],
    own: f64,
) -> f64 {
    let n = start.len();
    let full = maximum(
        |p| data(&p[..n]) + future(&[&[p[n]], &p[1..n]].concat()),
        &[start, &[own]].concat(),
    );
    2.0 * (full - maximum(|p| data(p) + future(p), start))
}

fn assert_statistic(analysis: &Measurements, y: f64, expected: f64) {
    assert_relative_eq!(
        analysis.statistic(&[y]).unwrap()[0].abs(),
        expected,
        epsilon = 1e-7,
        max_relative = 1e-6
    );
}

#[test]
fn complete_samples() {
    type Case = (&'static str, Option<(&'static str, f64)>, Formula, &'static [f64]);
    let cases: [Case; 15] = [
        ("normal", None, normal, &[70.0, 4.0]),
        ("normal", Some(("sd", 30.0)), |x, p| normal(x, &[p[0], 30.0_f64.ln()]), &[70.0]),
        ("lognormal", None, |x, p| normal(x.ln(), p), &[4.0, 0.0]),
        ("lognormal", Some(("sdlog", 1.0)), |x, p| normal(x.ln(), &[p[0], 0.0]), &[4.0]),
        ("exponential", None, |x, p| -p[0] - x / p[0].exp(), &[4.0]),
        ("gamma", Some(("shape", 3.0)), |x, p| gamma(x, &[p[0], 3.0_f64.ln()]), &[4.0]),
        ("weibull", Some(("shape", 2.0)), |x, p| sev(x.ln(), &[p[0], 0.5_f64.ln()]), &[4.0]),
        ("weibull", None, |x, p| sev(x.ln(), p), &[4.0, 0.0]),
        ("sev", None, sev, &[70.0, 4.0]),
        ("gumbel", None, gumbel, &[70.0, 4.0]),
        ("frechet", None, |x, p| gumbel(x.ln(), p), &[4.0, 0.0]),
        ("logistic", None, logistic, &[70.0, 4.0]),
        ("loglogistic", None, |x, p| logistic(x.ln(), p), &[4.0, 0.0]),
        ("gamma", None, gamma, &[4.0, 1.0]),
        ("gengamma", None, gengamma, &[4.0, -0.5, 0.4]),
    ];
    for (name, fixed, density, start) in cases {
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.fixed = fixed;
        for y in [9.0, 60.0, 240.0_f64] {
            let own = if start[0] > 10.0 { y } else { y.ln() };
            assert_statistic(
                &analysis,
                y,
                deviance(
                    |p| LIVES.iter().map(|&x| density(x, p)).sum(),
                    |p| density(y, p),
                    start,
                    own,
                ),
            );
        }
    }
}

/// These maxima lie on the edge of the support, so each edge is set and only the scale is searched.
#[test]
fn families_whose_support_ends_at_a_parameter() {
    for y in [9.0, 60.0, 240.0_f64] {
        let n = LIVES.len() as f64;
        let uniform = 2.0 * ((n + 1.0) * y.max(LIVES[13]).ln() - n * LIVES[13].ln() - y.ln());
        assert_statistic(&Measurements::new(family("uniform"), Sample::new(&LIVES)), y, uniform);
        for (name, transform) in [("exponential2", (|x| x) as fn(f64) -> f64), ("pareto", f64::ln)]
        {
            let best = |edge: f64, own_edge: f64| {
                let excess: f64 = LIVES.iter().map(|&x| transform(x) - transform(edge)).sum();
                maximum(
                    |p| {
                        -(n + 1.0) * p[0]
                            - (excess + transform(y) - transform(own_edge)) / p[0].exp()
                    },
                    &[1.0],
                )
            };
            let shared = y.min(LIVES[0]);
            assert_statistic(
                &Measurements::new(family(name), Sample::new(&LIVES)),
                y,
                2.0 * (best(LIVES[0], y) - best(shared, shared)),
            );
        }
    }
}

const LOWER: [f64; 10] = [-INF, 21.0, 30.0, 38.2, 47.9, 50.0, 61.7, 74.8, 80.0, 104.2];
const UPPER: [f64; 10] = [25.0, 21.0, 45.0, 38.2, 47.9, INF, 61.7, 74.8, INF, 104.2];
const WEIGHTS: [f64; 10] = [2.0, 1.0, 3.0, 1.0, 2.0, 1.0, 1.0, 1.0, 4.0, 1.0];

fn mixed() -> Sample<'static> {
    Sample::censored(&LOWER, &UPPER).weights(&WEIGHTS)
}

fn mixed_likelihood(density: Formula, cdf: Formula, p: &[f64]) -> f64 {
    let at = |x: f64| if x.is_finite() { cdf(x, p) } else { f64::from(x > 0.0) };
    let row = |i: usize| {
        if LOWER[i] == UPPER[i] { density(LOWER[i], p) } else { (at(UPPER[i]) - at(LOWER[i])).ln() }
    };
    (0..10).map(|i| WEIGHTS[i] * row(i)).sum()
}

#[test]
fn censored_samples() {
    let cases: [(&str, Formula, Formula, &[f64]); 6] = [
        ("normal", normal, normal_cdf, &[60.0, 3.5]),
        ("weibull", |x, p| sev(x.ln(), p), weibull_cdf, &[4.0, 0.0]),
        ("frechet", |x, p| gumbel(x.ln(), p), |x, p| (-(-z(x.ln(), p)).exp()).exp(), &[4.0, 0.0]),
        ("logistic", logistic, |x, p| 1.0 / (1.0 + (-z(x, p)).exp()), &[60.0, 3.0]),
        ("exponential", |x, p| -p[0] - x / p[0].exp(), |x, p| weibull_cdf(x, &[p[0], 0.0]), &[4.0]),
        ("gamma", gamma, |x, p| regularised(p[1].exp(), x * (p[1] - p[0]).exp()), &[4.0, 1.0]),
    ];
    for (name, density, cdf, start) in cases {
        for y in [6.0, 150.0_f64] {
            let own = if start[0] > 10.0 { y } else { y.ln() };
            let expected =
                deviance(|p| mixed_likelihood(density, cdf, p), |p| density(y, p), start, own);
            assert_statistic(&Measurements::new(family(name), mixed()), y, expected);
        }
    }
}

/// This likelihood has a local maximum inside the range of λ and a higher one on its bound.
#[test]
fn a_censored_generalized_gamma_with_two_maxima() {
    let best = |future: &dyn Fn(&[f64]) -> f64| {
        let from = |start: [f64; 3]| {
            maximum(|p| mixed_likelihood(gengamma, gengamma_cdf, p) + future(p), &start)
        };
        from([4.0, -0.5, 0.5]).max(from([5.1, -2.0, 12.0]))
    };
    let full = best(&|p| gengamma(p[0].exp(), p));
    for y in [6.0, 150.0] {
        assert_statistic(
            &Measurements::new(family("gengamma"), mixed()),
            y,
            2.0 * (full - best(&|p| gengamma(y, p))),
        );
    }
}

#[test]
fn means_of_future_values() {
    let of_four: [(&str, Formula, Formula, &[f64]); 2] = [
        ("normal", normal, |y, p| normal(y, &[p[0], p[1] - 2.0_f64.ln()]), &[70.0, 4.0]),
        ("gamma", gamma, |y, p| gamma(y, &[p[0], p[1] + 4.0_f64.ln()]), &[4.0, 1.0]),
    ];
    for (name, density, mean, start) in of_four {
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.target = Target::Mean(4);
        let own = if start[0] > 10.0 { 120.0 } else { 4.8 };
        assert_statistic(
            &analysis,
            120.0,
            deviance(
                |p| LIVES.iter().map(|&x| density(x, p)).sum(),
                |p| mean(120.0, p),
                start,
                own,
            ),
        );
    }
    let mut censored = Measurements::new(family("normal"), mixed());
    censored.target = Target::Mean(4);
    assert_statistic(
        &censored,
        120.0,
        deviance(
            |p| mixed_likelihood(normal, normal_cdf, p),
            |p| of_four[0].2(120.0, p),
            &[60.0, 3.5],
            120.0,
        ),
    );
}

fn weibull_likelihood(p: &[f64]) -> f64 {
    mixed_likelihood(|x, p| sev(x.ln(), p), weibull_cdf, p)
}

fn weibull_hazard(from: f64, to: f64, p: &[f64]) -> f64 {
    z(to.ln(), p).exp() - z(from.ln(), p).exp()
}

#[test]
fn remaining_life() {
    let mut analysis = Measurements::new(family("weibull"), mixed());
    analysis.ages = &[70.0];
    for y in [70.5, 100.0, 300.0] {
        let reduced = |p: &[f64]| {
            weibull_likelihood(p) + weibull_hazard(70.0, y, p).ln() - weibull_hazard(70.0, y, p)
                + 1.0
        };
        assert_statistic(
            &analysis,
            y,
            2.0 * (maximum(weibull_likelihood, &[4.0, 0.0]) - maximum(reduced, &[4.0, 0.0])),
        );
    }
}

#[test]
fn a_fleet_of_two_cohorts() {
    let fleet = Fleet::new(family("weibull"), mixed(), &[20.0]);
    for y in [0.0, 1.0, 4.0, 5.0] {
        let cost = |p: &[f64]| {
            let risks = [(1.0, 50.0), (4.0, 80.0)]
                .map(|(size, age)| (size, -(-weibull_hazard(age, age + 20.0, p)).exp_m1()));
            let objective = |t: f64| {
                t * y
                    - risks
                        .iter()
                        .map(|(size, risk)| size * (risk * t.exp_m1()).ln_1p())
                        .sum::<f64>()
            };
            let (mut low, mut high) = (-40.0, 40.0);
            while high - low > 1e-7 {
                let third = (high - low) / 3.0;
                if objective(low + third) < objective(high - third) {
                    low += third
                } else {
                    high -= third
                }
            }
            objective(low)
        };
        let expected = 2.0
            * (maximum(weibull_likelihood, &[4.0, 0.0])
                - maximum(|p| weibull_likelihood(p) - cost(p), &[4.0, 0.0]));
        assert_relative_eq!(fleet.statistic(&[y]).unwrap()[0].abs(), expected, max_relative = 1e-6);
    }
}

/// An intercept and a dose. The new row has a dose of 0, so its location is the first parameter.
fn design() -> Vec<f64> {
    (0..28).map(|i| if i < 14 { 1.0 } else { f64::from((i * 3) % 7 + i / 4 - 5) / 5.0 }).collect()
}

#[test]
fn regression() {
    let matrix = design();
    type Case = (&'static str, Option<Link>, Formula, [f64; 3], f64);
    let cases: [Case; 5] = [
        ("normal", None, normal, [70.0, 4.0, 0.0], 110.0),
        ("weibull", None, |x, p| sev(x.ln(), p), [4.0, 0.0, 0.0], 4.7),
        ("gamma", None, gamma, [4.0, 1.0, 0.0], 4.7),
        (
            "gamma",
            Some(Link::Identity),
            |x, p| gamma(x, &[p[0].ln(), p[1]]),
            [70.0, 1.0, 0.0],
            110.0,
        ),
        (
            "gamma",
            Some(Link::Inverse),
            |x, p| gamma(x, &[(100.0 / p[0]).ln(), p[1]]),
            [1.5, 1.0, 0.0],
            0.9,
        ),
    ];
    for (name, link, density, start, own) in cases {
        let mut regression = Regression::new(2, Design::new(&matrix), Design::new(&[1.0, 0.0]));
        regression.link = link;
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.regression = Some(regression);
        let data = |p: &[f64]| {
            (0..14).map(|i| density(LIVES[i], &[p[0] + p[2] * matrix[14 + i], p[1]])).sum()
        };
        assert_statistic(&analysis, 110.0, deviance(data, |p| density(110.0, p), &start, own));
    }
}

#[test]
fn count_regression() {
    let (matrix, counts) = (design(), LIVES.map(|x| (x / 10.0).floor()));
    let binomial = |y: f64, p: f64| y * p.ln() + (20.0 - y) * (1.0 - p).ln();
    type Mass<'a> = &'a dyn Fn(f64, f64) -> f64;
    let cases: [(&str, Link, Mass); 4] = [
        ("poisson", Link::Log, &|y, eta| y * eta - 20.0 * eta.exp()),
        ("binomial", Link::Logit, &|y, eta| binomial(y, 1.0 / (1.0 + (-eta).exp()))),
        ("binomial", Link::Probit, &|y, eta| binomial(y, normal_cdf(eta, &[0.0, 0.0]))),
        ("binomial", Link::ComplementaryLogLog, &|y, eta| binomial(y, -(-eta.exp()).exp_m1())),
    ];
    for (name, link, mass) in cases {
        let mut regression = Regression::new(2, Design::new(&matrix), Design::new(&[1.0, 0.0]));
        regression.link = Some(link);
        let mut analysis = Counts::new(family(name), &counts, &[20.0], &[20.0]);
        analysis.regression = Some(regression);
        let data = |p: &[f64]| (0..14).map(|i| mass(counts[i], p[0] + p[1] * matrix[14 + i])).sum();
        let expected = deviance(data, |p| mass(9.0, p[0]), &[-1.0, 0.0], -0.5);
        assert_relative_eq!(analysis.statistic(&[9.0]).unwrap()[0], expected, max_relative = 1e-6);
    }
}

/// The scale is exp(p[0]) and the shape p[1].
fn generalized_pareto(x: f64, p: &[f64]) -> f64 {
    -p[0] - (1.0 + 1.0 / p[1]) * (p[1] * x / p[0].exp()).ln_1p()
}

#[test]
fn generalized_pareto_excesses() {
    let excesses = [0.3, 0.7, 1.1, 1.6, 2.4, 2.9, 3.8, 5.2, 6.6, 8.9, 12.5, 17.0, 26.0, 47.0];
    let data = |p: &[f64]| excesses.iter().map(|&x| generalized_pareto(x, p)).sum();
    for y in [0.05, 2.0, 30.0, 300.0_f64] {
        let expected = deviance(data, |p| generalized_pareto(y, p), &[1.8, 0.3], y.ln());
        assert_statistic(&Measurements::new(family("gpd"), Sample::new(&excesses)), y, expected);
    }
}
