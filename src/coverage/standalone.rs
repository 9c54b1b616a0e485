//! Coverage of a model that has the quantile statistic alone, on that model's own replicates.

use super::counts::judge;
use super::{Coverage, Found, Outcome, Trial, judge_all, streams};
use crate::analysis::standalone::Standalone;
use crate::calibration::Question;
use crate::error::{Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Probability;
use crate::numeric::newton::no_maximum;
use crate::numeric::normal;
use crate::profile::Replicate;
use crate::request::Request;
use crate::targets::Plan;

/// How often a plan whose values depend on one another is drawn, for each data set.
const DRAWS: usize = 50;

/// The outcome of a plan from draws of its `scores`, given the normal scores of its `bounds`.
fn by_draws(plan: &Plan, scores: &[Vec<f64>], bounds: Ends, width: f64) -> Result<Outcome> {
    let share = |Ends { lower, upper }: Ends| {
        let passes = |own: &Vec<f64>| {
            let excesses = own.iter().map(|score| (lower - score).max(score - upper));
            Ok(f64::from(plan.deciding_among(excesses)? <= 0.0))
        };
        scores.iter().map(passes).sum::<Result<f64>>().map(|sum| sum / scores.len() as f64)
    };
    Ok(Outcome {
        interval: share(bounds)?,
        lower: share(Ends { upper: f64::INFINITY, ..bounds })?,
        upper: share(Ends { lower: f64::NEG_INFINITY, ..bounds })?,
        width,
    })
}

/// The coverage if the fit were true. `shifts` holds the move of the future values on the natural
/// axis, for each point under the first shift, then under the second, and so on.
pub(super) fn at_fit(
    analysis: &Standalone,
    plan: &Plan,
    shifts: &[f64],
    request: &Request,
    trial: &Trial,
) -> Result<Vec<Coverage>> {
    if trial.baseline.is_some() {
        refuse!(
            Unsupported,
            "The rival methods do not apply to this model. Use `method` \"auto\"."
        );
    }
    let (model, axis) = (&analysis.fitted.model, analysis.axis);
    let (points, levels) = (analysis.points.len(), request.levels.len());
    let futures =
        Vec::from_iter((0..points).map(|point| model.future(point, 1.0).unwrap_or(point)));
    let samplers =
        Vec::from_iter(futures.iter().map(|&future| model.sampler(future, analysis.theta())));
    let outcomes = judge_all(trial.samples, shifts.len() * levels, |index, outcomes| {
        let mut method = "";
        for (point, sampler) in samplers.iter().enumerate() {
            // Each point draws the same data, with a future of its own.
            let (mut stream, own) = streams(request, index)?;
            let Replicate { model, truth } = sampler(&mut stream)?.ok_or_else(no_maximum)?;
            let draw = |_| {
                model.dependent_scores(futures[point], &truth, plan.values() as usize, &mut stream)
            };
            let scores =
                Vec::from_iter((0..DRAWS * usize::from(model.has_dependent_values())).map(draw));
            let drawn = Standalone::new(model, axis, point..point + 1)?;
            let answer =
                drawn.answer(Question { standard_errors: false, ..Question::new(&own, plan) })?;
            method = answer.method.name();
            if let Some(trials) = drawn.description().trials(point, &truth)? {
                let (found, law) =
                    (Found::new(&answer.intervals, answer.method), Lattice::binomial_sum(&trials)?);
                judge(plan, &found, &[law], &mut outcomes[point * levels..][..levels]);
                continue;
            }
            let law = drawn.description().distribution(point, &truth)?;
            let cases = outcomes.chunks_mut(levels).zip(shifts).skip(point).step_by(points);
            for (outcomes, shift) in cases {
                for (outcome, interval) in outcomes.iter_mut().zip(&answer.intervals) {
                    let mut below = interval.ends().map(|y| law.tails(axis.working(y) - shift));
                    // That bound holds even a life that never ends.
                    if interval.upper == f64::INFINITY {
                        below.upper = Probability::above(0.0);
                    }
                    *outcome = Outcome::new(plan, interval.ends(), below);
                    if !scores.is_empty() {
                        *outcome =
                            by_draws(plan, &scores, below.map(normal::quantile), outcome.width)?;
                    }
                }
            }
        }
        Ok(method)
    })?;
    Ok(outcomes.summarise(request, None))
}
