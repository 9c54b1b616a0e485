//! The three kinds of analysis. Each checks its input, fits a model, and applies one of the
//! calibrations that the model offers.

mod builders;
pub mod choice;
pub mod counts;
pub mod fleet;
mod late_entry;
mod measurement_checks;
pub mod measurements;
pub mod nonparametric;
pub mod quantile;
mod repeats;
mod size;
pub mod standalone;
mod structured;

use crate::calibration::model::Circumstance;
use crate::calibration::offer::Answer;
use crate::calibration::{Question, Simulation};
use crate::error::{Result, refuse, show};
use crate::family::Family;
use crate::prediction::{Interval, Prediction, Reason};
use crate::runtime::checkpoint;
use crate::sample::check_count;
use crate::statistic::{Discrete, Estimates};
use crate::warning::Warning;
use choice::Chosen;

/// More redrawn replicates than one in this many draws earn a warning.
const RARE_REDRAWS: u64 = 100;

impl Prediction {
    fn assemble(family: Option<&Family>, estimates: Estimates, answer: Answer) -> Self {
        let Estimates { law, coefficients, further, components, by_mode, mut warnings } = estimates;
        let Answer { method, reason, intervals, report } = answer;
        warnings.extend(report.warnings);
        if let Some(Simulation { replicates, redrawn, .. }) = report.simulation {
            let drawn = redrawn + replicates as u64;
            warnings.extend(
                (RARE_REDRAWS * redrawn > drawn).then_some(Warning::Redrawn { redrawn, drawn }),
            );
        }
        let parameters =
            family.zip(law).map(|(family, law)| family.describe(law, !coefficients.is_empty()));
        Self {
            intervals,
            method,
            reason: Reason(reason),
            parameters: [parameters.unwrap_or_default(), further].concat(),
            coefficients,
            components,
            by_mode,
            redrawn: report.simulation.map(|simulation| simulation.redrawn),
            replicates: report.simulation.map(|simulation| simulation.replicates),
            tail_error: report.simulation.and_then(|simulation| simulation.tail_error),
            stopped_short: report.simulation.is_some_and(|simulation| simulation.stopped_short),
            censoring: None,
            warnings,
        }
    }

    /// Repeats a one-sample result for rows that differ in nothing.
    fn repeat_for(&mut self, points: usize) {
        if self.intervals.last().is_some_and(|last| last.point + 1 < points) {
            let copies =
                |point| self.intervals.iter().map(move |interval| Interval { point, ..*interval });
            self.intervals = (0..points).flat_map(copies).collect();
        }
    }
}

/// `y` paired with the `points` that the analysis has: any number for one point, else one for each.
fn paired(y: &[f64], points: usize) -> Result<Vec<f64>> {
    if points > 1 && y.len() > 1 && y.len() != points {
        refuse!(
            Argument,
            "`y` has {} values for {points} rows. Give one value, one row, or one value for each \
             row.",
            y.len()
        );
    }
    Ok(if y.len() == 1 { vec![y[0]; points] } else { y.to_vec() })
}

/// `f(point, y)` for each of the [`paired`] values, and NaN where one is.
fn for_each_value(
    y: &[f64],
    points: usize,
    mut f: impl FnMut(usize, f64) -> Result<f64>,
) -> Result<Vec<f64>> {
    let value = |(index, y): (usize, f64)| {
        checkpoint(16)?;
        if y.is_nan() { Ok(y) } else { f(index.min(points - 1), y) }
    };
    paired(y, points)?.into_iter().enumerate().map(value).collect()
}

/// Checks that each of the [`paired`] values is a possible count.
fn possible_counts(model: &dyn Discrete, y: &[f64]) -> Result<Vec<f64>> {
    counts_up_to(|point| model.most(point), model.points(), y)
}

/// The same, given the `largest` count at each of the `points`.
fn counts_up_to(largest: impl Fn(usize) -> f64, points: usize, y: &[f64]) -> Result<Vec<f64>> {
    let counts = paired(y, points)?;
    for (index, &count) in counts.iter().enumerate().filter(|(_, count)| !count.is_nan()) {
        let (position, most) = (index.min(y.len() - 1), largest(index.min(points - 1)));
        check_count(count, "y", position)?;
        if count > most {
            refuse!(
                Argument,
                "`y` is {} at position {}, but the count cannot exceed {}. Give a possible count.",
                show(count),
                position + 1,
                show(most)
            );
        }
    }
    Ok(counts)
}

fn count_statistic(model: &dyn Discrete, y: &[f64]) -> Result<Vec<f64>> {
    for_each_value(&possible_counts(model, y)?, model.points(), |point, y| model.zeta(point, y))
}

/// A question about a model of counts, with the circumstances that the model does not know of.
struct CountQuestion<'a> {
    model: &'a dyn Discrete,
    question: Question<'a>,
    circumstances: Vec<Circumstance>,
}

impl<'a> CountQuestion<'a> {
    fn choose(self) -> Result<Chosen<'a>> {
        let Self { model, question, mut circumstances } = self;
        circumstances.extend(model.circumstance()?);
        circumstances.extend((!question.plan.is_single()).then_some(Circumstance::DemandingPlan));
        let mut quantile = model.quantile_statistic();
        let of_plans = (!question.plan.is_single()).then(|| model.quantile_statistic_of_plans());
        if let Some((own, is_few)) = of_plans.flatten() {
            quantile = Some(own);
            circumstances.extend(is_few.then_some(Circumstance::FewEvents));
        }
        choice::choose(|question| model.offers(question), quantile, circumstances, question)
    }

    /// The statistic that the chosen method inverts.
    fn inverted_statistic(self, y: &[f64]) -> Result<Vec<f64>> {
        let model = self.model;
        let own = self.choose()?.statistic(model.points(), &possible_counts(model, y)?)?;
        own.map_or_else(|| count_statistic(model, y), Ok)
    }

    fn answer(self) -> Result<Answer> {
        let model = self.model;
        self.choose()?.answer(model.points(), |point| model.mean(point))
    }

    fn p_values(self, y: &[f64]) -> Result<Vec<f64>> {
        let (points, y) = (self.model.points(), possible_counts(self.model, y)?);
        self.choose()?.p_values(points, &y)
    }
}
