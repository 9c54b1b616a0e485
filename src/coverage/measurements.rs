//! Coverage of predictions of a continuous value.

use super::population::{DataSet, DesignRows, Population};
use super::{Coverage, Found, Outcome, Trial, judge_all, streams};
use crate::analysis::measurements::Measurements;
use crate::analysis::quantile;
use crate::calibration::inversion::Curve;
use crate::calibration::offer::Answer;
use crate::calibration::{Question, Simulation, bootstrap};
use crate::error::{Error, Result, refuse};
use crate::likelihood::gamma_link::GammaLink;
use crate::numeric::law::{Law, Truncated};
use crate::numeric::newton::no_maximum;
use crate::numeric::standard::Scaled;
use crate::prediction::Interval;
use crate::request::Method;
use crate::request::Request;
use crate::sample::axis::Axis;
use crate::sample::regression::Design;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::Simulator;
use crate::statistic::Continuous;
use crate::targets::{Plan, Target};

/// A pivot is simulated once for all samples, with as many replicates as they would use, up to
/// this.
const SHARED_REPLICATES: usize = 400_000;

impl Measurements<'_> {
    /// The coverage of this analysis if its fitted parameters were true, with the same sample size,
    /// covariates and censoring.
    pub fn coverage(&self, request: &Request, trial: &Trial) -> Result<Vec<Coverage>> {
        trial.check(request)?;
        let plan = self.target.plan()?;
        if let Some(alone) = self.standalone(&plan, request.side)? {
            let unshifted = vec![0.0; self.points()];
            return super::standalone::at_fit(&alone, &plan, &unshifted, request, trial);
        }
        if let Some(batches) = self.batches {
            return super::batches::at_fit(self, batches, &[0.0], request, trial);
        }
        let (population, futures) = self.fitted_population()?;
        run(self, &population, &futures, None, request, trial)
    }

    /// The fitted model, and each point's distribution of one new value on the natural axis.
    pub(crate) fn fitted_population(&self) -> Result<(Population<'_>, Vec<Scaled>)> {
        let estimates = self.model()?.estimates();
        let Some((family, measured)) =
            self.family().and_then(|family| Some((family, family.measured()?)))
        else {
            refuse!(
                Unsupported,
                "Coverage is simulated only for built-in families. For your own, loop over \
                 `random`."
            );
        };
        let Some(law) = estimates.law else { unreachable!("built-in families report their law") };
        if law.location.is_infinite() {
            refuse!(
                NoFit,
                "With no failure there is no fitted model to simulate. Give `params` and `n`."
            );
        }
        let (axis, tally) = (
            Axis::natural(measured.log),
            self.sample.tally(measured.log.then_some(family.name()))?,
        );
        let mut rows = self.sample.working_rows(axis);
        let regression = self.regression.filter(|_| !estimates.coefficients.is_empty());
        let origins: Vec<usize> = rows.iter().map(|row| row.position).collect();
        rows.iter_mut()
            .enumerate()
            .for_each(|(index, row)| row.covariates = if regression.is_some() { index } else { 0 });
        let scheme =
            Scheme::infer(&rows, axis, self.censoring.stops_at_failure(&tally)?, f64::INFINITY);
        let Some(regression) = regression else {
            let simulator = Simulator::new(scheme, law.standard, vec![law.location], law.scale);
            return Ok((Population { simulator, design: None }, vec![law; self.points()]));
        };
        let link = GammaLink::new(regression.link)?;
        let location = |design: &Design, row: usize| {
            link.ln_mean(design.offset_at(row) + design.linear_part(row, &estimates.coefficients))
        };
        let future = |point: usize| Scaled {
            location: location(&regression.new, point),
            scale: law.scale / regression.new.precision_at(point).sqrt(),
            ..law
        };
        let locations = origins.iter().map(|&row| location(&regression.data, row)).collect();
        let simulator = Simulator::new(scheme, law.standard, locations, law.scale);
        Ok((
            Population { simulator, design: Some(DesignRows { regression, origins }) },
            (0..regression.points()).map(future).collect(),
        ))
    }

    /// This analysis of a data set from `population`.
    pub(crate) fn on<'b>(
        &'b self,
        population: &'b Population,
        drawn: &'b DataSet,
    ) -> Measurements<'b> {
        Measurements {
            sample: drawn.sample(),
            regression: population.regression(drawn),
            censoring: population.censoring(),
            ..*self
        }
    }

    pub(super) fn averaged_values(&self) -> f64 {
        if let Target::Mean(count) | Target::GeometricMean(count) = self.mean() {
            f64::from(count)
        } else {
            1.0
        }
    }

    /// The distribution of the target's working value, if one new value has the distribution
    /// `single` on `axis`.
    fn target_law(&self, axis: Axis, single: Scaled, point: usize) -> impl Law {
        let averaged = self.averaged_values();
        let law = Scaled {
            standard: single.standard.of_mean(averaged),
            scale: single.scale / averaged.sqrt(),
            ..single
        };
        let floor = self.ages.get(point).map_or(f64::NEG_INFINITY, |&age| axis.working(age));
        Truncated { law, floor }
    }
}

/// One large simulation of a pivot's thresholds, which serves every data set.
pub(super) struct SharedPivot {
    pub answer: Answer,
}

impl SharedPivot {
    /// `None` unless the statistic is a pivot in this population, and would be simulated.
    fn simulate(
        template: &Measurements,
        population: &Population,
        request: &Request,
        plan: &Plan,
        trial: &Trial,
    ) -> Result<Option<Self>> {
        let (mut stream, mut own) = streams(request, trial.samples)?;
        let mut drawn = DataSet::default();
        population.draw(&mut stream, &mut drawn);
        let analysis = template.on(population, &drawn);
        // An error that is not this data set's alone will be met again with the others.
        let Ok(model) = analysis.model() else { return Ok(None) };
        if !model.is_pivot() || trial.baseline.is_some() {
            return Ok(None);
        }
        let tally = analysis.tally()?;
        let question = Question::new(request, plan);
        let method_of =
            |question: Question| Ok(analysis.choose(&*model, &tally, question)?.method());
        let method = match plan.quantile {
            Some(p) => {
                let ends = quantile::each_end(question, p, method_of)?;
                ends.lower.or(ends.upper).unwrap_or(request.method)
            }
            None => method_of(question)?,
        };
        if !matches!(method, Method::Bootstrap | Method::Integrated) {
            return Ok(None);
        }
        if method == Method::Bootstrap {
            bootstrap::check(request)?;
            own.replicates =
                request.replicates.max(SHARED_REPLICATES.min(request.replicates * trial.samples));
        }
        let answer = analysis.answer(&*model, &tally, Question { request: &own, ..question })?;
        Ok(Some(Self { answer }))
    }

    /// The error that all data sets share in a coverage of `p`.
    fn error(&self, p: f64) -> f64 {
        match self.answer.report.simulation {
            Some(Simulation { tail_error: Some(share), .. }) => share * p.min(1.0 - p),
            Some(Simulation { replicates, .. }) => {
                ((p * (1.0 - p)).max(0.0) / replicates as f64).sqrt()
            }
            None => 0.0,
        }
    }

    fn apply(&self, model: &dyn Continuous) -> Result<Found> {
        let invert = |interval: &Interval| {
            let thresholds = interval.thresholds.ok_or_else(no_maximum)?;
            Curve::new(model, interval.point)?.values(thresholds.into())
        };
        let bounds = self.answer.intervals.iter().map(invert).collect::<Result<_>>()?;
        Ok(Found { bounds, method: self.answer.method.name() })
    }
}

/// Runs `template`'s analysis on data sets from `population`. `futures` are the points' true
/// distributions, for each shift in turn. Thresholds that are `frozen` serve every data set.
pub(super) fn run(
    template: &Measurements,
    population: &Population,
    futures: &[Scaled],
    frozen: Option<SharedPivot>,
    request: &Request,
    trial: &Trial,
) -> Result<Vec<Coverage>> {
    let (plan, levels, axis) =
        (template.target.plan()?, request.levels.len(), population.simulator.scheme.axis);
    crate::runtime::ensure_memory(32 * population.simulator.scheme.units() as usize)?;
    let is_frozen = frozen.is_some();
    let shared = if is_frozen {
        frozen
    } else {
        SharedPivot::simulate(template, population, request, &plan, trial)?
    };
    let outcomes = judge_all(trial.samples, futures.len() * levels, |index, outcomes| {
        let (mut stream, own) = streams(request, index)?;
        let mut drawn = DataSet::default();
        population.draw(&mut stream, &mut drawn);
        let analysis = template.on(population, &drawn);
        let found = match trial.baseline {
            Some(baseline) => baseline.for_measurements(&analysis, &own)?,
            None => {
                let model = analysis.model().map_err(|error| match error {
                    // This data set's fit gives an age no chance, as the true model does not.
                    Error::Argument(reason) if !template.ages.is_empty() => Error::NoFit(reason),
                    error => error,
                })?;
                if let Some(shared) = shared.as_ref().filter(|_| is_frozen || model.is_pivot()) {
                    shared.apply(&*model)?
                } else {
                    let tally = analysis.tally()?;
                    let question =
                        Question { standard_errors: false, ..Question::new(&own, &plan) };
                    let answer = analysis.answer(&*model, &tally, question)?;
                    Found::new(&answer.intervals, answer.method)
                }
            }
        };
        for (position, (outcome, &bounds)) in
            outcomes.iter_mut().zip(found.bounds.iter().cycle()).enumerate()
        {
            let law = template.target_law(
                axis,
                futures[position / levels],
                position % found.bounds.len() / levels,
            );
            *outcome = Outcome::new(&plan, bounds, bounds.map(|y| law.tails(axis.working(y))));
        }
        Ok(found.method)
    })?;
    let mut summary = outcomes.summarise(request, None);
    for (result, shared) in summary.iter_mut().zip(shared.iter().cycle()) {
        for (error, p) in result.standard_errors.iter_mut().zip(result.coverage) {
            *error = error.hypot(shared.error(p));
        }
    }
    Ok(summary)
}
