//! A binomial or Poisson count against a future one: the deviance of the two-sample table.

use super::{Discrete, Effort, Estimates, QuantileStatistic, Resampler, Simulate, signed};
use crate::calibration::count_inversion::CountStatistic;
use crate::calibration::{Offer, Question, conditional_counts, count_offers};
use crate::error::Result;
use crate::likelihood::count::{CountLaw, Rate};
use crate::likelihood::glm::Case;
use crate::model::counts::{PlainCounts, has_few_events};
use crate::numeric::lattice::Lattice;
use crate::numeric::random::Stream;
use crate::numeric::special::half_deviance;
use crate::sample::regression::Basis;

#[derive(Debug, Clone)]
pub struct TwoCounts {
    law: &'static dyn CountLaw,
    count: f64,
    size: f64,
    new_sizes: Vec<f64>,
    /// Whether both counts get the continuity correction.
    corrected: bool,
    /// The same model with the correction, if that is wanted.
    twin: Option<Box<Self>>,
}

impl TwoCounts {
    pub fn new(law: &'static dyn CountLaw, count: f64, size: f64, new_sizes: Vec<f64>) -> Self {
        Self { law, count, size, new_sizes, corrected: false, twin: None }
    }

    pub fn with_correction(self) -> Self {
        Self { twin: Some(Box::new(Self { corrected: true, ..self.clone() })), ..self }
    }

    fn adjust(&self, count: f64, size: f64) -> f64 {
        if self.corrected { self.law.corrected(count, size) } else { count }
    }

    fn rate(&self) -> Rate {
        Rate::of(self.adjust(self.count, self.size), self.size)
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
        let misses = if self.law.has_trials() { row(n - x, m - y) } else { 0.0 };
        signed(row(x, y) + misses, y / m - x / n)
    }
}

impl Discrete for TwoCounts {
    fn zeta(&self, point: usize, y: f64) -> Result<f64> {
        Ok(self.zeta_from(self.count, point, y))
    }

    fn mean(&self, point: usize) -> f64 {
        self.new_sizes[point] * self.rate().events
    }

    fn most(&self, point: usize) -> f64 {
        self.law.most(self.new_sizes[point])
    }

    fn fitted(&self, point: usize) -> Result<Lattice> {
        Ok(self.law.lattice(self.new_sizes[point], self.rate()))
    }

    fn estimates(&self) -> Estimates {
        Estimates { coefficients: vec![self.rate().events], ..Estimates::default() }
    }

    fn quantile_statistic_of_plans(&self) -> Option<(QuantileStatistic<'_>, bool)> {
        let case = Case { y: self.count, size: self.size, weight: 1.0, covariates: 0 };
        let build = move || {
            let (family, basis) =
                ((self.law, self.law.response(None)?), Basis::new(None, &mut [], 1.0)?);
            let new = self.new_sizes.iter().map(|&size| (size, self.rate()));
            Ok(Box::new(PlainCounts::new(family, basis, &[(case, self.rate())], new)?) as _)
        };
        Some((QuantileStatistic::new(build), has_few_events(self.law, &[case], 1)))
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        let given_total = |point: usize, y: f64| {
            self.law.given_total(self.size, self.new_sizes[point], self.count + y)
        };
        let statistic =
            CountStatistic { plain: self, corrected: self.twin.as_deref().map(|twin| twin as _) };
        count_offers(conditional_counts::offer(self, question, given_total), statistic, question)
    }
}

impl Simulate for TwoCounts {
    fn points(&self) -> usize {
        self.new_sizes.len()
    }

    fn effort(&self) -> Effort {
        Effort { draw: 100.0, zeta: 100.0 }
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
