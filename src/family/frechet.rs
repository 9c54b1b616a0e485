//! The Fréchet family: log y is Gumbel.

use super::{Family, Kind, LOCATION_SCALE, Measured, POSITIVE, Pivot, SHAPE_AND_SCALE};
use crate::numeric::standard::Standard;

pub static FAMILY: Family = Family {
    name: "frechet",
    aliases: &["inverseweibull"],
    support: POSITIVE,
    parameters: SHAPE_AND_SCALE,
    fixable: None,
    statistic: LOCATION_SCALE,
    pivot: Pivot::None,
    kind: Kind::Measured(Measured::location_scale(true, Standard::LargestExtreme)),
};
