//! The Gumbel family of maxima.

use super::{Family, Kind, LOCATION_AND_SCALE, LOCATION_SCALE, Measured, Pivot, REAL};
use crate::numeric::standard::Standard;

pub static FAMILY: Family = Family {
    name: "gumbel",
    aliases: &["lev", "largestextremevalue"],
    support: REAL,
    parameters: LOCATION_AND_SCALE,
    fixable: None,
    statistic: LOCATION_SCALE,
    pivot: Pivot::None,
    kind: Kind::Measured(Measured::location_scale(false, Standard::LargestExtreme)),
};
