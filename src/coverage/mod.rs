//! Coverage by simulation or enumeration, through the code that makes the predictions.
//!
//! Each simulated data set contributes the exact chance that its bounds hold the future value,
//! which is far less noisy than a hit or a miss.

mod baseline;
mod counts;
mod fleet;
mod measurements;
mod population;
mod study;

pub use baseline::Baseline;
pub use study::{Layout, Study};

use crate::error::{Error, Result, refuse};
use crate::numeric::random::Stream;
use crate::request::{Method, Request};
use crate::runtime;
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

/// One data set's result for one interval: its three coverages, then its width.
type Outcome = [f64; 4];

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
    runtime::ensure_memory(5 * samples * intervals)?;
    let mut values = vec![[f64::NAN; 4]; samples * intervals];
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
                    outcomes.fill([f64::NAN; 4]);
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
    let own = Request { seed: Some(stream.seed()), ..request.clone() };
    Ok((stream, own))
}

impl Outcomes {
    /// Averages the outcomes. `masses` are the data sets' probabilities if they were enumerated.
    fn summarise(&self, request: &Request, masses: Option<&[f64]>) -> Vec<Coverage> {
        let samples = self.values.len() / self.intervals;
        let summary = |position: usize| {
            let column = self.values[position..].iter().step_by(self.intervals).enumerate();
            let mut kept: Vec<(f64, Outcome)> = column
                .filter(|(_, outcome)| !outcome[0].is_nan())
                .map(|(i, outcome)| (masses.map_or(1.0, |m| m[i]), *outcome))
                .collect();
            let total: f64 = kept.iter().map(|(mass, _)| mass).sum();
            let mean = |f: &dyn Fn(&Outcome) -> f64| {
                kept.iter().map(|(mass, outcome)| mass * f(outcome)).sum::<f64>() / total
            };
            let coverage = [0, 1, 2].map(|k| mean(&|outcome| outcome[k]));
            let standard_errors = [0, 1, 2].map(|k| match masses {
                Some(_) => 0.0,
                None => {
                    (mean(&|outcome| (outcome[k] - coverage[k]).powi(2)) / (total - 1.0)).sqrt()
                }
            });
            kept.sort_unstable_by(|a, b| a.1[3].total_cmp(&b.1[3]));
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
                median_width: median.map_or(f64::NAN, |(_, outcome)| outcome[3]),
                samples: masses.is_none().then_some(samples),
                failed: samples - kept.len(),
            }
        };
        (0..self.intervals).map(summary).collect()
    }
}
