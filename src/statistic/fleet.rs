//! The number of a fleet's survivors that fail within a horizon.
//!
//! D(y) = 2 min [l(θ̂) − l(θ) + R(y, θ)], where R is the large-deviation cost of y failures among
//! cohorts whose risks follow from θ.

use super::location_scale::fit_rows;
use super::{Discrete, Estimates, Problem, Resampler, Simulate, signed};
use crate::calibration::bootstrap::{self, Bootstrap};
use crate::calibration::count_inversion::{CountStatistic, WithTies};
use crate::calibration::limit::{self, ChiSquare};
use crate::calibration::outer::Outer;
use crate::calibration::{Offer, Question, plugin};
use crate::error::{Result, refuse};
use crate::likelihood::cohort::{Cohort, Cover, Risk, add_count};
use crate::likelihood::fitter::{Fit, Fitter, Shape, no_term};
use crate::likelihood::ml::{MlFit, check_fit_exists};
use crate::likelihood::table::Table;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Probability;
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::numeric::standard::{Scaled, Standard};
use crate::request::Method;
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::axis::Frame;
use crate::sample::regression::Basis;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::{Replicate, Simulator};

/// One data set's ML fit, and the buffers for its reduced fits.
#[derive(Clone)]
pub struct Solver {
    fitter: Fitter,
    pub ml: Fit,
    reduced: Fit,
    risks: Vec<Risk>,
}

impl Solver {
    fn zeta(&mut self, table: &Table, cohorts: &[Cohort], y: f64) -> Result<f64> {
        if cohorts.is_empty() {
            return Ok(0.0);
        }
        checkpoint(32 * cohorts.len())?;
        let mut mean = None;
        self.reduced.restart_from(&self.ml);
        self.fitter.maximise(
            table,
            &mut self.reduced,
            |law, theta: &[f64], derivatives: &mut Derivatives| {
                self.risks.clear();
                self.risks.extend(cohorts.iter().map(|cohort| cohort.risk(law, theta)));
                // The first call is at the ML fit, which fixes the sign.
                mean.get_or_insert_with(|| {
                    cohorts
                        .iter()
                        .zip(&self.risks)
                        .map(|(c, risk)| c.size * risk.chance.below)
                        .sum::<f64>()
                });
                add_count(cohorts, &self.risks, y, derivatives)
            },
        )?;
        Ok(signed(self.ml.value - self.reduced.value, y - mean.unwrap_or(f64::NAN)))
    }
}

pub struct FleetModel {
    ml: MlFit,
    basis: Basis,
    frame: Frame,
    covers: Vec<Cover>,
    /// The observed cohorts under each cover.
    cohorts: Vec<Vec<Cohort>>,
    pub simulator: Simulator,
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
        covers: Vec<Cover>,
    ) -> Result<Self> {
        let failures = problem.tally.units - problem.tally.survivors;
        let least_failures = if known_scale.is_some() { 1.0 } else { 2.0 };
        if failures == 0.0 {
            refuse!(
                NoFit,
                "The data hold no failure, so no life distribution can be fitted. For a constant \
                 failure rate, bound the count with the Poisson family from 0 events in the total \
                 time."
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
        let frame = Frame { axis, location: ml.coordinates[0], scale: ml.scale };
        // No unit in service is older than the oldest one seen.
        let oldest = axis.working(problem.tally.greatest);
        let scheme = Scheme::infer(&rows, axis, problem.stops_at_failure, oldest);
        let simulator = Simulator::new(scheme, law, vec![frame.location], frame.scale);
        let standardise =
            |row: &Row| Row { lower: simulator.law(0).standardise(row.lower), ..*row };
        let standardised: Vec<Row> = rows.iter().map(standardise).collect();
        let cohorts =
            covers.iter().map(|cover| cover.cohorts(frame, &standardised).collect()).collect();
        let mut observed = Solver {
            fitter: Fitter::new(ml.form),
            ml: ml.start(),
            reduced: ml.start(),
            risks: Vec::new(),
        };
        observed.fitter.maximise(&ml.table, &mut observed.ml, no_term)?;
        let footprint = 8 * (failures as usize + rows.len());
        Ok(Self {
            ml,
            basis,
            frame,
            covers,
            cohorts,
            simulator,
            observed,
            least_failures,
            footprint,
        })
    }

    /// The observed cohorts' sizes and risks under parameters relative to the ML fit.
    pub fn trials_at(&self, point: usize, theta: &[f64]) -> Vec<(f64, Probability)> {
        self.cohorts[point]
            .iter()
            .map(|cohort| (cohort.size, cohort.risk(self.ml.law, theta).chance))
            .collect()
    }

    pub fn replicates(&self) -> Replicates<'_> {
        Replicates {
            model: self,
            start: self.ml.start(),
            replicate: Replicate::default(),
            table: Table::default(),
            solver: self.observed.clone(),
            cohorts: Vec::new(),
        }
    }
}

impl Discrete for FleetModel {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        self.observed.clone().zeta(&self.ml.table, &self.cohorts[point], y)
    }

    fn mean(&self, point: usize) -> f64 {
        self.trials_at(point, &[0.0, 1.0])
            .iter()
            .fold(0.0, |sum, (size, chance)| sum + size * chance.below)
    }

    fn most(&self, point: usize) -> f64 {
        self.cohorts[point].iter().fold(0.0, |sum, cohort| sum + cohort.size)
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Lattice::binomial_sum(&self.trials_at(point, &[0.0, 1.0]))
    }

    fn estimates(&self) -> Estimates {
        let Frame { axis, location, scale } = self.frame;
        Estimates::on_axis(axis, Scaled { standard: self.ml.law, location, scale })
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let statistic = CountStatistic::new(self);
        let outer = statistic.offer(question, Method::Outer, move |model, points| {
            Ok(Outer(WithTies(Bootstrap::new(model, question, points)?), ChiSquare(question)))
        });
        [
            outer.in_blocks(bootstrap::block(question)),
            limit::count_offer(statistic, question),
            bootstrap::count_offer(statistic, question),
        ]
        .into_iter()
        .chain(plugin::count_offer(self, question))
        .collect()
    }
}

impl Simulate for FleetModel {
    fn points(&self) -> usize {
        self.covers.len()
    }

    fn footprint(&self) -> usize {
        self.footprint
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(self.replicates())
    }
}

pub struct Replicates<'a> {
    model: &'a FleetModel,
    start: Fit,
    replicate: Replicate,
    table: Table,
    pub solver: Solver,
    /// The replicate's cohorts at the point of the last future value.
    cohorts: Vec<Cohort>,
}

impl Replicates<'_> {
    /// The law of the last future count under the replicate's own fit.
    pub fn refitted(&self) -> Result<Lattice> {
        let Fit { law, theta, .. } = &self.solver.ml;
        let trials: Vec<_> = self
            .cohorts
            .iter()
            .map(|cohort| (cohort.size, cohort.risk(*law, theta).chance))
            .collect();
        Lattice::binomial_sum(&trials)
    }
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let FleetModel { simulator, basis, ml, least_failures, .. } = self.model;
        simulator.draw(stream, &mut self.replicate);
        let inspected =
            self.replicate.censored.iter().filter(|row| !row.is_survivor()).map(|row| row.weight);
        if self.replicate.exact.len() as f64 + inspected.sum::<f64>() < *least_failures {
            refuse!(NoFit, "Too few failures.");
        }
        check_fit_exists(self.replicate.rows(), !ml.form.scale_known)?;
        self.table.load(self.replicate.rows(), &basis.data);
        self.solver.ml.restart_from(&self.start);
        self.solver.fitter.maximise(&self.table, &mut self.solver.ml, no_term)
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        self.cohorts.clear();
        self.cohorts
            .extend(self.model.covers[point].cohorts(self.model.frame, &self.replicate.censored));
        let trials = self.cohorts.iter().map(|cohort| cohort.trials(self.model.ml.law));
        Ok(trials.fold(0.0, |sum, (size, chance)| sum + stream.binomial(size, chance)))
    }

    fn zeta(&mut self, _: usize, future: f64) -> Result<f64> {
        self.solver.zeta(&self.table, &self.cohorts, future)
    }
}
