//! The range of a parameter or of the values.

use crate::error::{Result, refuse, show};
use crate::numeric::special::softplus;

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
