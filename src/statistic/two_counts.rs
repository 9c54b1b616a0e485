//! A binomial or Poisson count against a future one: the deviance of the two-sample table.

use super::{Discrete, Estimates, Resampler, Simulate, signed};
use crate::error::Result;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Probability;
use crate::numeric::random::Stream;
use crate::numeric::special::half_deviance;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CountLaw {
    Binomial,
    Poisson,
}

impl CountLaw {
    /// The largest count in this many trials or this much exposure.
    pub fn most(self, size: f64) -> f64 {
        if self == Self::Binomial || size == 0.0 { size } else { f64::INFINITY }
    }

    /// The continuity correction: 0 becomes ½, and a full count loses ½.
    pub fn corrected(self, count: f64, size: f64) -> f64 {
        count.max(0.5).min(self.most(size) - 0.5)
    }

    /// The law of a count whose mean for each unit of size is `rate.below`.
    pub fn lattice(self, size: f64, rate: Probability) -> Lattice {
        match self {
            Self::Binomial => Lattice::binomial(size, rate),
            Self::Poisson => Lattice::poisson(size * rate.below),
        }
    }

    pub fn draw(self, size: f64, rate: Probability, stream: &mut Stream) -> f64 {
        match self {
            Self::Binomial => stream.binomial(size, rate),
            Self::Poisson => stream.poisson(size * rate.below),
        }
    }

    pub fn variance(self, size: f64, rate: Probability) -> f64 {
        size * rate.below * if self == Self::Binomial { rate.above } else { 1.0 }
    }
}

/// The rate of `count` in `size`.
pub fn rate(count: f64, size: f64) -> Probability {
    Probability { below: count / size, above: (size - count) / size }
}

#[derive(Debug, Clone)]
pub struct TwoCounts {
    pub law: CountLaw,
    pub count: f64,
    pub size: f64,
    pub new_sizes: Vec<f64>,
    /// Whether both counts get the continuity correction.
    pub corrected: bool,
}

impl TwoCounts {
    fn adjust(&self, count: f64, size: f64) -> f64 {
        if self.corrected { self.law.corrected(count, size) } else { count }
    }

    fn rate(&self) -> Probability {
        rate(self.adjust(self.count, self.size), self.size)
    }

    fn zeta_from(&self, count: f64, point: usize, future: f64) -> f64 {
        let (n, m) = (self.size, self.new_sizes[point]);
        if m == 0.0 {
            return 0.0;
        }
        let (x, y) = (self.adjust(count, n), self.adjust(future, m));
        let row = |x: f64, y: f64| {
            half_deviance(x, (x + y) * (n / (n + m))) + half_deviance(y, (x + y) * (m / (n + m)))
        };
        let misses = if self.law == CountLaw::Binomial { row(n - x, m - y) } else { 0.0 };
        signed(row(x, y) + misses, y / m - x / n)
    }
}

impl Discrete for TwoCounts {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        Ok(self.zeta_from(self.count, point, y))
    }

    fn mean(&self, point: usize) -> f64 {
        self.new_sizes[point] * self.rate().below
    }

    fn most(&self, point: usize) -> f64 {
        self.law.most(self.new_sizes[point])
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Ok(self.law.lattice(self.new_sizes[point], self.rate()))
    }

    fn estimates(&self) -> Estimates {
        Estimates { coefficients: vec![self.rate().below], ..Estimates::default() }
    }

    fn conditional(&self, point: usize, y: f64) -> Option<Lattice> {
        let (n, m, total) = (self.size, self.new_sizes[point], self.count + y);
        Some(match self.law {
            CountLaw::Binomial => Lattice::hypergeometric(m, n, total),
            CountLaw::Poisson => {
                Lattice::binomial(total, Probability { below: m / (n + m), above: n / (n + m) })
            }
        })
    }
}

impl Simulate for TwoCounts {
    fn points(&self) -> usize {
        self.new_sizes.len()
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates { model: self, count: 0.0 })
    }
}

struct Replicates<'a> {
    model: &'a TwoCounts,
    count: f64,
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        self.count = self.model.law.draw(self.model.size, self.model.rate(), stream);
        Ok(())
    }

    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64> {
        Ok(self.model.law.draw(self.model.new_sizes[point], self.model.rate(), stream))
    }

    fn zeta(&mut self, point: usize, future: f64) -> Result<f64> {
        Ok(self.model.zeta_from(self.count, point, future))
    }
}
