//! Calls from the engine back into R.
//!
//! Each R function catches its own errors and interrupts, keeps the condition for the caller to
//! signal, and returns `NULL`. extendr evaluates it in a top-level context, so nothing can jump
//! over Rust frames.

use crate::fields::Fields;
use extendr_api::prelude::*;
use lrpredict::{CustomFamily, Error, Result, Stream};
use std::sync::OnceLock;
use std::thread::ThreadId;
use std::time::Instant;

/// An R function that may be held by any thread but called only by R's.
struct RFunction {
    function: Robj,
    thread: ThreadId,
}

// SAFETY: `call` is the only access, and it refuses every thread but the one that made the value.
// That thread also drops it: the engine's helper threads end their work before a call returns.
unsafe impl Send for RFunction {}
unsafe impl Sync for RFunction {}

impl RFunction {
    fn new(function: Robj) -> Self {
        Self { function, thread: std::thread::current().id() }
    }

    fn call(&self, arguments: impl FnOnce() -> Pairlist) -> Result<Robj> {
        assert_eq!(std::thread::current().id(), self.thread, "R was called from another thread");
        self.function
            .call(arguments())
            .ok()
            .filter(|value| !value.is_null())
            .ok_or(Error::Interrupted)
    }
}

/// A monitor that calls `poll(share, seconds)`, which checks for Ctrl-C and shows progress.
pub fn monitor(poll: Robj) -> impl Fn(f64) -> bool + Send + Sync + 'static {
    let (poll, start) = (RFunction::new(poll), Instant::now());
    move |share| poll.call(|| pairlist!(share, start.elapsed().as_secs_f64())).is_ok()
}

/// What the R side learns from the data when it evaluates `start`.
#[derive(Default)]
struct Setup {
    varied: usize,
    support: (f64, f64),
    ranges: Vec<(f64, f64)>,
}

/// A family made by `lr_family()`, reached through `callback(task, x, parameters)`.
pub struct RFamily {
    callback: RFunction,
    has_cdf: bool,
    setup: OnceLock<Setup>,
}

impl RFamily {
    pub fn new(callback: &Robj, has_cdf: bool) -> Self {
        Self { callback: RFunction::new(callback.clone()), has_cdf, setup: OnceLock::new() }
    }

    fn call(&self, task: &str, x: &[f64], parameters: &[f64]) -> Result<Robj> {
        self.callback.call(|| pairlist!(task, x, parameters))
    }

    fn setup(&self) -> &Setup {
        self.setup.get().expect("the engine calls `start` first")
    }
}

impl CustomFamily for RFamily {
    fn start(&self, data: &[f64]) -> Result<Vec<f64>> {
        let fields = Fields::new(&self.call("start", data, &[])?.as_list().unwrap_or_default());
        let numbers = |name: &str| fields.required(name, Fields::numbers);
        let (lower, upper, support) = (numbers("lower")?, numbers("upper")?, numbers("support")?);
        let varied = fields.required("varied", Fields::whole)? - 1;
        self.setup.get_or_init(|| Setup {
            varied,
            support: (support[0], support[1]),
            ranges: lower.iter().copied().zip(upper.iter().copied()).collect(),
        });
        Ok(numbers("start")?.to_vec())
    }

    fn varied(&self) -> usize {
        self.setup().varied
    }

    fn support(&self) -> (f64, f64) {
        self.setup().support
    }

    fn range(&self, parameter: usize) -> (f64, f64) {
        self.setup().ranges[parameter]
    }

    fn log_density(&self, x: f64, parameters: &[f64]) -> Result<f64> {
        Ok(self.log_densities(&[x], &[parameters.to_vec()])?[0])
    }

    fn log_densities(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.call("log_density", x, &sets.concat())?.as_real_vector().unwrap_or_default())
    }

    fn has_cdf(&self) -> bool {
        self.has_cdf
    }

    fn cdf(&self, x: f64, parameters: &[f64]) -> Result<f64> {
        Ok(self.cdfs(&[x], &[parameters.to_vec()])?[0])
    }

    fn cdfs(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(self.call("cdf", x, &sets.concat())?.as_real_vector().unwrap_or_default())
    }

    /// R draws from its own generator, which the R side seeds.
    fn fill(&self, parameters: &[f64], _: &mut Stream, draws: &mut [f64]) -> Result<()> {
        let values = self.call("random", &[draws.len() as f64], parameters)?;
        draws.copy_from_slice(values.as_real_slice().unwrap_or_default());
        Ok(())
    }
}
