//! The number of a fleet's survivors that fail within a horizon.
//!
//! D(y) = 2 min [l(θ̂) − l(θ) + R(y, θ)], where R is the large-deviation cost of y failures among
//! cohorts whose risks follow from θ.

mod replicates;
mod solver;

pub use replicates::Replicates;

use super::location_scale::checked_rows;
use super::no_failure_fleet::NoFailureFleet;
use super::rows::form_of;
use super::{
    Discrete, Effort, Estimates, Problem, QuantileStatistic, Resampler, Simulate, row_effort,
};
use crate::calibration::bootstrap::{self, Bootstrap};
use crate::calibration::count_inversion::{CountStatistic, WithTies};
use crate::calibration::limit::{self, ChiSquare};
use crate::calibration::outer::Outer;
use crate::calibration::{Offer, Question, count_bootstraps, integrated, plugin};
use crate::error::{Error, Result, refuse};
use crate::likelihood::cohort::Risks;
use crate::likelihood::count::CountLaw;
use crate::likelihood::fitter::{Fitter, Shape, no_term};
use crate::likelihood::ml::MlFit;
use crate::model::censored::{self, Data};
use crate::model::empty_groups::{VANISHED, correct_censored};
use crate::model::failures::Failures;
use crate::numeric::lattice::Lattice;
use crate::numeric::standard::Standard;
use crate::profile;
use crate::request::Method;
use crate::sample::at_risk::{AtRisk, Cohort, Forecast};
use crate::sample::condense::condensed;
use crate::sample::regression::Basis;
use crate::sample::retirement::Retirement;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::Simulator;
use crate::sample::{Row, merge_rows};
use crate::warning::Warning;
use solver::Solver;

/// In the outer of two bounds the simulation only corrects χ²(1), so it is asked for no more than
/// the plain bootstrap gives at its default B: a tail of 0.025 to this share of itself.
const OUTER_PRECISION: f64 = 0.06;

pub struct FleetModel {
    ml: MlFit,
    basis: Basis,
    /// The data on the working axis, merged.
    pub rows: Vec<Row>,
    /// The user's row behind each row of the data's covariates.
    pub origins: Vec<usize>,
    pub at_risk: AtRisk,
    /// The observed cohorts in each period.
    pub cohorts: Vec<Vec<Cohort>>,
    pub simulator: Simulator,
    /// The same with its survivors' ages condensed, if they are many.
    quick_simulator: Option<Simulator>,
    observed: Solver,
    least_failures: f64,
    footprint: usize,
}

impl FleetModel {
    /// `known_scale` is the σ of log life.
    pub fn fit(
        problem: &Problem,
        shape: Shape,
        known_scale: Option<f64>,
        forecast: &Forecast,
    ) -> Result<Self> {
        let failures = problem.tally.units - problem.tally.survivors;
        let least_failures = if known_scale.is_some() { 1.0 } else { 2.0 };
        if failures == 0.0 {
            refuse!(
                NoFit,
                "The data hold no failure, so no life distribution can be fitted. For an upper \
                 bound, use the exponential family, or the Weibull with a known shape in `fixed`."
            );
        }
        if failures < least_failures {
            refuse!(
                NoFit,
                "The data hold one failure, too few for a two-parameter life distribution. Use the \
                 Weibull family with a known shape in `fixed`, or the exponential."
            );
        }
        let (axis, mut rows, mut basis) = checked_rows(problem, shape, known_scale)?;
        let (mut ml, finite_start) = match MlFit::new(&rows, &basis, shape, known_scale) {
            Err(error @ Error::NoFit(_)) if !basis.is_one_sample() => {
                MlFit::diverging(&rows, &basis, shape, known_scale).or(Err(error))?
            }
            fit => fit.map(|fit| {
                let start = fit.start();
                (fit, start)
            })?,
        };
        let has_empty_group = ml.form.may_diverge;
        // A simulated group may have no failures too.
        ml.form.may_diverge = !basis.is_one_sample();
        let origins = if problem.regression.is_some() {
            rows.iter().map(|row| row.position).collect()
        } else {
            Vec::new()
        };
        let first_new = origins.len();
        if let Some(regression) = problem.regression {
            basis.share_covariates(regression, &mut rows);
            basis.append_new();
        }
        let serving = forecast.in_service.map(|flags| {
            // One sample's rows are merged already, and have lost their places.
            let unmerged =
                if basis.is_one_sample() { &problem.sample.working_rows(axis) } else { &rows };
            let mut serving = Vec::from_iter(
                unmerged
                    .iter()
                    .copied()
                    .filter(|row| row.is_survivor() && flags.at(row.position) != 0.0),
            );
            merge_rows(&mut serving);
            serving
        });
        if problem.regression.is_some() {
            merge_rows(&mut rows);
            ml.move_to(&ml.start(), &rows, &basis);
        }
        // No unit in service is older than the oldest one seen.
        let oldest = axis.working(problem.tally.greatest);
        let simulator = |rows: &[Row]| {
            let scheme = Scheme::infer(rows, axis, problem.stops_at_failure, oldest);
            Simulator::new(scheme, ml.law, ml.locations(&basis), ml.scale)
        };
        let quick_simulator =
            condensed(&rows, ml.scale).filter(|_| serving.is_none()).map(|rows| simulator(&rows));
        let simulator = simulator(&rows);
        let survivors = Vec::from_iter(rows.iter().copied().filter(Row::is_survivor));
        let row_of_shipment =
            |index: usize| if basis.is_one_sample() { 0 } else { first_new + index };
        let mut at_risk = AtRisk::new(forecast, axis, |index| {
            (row_of_shipment(index), simulator.law(row_of_shipment(index)))
        });
        at_risk.retirement = serving.as_ref().map(|serving| Retirement::new(&survivors, serving));
        let standardise = |row: &Row| row.map(|end| simulator.law(row.covariates).standardise(end));
        let serving = Vec::from_iter(serving.unwrap_or(survivors).iter().map(standardise));
        let cohorts = (0..at_risk.periods.len())
            .map(|point| at_risk.cohorts(point, &serving, None, &simulator).collect())
            .collect();
        let mut observed = Solver {
            fitter: Fitter::new(ml.form),
            ml: ml.start(),
            reduced: ml.start(),
            finite_start,
            has_empty_group,
            risks: Risks::default(),
        };
        observed.fitter.maximise(&ml.table, &mut observed.ml, no_term)?;
        let footprint = 8 * (failures as usize + rows.len());
        Ok(Self {
            ml,
            basis,
            rows,
            origins,
            at_risk,
            cohorts,
            simulator,
            quick_simulator,
            observed,
            least_failures,
            footprint,
        })
    }

    /// The risks of `cohorts` under parameters relative to the ML fit.
    pub fn risks(&self, cohorts: &[Cohort], law: Standard, theta: &[f64]) -> Risks {
        let mut risks = Risks::default();
        risks.load(cohorts, &self.basis.data, law, theta);
        risks
    }

    /// The same data for the quantile statistic.
    fn quantile_model(&self) -> Result<Box<dyn profile::Model>> {
        let (fit, covariates) = (self.simulator.clone(), self.basis.data.clone());
        let standardise = |row: &Row| row.map(|end| fit.law(row.covariates).standardise(end));
        let mut rows = self.rows.iter().map(standardise).collect();
        let is_resting = correct_censored(&mut rows, &covariates, &fit)?;
        let means = Vec::from_iter((0..self.points()).map(|point| self.mean(point)));
        let failures = Failures::new(self.at_risk.clone(), &self.cohorts, &means, &is_resting);
        let form = form_of(self.ml.form.shape, self.ml.form.scale_known);
        censored::model(Data { form, rows, covariates, fit }, failures)
    }

    /// Each group with no failures as a fleet of its own, if a known shape gives that a bound.
    /// `poisson` is the distribution of its failures.
    pub fn groups_without_failures(&self, poisson: &'static dyn CountLaw) -> Vec<NoFailureFleet> {
        let is_power = self.ml.form.scale_known && self.ml.law == Standard::SmallestExtreme;
        let alone = |rows: &[Row]| {
            let (group, law) = (rows[0].covariates, self.simulator.law(rows[0].covariates));
            let hazard = |age: f64| law.standardise(age).exp();
            let so_far =
                rows.iter().map(|row| row.weight * (hazard(row.lower) - hazard(row.entry))).sum();
            let own =
                |all: &Vec<Cohort>| all.iter().copied().filter(|c| c.covariates == group).collect();
            let is_empty = rows.iter().all(Row::is_survivor) && so_far > 0.0 && so_far < VANISHED;
            is_empty.then(|| {
                NoFailureFleet::new(poisson, so_far, &Vec::from_iter(self.cohorts.iter().map(own)))
            })
        };
        let groups = self.rows.chunk_by(|a, b| a.covariates == b.covariates);
        groups.filter(|_| is_power && self.observed.has_empty_group).filter_map(alone).collect()
    }

    fn fitted_risks(&self, point: usize) -> Risks {
        self.risks(&self.cohorts[point], self.ml.law, &self.ml.start().theta)
    }
}

impl Discrete for FleetModel {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        self.observed.clone().zeta(&self.ml.table, &self.cohorts[point], &self.basis.data, y)
    }

    fn mean(&self, point: usize) -> f64 {
        self.fitted_risks(point).expected()
    }

    fn most(&self, point: usize) -> f64 {
        self.cohorts[point].iter().fold(0.0, |sum, cohort| sum + cohort.units)
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Lattice::binomial_sum(&self.fitted_risks(point).trials)
    }

    fn estimates(&self) -> Estimates {
        let law = self.simulator.law(0);
        Estimates {
            coefficients: self.basis.coefficients(&self.ml.coordinates, 1.0),
            warnings: Vec::from_iter(
                self.observed.has_empty_group.then_some(Warning::EmptyFleetGroup),
            ),
            ..Estimates::on_axis(self.simulator.scheme.axis, law)
        }
    }

    fn quantile_statistic(&self) -> Option<QuantileStatistic<'_>> {
        Some(QuantileStatistic::new(|| self.quantile_model()))
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let statistic = CountStatistic::new(self);
        let outer = if question.integrates {
            let law = move |model, points| {
                Ok(Outer(
                    integrated::of_counts(model, question, points, OUTER_PRECISION)?,
                    ChiSquare(question),
                ))
            };
            statistic
                .offer(question, Method::Outer, law)
                .in_blocks(integrated::block(self, question))
        } else {
            let law = move |model: &dyn Discrete, points| {
                Ok(Outer(
                    WithTies(Bootstrap::new(model.as_simulate(), question, points)?),
                    ChiSquare(question),
                ))
            };
            statistic.offer(question, Method::Outer, law).in_blocks(bootstrap::block(question))
        };
        let others = count_bootstraps(statistic, question)
            .into_iter()
            .chain(plugin::count_offer(self, question));
        [outer, limit::count_offer(statistic, question)].into_iter().chain(others).collect()
    }
}

impl Simulate for FleetModel {
    fn points(&self) -> usize {
        self.cohorts.len()
    }

    fn footprint(&self) -> usize {
        self.footprint
    }

    fn effort(&self) -> Effort {
        let cohorts = self.cohorts.iter().map(Vec::len).max().unwrap_or(0);
        Effort::per_row(
            self.footprint / 8 + 8 * cohorts,
            0.5 * row_effort(self.basis.data.width) * self.ml.form.shape.fits_in_profile(),
        )
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates::new(self))
    }

    fn quick_resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates::quick(self))
    }
}
