//! What a family of counts supplies.

use super::glm::{Case, Response};
use crate::error::Result;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Probability;
use crate::numeric::random::Stream;
use crate::numeric::taylor::Taylor;
use crate::sample::regression::Link;

/// The mean count for each trial or unit of exposure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rate {
    pub events: f64,
    /// For trials, 1 − `events`, kept apart so that it is not rounded next to 1.
    pub non_events: f64,
}

impl Rate {
    /// The rate of `count` in `size`.
    pub fn of(count: f64, size: f64) -> Self {
        Self { events: count / size, non_events: (size - count) / size }
    }

    /// For trials, the chance of an event.
    pub fn chance(self) -> Probability {
        Probability { below: self.events, above: self.non_events }
    }
}

impl From<Probability> for Rate {
    fn from(chance: Probability) -> Self {
        Self { events: chance.below, non_events: chance.above }
    }
}

pub trait CountResponse: Response {
    fn rate(&self, eta: f64) -> Rate;

    /// The logs of the rates of events and, for trials, of non-events.
    fn ln_rates(&self, eta: f64) -> [Taylor; 2];

    /// The linear predictor that fits a count exactly.
    fn saturated_predictor(&self, case: Case) -> f64;

    /// Whether the totals X′y are sufficient under this link.
    fn is_canonical(&self) -> bool;
}

/// A distribution of counts in a size, which is a number of trials or an exposure.
pub trait CountLaw: Sync + std::fmt::Debug {
    fn has_trials(&self) -> bool;

    fn response(&self, link: Option<Link>) -> Result<&'static dyn CountResponse>;

    fn lattice(&self, size: f64, rate: Rate) -> Lattice;

    /// The chance of at most `count`, which is less than the largest count.
    fn at_most(&self, size: f64, rate: Rate, count: f64) -> Probability;

    fn draw(&self, size: f64, rate: Rate, stream: &mut Stream) -> f64;

    fn variance(&self, size: f64, rate: Rate) -> f64;

    /// The distribution of the count in `new_size`, given its `total` with the count in `size`.
    fn given_total(&self, size: f64, new_size: f64, total: f64) -> Lattice;

    /// The largest count in this size.
    fn most(&self, size: f64) -> f64 {
        if self.has_trials() || size == 0.0 { size } else { f64::INFINITY }
    }

    /// The continuity correction: 0 becomes ½, and a full count loses ½.
    fn corrected(&self, count: f64, size: f64) -> f64 {
        count.max(0.5).min(self.most(size) - 0.5)
    }
}

/// A row of the data with its fit.
#[derive(Debug, Clone, Copy)]
pub struct FittedRow {
    /// Its place in the user's data.
    pub position: usize,
    pub case: Case,
    pub rate: Rate,
    /// How much one of its counts moves its own fitted mean.
    pub leverage: f64,
}
