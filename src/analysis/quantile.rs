//! Limits for a quantile. Each is a one-sided tolerance bound, so it is exact wherever that is: the
//! quantile p lies under y just when at least the share p of all values does.

use crate::calibration::Question;
use crate::calibration::offer::Answer;
use crate::error::{Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::request::{Request, Side};
use crate::targets::Plan;

/// What `ask` gives for the tolerance bound at each closed end of the limits for quantile `p`.
pub fn each_end<T>(
    question: Question,
    p: Probability,
    ask: impl Fn(Question) -> Result<T>,
) -> Result<Ends<Option<T>>> {
    let request = question.request;
    if request.side == Side::Region {
        refuse!(
            Unsupported,
            "`equal_tails = FALSE` does not apply to the limits for a quantile. Leave it out."
        );
    }
    let alone = |&level: &f64| if request.side.is_one_sided() { level } else { 0.5 + 0.5 * level };
    let levels = Vec::from_iter(request.levels.iter().map(alone));
    Ends::new((Side::Lower, p.flip()), (Side::Upper, p)).try_map(|(side, share)| {
        if request.side.is_one_sided() && request.side != side {
            return Ok(None);
        }
        let own = Request { side, levels: levels.clone(), ..request.clone() };
        ask(Question { request: &own, plan: &Plan::tolerance(share), ..question }).map(Some)
    })
}

/// The answer that `ask` gives, from its two tolerance bounds if the question is about a quantile.
pub fn answer(question: Question, ask: impl Fn(Question) -> Result<Answer>) -> Result<Answer> {
    match question.plan.quantile {
        Some(p) => Ok(joined(each_end(question, p, ask)?, question.request)),
        None => ask(question),
    }
}

/// The same for p-values.
pub fn p_values(
    question: Question,
    ask: impl Fn(Question) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    match question.plan.quantile {
        Some(p) => each_end(question, p, ask).map(joined_p_values),
        None => ask(question),
    }
}

/// Joins the answers for the two ends.
pub fn joined(ends: Ends<Option<Answer>>, request: &Request) -> Answer {
    let (mut both, upper) = match (ends.lower, ends.upper) {
        (Some(lower), Some(upper)) => (lower, upper),
        (lower, upper) => {
            return lower.or(upper).unwrap_or_else(|| unreachable!("one end is closed"));
        }
    };
    let pair = |lower: Option<[f64; 2]>, upper: Option<[f64; 2]>| Some([lower?[0], upper?[1]]);
    let levels = request.levels.iter().cycle();
    for ((interval, upper), &level) in both.intervals.iter_mut().zip(upper.intervals).zip(levels) {
        (interval.lower, interval.upper) = (interval.lower.min(upper.upper), upper.upper);
        interval.level = level;
        interval.thresholds = pair(interval.thresholds, upper.thresholds);
        interval.standard_errors = pair(interval.standard_errors, upper.standard_errors);
    }
    both.report.merge(upper.report);
    both
}

/// Joins the p-values of the two ends.
fn joined_p_values(ends: Ends<Option<Vec<f64>>>) -> Vec<f64> {
    let both = |(lower, upper): (&f64, f64)| {
        if upper.is_nan() { upper } else { (2.0 * lower.min(upper)).min(1.0) }
    };
    match (ends.lower, ends.upper) {
        (Some(lower), Some(upper)) => lower.iter().zip(upper).map(both).collect(),
        (lower, upper) => lower.or(upper).unwrap_or_default(),
    }
}
