//! The Kaplan–Meier estimate of the limits at which units are right-censored.
//! Detection limits use it with the signs reversed.

use super::Row;
use crate::numeric::law::Probability;
use crate::numeric::random::Stream;

/// One unit's limit.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum CensoringTime {
    Known(f64),
    /// To be drawn from this step of the estimate or a later one.
    From(usize),
}

#[derive(Debug, Clone, Copy)]
struct Step {
    time: f64,
    hazard: f64,
    /// The chance of a limit at this time or later.
    reached: f64,
}

/// The estimate. Its last step takes whatever mass is left.
#[derive(Debug, Clone, Default)]
pub struct CensoringLaw(Vec<Step>);

impl CensoringLaw {
    /// `beyond` is the limit of a unit that outlasts every censoring time.
    pub fn estimate(rows: impl Iterator<Item = Row>, beyond: f64) -> Self {
        // A failure at a limit was seen, so it leaves the risk set before that limit acts.
        let mut exits: Vec<(f64, bool, f64)> = rows
            .map(|row| {
                (
                    if row.is_survivor() { row.lower } else { row.upper },
                    row.is_survivor(),
                    row.weight,
                )
            })
            .collect();
        exits.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut at_risk: f64 = exits.iter().map(|exit| exit.2).sum();
        let (mut steps, mut reached) = (Vec::new(), 1.0);
        for tied in exits.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let leaving: f64 = tied.iter().map(|exit| exit.2).sum();
            if tied[0].1 {
                steps.push(Step { time: tied[0].0, hazard: leaving / at_risk, reached });
                reached *= (at_risk - leaving) / at_risk;
            }
            at_risk -= leaving;
        }
        if reached > 0.0 {
            steps.push(Step { time: beyond, hazard: 1.0, reached });
        }
        Self(steps)
    }

    /// A censored row keeps its limit; any other gets one that allowed its observation.
    pub fn of(&self, row: Row) -> CensoringTime {
        if row.is_survivor() {
            return CensoringTime::Known(row.lower);
        }
        let first = self.0.partition_point(|step| step.time < row.upper).min(self.0.len() - 1);
        if first + 1 == self.0.len() {
            CensoringTime::Known(self.0[first].time)
        } else {
            CensoringTime::From(first)
        }
    }

    /// Shares `count` units among the limits they draw, and calls `visit(limit, count)` for each.
    pub fn share(
        &self,
        limit: CensoringTime,
        mut count: f64,
        stream: &mut Stream,
        mut visit: impl FnMut(f64, f64, &mut Stream),
    ) {
        let steps = match limit {
            CensoringTime::Known(time) => return visit(time, count, stream),
            CensoringTime::From(first) => &self.0[first..],
        };
        if count <= steps.len() as f64 {
            for _ in 0..count as usize {
                let target = steps[0].reached * stream.uniform();
                let passed = steps.partition_point(|step| step.reached > target);
                visit(steps[passed.max(1) - 1].time, 1.0, stream);
            }
            return;
        }
        for step in steps {
            let here = stream.binomial(count, Probability::below(step.hazard));
            if here > 0.0 {
                visit(step.time, here, stream);
            }
            count -= here;
        }
    }
}
