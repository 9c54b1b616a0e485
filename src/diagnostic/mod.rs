//! Checks of an analysis against its data.

pub mod positions;
