//! Coverage of the default where the answer depends mostly on the parameters. Each test gives what
//! the paper's bootstrap at the data's own fit covers there, which lies outside its margin.

use crate::common::simulation::{Generator, draws};
use crate::common::{ends, family, generator, request};
use lrpredict::{
    Batches, Control, Design, Error, Fleet, Measurements, Method, Regression, Request, Result,
    Sample, Side, Target,
};
use rand::RngExt;
use rand_distr::{Exp1, StandardNormal, Weibull};
use statrs::distribution::{Binomial, ContinuousCDF, Discrete, DiscreteCDF, LogNormal};

/// Asserts that a 95% bound holds with a mean chance of at least 0.95 less three standard errors,
/// and that this margin excludes the `old` coverage. Samples with no fit are left out.
#[track_caller]
fn assert_covers(
    side: Side,
    samples: u64,
    old: f64,
    trial: impl Fn(&mut Generator, &Request) -> Result<f64>,
) {
    let (mut generator, mut request) = (generator(11), request(&[0.95], side, Method::Auto, 99));
    let one = |seed: u64| {
        request.seed = Some(seed);
        match trial(&mut generator, &request) {
            Err(Error::NoFit(_)) => None,
            chance => Some(chance.unwrap()),
        }
    };
    let chances: Vec<f64> =
        Control::default().threads(1).run(|| (0..samples).filter_map(one).collect());
    let count = chances.len() as f64;
    let mean = chances.iter().sum::<f64>() / count;
    let error = chances.iter().map(|chance| (chance - mean).powi(2)).sum::<f64>().sqrt() / count;
    let floor = 0.95 - 3.0 * error;
    assert!(
        count > 0.9 * samples as f64 && mean > floor && floor > old,
        "{mean} of {count}; floor {floor}"
    );
}

fn bound(analysis: &Measurements, request: &Request) -> Result<f64> {
    let interval = analysis.predict(request)?.intervals.remove(0);
    Ok(if request.side == Side::Lower { interval.lower } else { interval.upper })
}

/// Of the GEV with a shape of 0.2.
fn gev_quantile(p: f64) -> f64 {
    ((-p.ln()).powf(-0.2) - 1.0) / 0.2
}

fn gev_bound(target: Target, generator: &mut Generator, request: &Request) -> Result<f64> {
    let maxima = Vec::from_iter((0..40).map(|_| gev_quantile(generator.random())));
    let mut analysis = Measurements::new(family("gev"), Sample::new(&maxima));
    analysis.target = target;
    bound(&analysis, request)
}

#[test]
fn the_hundred_year_level() {
    for (side, sign, samples, old) in
        [(Side::Lower, -1.0, 100, 0.73), (Side::Upper, 1.0, 250, 0.88)]
    {
        assert_covers(side, samples, old, |generator, request| {
            let bound = gev_bound(Target::Quantile(0.99), generator, request)?;
            Ok(f64::from(sign * bound > sign * gev_quantile(0.99)))
        });
    }
}

#[test]
fn the_largest_of_fifty() {
    assert_covers(Side::Upper, 250, 0.91, |generator, request| {
        let bound = gev_bound(Target::AtLeast { k: 50, of: 50, occasions: 1 }, generator, request)?;
        Ok((-50.0 * (1.0 + 0.2 * bound).powi(-5)).exp())
    });
}

#[test]
fn a_b10_life_from_five_failures() {
    let quantile = |p: f64| (-(1.0 - p).ln()).sqrt();
    assert_covers(Side::Lower, 1000, 0.86, |generator, request| {
        let (lives, limit) =
            (draws(&Weibull::new(1.0, 2.0).unwrap(), 30, generator), quantile(5.0 / 30.0));
        let (lower, upper): (Vec<f64>, Vec<f64>) =
            lives.iter().map(|&x| if x < limit { (x, x) } else { (limit, f64::INFINITY) }).unzip();
        let mut analysis = Measurements::new(family("weibull"), Sample::censored(&lower, &upper));
        analysis.target = Target::Share(0.9);
        Ok(f64::from(bound(&analysis, request)? < quantile(0.1)))
    });
}

#[test]
fn a_tolerance_bound_from_three_batches() {
    let labels = Vec::from_iter((0..30).map(|at| f64::from(at / 10)));
    assert_covers(Side::Upper, 300, 0.89, |generator, request| {
        let (effects, errors) =
            (draws(&StandardNormal, 3, generator), draws(&StandardNormal, 30, generator));
        let values = Vec::from_iter((0..30).map(|at| 0.8 * effects[at / 10] + 0.6 * errors[at]));
        let mut analysis = Measurements::new(family("normal"), Sample::new(&values));
        (analysis.batches, analysis.target) =
            (Some(Batches::new(&labels, &[f64::NAN])), Target::Share(0.9));
        Ok(f64::from(bound(&analysis, request)? > 1.281_551_6))
    });
}

#[test]
fn the_next_life_when_all_enter_past_the_median() {
    let law = LogNormal::new(0.0, 0.5).unwrap();
    assert_covers(Side::Upper, 300, 0.87, |generator, request| {
        let entries = Vec::from_iter((0..25).map(|_| generator.random_range(1.0..2.0)));
        let life = |&entry: &f64| law.inverse_cdf(generator.random_range(law.cdf(entry)..1.0));
        let lives = Vec::from_iter(entries.iter().map(life));
        let analysis =
            Measurements::new(family("lognormal"), Sample::new(&lives).entered_at(&entries));
        Ok(law.cdf(bound(&analysis, request)?))
    });
}

/// The upper bound on 20 more units of time for exponential `groups` of (units, age, failure ages).
fn fleet_bound(groups: &[(f64, f64, Vec<f64>)], request: &Request) -> Result<f64> {
    let (mut lower, mut upper, mut units, mut is_new) = (vec![], vec![], vec![], vec![]);
    for (number, (size, age, failures)) in groups.iter().enumerate() {
        let survivors = (*age, f64::INFINITY, size - failures.len() as f64);
        for (from, to, weight) in failures.iter().map(|&x| (x, x, 1.0)).chain([survivors]) {
            lower.push(from);
            upper.push(to);
            units.push(weight);
            is_new.push(number as f64);
        }
    }
    let design = [vec![1.0; units.len()], is_new].concat();
    let mut fleet = Fleet::new(
        family("exponential"),
        Sample::censored(&lower, &upper).weights(&units),
        &[20.0],
    );
    fleet.regression = (groups.len() > 1)
        .then(|| Regression::new(2, Design::new(&design), Design::new(&[1.0, 0.0])));
    let found = fleet.predict(request)?;
    Ok(ends(Ok(found))[1])
}

#[test]
fn a_fleet_in_which_a_group_often_has_no_failures() {
    let designs = [(100.0, 10.0, 0.008), (1000.0, 1.0, 0.002)];
    assert_covers(Side::Upper, 400, 0.87, |generator, request| {
        let groups = designs.map(|(size, age, rate)| {
            let lives = draws(&Exp1, size as usize, generator).into_iter().map(|x| x / rate);
            (size, age, Vec::from_iter(lives.filter(|&life| life < age)))
        });
        let [old, new] = [0, 1].map(|at| {
            let left = groups[at].0 as usize - groups[at].2.len();
            Binomial::new(-(-20.0_f64 * designs[at].2).exp_m1(), left as u64).unwrap()
        });
        let upper = fleet_bound(&groups, request)? as u64;
        Ok((0..=upper.min(100)).map(|count| old.pmf(count) * new.cdf(upper - count)).sum())
    });
}

#[test]
fn a_fleet_s_bound_is_never_under_that_of_a_group() {
    let request = request(&[0.95], Side::Upper, Method::Auto, 99);
    for old_units in [9.0, 100.0] {
        for new_failures in [vec![], vec![0.5], vec![0.2, 0.7]] {
            let groups =
                [(old_units, 10.0, (1..=8).map(f64::from).collect()), (1000.0, 1.0, new_failures)];
            let whole = fleet_bound(&groups, &request).unwrap();
            for alone in groups.chunks(1) {
                assert!(whole >= fleet_bound(alone, &request).unwrap(), "{whole} for {groups:?}");
            }
        }
    }
}
