//! Checks that warn when the data cannot bear the answer. Each must be quiet on sound data.

pub mod cover;
pub mod dispersion;
pub mod extrapolation;
pub mod lack_of_fit;
pub mod nondetects;
pub mod records;
pub mod residuals;
pub mod rounding;
