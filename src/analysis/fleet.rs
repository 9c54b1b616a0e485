//! Predictions of how many units of a fleet will fail.

use super::measurements::Measurements;
use super::size::{MANY_ROWS, is_large};
use super::standalone::Standalone;
use super::{CountQuestion, count_statistic, paired};
use crate::calibration::model::Circumstance;
use crate::calibration::offer::Answer;
use crate::calibration::{Question, Report};
use crate::data_checks::cover::past_cover;
use crate::data_checks::lack_of_fit::lack_of_fit;
use crate::data_checks::rounding::{ambiguous_stop, tied_ages};
use crate::error::{Error, Result, refuse, show};
use crate::family::{Family, Feature, Poisson, Source};
use crate::likelihood::fitter::Shape;
use crate::numeric::ends::Ends;
use crate::numeric::standard::{Scaled, Standard};
use crate::prediction::{Guarantee, Interval, Prediction};
use crate::request::{Method, Request, Side};
use crate::sample::Row;
use crate::sample::at_risk::{AtRisk, Cohort, Forecast, InService, Period, Shipments};
use crate::sample::axis::Axis;
use crate::sample::regression::{Link, PickedRows, Regression};
use crate::sample::scheme::Censoring;
use crate::sample::{MAX_COUNT, MAX_OBSERVATIONS, Sample, Tally};
use crate::statistic::custom::CustomFamily;
use crate::statistic::fleet::FleetModel;
use crate::statistic::no_failure_fleet::NoFailureFleet;
use crate::statistic::{Discrete, Estimates, Problem};
use crate::structure::{Structure, defective_warning};
use crate::targets::Plan;
use crate::warning::Warning;

/// An analysis of field data. The right-censored units are in service, unless marked otherwise.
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
    pub(crate) source: Source<'a>,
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
    /// For each horizon, the time ahead from which failures count. Default: none, for now.
    pub starts: &'a [f64],
    /// For each row, 0 if its survivors are no longer at risk. Default: all are.
    pub in_service: Option<&'a [f64]>,
    pub(crate) is_in_service: Option<&'a [bool]>,
    /// Default: none.
    pub shipments: Shipments<'a>,
    /// Covariates, whose new rows are those of the shipments. The bound is on the total.
    pub regression: Option<Regression<'a>>,
    /// A defective fraction, failure modes or a changing spread. Default: none.
    pub structure: Structure<'a>,
}

impl<'a> Fleet<'a> {
    /// The analysis of `sample` under a life distribution; see [`Family::models_fleets`].
    pub fn new(family: &'static Family, sample: Sample<'a>, horizons: &'a [f64]) -> Self {
        Self::with_source(Source::Registry(family), sample, horizons)
    }

    /// The same under a family of your own, which must have a cdf.
    pub fn custom(family: &'a dyn CustomFamily, sample: Sample<'a>, horizons: &'a [f64]) -> Self {
        Self::with_source(Source::Custom(family), sample, horizons)
    }

    fn with_source(source: Source<'a>, sample: Sample<'a>, horizons: &'a [f64]) -> Self {
        Self {
            source,
            structure: Structure::default(),
            sample,
            horizons,
            max_age: f64::INFINITY,
            fixed: None,
            censoring: Censoring::default(),
            starts: &[],
            in_service: None,
            is_in_service: None,
            shipments: Shipments::new(&[], &[]),
            regression: None,
        }
    }

    /// Bounds on the number of failures within each horizon.
    pub fn predict(&self, request: &Request) -> Result<Prediction> {
        request.check()?;
        let tally = self.tally()?;
        if self.is_idle() {
            return Ok(Prediction::assemble(None, Estimates::default(), self.nothing(request)?));
        }
        if let Some(alone) = self.standalone(request.side)? {
            return self.predict_alone(&alone, request, &tally);
        }
        if let Some(model) = self.without_failures(request, tally)? {
            return Ok(Prediction::assemble(
                None,
                model.estimates(),
                self.answer(&model, request, &tally)?,
            ));
        }
        let model = self.model_with(tally)?;
        let ridge = self.ridge_warning(&model, &tally)?;
        let mut answer = self.answer(&model, request, &tally)?;
        for group in Self::guarding_groups(&model, request) {
            let floors = self.answer(&group, &request.by_default(), &tally)?.intervals;
            answer
                .intervals
                .iter_mut()
                .zip(floors)
                .for_each(|(own, floor)| own.upper = own.upper.max(floor.upper));
        }
        let mut prediction = Prediction::assemble(Some(self.family()), model.estimates(), answer);
        prediction.censoring = self.censoring.resolve(&tally)?;
        let warnings = [
            self.regression.and_then(|design| design.aliased(&prediction.coefficients)),
            ambiguous_stop(self.sample, &tally, self.censoring, prediction.method),
            tied_ages(self.sample, &tally),
            ridge,
        ];
        prediction.warnings.extend(warnings.into_iter().flatten());
        prediction.warnings.extend(self.misfits(&model, request, tally)?);
        Ok(prediction)
    }

    /// Survivors that were not observed past their warranty would explain any other misfit.
    fn misfits(&self, model: &FleetModel, request: &Request, tally: Tally) -> Result<Vec<Warning>> {
        if let Some(warning) = past_cover(&model.rows, &model.simulator, self.max_age) {
            return Ok(vec![warning]);
        }
        let mut found = Vec::from_iter(lack_of_fit(&model.rows, &model.simulator));
        if self.family().takes(Feature::Defective) && !request.is_for_study {
            found.extend(self.with_problem(tally, |own| defective_warning(own, self.family()))?);
        }
        Ok(found)
    }

    fn predict_alone(
        &self,
        alone: &Standalone,
        request: &Request,
        tally: &Tally,
    ) -> Result<Prediction> {
        let needs_plain = self.source.family().is_some()
            && (self.max_age.is_finite()
                || (tally.late == tally.units && !self.shipments.times.is_empty()));
        let plain = match needs_plain.then(|| self.model_with(*tally)).transpose() {
            Err(Error::NoFit(_)) => None,
            model => model?,
        };
        let ridge = plain.as_ref().map_or(Ok(None), |plain| self.ridge_warning(plain, tally))?;
        let mut prediction = alone.predict(Question::new(request, &Plan::single()))?;
        self.order_by_horizon(&mut prediction.intervals, request.levels.len());
        prediction.censoring = self.censoring.resolve(tally)?;
        let warnings = [
            self.covariates().and_then(|design| design.aliased(&prediction.coefficients)),
            tied_ages(self.sample, tally),
            ridge,
            plain.and_then(|plain| past_cover(&plain.rows, &plain.simulator, self.max_age)),
        ];
        prediction.warnings.extend(warnings.into_iter().flatten());
        Ok(prediction)
    }

    /// The signed statistic ζ at each count `y`. With several horizons, give one `y`, or one for
    /// each.
    pub fn statistic(&self, y: &[f64]) -> Result<Vec<f64>> {
        if let Some(alone) = self.standalone(Side::EqualTails)? {
            return alone.statistic(Question::new(&Request::default(), &Plan::single()), y);
        }
        match self.without_failures(&Request::default(), self.tally()?)? {
            Some(model) => count_statistic(&model, y),
            None => count_statistic(&self.model()?, y),
        }
    }

    /// For each `y`, one minus the level at which it would lie on a bound. Values are paired with
    /// horizons as in [`statistic`](Self::statistic).
    pub fn p_values(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        let (tally, plan) = (self.tally()?, Plan::single());
        if let Some(alone) = self.standalone(request.side)? {
            return alone.p_values(Question::new(request, &plan), y);
        }
        if let Some(model) = self.without_failures(request, tally)? {
            return self.question(&model, request, &plan, &tally).p_values(y);
        }
        let (model, y) = (self.model_with(tally)?, paired(y, self.horizons.len())?);
        let mut p_values = self.question(&model, request, &plan, &tally).p_values(&y)?;
        for group in Self::guarding_groups(&model, request) {
            let point = |index: usize| index.min(self.horizons.len() - 1);
            let possible =
                Vec::from_iter(y.iter().enumerate().map(|(at, y)| y.min(group.most(point(at)))));
            let floors =
                self.question(&group, &request.by_default(), &plan, &tally).p_values(&possible)?;
            for (at, floor) in
                floors.into_iter().enumerate().filter(|&(at, _)| y[at] == possible[at])
            {
                if request.side == Side::Upper || y[at] > model.mean(point(at)) {
                    p_values[at] = p_values[at].max(floor);
                }
            }
        }
        Ok(p_values)
    }

    /// The signed statistic that the `request`'s method inverts: ζ, or the quantile statistic of
    /// the count. Values are paired as in [`statistic`](Self::statistic).
    pub fn inverted_statistic(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        let (tally, plan) = (self.tally()?, Plan::single());
        if let Some(alone) = self.standalone(request.side)? {
            return alone.statistic(Question::new(request, &plan), y);
        }
        match self.without_failures(request, tally)? {
            Some(model) => count_statistic(&model, y),
            None => self.question(&self.model()?, request, &plan, &tally).inverted_statistic(y),
        }
    }

    /// Shipments are new units, so they need the distribution below the entry ages. Survivors do
    /// not.
    fn ridge_warning(&self, model: &FleetModel, tally: &Tally) -> Result<Option<Warning>> {
        if self.shipments.times.is_empty() {
            return Ok(None);
        }
        let Self { fixed, regression, .. } = *self;
        let lives =
            Measurements { fixed, regression, ..Measurements::new(self.family(), self.sample) };
        lives.check_ridge(tally, &model.estimates())?;
        lives.ridge_warning(tally, &model.estimates())
    }

    /// The groups with no failures that have an exact upper bound alone. The quantile statistic's
    /// bound for the whole fleet is never under one of those.
    fn guarding_groups(model: &FleetModel, request: &Request) -> Vec<NoFailureFleet> {
        let applies =
            matches!(request.method, Method::Auto | Method::Modified | Method::Constrained)
                && matches!(request.side, Side::EqualTails | Side::Upper);
        if applies { model.groups_without_failures(&Poisson) } else { Vec::new() }
    }

    fn question<'b>(
        &self,
        model: &'b dyn Discrete,
        request: &'b Request,
        plan: &'b Plan,
        tally: &Tally,
    ) -> CountQuestion<'b> {
        // A fleet's failures are drawn one by one, whether or not they are tied.
        let has_many = tally.units - tally.survivors >= MANY_ROWS as f64;
        // The seeded results of the plainest fleets are pinned to the plain bootstrap.
        let is_plain = self.regression.is_none()
            && self.at_risk().is_none()
            && self.starts.len() + self.shipments.times.len() == 0
            && tally.late == 0.0
            && matches!(self.family().shape_given(None), Some(Shape::Known(_)));
        let mut circumstances = vec![Circumstance::Fleet];
        if !is_plain {
            circumstances.push(Circumstance::DetailedFleet);
        } else if has_many || (request.adaptive && is_large(self.sample, tally, None)) {
            circumstances.push(Circumstance::LargeData);
        }
        CountQuestion { model, question: Question::new(request, plan), circumstances }
    }

    fn answer(&self, model: &dyn Discrete, request: &Request, tally: &Tally) -> Result<Answer> {
        let mut answer = self.question(model, request, &Plan::single(), tally).answer()?;
        self.order_by_horizon(&mut answer.intervals, request.levels.len());
        Ok(answer)
    }

    /// The model of data with no failure, if these are such and it can answer the `request`.
    fn without_failures(&self, request: &Request, tally: Tally) -> Result<Option<NoFailureFleet>> {
        let fixed = self.family().check_fixed(self.fixed)?;
        let is_power =
            self.family().shape_given(None) == Some(Shape::Known(Standard::SmallestExtreme));
        let applies = tally.survivors == tally.units
            && tally.greatest > 0.0
            && is_power
            && self.covariates().is_none();
        let Some(scale) = self.family().known_scale(fixed).filter(|_| applies) else {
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
        let rows = Vec::from_iter(
            self.sample.rows().map(|row| row.map(|age| law.standardise(axis.working(age)))),
        );
        let cohorts = |(period, shipped): &(Period, Vec<Cohort>)| {
            let serving = rows.iter().filter(|row| self.serves(row));
            serving
                .filter_map(|row| period.cohort(row, law))
                .chain(shipped.iter().copied())
                .collect()
        };
        let periods = Vec::from_iter(
            AtRisk::new(&self.forecast(), axis, |_| (0, law)).periods.iter().map(cohorts),
        );
        let so_far = rows.iter().map(|row| row.weight * (row.lower.exp() - row.entry.exp())).sum();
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
        Ok(Answer {
            method: Method::Exact,
            reason: "No unit is at risk.".into(),
            intervals,
            report: Report::default(),
        })
    }

    /// A cumulative count cannot fall. Where simulation noise makes a bound fall, this widens it.
    fn order_by_horizon(&self, intervals: &mut [Interval], levels: usize) {
        if !self.starts.is_empty() {
            return;
        }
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

    /// Whether no unit is left under warranty, so that the answer is 0 whatever the model.
    fn is_idle(&self) -> bool {
        self.shipments.units.iter().all(|&units| units == 0.0)
            && !self.sample.rows().any(|row| self.serves(&row) && row.lower < self.max_age)
    }

    fn serves(&self, row: &Row) -> bool {
        row.is_survivor() && self.at_risk().is_none_or(|flags| flags.at(row.position) != 0.0)
    }

    /// The regression, unless it has an intercept alone.
    fn covariates(&self) -> Option<&Regression<'a>> {
        self.regression
            .as_ref()
            .filter(|regression| !regression.is_intercept() || regression.has_offset())
    }

    pub(crate) fn forecast(&self) -> Forecast<'a> {
        // By then the last unit has left its warranty period.
        let end = self.max_age + self.shipments.times.iter().copied().fold(0.0, f64::max);
        let period = |(point, horizon): (usize, &f64)| {
            Ends::new(self.starts.get(point).copied().unwrap_or(0.0), horizon.min(end))
        };
        let periods = self.horizons.iter().enumerate().map(period).collect();
        Forecast {
            periods,
            max_age: self.max_age,
            in_service: self.at_risk(),
            shipments: self.shipments,
        }
    }

    fn at_risk(&self) -> Option<InService<'a>> {
        self.in_service.map(InService::Numbers).or(self.is_in_service.map(InService::Flags))
    }

    /// Checks all but the data.
    pub(crate) fn check(&self) -> Result<()> {
        let predictors = self.covariates().map(|_| Feature::Predictors);
        let used = [Feature::Fleets, Feature::Censoring].into_iter().chain(predictors);
        Feature::check_all(&Vec::from_iter(used.chain(self.structure.features())), self.source)?;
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
        let is_early = |(start, end): (&f64, &f64)| (0.0..*end).contains(start);
        if !(self.starts.is_empty() || self.starts.len() == self.horizons.len())
            || !self.starts.iter().zip(self.horizons).all(is_early)
        {
            refuse!(
                Argument,
                "Each period must start at 0 or later, and before its `horizon`. Give distinct \
                 horizons."
            );
        }
        self.shipments.check()
    }

    /// Checks everything.
    pub(super) fn tally(&self) -> Result<Tally> {
        self.check()?;
        let tally = self.sample.tally(Some(self.source.name()))?;
        if let Some(flags) = self.at_risk() {
            if flags.rows() != self.sample.len() {
                refuse!(
                    Argument,
                    "`in_service` has {} values but `x` has {}. Give one for each row.",
                    flags.rows(),
                    self.sample.len()
                );
            }
            if let Some(row) = self
                .sample
                .rows()
                .find(|row| row.is_survivor() && !matches!(flags.at(row.position), 0.0 | 1.0))
            {
                refuse!(
                    Data,
                    "`in_service` is {} at position {}. For a survivor it must be TRUE or FALSE.",
                    show(flags.at(row.position)),
                    row.position + 1
                );
            }
        }
        if tally.units + self.shipments.units.iter().sum::<f64>() > MAX_COUNT
            || tally.units - tally.survivors > MAX_OBSERVATIONS
        {
            refuse!(
                Limit,
                "`weights` sum to {}; the limits are 2^53 units and 1e8 failures. Use a subset.",
                show(tally.units)
            );
        }
        self.checked_fixed()?;
        self.censoring.stops_at_failure(&tally).map(|_| tally)
    }

    pub(crate) fn model(&self) -> Result<FleetModel> {
        self.model_with(self.tally()?)
    }

    fn model_with(&self, tally: Tally) -> Result<FleetModel> {
        self.with_problem(tally, |problem| {
            let scale = self.family().known_scale(problem.fixed);
            let Some(shape) = self.family().shape_given(scale) else {
                unreachable!("`check` refuses other families")
            };
            FleetModel::fit(problem, shape, scale, &self.forecast())
        })
    }

    /// Checks some `covariates`, whose new rows are the shipments'. With no shipments, it gives a
    /// row of the data to stand in for those.
    pub(super) fn stand_in(&self, covariates: &Regression) -> Result<Option<PickedRows>> {
        let used = self.sample.rows().map(|row| row.position);
        covariates.check_data(self.sample.len(), used.clone())?;
        if self.shipments.times.is_empty() {
            let first = Vec::from_iter(used.take(1));
            return Ok(Some(PickedRows::new(covariates.data, self.sample.len(), &first)));
        }
        if covariates.points() != self.shipments.times.len() {
            refuse!(
                Argument,
                "`shipments` must have the predictors of each shipment. Add their columns."
            );
        }
        Ok(None)
    }

    /// What `fit` makes of the checked lives.
    pub(super) fn with_problem<T>(
        &self,
        tally: Tally,
        fit: impl FnOnce(&Problem) -> Result<T>,
    ) -> Result<T> {
        let stand_in;
        let mut regression = self.covariates().copied();
        if let Some(regression) = &mut regression {
            if regression.link.is_some_and(|link| link != Link::Log) {
                refuse!(Unsupported, "A fleet's model is linear in log life. Leave `link` out.");
            }
            stand_in = self.stand_in(regression)?;
            regression.new = stand_in.as_ref().map_or(regression.new, PickedRows::design);
            regression.check_new()?;
        }
        fit(&Problem {
            sample: self.sample,
            tally,
            log: true,
            fixed: self.checked_fixed()?,
            averaged: 1.0,
            regression: regression.as_ref(),
            ages: &[],
            stops_at_failure: self.censoring.stops_at_failure(&tally)?,
        })
    }

    fn checked_fixed(&self) -> Result<Option<f64>> {
        self.source.check_fixed(self.fixed)
    }

    /// The built-in family of an analysis that has the paper's statistic.
    pub(crate) fn family(&self) -> &'static Family {
        self.source
            .family()
            .unwrap_or_else(|| unreachable!("a custom fleet has a model of its own"))
    }
}
