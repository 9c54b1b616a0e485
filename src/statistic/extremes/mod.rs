//! One sample from a generalized distribution, whose shape sets how heavy or how short a tail is.

mod solver;

use super::{Continuous, Effort, Estimates, Model, Problem, Resampler, Simulate, signed};
use crate::calibration::{Offer, Question, general_offers};
use crate::error::{Result, refuse, show};
use crate::likelihood::ml::check_fit_exists;
use crate::numeric::ends::Ends;
use crate::numeric::law::{Law, LogTails, Probability};
use crate::numeric::newton::Newton;
use crate::numeric::random::Stream;
use crate::numeric::standard::{Generalized, Scaled, Standard};
use crate::numeric::taylor::Taylor;
use crate::runtime::ensure_memory;
use crate::sample::axis::{Axis, Frame};
use crate::sample::merge_rows;
use crate::sample::scheme::Scheme;
use crate::sample::simulator::{Replicate, Simulator};
use crate::warning::Warning;
use solver::{Fit, FutureValue, Solver};

/// A shape this near a bound rests on it.
const ON_BOUND: f64 = 1e-7;
/// With fewer values the likelihood grows without end as the scale shrinks.
const LEAST_UNITS: usize = 5;
/// The statistic is infinite this many scales out, where fits lose their digits.
const FARTHEST: f64 = 1e60;

/// What a family of extremes supplies.
#[derive(Debug)]
pub struct Tail {
    pub base: &'static Standard,
    /// The range that ξ is kept in.
    pub shapes: Ends,
    pub freed: Freed,
    /// For a fit on each end of that range, what it means and what to do.
    pub advice: Ends<&'static str>,
}

/// The parameter that the full model frees for the future value.
#[derive(Debug, Clone, Copy)]
pub enum Freed {
    /// The future value then sits at the mode, which this gives for each shape.
    Location(fn(f64) -> Mode),
    /// The location is a known threshold, and the best scale is the excess over it.
    Scale,
}

pub struct Mode {
    /// Its value under the base distribution.
    pub place: f64,
    /// The log density there, as a function of the shape.
    pub ln_density: Taylor,
}

/// The working value is z, or its log if the scale is freed.
#[derive(Clone, Copy)]
struct Working {
    tail: &'static Tail,
    law: Generalized,
}

impl Working {
    fn is_log(self) -> bool {
        matches!(self.tail.freed, Freed::Scale)
    }

    fn of(self, z: f64) -> f64 {
        if self.is_log() { z.max(0.0).ln() } else { z }
    }

    fn standardised(self, w: f64) -> f64 {
        if self.is_log() { w.exp() } else { w }
    }

    /// The z at which D is zero under a distribution with this `shape`.
    fn centre(self, shape: f64) -> f64 {
        match self.tail.freed {
            Freed::Location(mode) => {
                Generalized { shape, ..self.law }.transformed(mode(shape).place)
            }
            Freed::Scale => 1.0,
        }
    }

    /// The log density of the working value at `z`.
    fn ln_density(self, z: f64) -> f64 {
        Standard::Generalized(self.law).ln_density(z).value
            + if self.is_log() { z.ln() } else { 0.0 }
    }

    fn zeta(self, solver: &mut Solver, full: Fit, w: f64, thorough: bool) -> Result<f64> {
        let z = self.standardised(w);
        if w.is_infinite() || z.abs() > FARTHEST {
            return Ok(f64::INFINITY.copysign(w));
        }
        let reduced = solver.maximise(full.theta, FutureValue::At(z), thorough)?.value
            + if self.is_log() { w } else { 0.0 };
        Ok(signed(
            full.value - reduced,
            full.theta[1] * z - full.theta[2] - self.centre(full.theta[0]),
        ))
    }
}

impl Law for Working {
    fn ln_tails(&self, w: f64) -> LogTails {
        self.law.ln_tails(self.standardised(w))
    }

    fn quantile(&self, p: Probability) -> f64 {
        self.of(self.law.quantile(p))
    }
}

struct Extremes {
    working: Working,
    frame: Frame,
    /// Standardised by the ML fit.
    observed: Solver,
    full: Fit,
    simulator: Simulator,
    units: usize,
}

impl Tail {
    pub fn has_threshold(&self) -> bool {
        matches!(self.freed, Freed::Scale)
    }
}

/// Checks the data, and gives their working axis. That starts at any threshold, `problem.fixed`.
pub fn checked_axis(problem: &Problem, tail: &Tail) -> Result<Axis> {
    let tally = problem.tally;
    let threshold = tail.has_threshold().then(|| problem.fixed.unwrap_or(0.0));
    if let Some(row) =
        problem.sample.rows().find(|row| threshold.is_some_and(|threshold| row.lower < threshold))
    {
        refuse!(
            Data,
            "`x` is {} at position {}, under the threshold of {}. Keep the values above it, or \
             give it as `fixed = list(threshold = )`.",
            show(row.lower),
            row.position + 1,
            show(threshold.unwrap_or(0.0))
        );
    }
    if tally.units < LEAST_UNITS as f64 {
        refuse!(
            Data,
            "This family needs at least {LEAST_UNITS} observations to show its shape, but `x` has \
             {}. Collect more data or use a simpler family.",
            tally.units
        );
    }
    problem.require_spread(LEAST_UNITS)?;
    Ok(match threshold {
        Some(threshold) => Axis::new(false, threshold, threshold.abs().max(tally.greatest.abs())),
        None => problem.axis(0.0),
    })
}

pub fn fit(problem: &Problem, tail: &'static Tail) -> Result<Model<'static>> {
    let (tally, axis) = (problem.tally, checked_axis(problem, tail)?);
    ensure_memory(16 * problem.sample.len())?;
    let mut rows = problem.sample.working_rows(axis);
    check_fit_exists(rows.iter().copied(), true)?;
    merge_rows(&mut rows);
    let mut ends = Vec::from_iter(rows.iter().flat_map(|row| row.finite_ends()));
    ends.sort_unstable_by(f64::total_cmp);
    ends.dedup();
    let location = if tail.has_threshold() { 0.0 } else { ends[ends.len() / 2] };
    let rough = Scaled {
        standard: *tail.base,
        location,
        scale: ends[3 * ends.len() / 4]
            - if tail.has_threshold() { 0.0 } else { ends[ends.len() / 4] },
    };
    let solver = |law: Scaled| Solver {
        tail,
        rows: rows.iter().map(|row| row.map(|w| law.standardise(w))).collect(),
        newton: Newton::default(),
    };
    let [shape, inverse_scale, shift] =
        solver(rough).maximise([0.0, 1.0, 0.0], FutureValue::Absent, true)?.theta;
    let on_bound = [tail.shapes.lower, tail.shapes.upper]
        .into_iter()
        .find(|bound| (shape - bound).abs() < ON_BOUND);
    let generalized = Generalized { base: tail.base, shape: on_bound.unwrap_or(shape) };
    let law = Scaled {
        standard: Standard::Generalized(generalized),
        location: rough.at(shift / inverse_scale),
        scale: rough.scale / inverse_scale,
    };
    let mut observed = solver(law);
    let scheme = Scheme::infer(&rows, axis, problem.stops_at_failure, f64::INFINITY);
    Ok(Box::new(Extremes {
        working: Working { tail, law: generalized },
        frame: Frame { axis, location: law.location, scale: law.scale },
        full: observed.maximise([shape, 1.0, 0.0], FutureValue::Free, true)?,
        observed,
        simulator: Simulator::new(scheme, law.standard, vec![law.location], law.scale),
        units: (tally.units - tally.survivors) as usize
            + rows.iter().filter(|row| row.is_survivor()).count(),
    }))
}

impl Continuous for Extremes {
    fn zeta(&self, _: usize, w: f64) -> Result<f64> {
        self.working.zeta(&mut self.observed.clone(), self.full, w, true)
    }

    fn value(&self, _: usize, w: f64) -> f64 {
        self.frame.value(self.working.standardised(w))
    }

    fn working(&self, _: usize, y: f64) -> f64 {
        self.working.of(self.frame.working(y))
    }

    fn fitted(&self, _: usize) -> Box<dyn Law + '_> {
        Box::new(self.working)
    }

    fn limit(&self, _: usize, w: f64) -> Result<f64> {
        let (z, centre) =
            (self.working.standardised(w), self.working.centre(self.working.law.shape));
        Ok(signed(self.working.ln_density(centre) - self.working.ln_density(z), z - centre))
    }

    fn estimates(&self) -> Estimates {
        let (Tail { shapes, advice, .. }, shape) = (self.working.tail, self.working.law.shape);
        let sides = [(shapes.lower, advice.lower), (shapes.upper, advice.upper)];
        let warnings = sides
            .into_iter()
            .filter(|side| side.0 == shape)
            .map(|(_, advice)| Warning::TailAtBound { advice });
        Estimates {
            warnings: warnings.collect(),
            ..Estimates::on_axis(self.frame.axis, self.simulator.law(0))
        }
    }

    /// Where the density ends abruptly its mode hugs that end, and ζ can dip just past it.
    fn is_monotone(&self) -> bool {
        Standard::Generalized(self.working.law).is_regular()
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        general_offers(self, question)
    }
}

impl Simulate for Extremes {
    fn points(&self) -> usize {
        1
    }

    fn footprint(&self) -> usize {
        8 * self.units
    }

    fn effort(&self) -> Effort {
        Effort::per_row(self.units, 300.0)
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        let mut solver = self.observed.clone();
        solver.newton.is_rough = true;
        Box::new(Replicates {
            model: self,
            replicate: Replicate::default(),
            solver,
            full: self.full,
        })
    }
}

struct Replicates<'a> {
    model: &'a Extremes,
    replicate: Replicate,
    solver: Solver,
    full: Fit,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        self.model.simulator.draw(stream, &mut self.replicate);
        check_fit_exists(self.replicate.rows(), true)?;
        self.solver.rows.clear();
        self.solver.rows.extend(self.replicate.rows());
        self.full = self.solver.maximise(
            [self.model.working.law.shape, 1.0, 0.0],
            FutureValue::Free,
            false,
        )?;
        Ok(())
    }

    fn future(&mut self, _: usize, stream: &mut Stream) -> Result<f64> {
        Ok(self.model.working.of(Standard::Generalized(self.model.working.law).draw(stream)))
    }

    fn zeta(&mut self, _: usize, future: f64) -> Result<f64> {
        self.model.working.zeta(&mut self.solver, self.full, future, false)
    }
}
