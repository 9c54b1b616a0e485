//! The logistic family.

use super::{Family, Kind, LOCATION_AND_SCALE, LOCATION_SCALE, Measured, Pivot, REAL};
use crate::numeric::standard::Standard;

pub static FAMILY: Family = Family {
    name: "logistic",
    aliases: &["logis"],
    support: REAL,
    parameters: LOCATION_AND_SCALE,
    fixable: None,
    statistic: LOCATION_SCALE,
    pivot: Pivot::None,
    kind: Kind::Measured(Measured::location_scale(false, Standard::Logistic)),
};
