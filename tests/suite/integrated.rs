//! The integrated bootstrap against closed forms, the plain bootstrap and its own stated error.

use crate::common::{LIVES, ends, family, request};
use lrpredict::{
    Control, Counts, Error, Fleet, Interval, Measurements, Method, Request, Sample, Side, Target,
    Warning,
};

const PLAN: Target = Target::AtLeast { k: 2, of: 3, occasions: 4 };
const SIDES: [Side; 4] = [Side::EqualTails, Side::Region, Side::Lower, Side::Upper];

fn adaptive(level: f64, side: Side, method: Method) -> Request {
    let mut request = request(&[level], side, method, 9999);
    request.adaptive = true;
    request
}

/// Each bound is within four standard errors of the two together, and that error is under 4% of
/// the bound's distance from the estimate.
#[track_caller]
fn assert_agree(found: &Interval, other: &Interval) {
    let [own, theirs] = [found, other].map(|i| i.standard_errors.unwrap_or_default());
    for (end, (a, b)) in
        [(found.lower, other.lower), (found.upper, other.upper)].into_iter().enumerate()
    {
        let error = own[end].hypot(theirs[end]);
        let is_near = (a - b).abs() < 4.0 * error && error < 0.04 * (b - other.estimate).abs();
        assert!(a == b || is_near, "{found:?} {other:?}");
    }
}

#[test]
fn it_reaches_every_closed_form() {
    let next =
        ["normal", "exponential", "uniform", "exponential2"].map(|name| (name, Target::Next));
    for (name, target) in
        next.into_iter().chain([("normal", PLAN), ("exponential", Target::Mean(4))])
    {
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.target = target;
        for (side, level) in SIDES.into_iter().flat_map(|side| [(side, 0.9), (side, 0.999)]) {
            let [found, exact] = [Method::Integrated, Method::Exact]
                .map(|method| analysis.predict(&adaptive(level, side, method)).unwrap());
            assert_agree(&found.intervals[0], &exact.intervals[0]);
        }
    }
}

#[test]
fn it_agrees_with_the_plain_bootstrap() {
    let upper = LIVES.map(|life| if (60.0..100.0).contains(&life) { f64::INFINITY } else { life });
    let (complete, censored) = (Sample::new(&LIVES), Sample::censored(&LIVES, &upper));
    for (name, sample, ages, target) in [
        ("weibull", censored, &[][..], PLAN),
        ("lognormal", censored, &[70.0][..], Target::Next),
        ("gamma", complete, &[][..], PLAN),
        ("gamma", censored, &[][..], Target::Next),
        ("gengamma", complete, &[][..], Target::Next),
    ] {
        let mut analysis = Measurements::new(family(name), sample);
        (analysis.ages, analysis.target) = (ages, target);
        let plain = analysis.predict(&request(&[0.8], Side::EqualTails, Method::Bootstrap, 20_000));
        let found = analysis.predict(&adaptive(0.8, Side::EqualTails, Method::Integrated));
        assert_agree(&found.unwrap().intervals[0], &plain.unwrap().intervals[0]);
    }
}

#[test]
fn counts_and_fleets_agree_with_the_plain_bootstrap() {
    let plain = request(&[0.9], Side::EqualTails, Method::Bootstrap, 100_000);
    let integrated = adaptive(0.9, Side::EqualTails, Method::Integrated);
    let assert_within = |counts: f64, [a, b]: [[f64; 2]; 2]| {
        assert!((a[0] - b[0]).abs().max((a[1] - b[1]).abs()) <= counts, "{a:?} {b:?}");
    };
    for (x, margin) in [(0.0, 0.0), (1.0, 0.0), (7.0, 0.0), (30.0, 0.0), (400.0, 2.0)] {
        let count = [x];
        let analysis = Counts::new(family("binomial"), &count, &[1000.0], &[1500.0]);
        assert_within(margin, [&plain, &integrated].map(|request| ends(analysis.predict(request))));
    }
    let (mut upper, mut units) = (LIVES, [1.0; 14]);
    upper[12..].fill(f64::INFINITY);
    units[12..].fill(80.0);
    let fleet =
        Fleet::new(family("weibull"), Sample::censored(&LIVES, &upper).weights(&units), &[60.0]);
    assert_within(0.0, [&plain, &integrated].map(|request| ends(fleet.predict(request))));
}

/// The sd of 60 values is within 30% of the truth in 999 runs of 1000.
#[test]
fn the_stated_error_is_the_spread_over_seeds() {
    for (name, level, target) in [("weibull", 0.95, Target::Next), ("gamma", 0.99, PLAN)] {
        let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
        analysis.target = target;
        let mut request = adaptive(level, Side::Upper, Method::Integrated);
        let one = |seed| {
            request.seed = Some(seed);
            let found = analysis.predict(&request).unwrap();
            assert!(found.tail_error.unwrap() <= 0.02 && !found.stopped_short);
            found.intervals[0].clone()
        };
        let runs = Vec::from_iter((0..60).map(one));
        let mean = |of: &dyn Fn(&Interval) -> f64| runs.iter().map(of).sum::<f64>() / 60.0;
        let centre = mean(&|run| run.upper);
        let ratio = mean(&|run| (run.upper - centre).powi(2)).sqrt()
            / mean(&|run| run.upper_standard_error().unwrap());
        assert!((0.7..1.3).contains(&ratio), "{name}: {ratio}");
    }
}

#[test]
fn threads_and_other_points_change_no_bit() {
    let mut analysis = Measurements::new(family("weibull"), Sample::new(&LIVES));
    analysis.ages = &[30.0, 90.0];
    let request = adaptive(0.9, Side::EqualTails, Method::Integrated);
    let with =
        |threads| Control::default().threads(threads).run(|| analysis.predict(&request)).unwrap();
    let both = with(1);
    assert_eq!(both, with(3));
    analysis.ages = &[30.0];
    assert_eq!(both.intervals[0], analysis.predict(&request).unwrap().intervals[0]);
}

#[test]
fn auto_takes_it_for_deep_tails_and_large_samples_unless_b_is_set() {
    let many = Vec::from_iter((1..=501).map(f64::from));
    let method = |x: &[f64], request: &Request| {
        Measurements::new(family("weibull"), Sample::new(x)).predict(request).unwrap().method
    };
    let auto = |level| adaptive(level, Side::EqualTails, Method::Auto);
    assert_eq!(method(&many[1..], &auto(0.99)), Method::Bootstrap);
    assert_eq!(method(&many, &auto(0.99)), Method::Integrated);
    assert_eq!(method(&LIVES, &auto(0.991)), Method::Integrated);
    assert_eq!(
        method(&many, &request(&[0.999], Side::Upper, Method::Auto, 9999)),
        Method::Bootstrap
    );
}

#[test]
fn a_simulation_says_when_it_is_too_small_or_too_large() {
    let analysis = Measurements::new(family("weibull"), Sample::new(&LIVES[..4]));
    let few = analysis.predict(&request(&[0.9995], Side::Upper, Method::Bootstrap, 9999)).unwrap();
    assert!(matches!(few.warnings[..], [Warning::FewReplicates { beyond: 5, .. }]));
    let short = analysis.predict(&adaptive(0.999_99, Side::Upper, Method::Auto)).unwrap();
    assert!(short.stopped_short && matches!(short.warnings[..], [Warning::Imprecise { .. }]));
    let mut hopeless = analysis;
    hopeless.ages = &[30.0; 10_000];
    let refused = hopeless.predict(&request(&[0.9], Side::Upper, Method::Auto, 1_000_000));
    assert!(matches!(refused, Err(Error::Limit(message)) if message.contains("hours")));
}

#[test]
fn condensed_ages_and_joint_fits_agree_with_the_plain_bootstrap() {
    let ages = Vec::from_iter((1..=150).map(|unit| 100.0 + f64::from(unit) * 0.3));
    let lower = [&LIVES[..], &ages].concat();
    let upper = [&LIVES[..], &[f64::INFINITY; 150]].concat();
    for name in ["gamma", "weibull"] {
        let analysis = Measurements::new(family(name), Sample::censored(&lower, &upper));
        let plain = analysis.predict(&request(&[0.8], Side::Lower, Method::Bootstrap, 4000));
        let found = analysis.predict(&adaptive(0.8, Side::Lower, Method::Integrated));
        assert_agree(&found.unwrap().intervals[0], &plain.unwrap().intervals[0]);
    }
}
