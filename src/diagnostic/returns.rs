//! The returns that a fitted life distribution expects in the past periods of a warranty chart.

use crate::analysis::measurements::Measurements;
use crate::error::{Result, refuse};
use crate::request::Side;
use crate::runtime::{checkpoint, ensure_memory};
use crate::targets::NEXT;

impl Measurements<'_> {
    /// The expected returns in each of so many `periods`, if `shipped[i]` units enter service at
    /// the start of period `i`. Ages are in periods, and a return after `max_age` does not count.
    pub fn fitted_returns(
        &self,
        shipped: &[f64],
        periods: usize,
        max_age: f64,
    ) -> Result<Vec<f64>> {
        if max_age.is_nan() || max_age <= 0.0 {
            refuse!(Argument, "`max_age` is {max_age}. It must be positive; Inf means no limit.");
        }
        ensure_memory(periods.saturating_mul(16))?;
        let tally = self.tally()?;
        // With no returns the fitted life is infinite.
        if tally.survivors == tally.units {
            return Ok(vec![0.0; periods]);
        }
        let (alone, axis) = (self.standalone(&NEXT, Side::Upper)?, self.natural_axis());
        let model = alone.is_none().then(|| self.model()).transpose()?;
        let life = match (&alone, &model) {
            (Some(alone), _) => alone.description().distribution(0, alone.theta())?,
            (_, Some(model)) => model.fitted(0),
            _ => unreachable!("an analysis has one model or the other"),
        };
        let working =
            |age: f64| model.as_ref().map_or(axis.working(age), |own| own.working(0, age));
        let cdf = |age: usize| match age {
            0 => 0.0,
            _ => life.tails(working(max_age.min(age as f64))).below,
        };
        let chances = Vec::from_iter((0..periods).map(|age| cdf(age + 1) - cdf(age)));
        let returns = |period: usize| {
            checkpoint(shipped.len())?;
            let by_age = chances[..=period].iter().rev();
            Ok(shipped.iter().zip(by_age).map(|(units, chance)| units * chance).sum())
        };
        (0..periods).map(returns).collect()
    }
}
