//! Uses each public feature as a caller would, and checks it against an identity or a formula.

use crate::common::{LIVES, ends, family};
use approx::assert_relative_eq;
use lrpredict::{
    Baseline, BatchLabels, Batches, Censoring, Compared, Control, Counts, CustomFamily, Design,
    Error, Family, Feature, Fleet, Guarantee, Link, Measurements, Method, Regression, Request,
    Sample, Shift, Shipments, Side, Stream, Target, Trial,
};
use statrs::distribution::{ContinuousCDF, StudentsT};

const INF: f64 = f64::INFINITY;
const AGES: [f64; 9] = [5.0, 9.0, 13.0, 16.0, 20.0, 27.0, 12.0, 24.0, 36.0];
const FAILED: [bool; 9] = [true, true, true, true, true, true, false, false, false];
const UNITS: [f64; 9] = [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 400.0, 350.0, 250.0];

fn of_lives(name: &str) -> Measurements<'static> {
    Measurements::new(family(name), Sample::new(&LIVES))
}

fn mean_life() -> f64 {
    LIVES.iter().sum::<f64>() / 14.0
}

fn field_data() -> Sample<'static> {
    Sample::right_censored(&AGES, &FAILED).weights(&UNITS)
}

/// The exponential fit of the field data.
fn failure_rate() -> f64 {
    6.0 / AGES.iter().zip(UNITS).map(|(age, units)| age * units).sum::<f64>()
}

#[test]
fn flags_are_infinite_ends() {
    let flags: [bool; 14] = std::array::from_fn(|at| at % 4 != 1);
    let end =
        |open: f64| Vec::from_iter(LIVES.iter().zip(flags).map(|(&x, f)| if f { x } else { open }));
    let statistic = |sample| Measurements::new(family("weibull"), sample).statistic(&[9.0, 300.0]);
    let (above, below) = (end(INF), end(-INF));
    assert_eq!(
        statistic(Sample::right_censored(&LIVES, &flags)).unwrap(),
        statistic(Sample::censored(&LIVES, &above)).unwrap()
    );
    assert_eq!(
        statistic(Sample::left_censored(&LIVES, &flags)).unwrap(),
        statistic(Sample::censored(&below, &LIVES)).unwrap()
    );
    assert!(matches!(statistic(Sample::right_censored(&LIVES, &[true])), Err(Error::Data(_))));
}

#[test]
fn the_recommended_request_leaves_b_to_the_engine() {
    let method = |request: Request| {
        of_lives("weibull").predict(&request.levels(&[0.999]).seed(7)).unwrap().method
    };
    assert_eq!(method(Request::recommended()), Method::Integrated);
    assert_eq!(method(Request::recommended().replicates(9999)), Method::Bootstrap);
    let lowered = Request::recommended().levels(&[0.999]).lowered_to(150);
    let found = of_lives("weibull").predict(&lowered).unwrap();
    assert_eq!((found.method, found.replicates), (Method::Integrated, Some(150)));
}

#[test]
fn a_chosen_method_is_the_one_asked_for_but_for_its_reason() {
    let [chosen, asked] = [Method::Auto, Method::Exact]
        .map(|method| of_lives("normal").predict(&Request::default().method(method)).unwrap());
    assert_eq!(chosen, asked);
    assert_eq!([chosen.reason(), asked.reason()], ["A closed form applies.", "It was asked for."]);
}

#[test]
fn results_are_shown_as_text() {
    let analysis = Measurements::new(family("normal"), Sample::new(&[0.0])).fixed("sd", 1.0);
    assert_eq!(
        format!("{:.2}", analysis.predict(&Request::default()).unwrap()),
        "Method: exact. A closed form applies.\n-2.77 to 2.77 at level 0.95 (exact), estimate 0.00"
    );
    assert_eq!(format!("{:.3}", analysis.log_likelihood().unwrap()), "-0.919 with 1 parameters");
    assert!(format!("{analysis:?} {:?}", Control::default().threads(2)).contains("normal"));
}

#[test]
fn a_plan_on_means_and_an_age_reduce_to_simpler_questions() {
    let request = Request::default().side(Side::Upper);
    let once = Target::AtLeast { k: 1, of: 1, occasions: 1 };
    assert_relative_eq!(
        ends(of_lives("normal").target(once).each(Target::Mean(4)).predict(&request))[1],
        ends(of_lives("normal").target(Target::Mean(4)).predict(&request))[1],
        max_relative = 1e-7
    );
    // An exponential life has no memory.
    let request = request.method(Method::Modified);
    assert_relative_eq!(
        ends(of_lives("exponential").ages(&[50.0]).predict(&request))[1] - 50.0,
        ends(of_lives("exponential").predict(&request))[1],
        max_relative = 1e-6
    );
}

#[test]
fn a_rank_is_an_order_statistic() {
    let found = of_lives("nonparametric").rank(2).predict(&Request::default().side(Side::Upper));
    let interval = &found.unwrap().intervals[0];
    assert_eq!(interval.upper, LIVES[12]);
    assert_relative_eq!(interval.level, 13.0 / 15.0, max_relative = 1e-12);
}

#[test]
fn only_a_test_that_stopped_at_a_failure_is_exact() {
    let (ages, failed) = (LIVES.map(|x| x.min(LIVES[9])), LIVES.map(|x| x <= LIVES[9]));
    let guarantee = |censoring| {
        let analysis = Measurements::new(family("weibull"), Sample::right_censored(&ages, &failed));
        let found = analysis.censoring(censoring).predict(&Request::default().replicates(199));
        found.unwrap().intervals[0].guarantee
    };
    assert_eq!(guarantee(Censoring::Failure), Guarantee::ExactMonteCarlo);
    assert_eq!(guarantee(Censoring::Time), Guarantee::Approximate);
}

#[test]
fn precisions_and_offsets_give_the_weighted_t_interval() {
    let (ones, precision) = ([1.0; 14], LIVES.map(|x| 50.0 / x));
    let data = Design::new(&ones).precision(&precision).offset(&[10.0; 14]);
    let new = Design::new(&[1.0]).precision(&[2.0]).offset(&[13.0]);
    let found = of_lives("normal").regression(Regression::new(1, data, new));
    let weighted = |f: &dyn Fn(f64) -> f64| LIVES.iter().map(|&x| 50.0 / x * f(x)).sum::<f64>();
    let (total, mean) = (weighted(&|_| 1.0), weighted(&|x| x) / weighted(&|_| 1.0));
    let error = (weighted(&|x| (x - mean).powi(2)) / 13.0 * (0.5 + 1.0 / total)).sqrt();
    let t = StudentsT::new(0.0, 1.0, 13.0).unwrap().inverse_cdf(0.975);
    let upper = ends(found.predict(&Request::default()))[1];
    assert_relative_eq!(upper, mean + 3.0 + t * error, max_relative = 1e-7);
}

#[test]
fn counts_take_weights_links_plans_and_no_correction() {
    let (request, poisson) = (Request::default().side(Side::Upper), family("poisson"));
    let weighted = Counts::new(poisson, &[3.0, 5.0], &[1.0], &[1.0]).weights(&[2.0, 1.0]);
    let repeated = Counts::new(poisson, &[3.0, 3.0, 5.0], &[1.0], &[1.0]);
    assert_eq!(ends(weighted.predict(&request)), ends(repeated.predict(&request)));
    let terms = [3.0, 3.0, 5.0].into_iter().zip([6.0, 6.0, 120.0_f64]);
    let expected: f64 =
        terms.map(|(y, factorial)| y * (11.0_f64 / 3.0).ln() - 11.0 / 3.0 - factorial.ln()).sum();
    assert_relative_eq!(weighted.log_likelihood().unwrap().value, expected, max_relative = 1e-10);
    assert_eq!(weighted.correct(false).predict(&request).unwrap().method, Method::Limit);
    let all_of_20 = weighted.target(Target::AtLeast { k: 20, of: 20, occasions: 1 });
    assert!(ends(all_of_20.predict(&request))[1] > ends(weighted.predict(&request))[1]);

    // With a coefficient for each group, every link fits the groups' own shares.
    let groups = Regression::new(2, Design::new(&[1.0, 0.0, 0.0, 1.0]), Design::new(&[0.0, 1.0]));
    let trials = Counts::new(family("binomial"), &[3.0, 12.0], &[40.0], &[10.0]);
    let found = trials.regression(groups.link(Link::Probit)).predict(&request).unwrap();
    assert_relative_eq!(found.intervals[0].estimate, 3.0, max_relative = 1e-7);
}

#[test]
fn batches_may_have_labels_of_any_type() {
    let names = ["a", "a", "a", "b", "a", "b", "b", "c", "b", "c", "c", "d", "d", "d"];
    let numbers = names.map(|name| f64::from(name.as_bytes()[0]));
    let labels = BatchLabels::new(&names, &[Some("b"), None, Some("z")]);
    let named = of_lives("normal").batches(&labels).predict(&Request::recommended()).unwrap();
    let numbered = of_lives("normal").batches(Batches::new(&numbers, &[98.0, f64::NAN, 0.0]));
    assert_eq!(named, numbered.predict(&Request::recommended()).unwrap());
    // A batch that was seen is the better known.
    let widths = Vec::from_iter(named.intervals.iter().map(|i| i.upper - i.lower));
    assert!(widths[0] < 0.7 * widths[1] && widths[1] == widths[2], "{widths:?}");
}

#[test]
fn a_fleets_estimate_is_the_sum_of_its_risks() {
    let estimate =
        |fleet: Fleet| fleet.predict(&Request::recommended()).unwrap().intervals[0].estimate;
    let risk = |from: f64, to: f64| (-failure_rate() * from).exp() - (-failure_rate() * to).exp();
    let fleet = Fleet::new(family("weibull"), field_data(), &[12.0])
        .fixed("shape", 1.0)
        .censoring(Censoring::Time);
    let in_service = AGES.map(|age| age != 24.0);
    let ones = Regression::new(1, Design::new(&[1.0; 9]), Design::new(&[]));
    let cases = [
        (fleet, 1000.0 * risk(0.0, 12.0)),
        (fleet.regression(ones), 1000.0 * risk(0.0, 12.0)),
        (fleet.starts(&[5.0]), 1000.0 * risk(5.0, 12.0)),
        (fleet.in_service(&in_service), 650.0 * risk(0.0, 12.0)),
        (fleet.max_age(30.0), 400.0 * risk(0.0, 12.0) + 350.0 * risk(0.0, 6.0)),
        (
            fleet.shipments(Shipments::new(&[4.0, 15.0], &[500.0, 900.0])),
            1000.0 * risk(0.0, 12.0) + 500.0 * risk(0.0, 8.0),
        ),
    ];
    for (fleet, expected) in cases {
        assert_relative_eq!(estimate(fleet), expected, max_relative = 1e-7);
    }
}

#[test]
fn fitted_returns_add_up_the_shipments() {
    let cdf = |age: f64| 1.0 - (-failure_rate() * age).exp();
    let found = Measurements::new(family("exponential"), field_data())
        .fitted_returns(&[100.0, 50.0], 4, 1.5)
        .unwrap();
    let (first, second) = (cdf(1.0), cdf(1.5) - cdf(1.0));
    let expected = [100.0 * first, 100.0 * second + 50.0 * first, 50.0 * second, 0.0];
    assert_relative_eq!(found[..], expected[..], max_relative = 1e-7);
}

/// The exponential distribution, by its mean.
struct Waiting;

impl CustomFamily for Waiting {
    fn start(&self, data: &[f64]) -> lrpredict::Result<Vec<f64>> {
        Ok(vec![data[0]])
    }

    fn varied(&self) -> usize {
        0
    }

    fn log_density(&self, x: f64, mean: &[f64]) -> lrpredict::Result<f64> {
        Ok(-mean[0].ln() - x / mean[0])
    }

    fn fill(&self, mean: &[f64], stream: &mut Stream, draws: &mut [f64]) -> lrpredict::Result<()> {
        draws.fill_with(|| mean[0] * stream.exponential());
        Ok(())
    }

    fn support(&self) -> (f64, f64) {
        (0.0, INF)
    }

    fn range(&self, _: usize) -> (f64, f64) {
        (0.0, INF)
    }
}

#[test]
fn a_custom_family_is_the_built_in_one() {
    let custom = Measurements::custom(&Waiting, Sample::new(&LIVES));
    let statistics = [custom, of_lives("exponential")].map(|a| a.statistic(&[3.0, 400.0]).unwrap());
    assert_relative_eq!(statistics[0][..], statistics[1][..], max_relative = 1e-5);
    let found = custom.log_likelihood().unwrap();
    assert_relative_eq!(found.value, -14.0 * (mean_life().ln() + 1.0), max_relative = 1e-9);
    assert_eq!(found.parameters, 1);

    // Within four standard errors of the exact bound. The plug-in's is over four away.
    let request = Request::default().side(Side::Upper);
    let simulated = &custom.predict(&request).unwrap().intervals[0];
    let [exact, plugin] = [Method::Exact, Method::Plugin]
        .map(|method| ends(of_lives("exponential").predict(&request.clone().method(method)))[1]);
    let margin = 4.0 * simulated.upper_standard_error().unwrap();
    assert!((simulated.upper - exact).abs() < margin && margin < exact - plugin, "{simulated}");
}

#[test]
fn diagnostics_follow_the_fitted_distribution() {
    let analysis = of_lives("exponential");
    let median = analysis.fitted_quantiles(&[0.5]).unwrap()[0];
    assert_relative_eq!(median, mean_life() * 2.0_f64.ln(), max_relative = 1e-9);
    let positions = analysis.plotting_positions(None).unwrap();
    for (rank, position) in positions.iter().enumerate() {
        assert_relative_eq!(position.value, LIVES[rank], max_relative = 1e-12);
        assert!((position.probability * 14.0 - rank as f64 - 0.5).abs() < 0.25, "{position:?}");
    }
    // These lives start too late for an exponential, and suit a lognormal.
    let outside = |name: &str| {
        let bands = of_lives(name).envelope(None).unwrap();
        bands.iter().zip(LIVES).filter(|&(band, x)| x < band[0] || x > band[1]).count()
    };
    assert!(outside("exponential") >= 3 && outside("lognormal") == 0);
    let skewed = Vec::from_iter((0..100).map(|k| 1.1_f64.powi(k)));
    assert!(Measurements::new(family("normal"), Sample::new(&skewed)).is_plain_misfit().unwrap());
    assert!(!of_lives("lognormal").is_plain_misfit().unwrap());
}

/// The standard error of the coverage is about 0.002.
#[test]
fn a_rival_covers_less_and_no_shift_has_the_power_of_a_miss() {
    let (request, trial) = (Request::default().replicates(199), Trial::new(500));
    let rival = of_lives("normal").coverage(&request, &trial.baseline(Baseline::DirectBootstrap));
    let rival = &rival.unwrap()[0];
    assert!((0.88..0.935).contains(&rival.of_interval().value), "{rival}");
    let power = of_lives("normal").power(&request, &trial, &[Shift::Sds(0.0)]).unwrap();
    assert_relative_eq!(power[0].value, 0.05, max_relative = 1e-6);
}

#[test]
fn the_table_agrees_with_the_older_questions() {
    for family in Family::all() {
        assert_eq!(family.takes(Feature::Fleets), family.models_fleets());
        assert!(!family.takes(Feature::Fleets) || family.is_positive() && family.takes_censoring());
        assert!(family.links().is_empty() || family.takes(Feature::Predictors));
    }
    assert_eq!(family("nonparametric").compared(), Compared::Never);
    assert!(Feature::all().any(|feature| feature.name() == "late_entry"));
}
