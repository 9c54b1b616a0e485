//! Coverage of each kind of model, against textbook cdfs.

use crate::common::simulation::{BOTH_ENDS, Check, draws, holding};
use crate::common::{LIVES, ends, family, request};
use lrpredict::{
    Counts, Design, Fleet, Guarantee, Layout, Measurements, Method, Regression, Sample, Side,
    Study, Target, Trial,
};
use rand_distr::{Distribution, Exp1, Gamma, LogNormal, Normal, Pareto, Poisson, Uniform, Weibull};
use statrs::distribution::{self as textbook, ContinuousCDF, DiscreteCDF};

const INF: f64 = f64::INFINITY;

fn normal_cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / 2.0_f64.sqrt())
}

fn weibull_cdf(y: f64, shape: f64) -> f64 {
    -(-y.max(0.0).powf(shape)).exp_m1()
}

fn gamma_cdf(y: f64, shape: f64) -> f64 {
    textbook::Gamma::new(shape, 1.0).unwrap().cdf(y)
}

fn complete(name: &str, n: usize, law: impl Distribution<f64>, cdf: impl Fn(f64) -> f64) {
    BOTH_ENDS.assert_calibrated(|generator, request| {
        let x = draws(&law, n, generator);
        holding(ends(Measurements::new(family(name), Sample::new(&x)).predict(request)), &cdf)
    });
}

#[test]
fn small_complete_samples() {
    let weibull = |shape| Weibull::new(1.0, shape).unwrap();
    complete("normal", 3, Normal::new(5.0, 2.0).unwrap(), |y| normal_cdf((y - 5.0) / 2.0));
    complete("exponential", 1, Exp1, |y| weibull_cdf(y, 1.0));
    complete("exponential2", 3, Exp1, |y| weibull_cdf(y, 1.0));
    complete("pareto", 3, Pareto::new(2.0, 3.0).unwrap(), |y| 1.0 - (2.0 / y.max(2.0)).powi(3));
    complete("uniform", 2, Uniform::new(0.0, 7.0).unwrap(), |y| y.min(7.0) / 7.0);
    complete("weibull", 3, weibull(0.7), |y| weibull_cdf(y, 0.7));
    complete("frechet", 4, weibull(2.0).map(f64::recip), |y| (-y.powi(-2)).exp());
    let odds = Uniform::new(0.0, 1.0).unwrap().map(|u: f64| u / (1.0 - u));
    complete("loglogistic", 4, odds, |y| 1.0 / (1.0 + 1.0 / y));
    complete("gamma", 3, Gamma::new(0.3, 1.0).unwrap(), |y| gamma_cdf(y, 0.3));
}

#[test]
fn a_generalized_gamma() {
    let law = Gamma::new(2.0, 1.0).unwrap().map(f64::sqrt);
    Check { samples: 1500, ..BOTH_ENDS }.assert_calibrated(|generator, request| {
        let x = draws(&law, 30, generator);
        let found = Measurements::new(family("gengamma"), Sample::new(&x)).predict(request);
        holding(ends(found), |y| gamma_cdf(y * y, 2.0))
    });
}

/// Each scheme turns a unit's number and value into what is recorded.
#[test]
fn censored_samples() {
    type Scheme = fn(usize, f64) -> (f64, f64);
    let schemes: [Scheme; 5] = [
        |_, x| if x > 1.0 { (1.0, INF) } else { (x, x) },
        |i, x| if x > 0.3 + 0.1 * i as f64 { (0.3 + 0.1 * i as f64, INF) } else { (x, x) },
        |i, x| if x < [0.5, 1.0, 1.5][i % 3] { (-INF, [0.5, 1.0, 1.5][i % 3]) } else { (x, x) },
        |_, x| if x > 4.0 { (4.0, INF) } else { ((x * 4.0).floor() / 4.0, (x * 4.0).ceil() / 4.0) },
        |_, x| (x.log2().floor().exp2(), x.log2().ceil().exp2()),
    ];
    let law = LogNormal::new(0.0, 1.0).unwrap();
    for scheme in schemes {
        BOTH_ENDS.assert_calibrated(|generator, request| {
            let (lower, upper): (Vec<f64>, Vec<f64>) =
                (0..30).map(|i| scheme(i, law.sample(generator))).unzip();
            let analysis = Measurements::new(family("lognormal"), Sample::censored(&lower, &upper));
            holding(ends(analysis.predict(request)), |y| normal_cdf(y.ln()))
        });
    }
}

#[test]
fn a_test_stopped_at_the_third_failure_is_exact() {
    BOTH_ENDS.assert_calibrated(|generator, request| {
        let mut x = draws(&Weibull::new(1.0, 2.0).unwrap(), 12, generator);
        x.sort_by(f64::total_cmp);
        let (lower, upper) = ([x[0], x[1], x[2], x[2]], [x[0], x[1], x[2], INF]);
        let sample = Sample::censored(&lower, &upper).weights(&[1.0, 1.0, 1.0, 9.0]);
        let found = Measurements::new(family("weibull"), sample).predict(request);
        let is_exact = found.as_ref().unwrap().intervals[0].guarantee == Guarantee::ExactMonteCarlo;
        assert_eq!(is_exact, request.method == Method::Auto);
        holding(ends(found), |y| weibull_cdf(y, 2.0))
    });
}

#[test]
fn remaining_life() {
    BOTH_ENDS.assert_calibrated(|generator, request| {
        let x = draws(&Weibull::new(1.0, 2.0).unwrap(), 15, generator);
        let mut analysis = Measurements::new(family("weibull"), Sample::new(&x));
        analysis.ages = &[1.0];
        holding(ends(analysis.predict(request)), |y| weibull_cdf(y * y - 1.0, 1.0))
    });
}

/// An intercept and `rows` doses from 0 to 1.
fn doses(rows: usize) -> Vec<f64> {
    let dose = (0..rows).map(|row| row as f64 / (rows - 1) as f64);
    std::iter::repeat_n(1.0, rows).chain(dose).collect()
}

/// The scale of `law` is exp(dose), and the new dose is `at`.
fn regression(name: &str, rows: usize, at: f64, law: impl Distribution<f64>, cdf: fn(f64) -> f64) {
    let (matrix, new) = (doses(rows), [1.0, at]);
    BOTH_ENDS.assert_calibrated(|generator, request| {
        let x =
            Vec::from_iter(matrix[rows..].iter().map(|dose| dose.exp() * law.sample(generator)));
        let mut analysis = Measurements::new(family(name), Sample::new(&x));
        analysis.regression = Some(Regression::new(2, Design::new(&matrix), Design::new(&new)));
        holding(ends(analysis.predict(request)), |y| cdf(y / at.exp()))
    });
}

#[test]
fn regressions_beyond_the_data() {
    regression("weibull", 6, 1.8, Weibull::new(1.0, 2.0).unwrap(), |y| weibull_cdf(y, 2.0));
    regression("gamma", 15, 1.2, Gamma::new(3.0, 1.0).unwrap(), |y| gamma_cdf(y, 3.0));
}

/// At a mean of 300, whole counts add at most 0.006 to a bound's coverage, and the conditional
/// bound as much again.
#[test]
fn count_regressions() {
    let (matrix, mean) = (doses(6), |dose: f64| 90.0 * dose.exp());
    let future = textbook::Poisson::new(mean(1.2)).unwrap();
    for (method, excess) in [(Method::Bootstrap, 0.006), (Method::Conditional, 0.012)] {
        Check { method, excess, ..BOTH_ENDS }.assert_calibrated(|generator, request| {
            let draw = |&dose: &f64| Poisson::new(mean(dose)).unwrap().sample(generator);
            let counts = Vec::from_iter(matrix[6..].iter().map(draw));
            let mut analysis = Counts::new(family("poisson"), &counts, &[1.0], &[1.0]);
            analysis.regression =
                Some(Regression::new(2, Design::new(&matrix), Design::new(&[1.0, 1.2])));
            let [lower, upper] = ends(analysis.predict(request));
            holding([lower - 1.0, upper], |y| future.cdf(y as u64))
        });
    }
}

/// The margin above allows for whole counts at a mean of 60.
#[test]
fn the_bootstrap_of_pooled_counts() {
    let future = textbook::Binomial::new(0.3, 200).unwrap();
    Check { method: Method::Bootstrap, excess: 0.012, ..BOTH_ENDS }.assert_calibrated(
        |generator, request| {
            let count = [rand_distr::Binomial::new(100, 0.3).unwrap().sample(generator) as f64];
            let [lower, upper] =
                ends(Counts::new(family("binomial"), &count, &[100.0], &[200.0]).predict(request));
            holding([lower - 1.0, upper], |y| future.cdf(y as u64))
        },
    );
}

#[test]
fn retesting_plans() {
    for side in [Side::EqualTails, Side::Region, Side::Lower] {
        let check = Check { side, level: 0.8, nominal: 0.8, replicates: 199, ..BOTH_ENDS };
        for name in ["lognormal", "weibull"] {
            check.assert_calibrated(|generator, request| {
                let (x, cdf): (_, fn(f64) -> f64) = match name {
                    "weibull" => (draws(&Exp1, 6, generator), |y| weibull_cdf(y, 1.0)),
                    _ => (draws(&LogNormal::new(0.0, 1.0).unwrap(), 6, generator), |y| {
                        normal_cdf(y.ln())
                    }),
                };
                let mut analysis = Measurements::new(family(name), Sample::new(&x));
                analysis.target = Target::AtLeast { k: 2, of: 3, occasions: 2 };
                let [lower, upper] = ends(analysis.predict(request));
                let p = cdf(upper) - cdf(lower);
                Some([(p * p * (3.0 - 2.0 * p)).powi(2); 2])
            });
        }
    }
}

/// About 55 failures so far. The default is the outer of two bounds, so it may cover 0.015 more.
#[test]
fn a_staggered_fleet() {
    let law = Weibull::new(10.0, 2.0).unwrap();
    Check { excess: 0.015, samples: 2000, ..BOTH_ENDS }.assert_calibrated(|generator, request| {
        let (mut lower, mut upper, mut pmf) = (Vec::new(), Vec::new(), vec![0.0; 400]);
        pmf[0] = 1.0;
        for age in (0..1200).map(|unit| f64::from(1 + unit % 3)) {
            let life: f64 = law.sample(generator);
            lower.push(life.min(age));
            upper.push(if life < age { life } else { INF });
            let risk = f64::from(life > age) * weibull_cdf((3.0 * age + 2.25) / 100.0, 1.0);
            for k in (0..pmf.len()).rev() {
                pmf[k] = (1.0 - risk) * pmf[k] + if k > 0 { risk * pmf[k - 1] } else { 0.0 };
            }
        }
        let fleet = Fleet::new(family("weibull"), Sample::censored(&lower, &upper), &[1.5]);
        let [lower, upper] = ends(fleet.predict(request));
        holding([lower, upper + 1.0], |y| pmf.iter().take(y as usize).sum())
    });
}

/// With B = 400,000 the bounds' own standard errors give the margin.
#[test]
fn the_bootstrap_converges_on_every_closed_form() {
    let fixed = [
        ("normal", Some(("sd", 30.0))),
        ("gamma", Some(("shape", 0.5))),
        ("weibull", Some(("shape", 2.0))),
    ];
    let free = ["normal", "lognormal", "exponential", "uniform", "exponential2", "pareto"]
        .map(|name| (name, None));
    for ((name, fixed), side) in fixed
        .into_iter()
        .chain(free)
        .flat_map(|case| [(case, Side::EqualTails), (case, Side::Region)])
    {
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.fixed = fixed;
        let exact = ends(analysis.predict(&request(&[0.9], side, Method::Exact, 1)));
        let simulated = analysis.predict(&request(&[0.9], side, Method::Bootstrap, 400_000));
        let errors = simulated.as_ref().unwrap().intervals[0].standard_errors.unwrap();
        let width = exact[1] - exact[0];
        for ((simulated, exact), error) in ends(simulated).into_iter().zip(exact).zip(errors) {
            assert!(
                (simulated - exact).abs() < 4.0 * error && error < 0.01 * width,
                "{name}: {simulated} {exact} {error}"
            );
        }
    }
}

/// The plug-in normal bound covers with a probability that Student's law gives exactly.
#[test]
fn a_study_measures_a_known_shortfall() {
    let study = Study::new(family("normal"), &[("mean", 3.0), ("sd", 2.0)], 5.0, Layout::Complete);
    let found = &study
        .coverage(&request(&[0.95], Side::Upper, Method::Plugin, 1), &Trial::default())
        .unwrap()[0];
    let exact = textbook::StudentsT::new(0.0, 1.0, 4.0)
        .unwrap()
        .cdf(1.644_853_627 * (4.0_f64 / 6.0).sqrt());
    assert!((found.coverage[0] - exact).abs() < 4.0 * found.standard_errors[0]);
    assert!(found.standard_errors[0] < 0.004);
}
