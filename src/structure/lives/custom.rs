//! A family of the user's own that has a cdf. All its derivatives are differences, and each set of
//! them takes one call of each function.

use super::data::{Data, Life};
use super::terms::{Age, Smooth, Terms};
use super::{Input, Lifetimes};
use crate::error::{Result, refuse, show};
use crate::numeric::differences::{on_stencil, stencil};
use crate::numeric::law::{Law, Probability};
use crate::numeric::newton::{Derivatives, Newton};
use crate::numeric::normal;
use crate::numeric::scores::ScoreTable;
use crate::prediction::Estimates;
use crate::profile::RowScores;
use crate::runtime::checkpoint;
use crate::sample::Row;
use crate::sample::axis::{Axis, Frame};
use crate::statistic::custom::{Coordinate, CustomFamily, Range, check_support};
use std::sync::Arc;

/// The difference step, in standard errors from one failure.
const STEP: f64 = 1e-3;
/// Each round measures the parameters' units and then searches. The last confirms the others.
const ROUNDS: usize = 3;
/// A unit is measured in this many attempts, each of which may change it by this factor.
const ATTEMPTS: usize = 6;
const LARGEST_CHANGE: f64 = 30.0;
/// The cdf must rise over this many working units as the density says, to within the next share.
const CHECKED_WIDTH: f64 = 1e-3;
const LARGEST_MISMATCH: f64 = 0.02;

struct Custom<'a> {
    family: &'a dyn CustomFamily,
    coordinates: Vec<Coordinate>,
    support: Range,
    frame: Frame,
    centre: f64,
}

pub fn lifetimes<'a>(
    input: &Input,
    family: &'a dyn CustomFamily,
) -> Result<(Data, Arc<dyn Lifetimes + 'a>)> {
    let problem = input.problem;
    // Survivors may be millions, so each of their rows is given once.
    let repeated = |row: Row| {
        let times = if row.is_survivor() { 1 } else { row.weight as usize };
        std::iter::repeat_n(if row.is_survivor() { row.lower } else { row.upper }, times)
    };
    crate::runtime::ensure_memory(32 * (problem.tally.units - problem.tally.survivors) as usize)?;
    let start = family.start(&Vec::from_iter(problem.sample.rows().flat_map(repeated)))?;
    let support = Range::new(family.support())?;
    check_support(problem.sample, support)?;
    if input.forecast.is_some() && support.lower < 0.0 {
        refuse!(Argument, "A fleet's family must be one of lives. Give it `support = c(0, Inf)`.");
    }
    if start.len() > 1 {
        problem.require_spread(start.len())?;
    }
    let axis = match support.lower >= 0.0 {
        true => Axis::Log { origin: problem.tally.greatest },
        false => problem.axis(0.0),
    };
    let data = Data::new(problem, None, axis, 1.0)?;
    let ends = Vec::from_iter(data.rows.iter().flat_map(Row::finite_ends));
    let centre = ends.iter().sum::<f64>() / ends.len() as f64;
    let spread = ends.iter().map(|end| (end - centre).abs()).sum::<f64>() / ends.len() as f64;
    let scale = if spread > 0.0 { spread } else { 1.0 };
    let mut model = Custom {
        family,
        coordinates: Coordinate::all(family, &start)?,
        support,
        frame: Frame { axis, location: 0.0, scale },
        centre: centre / scale,
    };
    model.fit(&data.lives(scale))?;
    Ok((data, Arc::new(model)))
}

impl Custom<'_> {
    fn parameters(&self, theta: &[f64]) -> Vec<f64> {
        self.coordinates.iter().zip(theta).map(|(own, &x)| own.parameter(x)).collect()
    }

    /// The sets of parameters at `theta`, and on its stencil if `all` are wanted.
    fn sets(&self, theta: &[f64], all: bool) -> Vec<Vec<f64>> {
        let places =
            if all { stencil(theta, &vec![STEP; theta.len()]) } else { vec![theta.into()] };
        places.iter().map(|place| self.parameters(place)).collect()
    }

    /// The cdf at each of the `ages` under the first of the `sets`, then under the second, and so
    /// on. The family is asked only of values in its support.
    fn cdfs(&self, ages: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        checkpoint((ages.len() + 64) * sets.len())?;
        let values = Vec::from_iter(ages.iter().map(|&age| self.frame.value(age)));
        let inside = Vec::from_iter(values.iter().copied().filter(|&y| self.support.holds(y)));
        let found = if inside.is_empty() { Vec::new() } else { self.family.cdfs(&inside, sets)? };
        if found.len() != inside.len() * sets.len() {
            refuse!(Callback, "`cdf` must return one number for each value of `x`.");
        }
        let mut found = found.into_iter();
        let mut cdf = |y: f64| match self.support.holds(y) {
            true => found.next().unwrap_or(f64::NAN),
            false => f64::from(y > self.support.lower),
        };
        Ok(sets.iter().flat_map(|_| &values).map(|&y| cdf(y)).collect())
    }

    /// The log likelihood of each of the `lives` under each of the `sets` in turn.
    fn by_sets(&self, lives: &[Life], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        let (mut exact, mut ages) = (Vec::new(), Vec::new());
        for Life { row, .. } in lives {
            match row.is_exact() {
                true => exact.push(self.frame.value(row.lower)),
                false => ages.extend([row.lower, row.upper]),
            }
            ages.extend(row.is_late().then_some(row.entry));
        }
        checkpoint((exact.len() + 64) * sets.len())?;
        let densities =
            if exact.is_empty() { Vec::new() } else { self.family.log_densities(&exact, sets)? };
        if densities.len() != exact.len() * sets.len() {
            refuse!(Callback, "`log_density` must return one number for each value of `x`.");
        }
        // A model's density is for one working unit of the natural axis, which is y itself here.
        let ln_unit = (self.frame.scale * self.frame.axis.unit()).ln();
        let (mut densities, mut cdfs) =
            (densities.into_iter(), self.cdfs(&ages, sets)?.into_iter());
        let term = |Life { row, .. }: &Life| {
            let mut next_cdf = || cdfs.next().unwrap_or(f64::NAN);
            let seen = match row.is_exact() {
                true => densities.next().unwrap_or(f64::NAN) + ln_unit,
                false => (-next_cdf() + next_cdf()).ln(),
            };
            if row.is_late() { seen - (-next_cdf()).ln_1p() } else { seen }
        };
        Ok(sets.iter().flat_map(|_| lives).map(term).collect())
    }

    /// Moves θ = 0 to the ML fit, and makes each parameter's unit its standard error from one
    /// failure.
    fn fit(&mut self, lives: &[Life]) -> Result<()> {
        let (count, failures) = (self.coordinates.len(), super::data::events(lives.iter()));
        if self.by_sets(lives, &self.sets(&vec![0.0; count], false))?.iter().any(|x| !x.is_finite())
        {
            refuse!(
                Argument,
                "The likelihood from `log_density` and `cdf` is not finite at `start`. Choose \
                 starting values under which every row is possible."
            );
        }
        for _ in 0..ROUNDS {
            let (mut theta, mut sums) = (vec![0.0; count], Derivatives::default());
            for _ in 0..ATTEMPTS {
                sums.reset(count);
                self.ln_likelihood(lives, &theta, &mut sums)?;
                let change = |at: usize| match sums.information_at(at, at).abs() {
                    curvature if !curvature.is_finite() => 1.0 / LARGEST_CHANGE,
                    curvature => (failures / curvature).sqrt(),
                };
                let changes =
                    (0..count).map(|at| change(at).clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE));
                let changes = Vec::from_iter(changes);
                self.coordinates.iter_mut().zip(&changes).for_each(|(own, x)| own.unit *= x);
                if changes.iter().all(|change| (0.5..2.0).contains(change)) {
                    break;
                }
            }
            let climb =
                |theta: &[f64], sums: &mut Derivatives| self.ln_likelihood(lives, theta, sums);
            Newton::default().maximise(&mut theta, count, climb)?;
            self.coordinates.iter_mut().zip(theta).for_each(|(own, x)| own.centre += own.unit * x);
        }
        self.check_cdf(lives)
    }

    /// Refuses a cdf that is not the integral of the density, at the first and the last failure.
    fn check_cdf(&self, lives: &[Life]) -> Result<()> {
        let sets = self.sets(&vec![0.0; self.coordinates.len()], false);
        let mut failures = lives.iter().map(|life| life.row.upper).filter(|age| age.is_finite());
        for age in [failures.next(), failures.next_back()].into_iter().flatten() {
            let ends = [age - 0.5 * CHECKED_WIDTH, age + 0.5 * CHECKED_WIDTH];
            let ([from, to], y) = (ends.map(|end| self.frame.value(end)), self.frame.value(age));
            let (cdfs, density) =
                (self.cdfs(&ends, &sets)?, self.family.log_densities(&[y], &sets)?);
            let (rise, expected) = (cdfs[1] - cdfs[0], density[0].exp() * (to - from));
            let is_off = (rise - expected).abs() > LARGEST_MISMATCH * expected + 8.0 * f64::EPSILON;
            if self.support.holds(from) && self.support.holds(to) && (is_off || cdfs[1] > 1.0) {
                refuse!(
                    Callback,
                    "`cdf` does not match `log_density` at {}. It must return the chance of a \
                     value at most `x`, and the density must have its constant.",
                    show(y)
                );
            }
        }
        Ok(())
    }
}

/// The value and derivatives of entry `at` of each of the `blocks`, which follow a stencil.
fn differenced(blocks: &[f64], at: usize, length: usize, parameters: usize) -> Smooth {
    let values = Vec::from_iter(blocks[at..].iter().step_by(length).copied());
    Smooth { value: values[0], derivatives: on_stencil(&values, &vec![STEP; parameters]) }
}

impl Terms for Custom<'_> {
    fn ln_likelihood(&self, lives: &[Life], theta: &[f64], sums: &mut Derivatives) -> Result<f64> {
        let total =
            |terms: &[f64]| terms.iter().zip(lives).map(|(x, life)| x * life.row.weight).sum();
        let terms = self.by_sets(lives, &self.sets(theta, true))?;
        let totals: Vec<f64> = terms.chunks(lives.len()).map(total).collect();
        sums.add_scaled(&differenced(&totals, 0, 1, theta.len()).derivatives, 1.0);
        Ok(if totals.iter().all(|total| total.is_finite()) { totals[0] } else { f64::NAN })
    }

    fn by_rows(&self, lives: &[Life], theta: &[f64]) -> Result<RowScores> {
        let (terms, count) = (self.by_sets(lives, &self.sets(theta, true))?, lives.len());
        let score = |at: usize| differenced(&terms, at, count, theta.len()).derivatives.gradient;
        Ok(RowScores {
            weights: lives.iter().map(|life| life.row.weight).collect(),
            values: terms[..count].to_vec(),
            scores: (0..count).flat_map(score).collect(),
        })
    }

    fn add_ln_survivals(&self, ages: &[Age], theta: &[f64], sums: &mut [Smooth]) -> Result<()> {
        let all = sums.first().is_some_and(Smooth::wants_derivatives);
        let ages = Vec::from_iter(ages.iter().map(|age| age.value));
        let mut logs = self.cdfs(&ages, &self.sets(theta, all))?;
        logs.iter_mut().for_each(|cdf| *cdf = (-cdf.clamp(0.0, 1.0)).ln_1p());
        for (at, sum) in sums.iter_mut().enumerate() {
            let own = differenced(&logs, at, ages.len(), if all { theta.len() } else { 0 });
            sum.value += own.value;
            sum.derivatives.add_scaled(&own.derivatives, 1.0);
        }
        Ok(())
    }

    /// Each call may be one into an interpreter.
    fn effort(&self, rows: f64) -> f64 {
        1e5 + 1e3 * rows
    }

    /// Small samples are then simulated as a built-in family's are, though it takes seconds.
    fn patience(&self) -> f64 {
        25.0
    }
}

impl Lifetimes for Custom<'_> {
    fn terms(&self) -> &dyn Terms {
        self
    }

    fn scale(&self) -> f64 {
        self.frame.scale
    }

    fn centre(&self, _: usize) -> f64 {
        self.centre
    }

    fn floor(&self) -> f64 {
        self.frame.working(self.support.lower)
    }

    fn candidates(&self) -> Vec<Vec<f64>> {
        vec![vec![0.0; self.coordinates.len()]]
    }

    /// A table of the cdf takes one call, where each quantile would take a dozen.
    fn law(&self, _: usize, theta: &[f64]) -> Result<Box<dyn Law + Sync>> {
        let ages = ScoreTable::places(self.centre);
        let cdfs = self.cdfs(&ages, &self.sets(theta, false))?;
        let scores = cdfs.into_iter().map(|cdf| normal::quantile(Probability::below(cdf)));
        match ScoreTable::new(ages.into_iter().zip(scores)) {
            Some(table) => Ok(Box::new(table)),
            None => refuse!(Callback, "`cdf` must rise from 0 to 1 across the data. Check it."),
        }
    }

    fn estimates(&self, theta: &[f64]) -> Estimates {
        Estimates { coefficients: self.parameters(theta), ..Estimates::default() }
    }

    fn least_events(&self) -> f64 {
        self.coordinates.len().min(2) as f64
    }
}
