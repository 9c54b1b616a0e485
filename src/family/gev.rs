//! The generalized extreme value family, of maxima: the Gumbel with a shape.

use super::parameter::Role;
use super::{Family, Kind, Measured, Pivot, REAL};
use crate::numeric::ends::Ends;
use crate::numeric::standard::Standard;
use crate::numeric::taylor::Taylor;
use crate::statistic::extremes::{Freed, Mode, Tail};

pub static FAMILY: Family = Family {
    name: "gev",
    aliases: &["generalizedextremevalue", "generalisedextremevalue"],
    support: REAL,
    parameters: &[("location", Role::Location), ("scale", Role::Scale), ("shape", Role::Xi)],
    fixable: Some("shape"),
    statistic: "D = 2 (max [l(x) - log(scale) + (1 + shape)(log(1 + shape) - 1)] - max l(x, y)), \
                with the shape from -0.99 to 2",
    pivot: Pivot::None,
    kind: Kind::Measured(Measured::generalized(&TAIL)),
};

static TAIL: Tail = Tail {
    base: &Standard::LargestExtreme,
    // Under −1 the likelihood has no maximum.
    shapes: Ends::new(-0.99, 2.0),
    freed: Freed::Location(mode),
    advice: Ends::new(
        "-0.99, where the data end abruptly at their top. Check that they are not capped, or use \
         \"sev\"",
        "2, a tail too heavy to estimate. Check the largest values, or analyse their logs",
    ),
};

pub(super) fn mode(shape: f64) -> Mode {
    let (rise, ln_rise) = (1.0 + shape, shape.ln_1p());
    Mode { place: -ln_rise, ln_density: Taylor::new(rise * (ln_rise - 1.0), ln_rise, 1.0 / rise) }
}
