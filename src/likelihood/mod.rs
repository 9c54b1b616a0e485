//! Likelihoods and their maximisation, shared by the statistics.

pub mod bent;
pub mod cohort;
pub mod count;
pub mod fitter;
pub mod gamma_link;
pub mod glm;
pub mod hazard;
pub mod mixing;
pub mod ml;
pub mod table;
