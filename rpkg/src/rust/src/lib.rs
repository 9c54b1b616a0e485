//! The bridge from R lists to the engine and back. It holds no statistics.

mod callbacks;
mod fields;
mod input;
mod output;
mod request;
mod structure;
mod tasks;

use extendr_api::prelude::*;
use fields::Fields;
use lrpredict::Control;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// `R CMD check` allows two threads.
fn thread_limit(threads: Option<f64>) -> Option<usize> {
    let is_set = |name: &str| {
        std::env::var_os(name)
            .is_some_and(|value| !value.is_empty() && !value.eq_ignore_ascii_case("false"))
    };
    let threads = threads.map(|threads| threads as usize);
    if is_set("_R_CHECK_LIMIT_CORES_") || is_set("_R_CHECK_PACKAGE_NAME_") {
        Some(threads.unwrap_or(2).min(2))
    } else {
        threads
    }
}

/// Runs one task. Errors and panics come back as values, because extendr would use their text as
/// a format string.
#[extendr]
fn call_engine(task: &str, spec: List, request: List, threads: Robj, poll: Robj) -> Robj {
    let job = || {
        let (spec, request) = (Fields::new(&spec), Fields::new(&request));
        let mut control = Control::default().monitor(callbacks::monitor(poll));
        // R functions may be called only from R's own thread.
        if let Some(threads) =
            spec.function("callback")?.map(|_| 1).or_else(|| thread_limit(threads.as_real()))
        {
            control = control.threads(threads);
        }
        control.run(|| tasks::run(task, &spec, &request))
    };
    match catch_unwind(AssertUnwindSafe(job)) {
        Ok(Ok(value)) => value,
        Ok(Err(error)) => output::error(&error),
        Err(panic) => output::panic(&*panic),
    }
}

extendr_module! {
    mod lrpredict;
    fn call_engine;
}
