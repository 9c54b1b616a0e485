//! The quantile statistic against brute force, identities and its own p-values.

use crate::common::{LIVES, ends, family, maximum, request};
use approx::{assert_abs_diff_eq, assert_relative_eq};
use lrpredict::{
    Batches, Control, Counts, Design, Error, Family, Fleet, Link, Measurements, Method, Regression,
    Request, Sample, Side, Target, Warning,
};
use statrs::distribution::{Binomial, ContinuousCDF, DiscreteCDF, Gamma, NegativeBinomial, Normal};
use statrs::distribution::{Continuous, Discrete};

const BOTH: [Method; 2] = [Method::Modified, Method::Constrained];

fn score(chance: f64) -> f64 {
    if chance > 0.0 && chance < 1.0 { Normal::standard().inverse_cdf(chance) } else { f64::NAN }
}

fn by(method: Method, side: Side) -> Request {
    request(&[0.9], side, method, 199)
}

/// The last three lives are still running.
fn censored_ends() -> Vec<f64> {
    LIVES.iter().enumerate().map(|(at, &x)| if at < 11 { x } else { f64::INFINITY }).collect()
}

/// The log likelihood of those lives, from a log density and a cdf.
fn censored(ln_density: impl Fn(f64) -> f64, cdf: impl Fn(f64) -> f64) -> f64 {
    let (failed, running) = LIVES.split_at(11);
    failed.iter().map(|&x| ln_density(x)).chain(running.iter().map(|&x| (1.0 - cdf(x)).ln())).sum()
}

/// A Weibull with the log shape `p[0]` and the log scale `p[1]`.
fn weibull_cdf(x: f64, p: &[f64]) -> f64 {
    -(-(x / p[1].exp()).powf(p[0].exp())).exp_m1()
}

fn weibull(p: &[f64]) -> f64 {
    let ln_density = |x: f64| {
        let z = p[0].exp() * (x.ln() - p[1]);
        p[0] + z - z.exp() - x.ln()
    };
    censored(ln_density, |x| weibull_cdf(x, p))
}

/// D by the simplex, for a target whose cdf at y is `cdf`.
fn deviance(likelihood: impl Fn(&[f64]) -> f64, cdf: impl Fn(&[f64]) -> f64, start: &[f64]) -> f64 {
    2.0 * (maximum(&likelihood, start)
        - maximum(|p| likelihood(p) - 0.5 * score(cdf(p)).powi(2), start))
}

fn statistic(analysis: &Measurements, side: Side, y: f64) -> f64 {
    analysis.inverted_statistic(&by(Method::Modified, side), &[y]).unwrap()[0].abs()
}

#[test]
fn values_plans_and_remaining_life_match_brute_force() {
    let upper = censored_ends();
    let mut analysis = Measurements::new(family("weibull"), Sample::censored(&LIVES, &upper));
    for y in [12.0, 60.0, 300.0] {
        let expected = deviance(weibull, |p| weibull_cdf(y, p), &[0.5, 4.0]);
        assert_relative_eq!(statistic(&analysis, Side::Upper, y), expected, max_relative = 1e-5);
    }
    analysis.target = Target::AtLeast { k: 5, of: 5, occasions: 1 };
    let largest = deviance(weibull, |p| weibull_cdf(400.0, p).powi(5), &[0.5, 4.5]);
    assert_relative_eq!(statistic(&analysis, Side::Upper, 400.0), largest, max_relative = 1e-5);
    let least = deviance(weibull, |p| 1.0 - (1.0 - weibull_cdf(5.0, p)).powi(5), &[0.5, 4.5]);
    assert_relative_eq!(statistic(&analysis, Side::Lower, 5.0), least, max_relative = 1e-5);
    (analysis.target, analysis.ages) = (Target::Next, &[80.0]);
    let given_age = |p: &[f64]| 1.0 - (1.0 - weibull_cdf(83.0, p)) / (1.0 - weibull_cdf(80.0, p));
    let expected = deviance(weibull, given_age, &[0.5, 4.5]);
    assert_relative_eq!(statistic(&analysis, Side::Lower, 83.0), expected, max_relative = 1e-5);
}

#[test]
fn a_censored_gamma_matches_brute_force() {
    let upper = censored_ends();
    let analysis = Measurements::new(family("gamma"), Sample::censored(&LIVES, &upper));
    let law = |p: &[f64]| Gamma::new(p[0].exp(), p[1].exp()).unwrap();
    let likelihood = |p: &[f64]| censored(|x| law(p).ln_pdf(x), |x| law(p).cdf(x));
    for y in [10.0, 250.0] {
        let expected = deviance(likelihood, |p| law(p).cdf(y), &[1.0, -3.0]);
        assert_relative_eq!(statistic(&analysis, Side::Upper, y), expected, max_relative = 1e-5);
    }
}

#[test]
fn a_quantile_has_its_profile_likelihood_ratio() {
    let upper = censored_ends();
    let mut analysis = Measurements::new(family("weibull"), Sample::censored(&LIVES, &upper));
    analysis.target = Target::Quantile(0.1);
    let at_b10 = |p: &[f64]| weibull(&[p[0], 12.0_f64.ln() - (-0.9_f64.ln()).ln() / p[0].exp()]);
    let expected = 2.0 * (maximum(weibull, &[0.5, 4.0]) - maximum(at_b10, &[0.0]));
    assert_relative_eq!(analysis.statistic(&[12.0]).unwrap()[0], -expected, max_relative = 1e-6);

    // The GEV in its shape, its log scale and its 95% quantile.
    let gev = |p: &[f64]| {
        let location = p[2] - p[1].exp() * ((-0.95_f64.ln()).powf(-p[0]) - 1.0) / p[0];
        let t = |x: f64| (1.0 + p[0] * (x - location) / p[1].exp()).powf(-1.0 / p[0]);
        LIVES.iter().map(|&x| (p[0] + 1.0) * t(x).ln() - t(x) - p[1]).sum::<f64>()
    };
    let mut analysis = Measurements::new(family("gev"), Sample::new(&LIVES));
    analysis.target = Target::Quantile(0.95);
    let constrained = maximum(|p| gev(&[p[0], p[1], 400.0]), &[0.6, 3.8]);
    let expected = 2.0 * (maximum(gev, &[0.1, 3.4, 150.0]) - constrained);
    assert_relative_eq!(analysis.statistic(&[400.0]).unwrap()[0], expected, max_relative = 1e-6);
}

#[test]
fn counts_and_fleets_match_brute_force() {
    let counts = [3.0, 9.0, 1.0, 6.0, 4.0, 12.0, 22.0, 0.0];
    let law =
        |p: &[f64]| NegativeBinomial::new(p[0].exp(), 1.0 / (1.0 + (p[1] - p[0]).exp())).unwrap();
    let likelihood = |p: &[f64]| counts.iter().map(|&x| law(p).ln_pmf(x as u64)).sum();
    let analysis = Counts::new(family("negbin"), &counts, &[1.0], &[1.0]);
    // An upper bound holds 31 if 30 falls short of it.
    let found = analysis.inverted_statistic(&by(Method::Modified, Side::Upper), &[31.0]).unwrap();
    assert_relative_eq!(
        found[0],
        deviance(likelihood, |p| law(p).cdf(30), &[0.0, 2.0]),
        max_relative = 1e-5
    );

    let (mut upper, mut units) = (LIVES, [1.0; 14]);
    (upper[13], units[13]) = (f64::INFINITY, 200.0);
    let fleet = Fleet::new(
        family("exponential"),
        Sample::censored(&LIVES, &upper).weights(&units),
        &[100.0],
    );
    let on_test: f64 = LIVES.iter().zip(units).map(|(life, units)| life * units).sum();
    let likelihood = |p: &[f64]| 13.0 * p[0] - p[0].exp() * on_test;
    let cdf = |p: &[f64]| Binomial::new(-(-100.0 * p[0].exp()).exp_m1(), 200).unwrap().cdf(15);
    let found = fleet.inverted_statistic(&by(Method::Modified, Side::Upper), &[16.0]).unwrap();
    // The saddlepoint stands in for the binomial cdf.
    assert_relative_eq!(found[0], deviance(likelihood, cdf, &[-8.0]), max_relative = 1e-3);
}

#[test]
fn both_methods_come_near_the_closed_forms() {
    for name in ["normal", "exponential"] {
        for target in [Target::Next, Target::Quantile(0.1), Target::Mean(4)] {
            let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
            analysis.target = target;
            for method in BOTH {
                let found =
                    ends(analysis.predict(&request(&[0.9], Side::EqualTails, method, 9999)));
                // The exact tail beyond each bound. Uncalibrated, some are under 0.03 or over 0.08.
                let exact =
                    analysis.p_values(&by(Method::Exact, Side::EqualTails), &found).unwrap();
                assert!(
                    exact.iter().all(|p| (0.5 * p - 0.05).abs() < 0.007),
                    "{name} {target:?} {exact:?}"
                );
            }
        }
    }
}

#[test]
fn batches_that_are_far_apart_give_the_t_interval_of_their_means() {
    let values = Vec::from_iter(LIVES.iter().flat_map(|&mean| [mean - 1e-3, mean + 1e-3]));
    let labels = Vec::from_iter((0..28).map(|at| f64::from(at / 2)));
    let mut analysis = Measurements::new(family("normal"), Sample::new(&values));
    analysis.batches = Some(Batches::new(&labels, &[f64::NAN]));
    let of_means = Measurements::new(family("normal"), Sample::new(&LIVES));
    let exact = ends(of_means.predict(&by(Method::Exact, Side::EqualTails)));
    let found = analysis.predict(&by(Method::Auto, Side::EqualTails));
    assert_eq!(found.as_ref().unwrap().method, Method::Modified);
    assert_relative_eq!(ends(found)[..], exact[..], max_relative = 1e-4);
}

#[test]
fn every_regular_family_has_both_methods_and_p_values_that_match_its_bounds() {
    let upper = censored_ends();
    let plan = Target::AtLeast { k: 2, of: 3, occasions: 2 };
    let mut checked = 0;
    for family in
        Family::all().iter().filter(|family| family.takes_censoring() || family.name() == "gev")
    {
        for target in [Target::Next, Target::Quantile(0.2), Target::Share(0.8), plan] {
            let mut analysis = Measurements::new(family, Sample::censored(&LIVES, &upper));
            analysis.target = target;
            for (method, side) in
                [(BOTH[0], Side::EqualTails), (BOTH[0], Side::Lower), (BOTH[1], Side::EqualTails)]
            {
                let request = request(&[0.8], side, method, 39);
                let found = analysis.predict(&request);
                assert!(found.is_ok(), "{} {target:?} {method:?}", family.name());
                let bounds = ends(found);
                let closed = &bounds[..if side == Side::Lower { 1 } else { 2 }];
                for p in analysis.p_values(&request, closed).unwrap() {
                    assert!((p - 0.2).abs() < 1e-6, "{} {target:?} {method:?} {p}", family.name());
                    checked += 1;
                }
            }
        }
    }
    assert_eq!(checked, 12 * 4 * 5);
}

#[test]
fn a_count_is_inside_just_when_its_p_value_exceeds_the_tail() {
    let possible = Vec::from_iter((0..=40).map(f64::from));
    let trials =
        Counts::new(family("betabinomial"), &[9.0, 14.0, 6.0, 21.0, 11.0, 4.0], &[50.0], &[40.0]);
    let (mut upper, mut units) = (LIVES, [1.0; 14]);
    (upper[13], units[13]) = (f64::INFINITY, 60.0);
    let fleet =
        Fleet::new(family("weibull"), Sample::censored(&LIVES, &upper).weights(&units), &[200.0]);
    for side in [Side::EqualTails, Side::Lower, Side::Upper] {
        for request in BOTH.map(|method| by(method, side)) {
            for (found, p_values) in [
                (trials.predict(&request), trials.p_values(&request, &possible)),
                (fleet.predict(&request), fleet.p_values(&request, &possible)),
            ] {
                let [lower, upper] = ends(found);
                for (count, p) in possible.iter().zip(p_values.unwrap()) {
                    assert_eq!((lower..=upper).contains(count), p > 0.1, "{request:?} {count}");
                }
            }
        }
    }
}

#[test]
fn units_weights_and_threads_change_nothing() {
    let upper = censored_ends();
    let (scaled, scaled_upper): (Vec<f64>, Vec<f64>) =
        LIVES.iter().zip(&upper).map(|(x, end)| (1e-80 * x, 1e-80 * end)).unzip();
    let (twice, twice_upper) = (LIVES.repeat(2), upper.repeat(2));
    for name in ["logistic", "weibull", "gamma", "gev"] {
        let bounds = |sample: Sample, method: Method| {
            let mut analysis = Measurements::new(family(name), sample);
            analysis.target = Target::Quantile(0.3);
            ends(analysis.predict(&by(method, Side::EqualTails)))
        };
        let sample = Sample::censored(&LIVES, &upper);
        let in_other_units = bounds(Sample::censored(&scaled, &scaled_upper), Method::Modified);
        assert_relative_eq!(
            in_other_units.map(|x| 1e80 * x)[..],
            bounds(sample, Method::Modified)[..],
            max_relative = 1e-6
        );
        let repeated = bounds(Sample::censored(&twice, &twice_upper), Method::Modified);
        assert_relative_eq!(
            bounds(sample.weights(&[2.0; 14]), Method::Modified)[..],
            repeated[..],
            max_relative = 1e-6
        );
        let on = |threads| {
            Control::default().threads(threads).run(|| bounds(sample, Method::Constrained))
        };
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn a_saturated_gamma_regression_does_not_depend_on_its_link() {
    let design = [[1.0; 14], std::array::from_fn(|row| (row % 2) as f64)].concat();
    let bounds = [Link::Log, Link::Identity, Link::Inverse].map(|link| {
        let mut regression = Regression::new(2, Design::new(&design), Design::new(&[1.0, 1.0]));
        regression.link = Some(link);
        let mut analysis = Measurements::new(family("gamma"), Sample::new(&LIVES));
        (analysis.regression, analysis.target) = (Some(regression), Target::Quantile(0.9));
        ends(analysis.predict(&by(Method::Modified, Side::EqualTails)))
    });
    assert_relative_eq!(bounds[1][..], bounds[0][..], max_relative = 1e-5);
    assert_relative_eq!(bounds[2][..], bounds[0][..], max_relative = 1e-5);
}

#[test]
fn the_stated_error_is_the_spread_over_seeds() {
    let upper = censored_ends();
    let mut analysis = Measurements::new(family("weibull"), Sample::censored(&LIVES, &upper));
    for target in [Target::Next, Target::Share(0.9)] {
        analysis.target = target;
        let run = |seed: u64| {
            let mut request = request(&[0.95], Side::Lower, Method::Constrained, 499);
            request.seed = Some(seed);
            let interval = analysis.predict(&request).unwrap().intervals.remove(0);
            (interval.lower, interval.lower_standard_error().unwrap())
        };
        let (bounds, errors): (Vec<f64>, Vec<f64>) = (0..60).map(run).unzip();
        let mean = bounds.iter().sum::<f64>() / 60.0;
        let spread = (bounds.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 59.0).sqrt();
        // The spread of 60 values is known to 9%, and this is four times that.
        assert_abs_diff_eq!((errors.iter().sum::<f64>() / 60.0 / spread).ln(), 0.0, epsilon = 0.37);
    }
}

#[test]
fn a_tolerance_bound_keeps_the_paper_s_bootstrap_only_for_a_pivot() {
    let upper = censored_ends();
    let method_of = |sample: Sample, method: Method| {
        let mut analysis = Measurements::new(family("weibull"), sample);
        analysis.target = Target::Share(0.9);
        analysis.predict(&by(method, Side::Lower)).unwrap().method
    };
    for method in [Method::Bootstrap, Method::Integrated] {
        assert_eq!(method_of(Sample::new(&LIVES), method), method);
        assert_eq!(method_of(Sample::censored(&LIVES, &upper), method), Method::Constrained);
    }
    assert_eq!(method_of(Sample::censored(&LIVES, &upper), Method::Auto), Method::Modified);
    let few = Sample::censored(&LIVES[6..], &upper[6..]);
    assert_eq!(method_of(few, Method::Auto), Method::Constrained);
}

#[test]
fn what_the_data_cannot_give_is_refused_or_flagged() {
    let upper = censored_ends();
    let mut analysis =
        Measurements::new(family("weibull"), Sample::censored(&LIVES[10..], &upper[10..]));
    analysis.target = Target::Share(0.9);
    let one_failure = analysis.predict(&by(Method::Auto, Side::Lower));
    assert!(matches!(one_failure, Err(Error::NoFit(reason)) if reason.contains("one failure")));

    // These values end so abruptly that the shape rests on its bound.
    let capped = [1.0, 4.0, 6.0, 7.5, 8.5, 9.2, 9.6, 9.8, 9.9, 9.95];
    let on_bound = Measurements::new(family("gev"), Sample::new(&capped));
    let warnings = on_bound.predict(&by(Method::Modified, Side::EqualTails)).unwrap().warnings;
    assert!(warnings.contains(&Warning::Uncorrected));
    assert_eq!(
        on_bound.predict(&by(Method::Auto, Side::EqualTails)).unwrap().method,
        Method::Constrained
    );

    // Units that were inspected once, at two ages, cannot rule out a distribution of any width.
    let ends_of = [[0.0, 1.0, 0.0, 2.0], [1.0, f64::INFINITY, 2.0, f64::INFINITY]];
    let inspected = Sample::censored(&ends_of[0], &ends_of[1]).weights(&[3.0, 7.0, 4.0, 6.0]);
    let mut analysis = Measurements::new(family("lognormal"), inspected);
    analysis.target = Target::Quantile(0.9);
    let found = analysis.predict(&by(Method::Limit, Side::Upper)).unwrap();
    assert!(
        found.intervals[0].upper == f64::INFINITY && found.warnings.contains(&Warning::Unbounded)
    );
}
