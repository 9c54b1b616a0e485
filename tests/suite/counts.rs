//! Binomial and Poisson bounds against scans, and their coverage by exact enumeration.

use crate::common::{ends, family, request};
use lrpredict::{Counts, Layout, Method, Side, Study, Trial};
use statrs::distribution::{Binomial, Discrete, DiscreteCDF, Hypergeometric, Poisson};

fn bounds(name: &str, [x, n, m]: [f64; 3], method: Method, correct: bool) -> [f64; 2] {
    let (counts, sizes, new_sizes) = ([x], [n], [m]);
    let mut analysis = Counts::new(family(name), &counts, &sizes, &new_sizes);
    analysis.correct = correct;
    ends(analysis.predict(&request(&[0.9], Side::EqualTails, method, 999)))
}

fn binomial_deviance(x: f64, n: f64, y: f64, m: f64) -> f64 {
    let best = |k: f64, size: f64| {
        [k, size - k].iter().filter(|&&c| c > 0.0).map(|c| c * (c / size).ln()).sum::<f64>()
    };
    2.0 * (best(x, n) + best(y, m) - best(x + y, n + m))
}

fn hull(kept: impl Iterator<Item = u64> + Clone) -> [f64; 2] {
    [kept.clone().min(), kept.max()].map(|end| end.unwrap() as f64)
}

#[test]
fn bisection_finds_what_a_scan_finds() {
    const CHI_SQUARE: f64 = 2.705_543_454_095_404;
    for (n, m) in [(1, 1), (15, 15), (60, 7), (4, 160), (163, 3)] {
        for x in 0..=n {
            let (sizes, half) = ([x, n, m].map(|v| v as f64), |k: u64, size: u64| {
                (k as f64).clamp(0.5, size as f64 - 0.5)
            });
            let plain =
                |y: &u64| binomial_deviance(sizes[0], sizes[1], *y as f64, sizes[2]) <= CHI_SQUARE;
            let corrected = |y: &u64| {
                binomial_deviance(half(x, n), sizes[1], half(*y, m), sizes[2]) <= CHI_SQUARE
            };
            assert_eq!(
                bounds("binomial", sizes, Method::Limit, false),
                hull((0..=m).filter(plain))
            );
            assert_eq!(
                bounds("binomial", sizes, Method::Limit, true),
                hull((0..=m).filter(|y| plain(y) || corrected(y)))
            );
            let conditional = |&y: &u64| {
                let law = Hypergeometric::new(n + m, m, x + y).unwrap();
                law.cdf(y) > 0.05 && law.sf(y) + law.pmf(y) > 0.05
            };
            assert_eq!(
                bounds("binomial", sizes, Method::Conditional, true),
                hull((0..=m).filter(conditional))
            );
        }
    }
}

/// The exact coverage of each end of the 90% interval.
fn enumerated(name: &str, n: f64, m: f64, rate: f64, method: Method) -> [f64; 2] {
    let cdf = |size: f64, k: f64| match name {
        _ if k < 0.0 => 0.0,
        "binomial" => Binomial::new(rate, size as u64).unwrap().cdf(k as u64),
        _ => Poisson::new(rate * size).unwrap().cdf(k as u64),
    };
    let likely = (0..=1200)
        .map(|x| (f64::from(x), cdf(n, f64::from(x)) - cdf(n, f64::from(x) - 1.0)))
        .filter(|pair| pair.1 > 1e-14);
    likely.fold([0.0; 2], |[low, high], (x, mass)| {
        let [lower, upper] = bounds(name, [x, n, m], method, true);
        [low + mass * (1.0 - cdf(m, lower - 1.0)), high + mass * cdf(m, upper)]
    })
}

#[test]
fn coverage_holds_at_very_unequal_sizes() {
    for name in ["binomial", "poisson"] {
        for (n, m) in [(15.0, 15.0), (60.0, 60.0), (1000.0, 10.0), (10.0, 1000.0), (20.0, 50_000.0)]
        {
            for rate in [0.001, 0.01, 0.05, 0.2, 0.5, 0.9] {
                let [lower, upper] = enumerated(name, n, m, rate, Method::Conditional);
                assert!(lower.min(upper) >= 0.95 - 1e-9, "{name} {n} {m} {rate}: {lower} {upper}");
                // The chi-square rule has no guarantee. Correcting alone would fall to 0.005 here.
                let [lower, upper] = enumerated(name, n, m, rate, Method::Limit);
                assert!(lower.min(upper) >= 0.88, "{name} {n} {m} {rate}: {lower} {upper}");
            }
        }
    }
}

#[test]
fn a_study_enumerates_the_same_coverage() {
    for (name, parameter) in [("binomial", "prob"), ("poisson", "lambda")] {
        let parameters = [(parameter, 0.2)];
        let study = Study::new(
            family(name),
            &parameters,
            15.0,
            Layout::Count { new_size: 60.0, correct: true },
        );
        let found = &study
            .coverage(&request(&[0.9], Side::EqualTails, Method::Limit, 99), &Trial::default())
            .unwrap()[0];
        approx::assert_abs_diff_eq!(
            found.coverage[1..],
            enumerated(name, 15.0, 60.0, 0.2, Method::Limit)[..],
            epsilon = 1e-9
        );
    }
}

/// At this size every method is the normal interval to within a few counts in a million.
#[test]
fn huge_sizes_lose_no_accuracy() {
    for (name, variance) in [("binomial", 2.0 * 0.21e12), ("poisson", 2.0 * 0.3e12_f64)] {
        let reach = 1.644_853_626_951_472 * variance.sqrt();
        for method in [Method::Limit, Method::Conditional] {
            approx::assert_abs_diff_eq!(
                bounds(name, [3e11, 1e12, 1e12], method, true)[..],
                [3e11 - reach, 3e11 + reach][..],
                epsilon = 3.0
            );
        }
    }
}

/// Bounds take the quadratic shortcut, and p-values refit every count.
#[test]
fn the_shortcut_for_large_regressions_changes_no_bound() {
    use lrpredict::{Design, Link, Regression};
    let rows = 400;
    let x = Vec::from_iter((0..rows).map(|row| (f64::from(row) * 0.61).sin()));
    let y = Vec::from_iter(
        (0..rows).map(|row| (3.0 + 2.0 * x[row as usize] + f64::from(row % 5)).round()),
    );
    let (matrix, sizes) = ([vec![1.0; x.len()], x].concat(), vec![20.0; y.len()]);
    for (name, link, method) in [
        ("poisson", None, Method::Conditional),
        ("binomial", None, Method::Conditional),
        ("poisson", None, Method::Limit),
        ("binomial", Some(Link::Probit), Method::Limit),
    ] {
        let mut regression = Regression::new(2, Design::new(&matrix), Design::new(&matrix));
        regression.link = link;
        let mut analysis = Counts::new(family(name), &y, &sizes, &sizes);
        analysis.regression = Some(regression);
        let request = request(&[0.9], Side::Upper, method, 1);
        let found = analysis.predict(&request).unwrap().intervals;
        for (step, is_inside) in [(0.0, true), (1.0, false)] {
            let counts = Vec::from_iter(found.iter().map(|interval| interval.upper + step));
            assert!(
                analysis
                    .p_values(&request, &counts)
                    .unwrap()
                    .iter()
                    .all(|&p| (p > 0.1) == is_inside)
            );
        }
    }
}
