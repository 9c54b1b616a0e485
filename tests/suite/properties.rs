//! Seeded property tests over every family and method.

use crate::common::{LIVES, LOOSE_FAMILIES, continuous_families, ends, family, request};
use approx::assert_relative_eq;
use lrpredict::{
    Control, Counts, Error, Family, Fleet, Measurements, Method, Prediction, Sample, Side, Target,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

const METHODS: [Method; 9] = [
    Method::Auto,
    Method::Exact,
    Method::Conditional,
    Method::Bootstrap,
    Method::Integrated,
    Method::Modified,
    Method::Constrained,
    Method::Limit,
    Method::Plugin,
];
const PLAN: Target = Target::AtLeast { k: 2, of: 3, occasions: 2 };
const COHORTS: [f64; 5] = [0.0, 1.0, 1.0, 3.0, 1e14];
const SIDES: [Side; 4] = [Side::EqualTails, Side::Region, Side::Lower, Side::Upper];

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn lives() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(0.1..10.0_f64, 6..20)
}

/// Right-censors every third value, if the family allows.
fn upper_ends(family: &Family, values: &[f64], censor: bool) -> Vec<f64> {
    let censored = |i: usize| censor && family.takes_censoring() && i % 3 == 2;
    values.iter().enumerate().map(|(i, &x)| if censored(i) { f64::INFINITY } else { x }).collect()
}

proptest! {
    #![proptest_config(config(120))]

    #[test]
    fn units_do_not_matter(
        family in select(continuous_families()),
        x in lives(),
        censor: bool,
        unit in select(vec![1e-200, 1e-4, 1e200]),
    ) {
        let bounds = |unit: f64| {
            let lower: Vec<f64> = x.iter().map(|x| x * unit).collect();
            let upper = upper_ends(family, &lower, censor);
            ends(Measurements::new(family, Sample::censored(&lower, &upper)).predict(&request(
                &[0.8],
                Side::EqualTails,
                Method::Auto,
                99,
            )))
        };
        for (scaled, plain) in bounds(unit).into_iter().zip(bounds(1.0)) {
            assert_relative_eq!(scaled / unit, plain, max_relative = 1e-6);
        }
    }

    #[test]
    fn an_offset_does_not_matter(
        name in select(vec!["normal", "sev", "gumbel", "logistic", "exponential2"]),
        x in lives(),
    ) {
        let bounds = |offset: f64| {
            let values: Vec<f64> =
                x.iter().map(|x| (x * 1024.0).round() / 1024.0 + offset).collect();
            ends(Measurements::new(family(name), Sample::new(&values)).predict(&request(
                &[0.8],
                Side::EqualTails,
                Method::Auto,
                99,
            )))
        };
        for (moved, plain) in bounds(1e9).into_iter().zip(bounds(0.0)) {
            assert_relative_eq!(moved - 1e9, plain, epsilon = 3e-7);
        }
    }

    #[test]
    fn a_power_changes_only_the_shape(
        name in select(vec!["weibull", "lognormal", "frechet", "loglogistic", "pareto"]),
        x in lives(),
        power in select(vec![1e-4, 50.0]),
    ) {
        let bounds = |power: f64| {
            let values: Vec<f64> = x.iter().map(|x| x.powf(power)).collect();
            ends(Measurements::new(family(name), Sample::new(&values)).predict(&request(
                &[0.5],
                Side::EqualTails,
                Method::Auto,
                99,
            )))
        };
        for (raised, plain) in bounds(power).into_iter().zip(bounds(1.0)) {
            assert_relative_eq!(raised.ln() / power, plain.ln(), epsilon = 1e-8);
        }
    }

    #[test]
    fn zeta_increases(family in select(continuous_families()), x in lives(), censor: bool) {
        prop_assume!(family.name() != "gengamma");
        let (upper, grid) =
            (upper_ends(family, &x, censor), Vec::from_iter((-30..30).map(|k| 1.3_f64.powi(k))));
        let zeta =
            Measurements::new(family, Sample::censored(&x, &upper)).statistic(&grid).unwrap();
        prop_assert!(zeta.windows(2).all(|pair| pair[0] < pair[1]), "{zeta:?}");
    }

    #[test]
    fn extremes_have_a_statistic_that_rises_in_its_tails_in_any_unit(
        name in select(&LOOSE_FAMILIES[..3]),
        x in prop::collection::vec(0.01..0.99_f64, 15..40),
    ) {
        let zeta = |unit: f64| {
            let values = Vec::from_iter(x.iter().map(|u| -u.ln() * unit));
            let grid = Vec::from_iter((-8..12).map(|k| 1.5_f64.powi(k) * unit));
            Measurements::new(family(name), Sample::new(&values)).statistic(&grid).unwrap()
        };
        let plain = zeta(1.0);
        let rises = |pair: &[f64]| pair[0] < pair[1] || pair[0].abs() < 1.0;
        prop_assert!(plain.windows(2).all(rises), "{plain:?}");
        for (scaled, plain) in zeta(1e-150).into_iter().zip(plain) {
            assert_relative_eq!(scaled, plain, epsilon = 1e-6, max_relative = 1e-6);
        }
    }

    #[test]
    fn hostile_extremes_and_ranks(
        name in select(&LOOSE_FAMILIES[..]),
        x in prop::collection::vec(hostile(), 4..9),
        request in any_request(),
    ) {
        let predict = |x: &[f64], request| {
            Measurements::new(family(name), Sample::new(x)).predict(request)
        };
        assert_ordered_or_explained(predict(&x, &request), false);
        // Its ordinary values, among others, must get an answer. Ranks have no region.
        let ordinary = Vec::from_iter(x.into_iter().filter(is_ordinary).chain(LIVES));
        let found = predict(&ordinary, &ordinary_request(request.side));
        assert_ordered_or_explained(found, request.side != Side::Region);
    }

    #[test]
    fn hostile_overdispersed_counts(
        name in select(vec!["negbin", "betabinomial"]),
        x in prop::collection::vec(select(vec![0.0, 0.0, 1.0, 2.0, 7.0, 40.0, 1e15]), 0..7),
        size in select(vec![1.0, 40.0, 40.0, 1e15]),
        new_size in hostile(),
        request in any_request(),
    ) {
        let (sizes, new_sizes) = ([size], [new_size]);
        let analysis = Counts::new(family(name), &x, &sizes, &new_sizes);
        assert_ordered_or_explained(analysis.predict(&request), false);
        let ordinary = Vec::from_iter(x.into_iter().filter(|&x| x <= 40.0).chain([3.0, 11.0, 5.0]));
        let analysis = Counts::new(family(name), &ordinary, &[40.0], &[40.0]);
        assert_ordered_or_explained(analysis.predict(&ordinary_request(request.side)), true);
    }

    #[test]
    fn levels_are_nested(
        family in select(continuous_families()),
        x in lives(),
        method in select(&METHODS[..]),
        side in select(&SIDES[..]),
    ) {
        match Measurements::new(family, Sample::new(&x)).predict(&request(
            &[0.5, 0.8, 0.95],
            side,
            method,
            199,
        )) {
            Ok(found) => prop_assert!(
                found
                    .intervals
                    .windows(2)
                    .all(|pair| pair[1].lower <= pair[0].lower && pair[0].upper <= pair[1].upper)
            ),
            Err(error) => prop_assert!(matches!(error, Error::Unsupported(_)), "{error}"),
        }
    }

    #[test]
    fn weights_are_repeated_rows(
        family in select(continuous_families()),
        x in lives(),
        censor: bool,
    ) {
        let (upper, weights) = (
            upper_ends(family, &x, censor),
            Vec::from_iter((0..x.len()).map(|i| ((i + 1) % 4) as f64)),
        );
        let repeat = |values: &[f64]| {
            Vec::from_iter(
                values.iter().zip(&weights).flat_map(|(&x, &w)| std::iter::repeat_n(x, w as usize)),
            )
        };
        let statistic = |sample| Measurements::new(family, sample).statistic(&[0.5, 12.0]).unwrap();
        let (long_lower, long_upper) = (repeat(&x), repeat(&upper));
        for (weighted, repeated) in statistic(Sample::censored(&x, &upper).weights(&weights))
            .into_iter()
            .zip(statistic(Sample::censored(&long_lower, &long_upper)))
        {
            assert_relative_eq!(weighted, repeated, epsilon = 1e-7, max_relative = 1e-7);
        }
    }
}

fn hostile() -> impl Strategy<Value = f64> {
    let odd = vec![f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -1.0, -1e308, 0.5];
    let extreme =
        vec![0.0, 5e-324, 1e-310, 1e-300, 1e15, 1e300, 1e308, f64::MAX, 1.0 + f64::EPSILON];
    let plain = vec![1.0, 1.0, 2.0, 3.0, 7.0, 40.0];
    prop_oneof![1 => select(odd), 6 => select(extreme), 16 => select(plain)]
}

fn any_request() -> impl Strategy<Value = lrpredict::Request> {
    let levels = select(vec![
        5e-324,
        1e-12,
        0.01,
        0.5,
        0.9,
        0.9,
        0.9,
        1.0 - 1e-12,
        1.0 - 0.5 * f64::EPSILON,
    ]);
    (levels, select(&SIDES[..]), prop_oneof![Just(Method::Auto), select(&METHODS[..])])
        .prop_map(|(level, side, method)| request(&[level], side, method, 39))
}

/// Whether a value is one that any user might have.
fn is_ordinary(x: &f64) -> bool {
    (0.5..=40.0).contains(x)
}

fn ordinary_request(side: Side) -> lrpredict::Request {
    request(&[0.8], side, Method::Auto, 39)
}

/// Whether a message goes on, after its cause, to tell the user what to do or what is needed.
fn has_fix(message: &str) -> bool {
    const INSTRUCTIONS: &str = "add analyse ask check choose collect correct count drop enter give \
        keep leave lower mark must predict put raise record refit remove rescale swap try use write";
    let after_cause = message.split_once(". ").or(message.split_once("; ")).map(|(_, rest)| rest);
    after_cause.unwrap_or_default().split(|c: char| !c.is_alphabetic()).any(|word| {
        INSTRUCTIONS.split(' ').any(|instruction| instruction.eq_ignore_ascii_case(word))
    })
}

#[test]
fn a_second_sentence_is_not_yet_a_fix() {
    assert!(has_fix("`x` is empty. Give at least one value."));
    assert!(!has_fix("`x` is empty. That is a problem."));
}

fn is_ordinary_request(request: &lrpredict::Request) -> bool {
    request.levels == [0.9] && request.method == Method::Auto
}

/// A `sound` call gets an answer. Any other gets one too, or an error with a cause and a fix.
fn assert_ordered_or_explained(result: lrpredict::Result<Prediction>, sound: bool) {
    match result {
        Ok(found) => assert!(
            found.intervals.iter().all(|i| i.lower <= i.upper && !i.estimate.is_nan()),
            "{found:?}"
        ),
        Err(
            Error::Data(message)
            | Error::Argument(message)
            | Error::Unsupported(message)
            | Error::NoFit(message)
            | Error::Limit(message),
        ) => {
            assert!(!sound, "a sound call was refused: {message}");
            assert!(has_fix(&message), "no fix in: {message}");
        }
        Err(error) => panic!("{error}"),
    }
}

proptest! {
    #![proptest_config(config(4000))]

    #[test]
    fn hostile_measurements(
        family in select(continuous_families()),
        rows in prop::collection::vec((hostile(), 0..12), 0..7),
        request in any_request(),
        target in select(vec![Target::Next, Target::Next, Target::Next, Target::Mean(3), PLAN]),
        age in prop::option::weighted(0.2, hostile()),
        fixed in prop::option::weighted(0.2, hostile()),
    ) {
        let row = |&(x, kind): &(f64, i32)| match kind {
            0 => (x, f64::INFINITY),
            1 => (f64::NEG_INFINITY, x),
            2 => (x, 2.0 * x),
            _ => (x, x),
        };
        let (lower, upper): (Vec<f64>, Vec<f64>) = rows.iter().map(row).unzip();
        let mut analysis = Measurements::new(family, Sample::censored(&lower, &upper));
        (analysis.target, analysis.ages, analysis.fixed) =
            (target, age.as_slice(), family.fixable().zip(fixed));
        let mut distinct = lower.clone();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let plain = lower == upper && target == Target::Next && age.or(fixed).is_none();
        let sound = plain && distinct.len() >= 3 && lower.iter().all(is_ordinary);
        // Hundreds of fits then fail far out in a tail, which ends in an error but takes seconds.
        let is_usual = is_ordinary_request(&request);
        prop_assume!(request.method != Method::Integrated || age.is_none() || is_usual);
        assert_ordered_or_explained(analysis.predict(&request), sound && is_usual);
    }

    #[test]
    fn hostile_counts(
        name in select(vec!["binomial", "poisson"]),
        x in prop::collection::vec(hostile(), 0..3),
        size in hostile(),
        new_size in hostile(),
        request in any_request(),
    ) {
        let is_count = |x: &f64| is_ordinary(x) && x.fract() == 0.0;
        let sound = !x.is_empty() && x.iter().chain([&size, &new_size]).all(is_count)
            && x.iter().all(|&x| x <= size);
        assert_ordered_or_explained(
            Counts::new(family(name), &x, &[size], &[new_size]).predict(&request),
            sound && is_ordinary_request(&request),
        );
    }

    #[test]
    fn hostile_fleets(
        name in select(vec!["weibull", "lognormal", "loglogistic", "frechet", "exponential"]),
        rows in prop::collection::vec((hostile(), any::<bool>(), select(&COHORTS[..])), 0..7),
        horizon in hostile(),
        request in any_request(),
    ) {
        let lower: Vec<f64> = rows.iter().map(|row| row.0).collect();
        let (upper, weights): (Vec<f64>, Vec<f64>) = rows
            .iter()
            .map(|&(x, failed, weight)| if failed { (x, 1.0) } else { (f64::INFINITY, weight) })
            .unzip();
        assert_ordered_or_explained(
            Fleet::new(
                family(name),
                Sample::censored(&lower, &upper).weights(&weights),
                &[horizon],
            )
            .predict(&request),
            name == "exponential" && !rows.is_empty() && is_ordinary_request(&request)
                && weights.iter().all(is_ordinary) && upper.iter().any(|end| end.is_finite())
                && lower.iter().chain([&horizon]).all(is_ordinary),
        );
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    for family in continuous_families() {
        let upper = upper_ends(family, &LIVES, true);
        let analysis = Measurements::new(family, Sample::censored(&LIVES, &upper));
        let with = |threads| {
            Control::default()
                .threads(threads)
                .run(|| {
                    analysis.predict(&request(&[0.9], Side::EqualTails, Method::Bootstrap, 499))
                })
                .unwrap()
                .intervals
        };
        assert_eq!(with(1), with(2));
        assert_eq!(with(1), with(5));
    }
}

#[test]
fn a_monitor_stops_a_long_call() {
    let analysis = Measurements::new(family("gengamma"), Sample::new(&LIVES));
    let long = request(&[0.9], Side::EqualTails, Method::Bootstrap, 20_000_000);
    for threads in [1, 2] {
        assert_eq!(
            Control::default().threads(threads).monitor(|_| false).run(|| analysis.predict(&long)),
            Err(Error::Interrupted)
        );
    }
}

/// A change here changes every seeded result that users have recorded.
#[test]
fn seeded_output_is_pinned() {
    for (name, expected) in [
        ("weibull", [10.669_195_324_9, 182.467_280_980]),
        ("gamma", [15.192_234_085_2, 187.712_039_596]),
    ] {
        let bounds = ends(Measurements::new(family(name), Sample::new(&LIVES)).predict(&request(
            &[0.95],
            Side::EqualTails,
            Method::Bootstrap,
            9999,
        )));
        assert_relative_eq!(bounds[..], expected[..], max_relative = 1e-9);
    }
}
