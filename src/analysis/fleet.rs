//! Predictions of how many units of a fleet will fail.

use super::{MANY_ROWS, count_answer, count_p_values, count_statistic, is_large};
use crate::calibration::offer::Answer;
use crate::calibration::{Question, Report};
use crate::data_checks::cover::past_cover;
use crate::data_checks::rounding::{ambiguous_stop, tied_ages};
use crate::error::{Result, refuse, show};
use crate::family::{Family, Poisson};
use crate::numeric::standard::{Scaled, Standard};
use crate::prediction::{Guarantee, Interval, Prediction};
use crate::request::{Method, Request, Side};
use crate::sample::Row;
use crate::sample::at_risk::Period;
use crate::sample::axis::Axis;
use crate::sample::scheme::Censoring;
use crate::sample::{MAX_COUNT, MAX_OBSERVATIONS, Sample};
use crate::statistic::fleet::FleetModel;
use crate::statistic::no_failure_fleet::NoFailureFleet;
use crate::statistic::{Discrete, Estimates, Problem};
use crate::target::Plan;

/// An analysis of field data. The right-censored units are the ones still in service.
///
/// ```
/// use lrpredict::{Family, Fleet, Request, Sample};
///
/// let ages = [11.0, 19.0, 23.0, 30.0, 34.0, 37.0, 41.0, 44.0, 48.0];
/// let (mut ends, mut units) = (ages, [1.0; 9]);
/// (ends[8], units[8]) = (f64::INFINITY, 5000.0);
/// let sample = Sample::censored(&ages, &ends).weights(&units);
/// let fleet = Fleet::new(Family::named("weibull")?, sample, &[12.0]);
/// let forecast = fleet.predict(&Request::default())?;
/// let year = &forecast.intervals[0];
/// assert!(year.lower < year.estimate && year.estimate < year.upper);
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Fleet<'a> {
    pub(crate) family: &'static Family,
    /// Ages at failure, and the present ages of survivors.
    pub sample: Sample<'a>,
    /// How far ahead to count failures, with one prediction for each.
    pub horizons: &'a [f64],
    /// Failures after this age are not counted. Default ∞.
    pub max_age: f64,
    /// A known parameter by name; see [`Family::fixable`].
    pub fixed: Option<(&'a str, f64)>,
    /// How replicates are censored.
    pub censoring: Censoring,
}

impl<'a> Fleet<'a> {
    /// The analysis of `sample` under a life distribution; see [`Family::models_fleets`].
    pub fn new(family: &'static Family, sample: Sample<'a>, horizons: &'a [f64]) -> Self {
        Self {
            family,
            sample,
            horizons,
            max_age: f64::INFINITY,
            fixed: None,
            censoring: Censoring::default(),
        }
    }

    /// Bounds on the number of failures within each horizon.
    pub fn predict(&self, request: &Request) -> Result<Prediction> {
        request.check()?;
        let tally = self.problem()?.tally;
        if self.is_idle() {
            return Ok(Prediction::assemble(None, Estimates::default(), self.nothing(request)?));
        }
        if let Some(model) = self.without_failures(request)? {
            return Ok(Prediction::assemble(
                None,
                model.estimates(),
                self.answer(&model, request)?,
            ));
        }
        let model = self.model()?;
        let answer = self.answer(&model, request)?;
        let mut prediction = Prediction::assemble(Some(self.family), model.estimates(), answer);
        prediction.censoring = self.censoring.resolve(&tally)?;
        let warnings = [
            ambiguous_stop(self.sample, &tally, self.censoring, prediction.method),
            tied_ages(self.sample, &tally),
            past_cover(self.sample, self.max_age, |_, age| model.hazard(age)),
        ];
        prediction.warnings.extend(warnings.into_iter().flatten());
        Ok(prediction)
    }

    /// The signed statistic ζ at each count `y`. With several horizons, give one `y`, or one for
    /// each.
    pub fn statistic(&self, y: &[f64]) -> Result<Vec<f64>> {
        match self.without_failures(&Request::default())? {
            Some(model) => count_statistic(&model, y),
            None => count_statistic(&self.model()?, y),
        }
    }

    /// For each `y`, one minus the level at which it would lie on a bound. Values are paired with
    /// horizons as in [`statistic`](Self::statistic).
    pub fn p_values(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        match self.without_failures(request)? {
            Some(model) => count_p_values(&model, self.question(request, &Plan::single())?, y),
            None => count_p_values(&self.model()?, self.question(request, &Plan::single())?, y),
        }
    }

    fn question<'b>(&self, request: &'b Request, plan: &'b Plan) -> Result<Question<'b>> {
        let tally = self.problem()?.tally;
        // A fleet's failures are drawn one by one, whether or not they are tied.
        let has_many = tally.units - tally.survivors >= MANY_ROWS as f64;
        Ok(Question::new(request, plan)
            .integrating_if(|| has_many || is_large(self.sample, &tally, None)))
    }

    fn answer(&self, model: &dyn Discrete, request: &Request) -> Result<Answer> {
        let mut answer = count_answer(model, self.question(request, &Plan::single())?)?;
        self.order_by_horizon(&mut answer.intervals, request.levels.len());
        Ok(answer)
    }

    /// The model of data with no failure, if these are such and it can answer the `request`.
    fn without_failures(&self, request: &Request) -> Result<Option<NoFailureFleet>> {
        let Problem { tally, fixed, .. } = self.problem()?;
        let is_power = self.family.life_law() == Some(Standard::SmallestExtreme);
        let applies = tally.survivors == tally.units && tally.greatest > 0.0 && is_power;
        let Some(scale) = self.family.known_scale(fixed).filter(|_| applies) else {
            return Ok(None);
        };
        if !matches!(request.method, Method::Auto | Method::Conditional)
            || request.side == Side::Region
        {
            refuse!(
                NoFit,
                "The data hold no failure, which only the conditional method can bound. Leave \
                 `method` and `equal_tails` at their defaults."
            );
        }
        let (axis, law) = (
            Axis::Log { origin: tally.greatest },
            Scaled { scale, ..Scaled::unit(Standard::SmallestExtreme) },
        );
        let standardise = |row: Row| Row { lower: law.standardise(row.lower), ..row };
        let rows = Vec::from_iter(self.sample.working_rows(axis).into_iter().map(standardise));
        let cohorts =
            |period: Period| rows.iter().filter_map(|row| period.cohort(row, law)).collect();
        let periods = Vec::from_iter(self.periods(axis).into_iter().map(cohorts));
        let so_far = rows.iter().map(|row| row.weight * row.lower.exp()).sum();
        Ok(Some(NoFailureFleet::new(&Poisson, so_far, &periods)))
    }

    /// The answer when no unit is at risk.
    fn nothing(&self, request: &Request) -> Result<Answer> {
        if matches!(request.method, Method::Exact | Method::Conditional) {
            let name = request.method.name();
            refuse!(
                Unsupported,
                "`method` is \"{name}\", which does not apply here. Use \"auto\"."
            );
        }
        let zeros = |point| {
            request.levels.iter().map(move |&level| Interval {
                point,
                level,
                estimate: 0.0,
                lower: 0.0,
                upper: 0.0,
                guarantee: Guarantee::Exact,
                thresholds: None,
                standard_errors: None,
            })
        };
        let intervals = (0..self.horizons.len()).flat_map(zeros).collect();
        Ok(Answer { method: Method::Exact, intervals, report: Report::default() })
    }

    /// A cumulative count cannot fall. Where simulation noise makes a bound fall, this widens it.
    fn order_by_horizon(&self, intervals: &mut [Interval], levels: usize) {
        let mut order: Vec<usize> = (0..self.horizons.len()).collect();
        order.sort_by(|&a, &b| self.horizons[a].total_cmp(&self.horizons[b]));
        for level in 0..levels {
            let steps =
                order.windows(2).map(|pair| [pair[0], pair[1]].map(|point| point * levels + level));
            for [sooner, later] in steps.clone() {
                intervals[later].upper = intervals[later].upper.max(intervals[sooner].upper);
            }
            for [sooner, later] in steps.rev() {
                intervals[sooner].lower = intervals[sooner].lower.min(intervals[later].lower);
            }
        }
    }

    /// Whether no unit is left under cover, so that the answer is 0 whatever the model.
    fn is_idle(&self) -> bool {
        !self.sample.rows().any(|row| row.is_survivor() && row.lower < self.max_age)
    }

    /// The time ahead that each prediction covers.
    pub(crate) fn periods(&self, axis: Axis) -> Vec<Period> {
        let period =
            |&horizon: &f64| Period::new(axis, 0.0, horizon.min(self.max_age), self.max_age);
        self.horizons.iter().map(period).collect()
    }

    /// Checks all but the data.
    pub(crate) fn check(&self) -> Result<()> {
        if !self.family.models_fleets() {
            refuse!(
                Unsupported,
                "The {} family cannot model a fleet. Use one of {}.",
                self.family.name(),
                Family::listing(Family::models_fleets)
            );
        }
        if self.horizons.is_empty() {
            refuse!(Argument, "`horizon` is empty. Give the time ahead, in the units of `x`.");
        }
        if self.max_age.is_nan() || self.max_age <= 0.0 {
            refuse!(
                Argument,
                "`max_age` is {}. It must be positive; Inf means no limit.",
                show(self.max_age)
            );
        }
        for (index, &horizon) in self.horizons.iter().enumerate() {
            if !(horizon > 0.0 && horizon.min(self.max_age).is_finite()) {
                refuse!(
                    Argument,
                    "`horizon` is {} at position {}. It must be positive, and finite unless \
                     `max_age` is.",
                    show(horizon),
                    index + 1
                );
            }
        }
        Ok(())
    }

    fn problem(&self) -> Result<Problem<'a>> {
        self.check()?;
        let tally = self.sample.tally(Some(self.family.name()))?;
        if tally.units > MAX_COUNT || tally.units - tally.survivors > MAX_OBSERVATIONS {
            refuse!(
                Limit,
                "`weights` sum to {}; the limits are 2^53 units and 1e8 failures. Use a subset.",
                show(tally.units)
            );
        }
        Ok(Problem {
            sample: self.sample,
            tally,
            log: true,
            fixed: self.family.check_fixed(self.fixed)?,
            averaged: 1.0,
            regression: None,
            ages: &[],
            stops_at_failure: self.censoring.stops_at_failure(&tally)?,
        })
    }

    pub(crate) fn model(&self) -> Result<FleetModel> {
        let problem = self.problem()?;
        let Some(law) = self.family.life_law() else {
            unreachable!("`check` refuses other families")
        };
        FleetModel::fit(&problem, law, self.family.known_scale(problem.fixed), |axis| {
            self.periods(axis)
        })
    }
}
