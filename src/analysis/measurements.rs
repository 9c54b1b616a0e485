//! Predictions of a continuous value.

use super::choice::{self, Chosen};
use super::nonparametric::{self, Nonparametric, RankedData};
use super::repeats::once_each;
use super::size::{is_large, is_large_censored};
use super::{for_each_value, paired, quantile};
use crate::calibration::Question;
use crate::calibration::model::Circumstance;
use crate::calibration::offer::Answer;
use crate::error::{Error, Result, refuse, show};
use crate::family::{Family, Feature, Kind, Source};
use crate::likelihood::gamma_link::GammaLink;
use crate::model::censored::{Form, Future, LEAST_EVENTS_FOR_A_SHAPE};
use crate::model::values::Values;
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::prediction::{Interval, Prediction};
use crate::request::{Method, Request, Side};
use crate::sample::axis::Axis;
use crate::sample::batches::Batches;
use crate::sample::regression::Regression;
use crate::sample::scheme::Censoring;
use crate::sample::{MAX_OBSERVATIONS, Sample, Tally};
use crate::statistic::batches::BatchModel;
use crate::statistic::custom::{self, CustomFamily};
use crate::statistic::{Continuous, Model, Problem, QuantileStatistic, rows};
use crate::structure::Structure;
use crate::targets::{Plan, Target};

/// An analysis of continuous data: lives, strengths, concentrations.
///
/// ```
/// use lrpredict::{Family, Guarantee, Measurements, Request, Sample};
///
/// let hours = [3.0, 5.0, 7.0, 18.0, 43.0, 85.0, 91.0, 98.0, 100.0, 130.0, 230.0, 487.0];
/// let analysis = Measurements::new(Family::named("exponential")?, Sample::new(&hours));
/// let next = &analysis.predict(&Request::default())?.intervals[0];
/// assert_eq!(next.guarantee, Guarantee::Exact);
/// assert!((next.upper - 466.782).abs() < 1e-3);
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Measurements<'a> {
    pub(crate) source: Source<'a>,
    /// The data.
    pub sample: Sample<'a>,
    /// A known parameter by name; see [`Family::fixable`].
    pub fixed: Option<(&'a str, f64)>,
    pub(crate) also_fixed: Option<(&'a str, f64)>,
    /// What to predict. Default: the next value.
    pub target: Target,
    /// For a plan on means, the mean that each of its values is. Default: `Next`, a single value.
    pub each: Target,
    /// For the nonparametric family, the order statistic to use, counted from the end. The
    /// request's levels then give way to the one achieved. Default: the tightest that reaches each
    /// level.
    pub rank: Option<u32>,
    /// How replicates are censored.
    pub censoring: Censoring,
    /// Covariates, with one prediction for each new row.
    pub regression: Option<Regression<'a>>,
    /// Predicts the failure time of a unit that has survived to each of these ages. With
    /// covariates, give one age for each new row. Default: none.
    pub ages: &'a [f64],
    /// One random intercept, for complete normal or lognormal data. Default: none.
    pub batches: Option<Batches<'a>>,
    /// How the rows differ from, or depend on, one another. Default: in no way.
    pub structure: Structure<'a>,
}

impl<'a> Measurements<'a> {
    /// The analysis of `sample` under a built-in family.
    pub fn new(family: &'static Family, sample: Sample<'a>) -> Self {
        Self::with_source(Source::Registry(family), sample)
    }

    /// The analysis of `sample` under a family of your own. Censored data need its cdf.
    pub fn custom(family: &'a dyn CustomFamily, sample: Sample<'a>) -> Self {
        Self::with_source(Source::Custom(family), sample)
    }

    fn with_source(source: Source<'a>, sample: Sample<'a>) -> Self {
        let (target, censoring) = (Target::default(), Censoring::default());
        Self {
            source,
            sample,
            fixed: None,
            also_fixed: None,
            target,
            censoring,
            regression: None,
            ages: &[],
            batches: None,
            structure: Structure::default(),
            each: Target::Next,
            rank: None,
        }
    }

    /// The prediction intervals.
    pub fn predict(&self, request: &Request) -> Result<Prediction> {
        if self.is_standalone() {
            return self.predict_each(request);
        }
        if let Some(all) = self.batches {
            return once_each(self.regression, all.new, |regression, new| {
                Measurements { regression, batches: Some(Batches { new, ..all }), ..*self }
                    .predict_each(request)
            });
        }
        once_each(self.regression, self.ages, |regression, ages| {
            Measurements { regression, ages, ..*self }.predict_each(request)
        })
    }

    fn predict_each(&self, request: &Request) -> Result<Prediction> {
        request.check()?;
        let (tally, plan) = (self.tally()?, self.target.plan()?);
        if let Some(alone) = self.standalone(&plan, request.side)? {
            let ridge = self.standalone_ridge(&tally)?;
            let mut prediction = alone.predict(Question::new(request, &plan))?;
            self.keep_past_ages(&mut prediction.intervals, request.side);
            prediction.censoring = self.censoring.resolve(&tally)?;
            let warnings = self.check_data(&tally, request, &prediction)?;
            prediction.warnings.extend(ridge.into_iter().chain(warnings));
            return Ok(prediction);
        }
        if self.is_nonparametric() {
            let mut prediction =
                nonparametric::predict(self.ranked(request)?, Question::new(request, &plan))?;
            prediction.repeat_for(self.points());
            return Ok(prediction);
        }
        let model = self.model_with(tally)?;
        let answer = self.answer(&*model, &tally, Question::new(request, &plan))?;
        let estimates = model.estimates();
        let ridge = self.ridge_warning(&tally, &estimates)?;
        let mut prediction = Prediction::assemble(self.family(), estimates, answer);
        prediction.warnings.extend(ridge);
        prediction.censoring = self.censoring.resolve(&tally)?;
        prediction.warnings.extend(self.check_data(&tally, request, &prediction)?);
        prediction.repeat_for(self.points());
        Ok(prediction)
    }

    /// The signed statistic ζ at each `y`; D is its absolute value. With several new rows or ages,
    /// give one `y`, or one for each. It is infinite outside the support, and NaN where `y` is.
    ///
    /// For a quantile it is the profile likelihood ratio of that quantile.
    pub fn statistic(&self, y: &[f64]) -> Result<Vec<f64>> {
        match self.target {
            Target::Quantile(_) => {
                self.inverted_statistic(&Request { method: Method::Limit, ..Request::default() }, y)
            }
            _ if self.is_standalone() => {
                let is_mean = matches!(self.mean(), Target::Mean(_) | Target::GeometricMean(_));
                let target = if is_mean { self.mean() } else { Target::Next };
                Self { target, each: Target::Next, ..*self }
                    .inverted_statistic(&Request::default(), y)
            }
            _ => self.zeta(&*self.model()?, y),
        }
    }

    /// The signed statistic that the `request`'s method inverts: ζ, or the quantile statistic of
    /// the target. Values are paired as in [`statistic`](Self::statistic).
    pub fn inverted_statistic(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        let (tally, mut plan, mut request) = (self.tally()?, self.target.plan()?, request.clone());
        if let Some(p) = plan.quantile {
            (plan, request.side) = (Plan::tolerance(p), Side::Upper);
        }
        let question = Question::new(&request, &plan);
        if let Some(alone) = self.standalone(&plan, request.side)? {
            return alone.statistic(question, y);
        }
        let model = self.model_with(tally)?;
        let chosen = self.choose(&*model, &tally, question)?;
        let own = chosen.statistic(model.points(), &paired(y, self.points())?)?;
        own.map_or_else(|| self.zeta(&*model, y), Ok)
    }

    fn zeta(&self, model: &dyn Continuous, y: &[f64]) -> Result<Vec<f64>> {
        for_each_value(y, self.points(), |point, y| {
            let point = point.min(model.points() - 1);
            let zeta = model.zeta(point, model.working(point, y))?;
            if zeta.is_nan() { Err(no_maximum()) } else { Ok(zeta) }
        })
    }

    /// For each `y`, one minus the level at which it would lie on a bound. Values are paired with
    /// rows or ages as in [`statistic`](Self::statistic).
    pub fn p_values(&self, request: &Request, y: &[f64]) -> Result<Vec<f64>> {
        request.check()?;
        let (tally, plan) = (self.tally()?, self.target.plan()?);
        if let Some(alone) = self.standalone(&plan, request.side)? {
            return alone.p_values(Question::new(request, &plan), y);
        }
        let model = (!self.is_nonparametric()).then(|| self.model_with(tally)).transpose()?;
        let y = paired(y, self.points())?;
        let ask = |question: Question| match &model {
            Some(model) => self.choose(&**model, &tally, question)?.p_values(model.points(), &y),
            None => {
                let ranks = Nonparametric::new(self.ranked(question.request)?, question)?;
                for_each_value(&y, self.points(), |_, y| ranks.p_value(y))
            }
        };
        quantile::p_values(Question::new(request, &plan), ask)
    }

    /// Quantiles of the fitted distribution of the target, paired with rows as in
    /// [`statistic`](Self::statistic). They are for checking the family, as in a probability plot;
    /// as bounds they cover too little.
    pub fn fitted_quantiles(&self, probabilities: &[f64]) -> Result<Vec<f64>> {
        if let Some(&p) = probabilities.iter().find(|p| !(0.0..=1.0).contains(*p)) {
            refuse!(Argument, "A probability is {}. It must be from 0 to 1.", show(p));
        }
        if let Some(alone) = self.standalone(&self.target.plan()?, Side::Upper)? {
            let laws: Vec<_> =
                alone.points.clone().map(|point| alone.quantiles(point)).collect::<Result<_>>()?;
            let quantile = |point: usize, p| Ok(laws[point](Probability::below(p)));
            return for_each_value(probabilities, self.points(), quantile);
        }
        let model = self.model()?;
        for_each_value(probabilities, self.points(), |point, p| {
            let point = point.min(model.points() - 1);
            Ok(model.value(point, model.fitted(point).quantile(Probability::below(p))))
        })
    }

    pub(crate) fn family(&self) -> Option<&'static Family> {
        self.source.family()
    }

    pub(crate) fn is_nonparametric(&self) -> bool {
        self.family().is_some_and(|family| matches!(family.kind, Kind::Ranks))
    }

    /// The data for order statistics, if the analysis asks for nothing that needs a distribution.
    pub(crate) fn ranked(&self, request: &Request) -> Result<RankedData<'a>> {
        let tally = self.tally()?;
        let has_predictors =
            |r: Regression| !r.is_intercept() || r.has_offset() || r.has_precision();
        let has_predictors = self.regression.is_some_and(has_predictors);
        if has_predictors {
            Feature::Predictors.check(self.source).map_err(|refusal| {
                Error::Unsupported(format!("{refusal} For groups, use `by`."))
            })?;
        }
        self.check_features(&tally, false, !self.ages.is_empty())?;
        self.averaged()?;
        let features = [
            (self.fixed.is_some(), "`fixed`"),
            (request.side == Side::Region, "`equal_tails = FALSE`"),
            (!matches!(request.method, Method::Auto | Method::Exact), "any `method` but \"exact\""),
        ];
        if let Some((_, feature)) = features.iter().find(|(is_used, _)| *is_used) {
            refuse!(
                Unsupported,
                "The nonparametric family cannot take {feature}. Leave that out, or choose another \
                 family."
            );
        }
        Ok(RankedData { sample: self.sample, units: tally.units, rank: self.rank })
    }

    /// The data themselves, or their log for a family of positive values.
    pub(crate) fn natural_axis(&self) -> Axis {
        Axis::natural(self.family().is_some_and(Family::is_positive))
    }

    pub(crate) fn points(&self) -> usize {
        let listed = self.batches.map_or(self.ages, |batches| batches.new).len().max(1);
        let listed = self.structure.points().fold(listed, usize::max);
        self.regression.map_or(listed, |regression| regression.points())
    }

    fn circumstances(
        &self,
        model: &dyn Continuous,
        tally: &Tally,
        request: &Request,
    ) -> Vec<Circumstance> {
        let is_slow = |cost: f64| {
            request.adaptive
                && !tally.is_complete()
                && self.problem(*tally).is_ok_and(|problem| is_large_censored(&problem, cost))
        };
        let of_family = match self.form() {
            Some(Form::Generalized { .. }) => Some(Circumstance::Extremes),
            Some(Form::Gamma) if is_slow(1.0) => Some(Circumstance::SlowBootstrap),
            Some(Form::GeneralizedGamma) if is_slow(4.0) => Some(Circumstance::SlowBootstrap),
            _ => None,
        };
        let is_large = request.adaptive && is_large(self.sample, tally, self.regression.as_ref());
        let found = [
            self.batches.map(|_| Circumstance::Batches),
            (tally.late > 0.0).then_some(Circumstance::LateEntry),
            of_family,
            (!model.is_pivot()).then(|| self.scant_information(model, tally)).flatten(),
            (self.each != Target::Next).then_some(Circumstance::DemandingPlan),
            is_large.then_some(Circumstance::LargeData),
        ];
        found.into_iter().flatten().collect()
    }

    /// Whether a bootstrap at the data's own fit would cover too little, as the grid shows it to.
    fn scant_information(&self, model: &dyn Continuous, tally: &Tally) -> Option<Circumstance> {
        let events = tally.events();
        let columns = self.columns();
        let is_next = self.target == Target::Next;
        match self.form()? {
            Form::GeneralizedGamma => (!tally.is_complete()
                || (self.is_small_for_a_shape(tally) && !is_next))
                .then_some(Circumstance::UncertainShape),
            form => {
                let is_scale_known = matches!(form, Form::LocationScale { is_scale_known: true });
                let is_few = events < Values::least_events(columns + f64::from(!is_scale_known));
                // With a known scale, a group with no failures has an exact bound of its own.
                let is_alone = |point: usize| is_scale_known && model.runs_to(point).is_some();
                let applies = !tally.is_complete()
                    && (columns > 1.0 || !is_next)
                    && !(0..model.points()).any(is_alone);
                (is_few && applies).then_some(Circumstance::FewEvents)
            }
        }
    }

    /// The coefficients of the location.
    fn columns(&self) -> f64 {
        self.regression.map_or(1.0, |regression| regression.columns as f64)
    }

    /// Whether the failures are too few to settle a shape as well as the location and the scale.
    pub(super) fn is_small_for_a_shape(&self, tally: &Tally) -> bool {
        tally.events() < LEAST_EVENTS_FOR_A_SHAPE + self.columns() + 2.0
    }

    pub(super) fn form(&self) -> Option<Form> {
        self.family()?.form(self.fixed.map(|(_, value)| value))
    }

    /// The quantile statistic of these data, if they have one.
    fn quantile_statistic<'b>(
        &'b self,
        model: &'b dyn Continuous,
        tally: &Tally,
    ) -> Option<QuantileStatistic<'b>> {
        if let Some(own) = model.quantile_statistic() {
            return Some(own);
        }
        let form = self.form()?;
        if tally.survivors == tally.units || self.regression.is_some_and(|r| r.has_precision()) {
            return None;
        }
        let tally = *tally;
        let build = move || rows::model(&self.problem(tally)?, form.clone(), model);
        Some(QuantileStatistic { is_pivot: model.is_pivot(), ..QuantileStatistic::new(build) })
    }

    pub(crate) fn choose<'b>(
        &'b self,
        model: &'b dyn Continuous,
        tally: &Tally,
        question: Question<'b>,
    ) -> Result<Chosen<'b>> {
        if tally.late > 0.0 {
            self.check_ridge(tally, &model.estimates())?;
        }
        let (quantile, circumstances) = (
            self.quantile_statistic(model, tally),
            self.circumstances(model, tally, question.request),
        );
        choice::choose(|question| model.offers(question), quantile, circumstances, question)
    }

    pub(crate) fn answer(
        &self,
        model: &dyn Continuous,
        tally: &Tally,
        question: Question,
    ) -> Result<Answer> {
        let (request, estimated) =
            (question.request, question.plan.quantile.unwrap_or(Probability::HALF));
        let ask = |question: Question| {
            self.choose(model, tally, question)?
                .answer(model.points(), |point| model.estimate(point, estimated))
        };
        let mut answer = quantile::answer(question, ask)?;
        self.keep_past_ages(&mut answer.intervals, request.side);
        Ok(answer)
    }

    /// The working scale returns an age only to rounding.
    fn keep_past_ages(&self, intervals: &mut [Interval], side: Side) {
        for interval in intervals {
            if let Some(&age) = self.ages.get(interval.point) {
                interval.lower = if side == Side::Upper { age } else { interval.lower.max(age) };
                interval.upper = interval.upper.max(age);
            }
        }
    }

    /// Checks the data.
    pub(crate) fn tally(&self) -> Result<Tally> {
        self.sample.tally(self.family().filter(|family| family.is_positive()).map(Family::name))
    }

    /// Checks everything and fits the model.
    pub(crate) fn model(&self) -> Result<Model<'_>> {
        self.model_with(self.tally()?)
    }

    pub(crate) fn batch_model(&self) -> Result<BatchModel> {
        let (problem, Some(batches)) = (self.problem(self.tally()?)?, self.batches) else {
            unreachable!("only data in batches have this model")
        };
        self.check_batches(&problem, batches)?;
        BatchModel::fit(&problem, batches)
    }

    fn check_batches(&self, problem: &Problem, batches: Batches) -> Result<()> {
        let feature = match () {
            () if self.fixed.is_some() => "`fixed`",
            () if problem.regression.is_some_and(Regression::has_precision) => "precision weights",
            () => return batches.check(self.sample.len(), self.points()),
        };
        refuse!(Unsupported, "A batch term cannot be combined with {feature}. Drop one of them.")
    }

    fn model_with(&self, tally: Tally) -> Result<Model<'_>> {
        if self.is_standalone() {
            refuse!(
                Unsupported,
                "This is not available for a model that has only the quantile statistic. For its \
                 coverage, give `lr_coverage()` a result."
            );
        }
        if self.batches.is_some() {
            return Ok(Box::new(self.batch_model()?));
        }
        match (self.source, self.problem(tally)?) {
            (Source::Registry(family), problem) => family.fit(&problem),
            (Source::Custom(family), problem) => custom::fit(&problem, family),
        }
    }

    pub(super) fn problem(&self, tally: Tally) -> Result<Problem<'_>> {
        if self.is_nonparametric() {
            refuse!(
                Unsupported,
                "The nonparametric family has no likelihood and no fitted distribution, and its \
                 level needs no simulation. Choose another family for this."
            );
        }
        if self.rank.is_some() {
            refuse!(
                Unsupported,
                "`rank` applies only to the \"nonparametric\" family. Leave it out, or use that."
            );
        }
        let (name, measured, fixed) = match self.source {
            Source::Registry(family) => match family.measured() {
                Some(measured) => (family.name(), Some(measured), self.checked_fixed(family)?),
                None => refuse!(
                    Unsupported,
                    "The {} family is for counts. Analyse them with `Counts`.",
                    family.name()
                ),
            },
            Source::Custom(_) => ("custom", None, self.source.check_fixed(self.fixed)?),
        };
        let log = measured.is_some_and(|measured| measured.log);
        if tally.units > MAX_OBSERVATIONS {
            refuse!(
                Limit,
                "`weights` sum to {}; the limit is 1e8 observations. Use a subset.",
                show(tally.units)
            );
        }
        if let Some(regression) = &self.regression {
            regression.check(self.sample.len(), self.sample.rows().map(|row| row.position))?;
            if regression.link.is_some()
                && self.family().is_none_or(|family| family.links().is_empty())
            {
                refuse!(
                    Unsupported,
                    "`link` does not apply to the {name} family, which is linear in its \
                     location. Leave it out, or transform the response."
                );
            }
            GammaLink::new(regression.link)?;
        }
        self.check_ages(log)?;
        let is_constant =
            |r: &&Regression| r.is_intercept() && !r.has_offset() && !r.has_precision();
        let problem = Problem {
            sample: self.sample,
            tally,
            log,
            fixed,
            averaged: self.averaged()?,
            regression: self.regression.as_ref().filter(|regression| !is_constant(regression)),
            // Surviving to the start of the support says nothing.
            ages: if log && self.ages.iter().all(|&age| age == 0.0) { &[] } else { self.ages },
            stops_at_failure: self.censoring.stops_at_failure(&tally)?,
        };
        self.check_features(&tally, problem.regression.is_some(), !problem.ages.is_empty())?;
        Ok(problem)
    }

    /// The shape of a family of extremes, if it is known.
    pub(super) fn known_shape(&self) -> Option<f64> {
        let shape =
            self.fixed.into_iter().chain(self.also_fixed).find(|(name, _)| *name == "shape");
        shape
            .filter(|_| self.family().is_some_and(|own| own.takes(Feature::KnownShape)))
            .map(|own| own.1)
    }

    /// The value of any other known parameter.
    fn checked_fixed(&self, family: &Family) -> Result<Option<f64>> {
        let is_other = |(name, _): &(&str, f64)| *name != "shape" || self.known_shape().is_none();
        let mut others = self.fixed.into_iter().chain(self.also_fixed).filter(is_other);
        others.try_fold(None, |_, fixed| family.check_fixed(Some(fixed)))
    }

    /// Refuses the first feature of these data that the family does not take.
    pub(super) fn check_features(
        &self,
        tally: &Tally,
        has_predictors: bool,
        has_ages: bool,
    ) -> Result<()> {
        let used = [
            (self.batches.is_some(), Feature::Batches),
            (tally.late > 0.0, Feature::LateEntry),
            (!tally.is_complete(), Feature::Censoring),
            (has_predictors, Feature::Predictors),
            (has_ages, Feature::Age),
            (matches!(self.mean(), Target::Mean(_)), Feature::Mean),
            (matches!(self.mean(), Target::GeometricMean(_)), Feature::GeometricMean),
        ];
        let used = used.into_iter().filter_map(|(is_used, feature)| is_used.then_some(feature));
        Feature::check_all(&Vec::from_iter(self.structure.features().chain(used)), self.source)
    }

    fn check_ages(&self, positive: bool) -> Result<()> {
        if let Some(at) =
            self.ages.iter().position(|&age| !age.is_finite() || (positive && age < 0.0))
        {
            let need = if positive { "finite and not negative" } else { "finite" };
            refuse!(
                Argument,
                "`age` is {} at position {}. It must be {need}.",
                show(self.ages[at]),
                at + 1
            );
        }
        if !self.ages.is_empty() && self.ages.len() != self.points() {
            refuse!(
                Argument,
                "`age` has {} values for {} rows of `newdata`. Give one for each.",
                self.ages.len(),
                self.points()
            );
        }
        Ok(())
    }

    /// The target, or what each of its values is.
    pub(crate) fn mean(&self) -> Target {
        if self.each == Target::Next { self.target } else { self.each }
    }

    /// How many future values the target averages.
    fn averaged(&self) -> Result<f64> {
        let is_mean = |target| matches!(target, Target::Mean(_) | Target::GeometricMean(_));
        if self.each != Target::Next && (is_mean(self.target) || !is_mean(self.each)) {
            refuse!(
                Argument,
                "`each` must be a mean, and `target` then a plan. Give the mean once."
            );
        }
        let (count, feature, word) = match self.mean() {
            Target::Mean(count) => (count, Feature::Mean, "mean"),
            Target::GeometricMean(count) => (count, Feature::GeometricMean, "geometric mean"),
            _ => return Ok(1.0),
        };
        feature.check(self.source)?;
        if count == 0 {
            refuse!(Argument, "`target` is a {word} of 0 values. Give 1 or more.");
        }
        if !self.ages.is_empty() {
            refuse!(
                Unsupported,
                "`target` is a {word}, which cannot be combined with `age`. Drop one of them."
            );
        }
        Ok(f64::from(count))
    }
}
