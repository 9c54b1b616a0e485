//! On each side, the outer of two calibrations. It covers at least as well as the better one.

use super::{Report, StatisticLaw, Thresholds};
use crate::error::Result;
use crate::numeric::law::Probability;

/// The second of the two is not simulated.
pub struct Outer<A, B>(pub A, pub B);

/// A value is inside as soon as either calibration holds it.
pub fn lower_level(a: Probability, b: Probability) -> Probability {
    if a.above > b.above { a } else { b }
}

impl<A: StatisticLaw, B: StatisticLaw> StatisticLaw for Outer<A, B> {
    fn quantile(&self, point: usize, level: Probability) -> Result<Thresholds> {
        let other = self.1.quantile(point, level)?.at;
        Ok(self.0.quantile(point, level)?.map(|ends| ends.hull(other)))
    }

    fn cdf(&self, point: usize, zeta: f64) -> Result<Probability> {
        Ok(lower_level(self.0.cdf(point, zeta)?, self.1.cdf(point, zeta)?))
    }

    fn report(&self) -> Report {
        self.0.report()
    }
}
