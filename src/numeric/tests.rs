use super::f_ratio::{LogRatio, StudentT, binomial_shortfall};
use super::lattice::{Lattice, Trials};
use super::law::{Law, Probability};
use super::random::Stream;
use super::simd::{Map, Moments};
use super::special::{LN_SQRT_2PI, stirling};
use super::standard::{Scaled, Standard};
use super::tabulated::Tabulated;
use super::taylor::Taylor;
use super::{gamma_shape, gamma_tails, normal, quadrature};
use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use pulp::WithSimd;
use special::Gamma;

/// Runs a kernel on this machine's best path, or emulated with 1, 2, 4 or 8 lanes.
fn on_path<K: WithSimd>(path: usize, kernel: K) -> K::Output {
    match path {
        0 => pulp::Arch::new().dispatch(kernel),
        1 => kernel.with_simd(pulp::Scalar),
        2 => kernel.with_simd(pulp::Scalar128b),
        3 => kernel.with_simd(pulp::Scalar256b),
        _ => kernel.with_simd(pulp::Scalar512b),
    }
}

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn vector_exp_and_log_match_the_plain_ones(
        x in prop::collection::vec(-700.0..700.0_f64, 0..40),
        shrink in 0..12,
    ) {
        let x: Vec<f64> = x.iter().map(|x| x * 0.1_f64.powi(shrink)).collect();
        for path in 0..5 {
            let mut powers = x.clone();
            on_path(path, Map::<false> { values: &mut powers, factor: 1.0 });
            let mut logs = powers.clone();
            on_path(path, Map::<true> { values: &mut logs, factor: 1.0 });
            for ((x, power), log) in x.iter().zip(powers).zip(logs) {
                assert_relative_eq!(power, x.exp(), epsilon = 0.0, max_relative = 5e-16);
                assert_relative_eq!(log, power.ln(), epsilon = 0.0, max_relative = 7e-16);
            }
        }
    }

    #[test]
    fn vector_moments_match_plain_sums(
        pairs in prop::collection::vec((-30.0..0.0_f64, 0.0..9.0_f64), 0..40),
        rate in 0.0..5.0_f64,
    ) {
        let (values, weights): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        for path in 0..5 {
            let sums = on_path(
                path,
                Moments::<4> { values: &values, weights: &weights, rate, shift: 1.0 },
            );
            for (k, sum) in sums.into_iter().enumerate() {
                let plain: f64 =
                    pairs.iter().map(|(x, w)| w * x.powi(k as i32) * (rate * x - 1.0).exp()).sum();
                assert_relative_eq!(sum, plain, epsilon = 0.0, max_relative = 1e-13);
            }
        }
    }
}

#[test]
fn vector_exp_saturates() {
    for path in 0..5 {
        let mut values = [f64::NEG_INFINITY, -1e9, -745.0, 711.0, 1e300, f64::INFINITY];
        on_path(path, Map::<false> { values: &mut values, factor: 1.0 });
        assert_eq!(values[..3], [0.0; 3]);
        assert_eq!(values[3..], [f64::INFINITY; 3]);
    }
}

#[test]
fn stirling_remainder_matches_the_gamma_functions() {
    for a in [1e-3, 0.3, 1.0, 2.5, 7.99, 8.0, 30.0_f64] {
        let Taylor { value, first, second } = stirling(a);
        assert_abs_diff_eq!(
            value,
            libm::lgamma(a) - (a - 0.5) * a.ln() + a - LN_SQRT_2PI,
            epsilon = 5e-14
        );
        assert_relative_eq!(first + a.ln() - 0.5 / a, a.digamma(), max_relative = 1e-12);
        assert_relative_eq!(second + 1.0 / a + 0.5 / (a * a), a.trigamma(), max_relative = 1e-8);
    }
}

#[test]
fn the_tabulated_gamma_profile_is_the_maximum() {
    for s in (-400..200).map(|k| (f64::from(k) / 19.0).exp()) {
        let a = gamma_shape::ml_shape(s);
        assert_abs_diff_eq!(
            gamma_shape::best_value(s),
            gamma_tails::ln_peak(a) - a * s,
            epsilon = 1e-12
        );
    }
}

fn smooth_laws() -> Vec<Standard> {
    let shaped = [-12.0, -0.7, 0.0, 1e-7, 0.02, 0.0316, 0.0317, 0.4, 3.0].map(Standard::log_gamma);
    [Standard::Normal, Standard::SmallestExtreme, Standard::LargestExtreme, Standard::Logistic]
        .into_iter()
        .chain(shaped)
        .collect()
}

#[test]
fn tails_are_integrals_of_the_density() {
    for law in smooth_laws() {
        let [from, to] = [0.1, 0.97].map(|p| law.quantile(Probability::below(p)));
        let panel = |k: i32| from + (to - from) * f64::from(k) / 200.0;
        let nodes = (0..200).flat_map(|k| quadrature::nodes(panel(k), panel(k + 1)));
        let mass: f64 = nodes.map(|(z, weight)| weight * law.ln_density(z).value.exp()).sum();
        assert_abs_diff_eq!(mass, 0.87, epsilon = 1e-12);
    }
}

#[test]
fn derivatives_match_differences() {
    for (law, z) in smooth_laws().into_iter().flat_map(|law| [(law, -0.4), (law, 0.1), (law, 1.7)])
    {
        for function in [Standard::ln_density, Standard::ln_above, Standard::ln_below] {
            let [below, at, above] = [z - 1e-6, z, z + 1e-6].map(|z| function(law, z));
            assert_relative_eq!(
                [(above.value - below.value) / 2e-6, (above.first - below.first) / 2e-6][..],
                [at.first, at.second][..],
                epsilon = 1e-7,
                max_relative = 1e-6
            );
        }
    }
}

#[test]
fn log_gamma_passes_through_the_normal_and_the_extreme_value_law() {
    for z in [-30.0, -3.0, 0.2, 5.0] {
        for (lambda, law) in [
            (0.0, Standard::Normal),
            (1.0, Standard::SmallestExtreme),
            (-1.0, Standard::LargestExtreme),
        ] {
            let (got, want) = (Standard::log_gamma(lambda).ln_tails(z), law.ln_tails(z));
            assert_relative_eq!(
                got.below.min(got.above),
                want.below.min(want.above),
                max_relative = 1e-12
            );
        }
    }
}

/// Each count has a standard error of at most 0.0016; the margin is 4.5 of them.
#[test]
fn draws_follow_their_law() {
    for law in smooth_laws() {
        let mut draws = vec![0.0; 100_000];
        law.fill(&mut Stream::new(1, 0), &mut draws);
        for p in [0.05, 0.5, 0.95] {
            let quantile = law.quantile(Probability::below(p));
            assert_abs_diff_eq!(
                draws.iter().filter(|&&z| z <= quantile).count() as f64 / 1e5,
                p,
                epsilon = 0.0072
            );
        }
    }
}

/// Reference values are R's qt, qf and qgamma, at places where the libraries fail.
#[test]
fn quantiles_match_r() {
    let p = Probability::below;
    assert_relative_eq!(
        StudentT::new(1e7).quantile(p(0.975)),
        1.95996422176720e+00,
        max_relative = 1e-12
    );
    assert_relative_eq!(
        StudentT::new(1.0).quantile(p(1e-12)),
        -3.18309886183791e+11,
        max_relative = 1e-12
    );
    assert_relative_eq!(
        LogRatio::new(1.5, 20.0).quantile(p(0.3)).exp(),
        4.77106407565368e-01,
        max_relative = 1e-12
    );
    let gamma = 0.1 * Scaled::ln_unit_gamma(0.1).quantile(p(0.025)).exp();
    assert_relative_eq!(gamma, 5.79171024552144e-17, epsilon = 0.0, max_relative = 1e-12);
}

#[test]
fn binomial_shortfall_matches_the_table() {
    for (needed, trials) in [(1, 3), (3, 3), (7, 32), (7, 33), (90, 100)] {
        let chance = Probability::below(0.8);
        let table = Lattice::binomial(f64::from(trials), chance).tails(f64::from(needed - 1)).below;
        assert_relative_eq!(
            binomial_shortfall(needed, trials, chance),
            table,
            epsilon = 1e-30,
            max_relative = 1e-11
        );
    }
}

#[test]
fn wide_lattices_match_the_incomplete_beta_function() {
    let (trials, chance) = (2.8e6, Probability::below(0.1));
    let law = Lattice::binomial(trials, chance);
    assert!(matches!(law, Lattice::Wide(_)));
    for count in [277_490, 279_500, 280_000, 281_400] {
        let exact = binomial_shortfall(count + 1, trials as u32, chance);
        let step = law.between(f64::from(count), f64::from(count));
        assert_abs_diff_eq!(law.tails(f64::from(count)).below, exact, epsilon = 1e-4 * step);
    }
}

#[test]
fn a_sum_of_binomials_with_one_chance_is_binomial() {
    let chance = Probability::below(0.03);
    let sum =
        Lattice::binomial_sum(&[1.0, 400.0, 2599.0].map(|count| Trials { count, chance })).unwrap();
    for count in [50.0, 90.0, 130.0] {
        assert_relative_eq!(
            sum.tails(count).above,
            Lattice::binomial(3000.0, chance).tails(count).above,
            max_relative = 1e-11
        );
    }
}

#[test]
fn a_tabulated_density_gives_its_quantiles() {
    let law = Tabulated::new(Tabulated::nodes().map(|z| normal::ln_density(z).exp()));
    for p in [1e-4, 0.3, 0.975].map(Probability::below) {
        assert_abs_diff_eq!(law.quantile(p), normal::quantile(p), epsilon = 1e-5);
    }
}
