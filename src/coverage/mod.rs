//! Coverage by simulation or enumeration, through the code that makes the predictions.
//!
//! Each simulated data set contributes the exact chance that its bounds hold the future value,
//! which is far less noisy than a hit or a miss.

mod baseline;
mod batches;
mod counts;
mod fiducial;
mod fleet;
mod measurements;
pub(crate) mod population;
mod power;
mod standalone;
mod study;

pub use baseline::Baseline;
pub use power::Shift;
pub use study::{Layout, Study};

use crate::error::{Error, Result, refuse};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;
use crate::numeric::random::Stream;
use crate::prediction::{Interval, Prediction};
use crate::request::{Method, Request};
use crate::runtime;
use crate::targets::Plan;
use std::sync::OnceLock;

const MAX_SAMPLES: usize = 10_000_000;

/// How much to simulate, and whether to put a rival in the likelihood ratio's place.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trial {
    /// The number of data sets. Default 2000. Pooled counts are enumerated instead.
    pub samples: usize,
    /// A rival to run in place of the request's method, which must then be `Auto`.
    pub baseline: Option<Baseline>,
}

impl Default for Trial {
    fn default() -> Self {
        Self { samples: 2000, baseline: None }
    }
}

impl Trial {
    /// A study on so many simulated data sets.
    pub fn new(samples: usize) -> Self {
        Self { samples, baseline: None }
    }

    /// Runs this rival in place of the request's method.
    #[must_use]
    pub fn baseline(self, baseline: Baseline) -> Self {
        Self { baseline: Some(baseline), ..self }
    }

    fn check(&self, request: &Request) -> Result<()> {
        request.check()?;
        if !(2..=MAX_SAMPLES).contains(&self.samples) {
            refuse!(Limit, "`nsim` is {}. It must be from 2 to 1e7.", self.samples);
        }
        if self.baseline.is_some() && request.method != Method::Auto {
            refuse!(
                Argument,
                "A baseline takes the place of the method. Leave the method at `Auto`."
            );
        }
        Ok(())
    }
}

/// The measured performance of one interval.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Coverage {
    /// Which new row, age, size or horizon it is for.
    pub point: usize,
    /// The nominal coverage.
    pub level: f64,
    /// The name of the method or baseline that ran.
    pub method: &'static str,
    /// The coverage of the interval, of its lower end alone, and of its upper end alone.
    pub coverage: [f64; 3],
    /// Their Monte Carlo standard errors.
    pub standard_errors: [f64; 3],
    /// The median of upper minus lower.
    pub median_width: f64,
    /// The data sets that were simulated; `None` if all possible ones were enumerated.
    pub samples: Option<usize>,
    /// The data sets that had no fit. Coverage is over the others.
    pub failed: usize,
}

impl Coverage {
    /// The coverage of the interval.
    pub fn of_interval(&self) -> Estimate {
        self.part(0)
    }

    /// The coverage of the lower bound alone.
    pub fn of_lower(&self) -> Estimate {
        self.part(1)
    }

    /// The coverage of the upper bound alone.
    pub fn of_upper(&self) -> Estimate {
        self.part(2)
    }

    fn part(&self, index: usize) -> Estimate {
        Estimate { value: self.coverage[index], standard_error: self.standard_errors[index] }
    }
}

/// A simulated probability.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The probability.
    pub value: f64,
    /// Its Monte Carlo standard error.
    pub standard_error: f64,
}

/// One data set's result for one interval: the chances that it, and each bound alone, holds.
#[derive(Debug, Clone, Copy)]
struct Outcome {
    interval: f64,
    lower: f64,
    upper: f64,
    width: f64,
}

impl Outcome {
    const NO_FIT: Self = Self { interval: f64::NAN, lower: 0.0, upper: 0.0, width: 0.0 };

    /// `below` is the chance that one future value lies below each of the `bounds`, or on the
    /// upper.
    fn new(plan: &Plan, bounds: Ends, below: Ends<Probability>) -> Self {
        let width = bounds.upper - bounds.lower;
        if let Some(p) = plan.quantile {
            let [lower, upper] =
                [below.lower.below <= p.below, below.upper.above <= p.above].map(f64::from);
            return Self { interval: lower * upper, lower, upper, width };
        }
        let holds = |inside: Probability| 1.0 - plan.failure(inside);
        Self {
            interval: holds(below.inside()),
            lower: holds(below.lower.flip()),
            upper: holds(below.upper),
            width,
        }
    }
}

/// The bounds of one data set for each point and level, and the name of the method that gave them.
struct Found {
    bounds: Vec<Ends>,
    method: &'static str,
}

impl Found {
    fn new(intervals: &[Interval], method: Method) -> Self {
        Self { bounds: intervals.iter().map(Interval::ends).collect(), method: method.name() }
    }
}

impl From<Prediction> for Found {
    fn from(prediction: Prediction) -> Self {
        Self::new(&prediction.intervals, prediction.method)
    }
}

/// Outcomes for each data set and interval. A data set with no fit has NaN.
struct Outcomes {
    values: Vec<Outcome>,
    intervals: usize,
    method: &'static str,
}

/// Judges `samples` data sets in parallel. `judge` fills one's outcomes and names its method.
fn judge_all(
    samples: usize,
    intervals: usize,
    judge: impl Fn(usize, &mut [Outcome]) -> Result<&'static str> + Sync,
) -> Result<Outcomes> {
    if intervals == 0 {
        refuse!(Argument, "There is nothing to judge. Give at least one shift.");
    }
    runtime::ensure_memory(5 * samples * intervals)?;
    let mut values = vec![Outcome::NO_FIT; samples * intervals];
    let mut methods: Vec<Option<&'static str>> = vec![None; samples];
    let failure = OnceLock::new();
    let tasks = values.chunks_mut(intervals).zip(&mut methods).enumerate();
    runtime::for_each(
        tasks,
        0,
        || (),
        |(), (index, (outcomes, method))| {
            match judge(index, outcomes) {
                Ok(name) => *method = Some(name),
                Err(error @ (Error::NoFit(_) | Error::Data(_))) => {
                    failure.get_or_init(|| error);
                    outcomes.fill(Outcome::NO_FIT);
                }
                Err(error) => return Err(error),
            }
            Ok(())
        },
    )?;
    let mut names = methods.into_iter().flatten();
    match (names.next(), failure.get()) {
        // The automatic method can differ between data sets, as when one happens to be uncensored.
        (Some(first), _) => Ok(Outcomes {
            values,
            intervals,
            method: if names.all(|name| name == first) { first } else { "auto" },
        }),
        (None, reason) => refuse!(
            NoFit,
            "No simulated sample could be fitted. {}",
            reason.map_or(String::new(), Error::to_string)
        ),
    }
}

/// The stream of data set `index`, and the request with that data set's own seed.
fn streams(request: &Request, index: usize) -> Result<(Stream, Request)> {
    let mut stream = Stream::new(request.seed.ok_or(Error::SeedNeeded)?, index as u64);
    let own = Request { seed: Some(stream.seed()), is_for_study: true, ..request.clone() };
    Ok((stream, own))
}

impl Outcomes {
    /// Averages the outcomes. `masses` are the data sets' probabilities if they were enumerated.
    fn summarise(&self, request: &Request, masses: Option<&[f64]>) -> Vec<Coverage> {
        let samples = self.values.len() / self.intervals;
        let summary = |position: usize| {
            let column = self.values[position..].iter().step_by(self.intervals).enumerate();
            let mut kept: Vec<(f64, Outcome)> = column
                .filter(|(_, outcome)| !outcome.interval.is_nan())
                .map(|(i, outcome)| (masses.map_or(1.0, |m| m[i]), *outcome))
                .collect();
            let total: f64 = kept.iter().map(|(mass, _)| mass).sum();
            let mean = |f: &dyn Fn(&Outcome) -> f64| {
                kept.iter().map(|(mass, outcome)| mass * f(outcome)).sum::<f64>() / total
            };
            let parts: [fn(&Outcome) -> f64; 3] = [|o| o.interval, |o| o.lower, |o| o.upper];
            let coverage = parts.map(|part| mean(&part));
            let standard_errors = [0, 1, 2].map(|k| match masses {
                Some(_) => 0.0,
                None => (mean(&|o| (parts[k](o) - coverage[k]).powi(2)) / (total - 1.0)).sqrt(),
            });
            kept.sort_unstable_by(|a, b| a.1.width.total_cmp(&b.1.width));
            let mut passed = 0.0;
            let median = kept.iter().find(|(mass, _)| {
                passed += mass;
                passed >= 0.5 * total
            });
            Coverage {
                point: position / request.levels.len(),
                level: request.levels[position % request.levels.len()],
                method: self.method,
                coverage,
                standard_errors,
                median_width: median.map_or(f64::NAN, |(_, outcome)| outcome.width),
                samples: masses.is_none().then_some(samples),
                failed: samples - kept.len(),
            }
        };
        (0..self.intervals).map(summary).collect()
    }
}
