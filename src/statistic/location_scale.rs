//! The numeric statistic of location-scale models: censored or not, with covariates or not, and
//! with a profiled shape for the gamma and the generalized gamma.

use super::extreme::{ExtremeReplicates, ExtremeSample};
use super::{Continuous, Estimates, Model, Problem, Resampler, Simulate, signed};
use crate::calibration::{Offer, Question, general_offers};
use crate::error::{Result, refuse, show};
use crate::likelihood::fitter::{Fit, Fitter, LAMBDA_BOUND, Shape, no_term};
use crate::likelihood::hazard::UnitLaw;
use crate::likelihood::ml::{MlFit, check_fit_exists};
use crate::likelihood::table::{Table, add_density, add_jacobian};
use crate::numeric::law::{Law, Probability, Truncated};
use crate::numeric::newton::Derivatives;
use crate::numeric::qr::dot;
use crate::numeric::random::Stream;
use crate::numeric::special::exp_excess;
use crate::numeric::standard::{Scaled, Standard};
use crate::numeric::taylor::Taylor;
use crate::runtime::ensure_memory;
use crate::sample::axis::{Axis, Frame};
use crate::sample::regression::{Basis, Regression};
use crate::sample::scheme::Scheme;
use crate::sample::simulator::{Replicate, Simulator};
use crate::sample::{Row, merge_rows};
use crate::warning::Warning;

/// The log of 10⁻¹⁰⁰. Past an age this unlikely, differences of hazards lose their digits.
const LEAST_LN_SURVIVAL: f64 = -230.0;

/// The working value of a point is its residual under the ML fit, over the fitted scale.
struct Point {
    frame: Frame,
    covariates: Vec<f64>,
    /// The working value of the age reached.
    age: Option<f64>,
}

struct LocationScale {
    ml: MlFit,
    basis: Basis,
    points: Vec<Point>,
    averaged: f64,
    simulator: Simulator,
    observed: Solver,
    is_pivot: bool,
    /// The sign with which the extreme-value shortcut applies to replicates.
    shortcut: Option<f64>,
    footprint: usize,
}

/// The law of the mean of `averaged` values, standardised again. The registry allows means only
/// for laws that are closed under them.
#[inline]
pub fn law_of_mean(law: Standard, averaged: f64) -> Standard {
    match law {
        _ if averaged == 1.0 => law,
        Standard::SmallestExtreme => Standard::log_gamma(averaged.powf(-0.5)),
        Standard::LogGamma(_) => Standard::log_gamma(law.lambda() / averaged.sqrt()),
        _ => law,
    }
}

/// The fits of one data set that do not depend on y, and the buffers for those that do.
#[derive(Clone)]
struct Solver {
    fitter: Fitter,
    averaged: f64,
    /// The full model's fit, with y at its mode; for new units.
    full: Option<Fit>,
    /// The ML fit; for units of some age.
    ml: Option<Fit>,
    reduced: Fit,
    /// The future value as a table row.
    row: Vec<f64>,
}

impl Solver {
    fn prepare(&mut self, table: &Table, start: &Fit) -> Result<()> {
        if let Some(full) = &mut self.full {
            full.restart_from(start);
            self.fitter.maximise(
                table,
                full,
                |law, theta: &[f64], derivatives: &mut Derivatives| {
                    law_of_mean(law, self.averaged).ln_density(0.0).value
                        + add_jacobian(1.0, theta, derivatives)
                },
            )?;
        }
        if let Some(ml) = &mut self.ml {
            ml.restart_from(start);
            self.fitter.maximise(table, ml, no_term)?;
        }
        Ok(())
    }

    fn zeta(&mut self, table: &Table, point: &Point, w: f64) -> Result<f64> {
        match (point.age, &self.full, &self.ml) {
            (Some(age), ..) if w <= age => Ok(f64::NEG_INFINITY),
            _ if w.is_infinite() => Ok(w),
            (None, Some(full), _) => {
                let (stretch, averaged) = (self.averaged.sqrt(), self.averaged);
                self.row.clear();
                self.row
                    .extend(point.covariates.iter().map(|x| -x).chain([w]).map(|x| stretch * x));
                let row = &self.row;
                let z = dot(row, &full.theta);
                self.reduced.restart_from(full);
                ease_start(&mut self.reduced, law_of_mean(full.law, averaged), row, &self.fitter);
                self.fitter.maximise(
                    table,
                    &mut self.reduced,
                    |law, theta: &[f64], derivatives: &mut Derivatives| {
                        add_density(law_of_mean(law, averaged), row, theta, derivatives)
                    },
                )?;
                Ok(signed(full.value - self.reduced.value, z))
            }
            (Some(age), _, Some(ml)) => {
                let covariates = &point.covariates;
                let hazard =
                    |law, theta: &[f64]| UnitLaw::new(law, covariates, theta).hazard(age, w);
                let side = hazard(ml.law, &ml.theta).value - 1.0;
                if side == -1.0 {
                    return Ok(f64::NEG_INFINITY);
                }
                self.reduced.restart_from(ml);
                self.fitter.maximise(
                    table,
                    &mut self.reduced,
                    |law, theta: &[f64], derivatives: &mut Derivatives| {
                        // The hazard met before failing is exponential: this is its deviance.
                        let hazard = hazard(law, theta);
                        let (fit, inverse) = (-exp_excess(hazard.value.ln()), 1.0 / hazard.value);
                        let term = Taylor::new(fit, inverse - 1.0, -inverse * inverse);
                        hazard.then(term).add_to(covariates, derivatives)
                    },
                )?;
                Ok(signed(ml.value - self.reduced.value, side))
            }
            _ => unreachable!("the fit that a point needs is prepared"),
        }
    }
}

/// Moves a start so that the future value's `row` is not far up a steep tail of `law`.
#[inline]
fn ease_start(fit: &mut Fit, law: Standard, row: &[f64], fitter: &Fitter) {
    let z = dot(row, &fit.theta);
    if z.abs() <= 3.0 {
        return;
    }
    let Taylor { value: ln_density, second: bend, .. } = law.ln_density(z);
    let covariates = &row[..row.len() - 1];
    if fitter.form.scale_moves() && (ln_density < -30.0 || ln_density.is_nan()) {
        fit.theta.iter_mut().for_each(|x| *x *= 3.0 / z.abs());
    } else if !fitter.form.scale_moves() && bend < -1e4 && dot(covariates, covariates) > 0.0 {
        let shift = z / dot(covariates, covariates);
        fit.theta.iter_mut().zip(covariates).for_each(|(x, covariate)| *x -= shift * covariate);
    }
}

/// The data on a working axis, their basis and their ML fit.
pub fn fit_rows(
    problem: &Problem,
    shape: Shape,
    known_scale: Option<f64>,
) -> Result<(Axis, Vec<Row>, Basis, MlFit)> {
    if problem.regression.is_some_and(Regression::has_precision) {
        refuse!(
            Unsupported,
            "Precision weights apply only to complete normal or lognormal data and a new unit. \
             Drop them, or pass frequencies as `weights`."
        );
    }
    ensure_memory(16 * problem.sample.len())?;
    let axis = problem.axis(known_scale.unwrap_or(0.0));
    let mut rows = problem.sample.working_rows(axis);
    if problem.regression.is_none() && !problem.tally.is_complete() {
        merge_rows(&mut rows);
    }
    let basis = Basis::new(problem.regression, &mut rows, axis.unit())?;
    check_fit_exists(rows.iter().copied(), false)?;
    if known_scale.is_none() {
        problem
            .require_spread(basis.data.width + 1 + usize::from(shape == Shape::GeneralizedGamma))?;
    }
    let ml = MlFit::new(&rows, &basis, shape, known_scale.map(|scale| scale / axis.unit()))?;
    Ok((axis, rows, basis, ml))
}

/// A warning if the generalized gamma's shape rests on its bound.
pub fn shape_warnings(law: Standard) -> Vec<Warning> {
    let at_bound = law.lambda().abs() >= LAMBDA_BOUND * (1.0 - 1e-9);
    Vec::from_iter(at_bound.then(|| Warning::ShapeAtBound(LAMBDA_BOUND.copysign(law.lambda()))))
}

/// Fits the model. `known_scale` is σ on the scale of y or log y.
pub fn fit<'a>(problem: &Problem<'a>, shape: Shape, known_scale: Option<f64>) -> Result<Model<'a>> {
    let (axis, rows, basis, ml) = fit_rows(problem, shape, known_scale)?;
    let point = |index: usize| {
        let row = index.min(basis.new.len() - 1);
        let frame =
            Frame { axis, location: basis.new.predictor(row, &ml.coordinates), scale: ml.scale };
        let age =
            problem.ages.get(index).map(|&age| frame.working(age)).filter(|age| age.is_finite());
        Point { frame, covariates: basis.new.row(row).to_vec(), age }
    };
    let points: Vec<Point> = (0..problem.points()).map(point).collect();
    let is_implausible =
        |point: &Point| point.age.is_some_and(|age| ml.law.ln_above(age).value < LEAST_LN_SURVIVAL);
    if let Some(at) = points.iter().position(is_implausible) {
        refuse!(
            Argument,
            "`age` is {} at position {}, which the fitted model gives no chance of reaching. \
             Check its unit, or choose another family.",
            show(problem.ages[at]),
            at + 1
        );
    }
    let aged = points.iter().filter(|point| point.age.is_some()).count();
    let mut observed = Solver {
        fitter: Fitter::new(ml.form),
        averaged: problem.averaged,
        full: (aged < points.len()).then(|| ml.start()),
        ml: (aged > 0).then(|| ml.start()),
        reduced: ml.start(),
        row: Vec::new(),
    };
    observed.prepare(&ml.table, &ml.start())?;

    let tally = problem.tally;
    let plain = basis.is_one_sample() && aged == 0 && known_scale.is_none();
    let shortcut = match shape {
        Shape::Known(Standard::SmallestExtreme) if plain => rows
            .iter()
            .all(|row| row.is_exact() || (row.is_survivor() && row.lower.is_finite()))
            .then_some(1.0),
        Shape::Known(Standard::LargestExtreme) if plain => rows
            .iter()
            .all(|row| row.is_exact() || (row.lower.is_infinite() && row.upper.is_finite()))
            .then_some(-1.0),
        _ => None,
    };
    let equivariant = tally.is_complete() || (problem.stops_at_failure && basis.is_one_sample());
    let scheme = Scheme::infer(&rows, axis, problem.stops_at_failure, f64::INFINITY);
    let recorded = if basis.is_one_sample() { tally.units - tally.survivors } else { tally.units };
    Ok(Box::new(LocationScale {
        simulator: Simulator::new(scheme, ml.law, ml.locations(&basis), ml.scale),
        is_pivot: matches!(shape, Shape::Known(_)) && equivariant && aged == 0,
        footprint: (basis.data.width + 6) * recorded as usize,
        averaged: problem.averaged,
        ml,
        basis,
        points,
        observed,
        shortcut,
    }))
}

impl LocationScale {
    fn future_law(&self) -> Scaled {
        Scaled {
            scale: self.averaged.powf(-0.5),
            ..Scaled::unit(law_of_mean(self.ml.law, self.averaged))
        }
    }
}

impl Continuous for LocationScale {
    fn zeta(&self, point: usize, w: f64) -> Result<f64> {
        self.observed.clone().zeta(&self.ml.table, &self.points[point], w)
    }

    fn value(&self, point: usize, w: f64) -> f64 {
        let Point { frame, age, .. } = &self.points[point];
        frame.value(age.filter(|&age| w < age).unwrap_or(w))
    }

    fn working(&self, point: usize, y: f64) -> f64 {
        self.points[point].frame.working(y)
    }

    fn fitted(&self, point: usize) -> Box<dyn Law + '_> {
        match self.points[point].age {
            Some(floor) => Box::new(Truncated { law: self.ml.law, floor }),
            None => Box::new(self.future_law()),
        }
    }

    fn limit(&self, point: usize, w: f64) -> Result<f64> {
        Ok(match self.points[point].age {
            Some(_) => Standard::SmallestExtreme
                .limit_statistic((-self.fitted(point).ln_tails(w).above).ln()),
            None => self.future_law().limit_statistic(w),
        })
    }

    fn estimates(&self) -> Estimates {
        let (ml, axis) = (&self.ml, self.points[0].frame.axis);
        let law = Scaled { standard: ml.law, location: ml.coordinates[0], scale: ml.scale };
        Estimates {
            coefficients: self.basis.coefficients(&ml.coordinates, axis.unit()),
            warnings: if self.is_monotone() { Vec::new() } else { shape_warnings(ml.law) },
            ..Estimates::on_axis(axis, law)
        }
    }

    fn is_pivot(&self) -> bool {
        self.is_pivot
    }

    fn is_monotone(&self) -> bool {
        self.ml.form.shape != Shape::GeneralizedGamma
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        general_offers(self, question)
    }
}

impl Simulate for LocationScale {
    fn points(&self) -> usize {
        self.points.len()
    }

    fn footprint(&self) -> usize {
        self.footprint
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        let replicate = Replicate::default();
        match self.shortcut {
            Some(sign) => Box::new(ExtremeReplicates {
                simulator: &self.simulator,
                sign,
                replicate,
                sample: ExtremeSample::default(),
            }),
            None => Box::new(Replicates {
                model: self,
                future: self.future_law(),
                start: self.ml.start(),
                replicate,
                table: Table::default(),
                solver: self.observed.clone(),
            }),
        }
    }
}

struct Replicates<'a> {
    model: &'a LocationScale,
    future: Scaled,
    start: Fit,
    replicate: Replicate,
    table: Table,
    solver: Solver,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        let LocationScale { simulator, basis, ml, .. } = self.model;
        simulator.draw(stream, &mut self.replicate);
        if !self.replicate.censored.is_empty() {
            check_fit_exists(self.replicate.rows(), basis.is_one_sample() && !ml.form.scale_known)?;
        }
        self.table.load(self.replicate.rows(), &basis.data);
        self.solver.prepare(&self.table, &self.start)
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        let law = self.future.standard;
        Ok(match self.model.points[point].age {
            Some(floor) => Truncated { law, floor }.quantile(Probability::below(stream.uniform())),
            None => self.future.at(law.draw(stream)),
        })
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        self.solver.zeta(&self.table, &self.model.points[point], future)
    }
}
