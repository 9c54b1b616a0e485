//! The Weibull family: log y is smallest extreme value.

use super::{
    Family, Kind, LOCATION_SCALE, Measured, POSITIVE, Pivot, SHAPE_AND_SCALE, fit_numerically,
};
use crate::error::Result;
use crate::numeric::standard::Standard;
use crate::statistic::{Model, Problem, known_shape};

pub static FAMILY: Family = Family {
    name: "weibull",
    aliases: &[],
    support: POSITIVE,
    parameters: SHAPE_AND_SCALE,
    fixable: Some("shape"),
    statistic: LOCATION_SCALE,
    pivot: Pivot::WhenFixed("with shape k known, y^k / mean(x^k) ~ F(2, 2n)"),
    kind: Kind::Measured(Measured {
        fit,
        ..Measured::location_scale(true, Standard::SmallestExtreme)
    }),
};

fn fit(family: &Measured, problem: &Problem) -> Result<Model<'static>> {
    match problem.fixed {
        Some(shape) => known_shape::fit(problem, 1.0, shape),
        None => fit_numerically(family, problem),
    }
}
