//! The Kaplan–Meier estimate of the limits at which units are right-censored.
//! Detection limits use it with the signs reversed.

use super::Row;
use super::empirical::exits;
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
        let (mut steps, mut reached) = (Vec::new(), 1.0);
        for exit in exits(rows).into_iter().filter(|exit| exit.survived) {
            steps.push(Step { time: exit.time, hazard: exit.units / exit.at_risk, reached });
            reached *= (exit.at_risk - exit.units) / exit.at_risk;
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
