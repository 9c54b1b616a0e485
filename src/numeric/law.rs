//! Continuous distributions, with both tails kept to full relative accuracy.

use super::root;
use super::special::ln_one_minus_exp;

/// A quantile is found to this share of the first step of its search.
const QUANTILE_TOLERANCE: f64 = 1e-15;
/// A smaller tail may underflow, so its quantile is searched for on the log scale.
const LEAST_TAIL: f64 = 1e-300;
/// The first step of that search, as a share of where it starts.
const FIRST_STEP: f64 = 1e-3;

/// A probability with its complement, so that neither is rounded next to 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Probability {
    pub below: f64,
    pub above: f64,
}

impl Probability {
    pub const HALF: Self = Self { below: 0.5, above: 0.5 };

    pub fn below(below: f64) -> Self {
        Self { below, above: 1.0 - below }
    }

    pub fn above(above: f64) -> Self {
        Self::below(above).flip()
    }

    pub fn flip(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// The smaller of two, judged by their complements, which keep their digits at high levels.
    pub fn min(self, other: Self) -> Self {
        if self.above > other.above { self } else { other }
    }

    pub fn ln_below(self) -> f64 {
        if self.below < 0.5 { self.below.ln() } else { (-self.above).ln_1p() }
    }

    pub fn ln_above(self) -> f64 {
        self.flip().ln_below()
    }

    /// The mass between this cumulative probability and a later one.
    pub fn up_to(self, later: Self) -> f64 {
        if later.below < self.above { later.below - self.below } else { self.above - later.above }
    }
}

/// The logs of the mass below and above a point.
#[derive(Debug, Clone, Copy)]
pub struct LogTails {
    pub below: f64,
    pub above: f64,
}

impl LogTails {
    pub fn from_below(below: f64) -> Self {
        Self { below: below.min(0.0), above: ln_one_minus_exp(below) }
    }

    pub fn from_above(above: f64) -> Self {
        Self::from_below(above).flip()
    }

    pub fn flip(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    pub fn exp(self) -> Probability {
        Probability { below: self.below.exp(), above: self.above.exp() }
    }
}

/// A continuous distribution on the real line.
pub trait Law {
    fn ln_tails(&self, x: f64) -> LogTails;

    /// The quantile, or NaN if the tails cannot be computed.
    fn quantile(&self, p: Probability) -> f64;

    fn tails(&self, x: f64) -> Probability {
        self.ln_tails(x).exp()
    }
}

impl<L: Law + ?Sized> Law for &L {
    fn ln_tails(&self, x: f64) -> LogTails {
        (**self).ln_tails(x)
    }

    fn quantile(&self, p: Probability) -> f64 {
        (**self).quantile(p)
    }
}

impl<L: Law + ?Sized> Law for Box<L> {
    fn ln_tails(&self, x: f64) -> LogTails {
        (**self).ln_tails(x)
    }

    fn quantile(&self, p: Probability) -> f64 {
        (**self).quantile(p)
    }
}

/// Finds a quantile from the smaller tail, searching from `guess` in steps of `step`.
pub fn solve_quantile(law: &impl Law, p: Probability, guess: f64, step: f64) -> f64 {
    if p.below <= 0.0 || p.above <= 0.0 {
        return f64::INFINITY.copysign(p.below - p.above);
    }
    let target = p.below.min(p.above).ln();
    let excess = |x: f64| {
        let tails = law.ln_tails(x);
        Ok(if p.below < p.above { tails.below - target } else { target - tails.above })
    };
    root::increasing(excess, guess, step, QUANTILE_TOLERANCE * step).unwrap_or(f64::NAN)
}

/// A distribution restricted to values above `floor`.
pub struct Truncated<L> {
    pub law: L,
    pub floor: f64,
}

impl<L: Law> Law for Truncated<L> {
    fn ln_tails(&self, x: f64) -> LogTails {
        let survival = |x: f64| self.law.ln_tails(x).above;
        LogTails::from_above(survival(x.max(self.floor)) - survival(self.floor))
    }

    fn quantile(&self, p: Probability) -> f64 {
        let start = self.law.tails(self.floor);
        let above = start.above * p.above;
        if above > LEAST_TAIL {
            let below = start.below + start.above * p.below;
            self.law.quantile(Probability { below, above }).max(self.floor)
        } else {
            solve_quantile(self, p, self.floor, FIRST_STEP * self.floor.abs().max(1.0))
        }
    }
}
