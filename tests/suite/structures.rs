//! Each structure through the crate's own interface, against an identity.

use crate::common::{LIVES, ends, family, request};
use approx::{assert_abs_diff_eq, assert_relative_eq};
use lrpredict::{
    Batches, CustomFamily, Design, Fleet, Measurements, Method, RandomEffects, Regression, Request,
    Result, Sample, Side, Stream, Structure, Target, Warning,
};

const AGES: [f64; 9] = [1.0, 2.0, 2.5, 3.0, 4.0, 4.5, 6.0, 8.0, 60.0];
const FAILED: [bool; 9] = [true, true, true, true, true, true, true, true, false];
const UNITS: [f64; 9] = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 392.0];

fn by(method: Method) -> Request {
    request(&[0.9], Side::EqualTails, method, 199)
}

fn of_lives(name: &str) -> Measurements<'static> {
    Measurements::new(family(name), Sample::new(&LIVES))
}

fn field_data() -> Sample<'static> {
    Sample::right_censored(&AGES, &FAILED).weights(&UNITS)
}

#[track_caller]
fn assert_same(found: Measurements, expected: [f64; 2], method: Method) {
    // An end may lie near zero, so its error is measured against the interval's width.
    let (found, width) = (ends(found.predict(&by(method))), expected[1] - expected[0]);
    assert_abs_diff_eq!(found[..], expected[..], epsilon = 1e-6 * width);
}

#[test]
fn one_random_term_is_a_batch() {
    let labels = Vec::from_iter((0..14).map(|row| f64::from(row / 3)));
    let batches = Batches::new(&labels, &[1.0]);
    let terms = [RandomEffects::new("lot", batches)];
    let expected = ends(of_lives("normal").batches(batches).predict(&by(Method::Modified)));
    let structure = Structure::default().random_effects(&terms);
    assert_same(of_lives("normal").structure(structure), expected, Method::Modified);
}

#[test]
fn a_constant_spread_or_equal_errors_give_the_t_interval() {
    let exact = ends(of_lives("normal").predict(&by(Method::Exact)));
    let constant = Regression::new(1, Design::new(&[1.0; 14]), Design::new(&[1.0]));
    let spread = Structure::default().spread(constant);
    for structure in [spread, Structure::default().standard_errors(&[3.0; 14], &[3.0])] {
        assert_same(of_lives("normal").structure(structure), exact, Method::Modified);
    }
}

#[test]
fn a_series_widens_as_it_forgets_its_last_value() {
    let series = of_lives("normal").structure(Structure::default().series(&[1.0, 5.0]));
    let found = series.predict(&by(Method::Limit)).unwrap().intervals;
    assert!(found[1].lower < found[0].lower && found[1].estimate <= found[0].estimate);
}

#[test]
fn a_known_shape_of_zero_is_the_gumbel_or_the_exponential() {
    let median = |analysis: Measurements<'static>| analysis.target(Target::Quantile(0.5));
    let limits = |analysis| ends(median(analysis).predict(&by(Method::Limit)));
    assert_same(
        median(of_lives("gev").fixed("shape", 0.0)),
        limits(of_lives("gumbel")),
        Method::Limit,
    );
    let excess = of_lives("gpd").fixed("shape", 0.0).fixed("threshold", 0.0);
    assert_same(median(excess), limits(of_lives("exponential")), Method::Limit);
}

#[test]
fn failures_that_have_stopped_show_their_fraction() {
    let fleet = Fleet::new(family("weibull"), field_data(), &[100.0]);
    let warnings = fleet.predict(&Request::recommended()).unwrap().warnings;
    assert!(warnings.iter().any(|warning| matches!(warning, Warning::Defective { .. })));
    let defective = fleet.structure(Structure::default().defective());
    let found = defective.predict(&by(Method::Modified)).unwrap();
    assert_eq!(found.parameters[2].0, "fraction");
    assert_relative_eq!(found.parameters[2].1, 8.0 / 400.0, max_relative = 1e-6);
    assert!(found.intervals[0].upper <= 1.0);
}

#[test]
fn exponential_modes_share_the_failures_as_they_have_so_far() {
    let labels = ["a", "b", "a", "a", "b", "a", "a", "a", ""];
    let fleet = Fleet::new(family("exponential"), field_data(), &[100.0]);
    let plain = fleet.predict(&by(Method::Modified)).unwrap().intervals[0].estimate;
    let modes = fleet.structure(Structure::default().modes(&labels));
    let found = modes.predict(&by(Method::Modified)).unwrap().by_mode;
    assert_eq!([found[0].0.as_str(), found[1].0.as_str()], ["a", "b"]);
    assert_relative_eq!(found[0].1[0], 0.75 * plain, max_relative = 1e-6);
    assert_relative_eq!(found[1].1[0], 0.25 * plain, max_relative = 1e-6);
}

/// Its parameter is the log of the mean.
struct Exponential;

impl CustomFamily for Exponential {
    fn start(&self, data: &[f64]) -> Result<Vec<f64>> {
        Ok(vec![data.iter().sum::<f64>().ln()])
    }
    fn varied(&self) -> usize {
        0
    }
    fn log_density(&self, x: f64, p: &[f64]) -> Result<f64> {
        Ok(-p[0] - x / p[0].exp())
    }
    fn fill(&self, p: &[f64], stream: &mut Stream, draws: &mut [f64]) -> Result<()> {
        draws.fill_with(|| p[0].exp() * stream.exponential());
        Ok(())
    }
    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
    fn has_cdf(&self) -> bool {
        true
    }
    fn cdf(&self, x: f64, p: &[f64]) -> Result<f64> {
        Ok(-(-x / p[0].exp()).exp_m1())
    }
}

#[test]
fn a_family_with_a_cdf_takes_censoring_and_fleets() {
    let (built_in, modified) = (family("exponential"), by(Method::Modified));
    let expected = ends(Measurements::new(built_in, field_data()).predict(&modified));
    assert_same(Measurements::custom(&Exponential, field_data()), expected, Method::Modified);
    let forecast = ends(Fleet::custom(&Exponential, field_data(), &[500.0]).predict(&modified));
    assert_eq!(forecast, ends(Fleet::new(built_in, field_data(), &[500.0]).predict(&modified)));
}
