//! The parts that models of the quantile statistic are built from.
//!
//! Each row depends on the parameters through a few linear [`predictors`]. A model writes one row's
//! log likelihood and the future's cdf in dual numbers of those, and gets every derivative from
//! that. For lives and measurements a [`distribution`] is all there is to write: [`censored`] adds
//! every kind of censoring, late entry and the draws.

pub mod binomial_sum;
pub mod censored;
pub mod counts;
pub mod distribution;
pub mod empty_groups;
pub mod failures;
pub mod predictors;
pub mod values;
