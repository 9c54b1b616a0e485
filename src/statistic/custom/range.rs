//! The range of a parameter or of the values.

use super::CustomFamily;
use crate::error::{Result, refuse, show};
use crate::numeric::special::softplus;
use crate::sample::Sample;

/// An open interval, with a map from it onto the whole line.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
}

impl Range {
    pub fn new((lower, upper): (f64, f64)) -> Result<Self> {
        if lower < upper {
            return Ok(Self { lower, upper });
        }
        refuse!(
            Argument,
            "The range from {} to {} is empty. Give the lower end first.",
            show(lower),
            show(upper)
        )
    }

    pub fn holds(&self, x: f64) -> bool {
        x > self.lower && x < self.upper
    }

    pub fn is_whole_line(&self) -> bool {
        self.ends() == (false, false)
    }

    fn ends(&self) -> (bool, bool) {
        (self.lower.is_finite(), self.upper.is_finite())
    }

    pub fn free(&self, x: f64) -> f64 {
        let (from_lower, to_upper) =
            ((x - self.lower).max(0.0).ln(), (self.upper - x).max(0.0).ln());
        match self.ends() {
            (false, false) => x,
            (true, false) => from_lower,
            (false, true) => -to_upper,
            (true, true) => from_lower - to_upper,
        }
    }

    pub fn bounded(&self, u: f64) -> f64 {
        match self.ends() {
            (false, false) => u,
            (true, false) => self.lower + u.exp(),
            (false, true) => self.upper - (-u).exp(),
            (true, true) => self.lower + (self.upper - self.lower) / (1.0 + (-u).exp()),
        }
    }

    /// The log of the derivative of [`Range::bounded`].
    pub fn ln_slope(&self, u: f64) -> f64 {
        match self.ends() {
            (false, false) => 0.0,
            (true, false) => u,
            (false, true) => -u,
            (true, true) => (self.upper - self.lower).ln() - softplus(u) - softplus(-u),
        }
    }
}

/// Refuses the first row of the `sample` that is impossible in this `support`.
pub fn check_support(sample: Sample, support: Range) -> Result<()> {
    if let Some(row) =
        sample.rows().find(|row| row.upper <= support.lower || row.lower >= support.upper)
    {
        refuse!(
            Data,
            "`x` is {} at position {}, outside the family's support. Correct the value or the \
             support.",
            show(if row.upper <= support.lower { row.upper } else { row.lower }),
            row.position + 1
        );
    }
    Ok(())
}

/// One parameter's search coordinate: zero at the ML fit, in standard errors from one observation.
#[derive(Debug, Clone, Copy)]
pub struct Coordinate {
    pub range: Range,
    pub centre: f64,
    pub unit: f64,
}

impl Coordinate {
    /// Those of a `family` before it is fitted, which are zero at its `start`.
    pub fn all(family: &dyn CustomFamily, start: &[f64]) -> Result<Vec<Self>> {
        let mut coordinates = Vec::new();
        for (index, &value) in start.iter().enumerate() {
            let range = Range::new(family.range(index))?;
            if !range.holds(value) {
                refuse!(
                    Argument,
                    "`start` is {} at position {}, outside that parameter's range. Start inside \
                     it.",
                    show(value),
                    index + 1
                );
            }
            let unit = if range.is_whole_line() && value != 0.0 { value.abs() } else { 1.0 };
            coordinates.push(Self { range, centre: range.free(value), unit });
        }
        Ok(coordinates)
    }

    pub fn parameter(&self, place: f64) -> f64 {
        self.range.bounded(self.centre + self.unit * place)
    }
}
