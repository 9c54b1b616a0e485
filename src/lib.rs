//! Prediction intervals by inverting a likelihood ratio statistic.
//!
//! The method is that of Tian, Nordman and Meeker, *Constructing Prediction Intervals Using the
//! Likelihood Ratio Statistic*. The data and a future value share their parameters in a reduced
//! model; a full model frees the future value's mean. The values that the reduced model does not
//! reject form the interval.
//!
//! | To predict | Use |
//! |---|---|
//! | a life, strength or concentration | [`Measurements`] |
//! | a count | [`Counts`] |
//! | how many units in service will fail | [`Fleet`] |
//!
//! Each takes a [`Request`] and returns a [`Prediction`], and each can measure its own coverage.
//! [`Study`] measures coverage at parameters of your choice.
//!
//! ```
//! use lrpredict::{Family, Measurements, Request, Sample, Side};
//!
//! let lives = [18.0, 29.0, 42.0, 46.0, 52.0, 56.0, 68.0, 69.0, 93.0, 128.0];
//! let request = Request::recommended().side(Side::Lower);
//! let analysis = Measurements::new(Family::named("weibull")?, Sample::new(&lives));
//! let prediction = analysis.predict(&request)?;
//! println!("The next unit lasts at least {:.1}.", prediction.intervals[0].lower);
//! # Ok::<(), lrpredict::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

mod analysis;
mod calibration;
mod coverage;
mod data_checks;
mod diagnostic;
mod display;
mod error;
mod family;
mod likelihood;
mod model;
mod numeric;
mod prediction;
mod profile;
mod request;
mod runtime;
mod sample;
mod statistic;
mod structure;
mod targets;
mod warning;

pub use analysis::counts::Counts;
pub use analysis::fleet::Fleet;
pub use analysis::measurements::Measurements;
pub use coverage::{Baseline, Coverage, Estimate, Layout, Shift, Study, Trial};
pub use data_checks::records;
pub use diagnostic::likelihood::LogLikelihood;
pub use diagnostic::positions::Position;
pub use error::{Error, Result};
pub use family::{Compared, Family, Feature};
pub use numeric::random::Stream;
pub use prediction::{Guarantee, Interval, Prediction};
pub use request::{Method, Request, Side};
pub use runtime::Control;
pub use sample::Sample;
pub use sample::at_risk::Shipments;
pub use sample::batches::{BatchLabels, Batches};
pub use sample::regression::{Design, Link, Regression};
pub use sample::scheme::Censoring;
pub use statistic::custom::CustomFamily;
pub use structure::*;
pub use targets::Target;
pub use warning::Warning;
