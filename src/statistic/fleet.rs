//! The number of a fleet's survivors that fail within a horizon.
//!
//! D(y) = 2 min [l(θ̂) − l(θ) + R(y, θ)], where R is the large-deviation cost of y failures among
//! cohorts whose risks follow from θ.

use super::location_scale::fit_rows;
use super::{Discrete, Effort, Estimates, Problem, Resampler, Simulate, row_effort, signed};
use crate::calibration::bootstrap::{self, Bootstrap};
use crate::calibration::count_inversion::{CountStatistic, WithTies};
use crate::calibration::limit::{self, ChiSquare};
use crate::calibration::outer::Outer;
use crate::calibration::{Offer, Question, count_bootstraps, integrated, plugin};
use crate::error::{Error, Result, refuse};
use crate::likelihood::cohort::Risks;
use crate::likelihood::fitter::{Fit, Fitter, Form, Shape, no_term};
use crate::likelihood::ml::{MlFit, check_fit_exists};
use crate::likelihood::table::Table;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Law;
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::numeric::standard::Standard;
use crate::request::Method;
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::at_risk::{Cohort, Period};
use crate::sample::axis::Axis;
use crate::sample::condense::{condensed, condensed_values};
use crate::sample::regression::{Basis, Covariates};
use crate::sample::scheme::Scheme;
use crate::sample::simulator::{Replicate, Simulator};

/// In the outer of two bounds the simulation only corrects χ²(1), so it is asked for no more than the
/// plain bootstrap gives at its default B: a tail of 0.025 to this share of itself.
const OUTER_PRECISION: f64 = 0.06;
/// More exact failures than this are worth condensing.
const MANY_FAILURES: usize = 150;
/// An inverse scale that stands for 0, which is outside the likelihood's domain.
const FLATTEST: f64 = 1e-12;

/// One data set's ML fit, and the buffers for its reduced fits.
#[derive(Clone)]
pub struct Solver {
    fitter: Fitter,
    pub ml: Fit,
    reduced: Fit,
    risks: Risks,
}

impl Solver {
    fn zeta(
        &mut self,
        table: &Table,
        cohorts: &[Cohort],
        rows: &Covariates,
        y: f64,
    ) -> Result<f64> {
        if cohorts.is_empty() {
            return Ok(0.0);
        }
        checkpoint(32 * cohorts.len())?;
        let (mut mean, risks) = (None, &mut self.risks);
        let mut count = |law, theta: &[f64], derivatives: &mut Derivatives| {
            risks.load(cohorts, rows, law, theta);
            // The first call is at the ML fit, which fixes the sign.
            mean.get_or_insert_with(|| risks.expected());
            risks.add_count(cohorts, rows, y, derivatives)
        };
        self.reduced.restart_from(&self.ml);
        match self.fitter.maximise(table, &mut self.reduced, &mut count) {
            // Units inspected once can be fitted by a law so wide that none will fail from now on.
            Err(Error::NoFit(_)) if y == 0.0 && table.is_inspected_once() => {
                self.reduced.theta.fill(0.0);
                self.reduced.theta[rows.width] = FLATTEST;
                let form = Form { scale_known: true, ..self.fitter.form };
                Fitter::new(form).maximise(table, &mut self.reduced, &mut count)?;
            }
            fitted => fitted?,
        }
        Ok(signed(self.ml.value - self.reduced.value, y - mean.unwrap_or(f64::NAN)))
    }
}

/// The cohorts of the survivors among `rows`, which are standardised by the simulator's laws.
pub fn cohorts(
    period: Period,
    rows: &[Row],
    simulator: &Simulator,
) -> impl Iterator<Item = Cohort> {
    let survivors = rows.iter().filter(|row| row.is_survivor());
    survivors.filter_map(move |row| period.cohort(row, simulator.law(row.covariates)))
}

pub struct FleetModel {
    ml: MlFit,
    basis: Basis,
    periods: Vec<Period>,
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
        law: Standard,
        known_scale: Option<f64>,
        periods: impl FnOnce(Axis) -> Vec<Period>,
    ) -> Result<Self> {
        let failures = problem.tally.units - problem.tally.survivors;
        let least_failures = if known_scale.is_some() { 1.0 } else { 2.0 };
        if failures == 0.0 {
            refuse!(
                NoFit,
                "The data hold no failure, so no life distribution can be fitted. For an upper bound, \
                 use the exponential family, or the Weibull with a known shape in `fixed`."
            );
        }
        if failures < least_failures {
            refuse!(
                NoFit,
                "The data hold one failure, too few for a two-parameter life distribution. Use the \
                 Weibull family with a known shape in `fixed`, or the exponential."
            );
        }
        let (axis, rows, basis, ml) = fit_rows(problem, Shape::Known(law), known_scale)?;
        // No unit in service is older than the oldest one seen.
        let oldest = axis.working(problem.tally.greatest);
        let simulator = |rows: &[Row]| {
            let scheme = Scheme::infer(rows, axis, problem.stops_at_failure, oldest);
            Simulator::new(scheme, law, ml.locations(&basis), ml.scale)
        };
        let quick_simulator = condensed(&rows, ml.scale).map(|rows| simulator(&rows));
        let simulator = simulator(&rows);
        let standardise =
            |row: &Row| Row { lower: simulator.law(0).standardise(row.lower), ..*row };
        let standardised: Vec<Row> = rows.iter().map(standardise).collect();
        let periods = periods(axis);
        let in_period = |&period| cohorts(period, &standardised, &simulator).collect();
        let cohorts = periods.iter().map(in_period).collect();
        let mut observed = Solver {
            fitter: Fitter::new(ml.form),
            ml: ml.start(),
            reduced: ml.start(),
            risks: Risks::default(),
        };
        observed.fitter.maximise(&ml.table, &mut observed.ml, no_term)?;
        let footprint = 8 * (failures as usize + rows.len());
        Ok(Self {
            ml,
            basis,
            periods,
            cohorts,
            simulator,
            quick_simulator,
            observed,
            least_failures,
            footprint,
        })
    }

    /// The risks of `cohorts` under parameters relative to the ML fit.
    pub fn risks(&self, cohorts: &[Cohort], theta: &[f64]) -> Risks {
        let mut risks = Risks::default();
        risks.load(cohorts, &self.basis.data, self.ml.law, theta);
        risks
    }

    /// The fitted cumulative hazard.
    pub fn hazard(&self, age: f64) -> f64 {
        -self.simulator.law(0).ln_tails(self.simulator.scheme.axis.working(age)).above
    }

    fn fitted_risks(&self, point: usize) -> Risks {
        self.risks(&self.cohorts[point], &self.ml.start().theta)
    }

    pub fn replicates(&self) -> Replicates<'_> {
        Replicates {
            model: self,
            simulator: &self.simulator,
            is_quick: false,
            start: self.ml.start(),
            replicate: Replicate::default(),
            table: Table::default(),
            solver: self.observed.clone(),
            point: None,
            cohorts: Vec::new(),
            risks: Risks::default(),
        }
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
        Estimates::on_axis(self.simulator.scheme.axis, self.simulator.law(0))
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
                Ok(Outer(WithTies(Bootstrap::new(model, question, points)?), ChiSquare(question)))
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
        self.periods.len()
    }

    fn footprint(&self) -> usize {
        self.footprint
    }

    fn effort(&self) -> Effort {
        let cohorts = self.cohorts.iter().map(Vec::len).max().unwrap_or(0);
        Effort::per_row(self.footprint / 8 + 8 * cohorts, 0.5 * row_effort(self.basis.data.width))
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(self.replicates())
    }

    fn quick_resampler(&self) -> Box<dyn Resampler + '_> {
        let simulator = self.quick_simulator.as_ref().unwrap_or(&self.simulator);
        let mut replicates = Replicates { simulator, is_quick: true, ..self.replicates() };
        replicates.solver.fitter.hasten();
        Box::new(replicates)
    }
}

pub struct Replicates<'a> {
    model: &'a FleetModel,
    simulator: &'a Simulator,
    is_quick: bool,
    start: Fit,
    replicate: Replicate,
    table: Table,
    pub solver: Solver,
    /// The point last asked about, with the replicate's cohorts there and their true risks.
    point: Option<usize>,
    cohorts: Vec<Cohort>,
    risks: Risks,
}

impl Replicates<'_> {
    fn turn_to(&mut self, point: usize) {
        if self.point.replace(point) != Some(point) {
            let FleetModel { periods, simulator, basis, ml, .. } = self.model;
            self.cohorts.clear();
            self.cohorts.extend(cohorts(periods[point], &self.replicate.censored, simulator));
            self.risks.load(&self.cohorts, &basis.data, ml.law, &self.start.theta);
        }
    }

    /// The law of the last future count under the replicate's own fit.
    pub fn refitted(&self) -> Result<Lattice> {
        Lattice::binomial_sum(&self.model.risks(&self.cohorts, &self.solver.ml.theta).trials)
    }
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let FleetModel { basis, ml, least_failures, .. } = self.model;
        self.simulator.draw(stream, &mut self.replicate);
        self.point = None;
        let inspected =
            self.replicate.censored.iter().filter(|row| !row.is_survivor()).map(|row| row.weight);
        if self.replicate.exact.len() as f64 + inspected.sum::<f64>() < *least_failures {
            refuse!(NoFit, "Too few failures.");
        }
        check_fit_exists(self.replicate.rows(), !ml.form.scale_known)?;
        if self.is_quick && basis.is_one_sample() && self.replicate.exact.len() > MANY_FAILURES {
            let rows = condensed_values(&mut self.replicate.exact).into_iter();
            self.table.load(rows.chain(self.replicate.censored.iter().copied()), &basis.data);
        } else {
            self.table.load(self.replicate.rows(), &basis.data);
        }
        self.solver.ml.restart_from(&self.start);
        self.solver.fitter.maximise(&self.table, &mut self.solver.ml, no_term)
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        self.turn_to(point);
        Ok(stream.binomial_sum(&self.risks.trials))
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        self.turn_to(point);
        self.solver.zeta(&self.table, &self.cohorts, &self.model.basis.data, future)
    }

    fn most(&mut self, point: usize) -> Option<f64> {
        self.turn_to(point);
        Some(self.cohorts.iter().fold(0.0, |sum: f64, cohort| sum + cohort.units).round())
    }

    fn excess(&mut self, point: usize) -> Option<f64> {
        self.turn_to(point);
        let Solver { risks, ml, .. } = &mut self.solver;
        risks.load(&self.cohorts, &self.model.basis.data, ml.law, &ml.theta);
        Some(risks.expected() - self.risks.expected())
    }

    fn count_score(&mut self, point: usize, count: f64) -> Option<f64> {
        self.turn_to(point);
        Some(self.risks.score(count))
    }
}
