//! A calibration's cdf undoes its quantile: a bound's p-value is one minus its level.

use crate::common::{LIVES, ends, family, request};
use approx::assert_abs_diff_eq;
use lrpredict::{Counts, Error, Fleet, Measurements, Method, Sample, Side, Target};

const SIDES: [Side; 4] = [Side::EqualTails, Side::Region, Side::Lower, Side::Upper];
const METHODS: [Method; 7] = [
    Method::Exact,
    Method::Conditional,
    Method::Bootstrap,
    Method::Integrated,
    Method::Limit,
    Method::Plugin,
    Method::Outer,
];

#[test]
fn a_continuous_bound_has_the_p_value_of_its_level() {
    let mut checked = 0;
    for name in ["normal", "exponential", "gamma", "weibull"] {
        for target in [Target::Next, Target::AtLeast { k: 2, of: 3, occasions: 2 }] {
            let mut analysis = Measurements::new(family(name), Sample::new(&LIVES));
            analysis.target = target;
            for (side, method) in SIDES.into_iter().flat_map(|side| METHODS.map(|m| (side, m))) {
                let request = request(&[0.9], side, method, 1999);
                let [lower, upper] = match analysis.predict(&request) {
                    Err(Error::Unsupported(_)) => continue,
                    found => ends(found),
                };
                let closed = [(lower, Side::Upper), (upper, Side::Lower)];
                for (bound, _) in closed.into_iter().filter(|(_, open)| side != *open) {
                    // A two-sided plan's replicates tie, in steps of a few in 2000.
                    let ties = method == Method::Bootstrap && target != Target::Next;
                    let p = analysis.p_values(&request, &[bound]).unwrap()[0];
                    assert_abs_diff_eq!(p, 0.1, epsilon = if ties { 3e-3 } else { 1e-7 });
                    checked += 1;
                }
            }
        }
    }
    assert_eq!(checked, 202);
}

#[test]
fn a_count_is_inside_just_when_its_p_value_exceeds_the_tail() {
    let counts = Vec::from_iter((0..=40).map(f64::from));
    let trials = Counts::new(family("binomial"), &[7.0], &[50.0], &[40.0]);
    let (mut ends_of_life, mut units) = (LIVES, [1.0; 14]);
    (ends_of_life[13], units[13]) = (f64::INFINITY, 60.0);
    let sample = Sample::censored(&LIVES, &ends_of_life).weights(&units);
    let fleet = Fleet::new(family("weibull"), sample, &[200.0]);
    let mut checked = 0;
    for (side, method) in SIDES.into_iter().flat_map(|side| METHODS.map(|m| (side, m))) {
        let request = request(&[0.9], side, method, 1999);
        for (found, p_values) in [
            (trials.predict(&request), trials.p_values(&request, &counts)),
            (fleet.predict(&request), fleet.p_values(&request, &counts)),
        ] {
            let Ok(p_values) = p_values else { continue };
            let [lower, upper] = ends(found);
            for (count, p) in counts.iter().zip(p_values) {
                assert_eq!((lower..=upper).contains(count), p > 0.1, "{side:?} {method:?} {count}");
            }
            checked += 1;
        }
    }
    assert!(checked >= 37, "{checked}");
}
