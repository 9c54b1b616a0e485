//! The three-parameter Weibull family: a smallest extreme value distribution, generalized by ξ =
//! 1/shape.

use super::parameter::Role;
use super::{Family, Kind, Measured, Pivot, REAL};
use crate::numeric::ends::Ends;
use crate::numeric::standard::Standard;
use crate::statistic::extremes::{Freed, Mode, Tail};

pub static FAMILY: Family = Family {
    name: "weibull3",
    aliases: &["threeparameterweibull", "3pweibull", "weibull3p"],
    support: REAL,
    parameters: &[
        ("shape", Role::InverseXi),
        ("scale", Role::ScaleOverXi),
        ("threshold", Role::SupportEnd),
    ],
    fixable: None,
    statistic: "D is that of the GEV of -x, with the Weibull shape from 1.01 to Inf",
    pivot: Pivot::None,
    kind: Kind::Measured(Measured::generalized(&TAIL)),
};

static TAIL: Tail = Tail {
    base: &Standard::SmallestExtreme,
    // Over 1 the likelihood has no maximum.
    shapes: Ends::new(0.0, 0.99),
    freed: Freed::Location(mode),
    advice: Ends::new(
        "Inf, where the data show no threshold and the distribution is the smallest extreme value. \
         Use \"sev\"",
        "1.01, where the threshold is nearly the least value. The true shape may be under 1, and \
         then any bound with a fitted threshold covers too little. If the threshold is known, \
         subtract it and use \"weibull\"; else use \"nonparametric\"",
    ),
};

fn mode(shape: f64) -> Mode {
    let Mode { place, ln_density } = super::gev::mode(-shape);
    Mode { place: -place, ln_density: ln_density.mirrored() }
}
