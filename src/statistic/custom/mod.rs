//! A family of the user's own, profiled and bootstrapped numerically.

mod profile;
mod range;
mod rows;

use super::{
    Continuous, Effort, Estimates, Model, Problem, QuantileStatistic, Resampler, Simulate,
};
use crate::calibration::{Offer, Question, general_offers};
use crate::error::{Result, refuse, show};
use crate::numeric::law::{Law, Probability};
use crate::numeric::random::Stream;
use crate::numeric::tabulated::Tabulated;
use profile::Profile;
pub use range::{Coordinate, Range, check_support};
use rows::CustomRows;

/// A continuous family defined by its density and a way to draw from it.
///
/// The support must not depend on the parameters, and the log density must be smooth in them.
///
/// ```
/// use lrpredict::{CustomFamily, Measurements, Request, Result, Sample, Stream};
///
/// struct Rayleigh;
///
/// impl CustomFamily for Rayleigh {
///     fn start(&self, data: &[f64]) -> Result<Vec<f64>> {
///         Ok(vec![data[0]])
///     }
///     fn varied(&self) -> usize {
///         0
///     }
///     fn log_density(&self, x: f64, p: &[f64]) -> Result<f64> {
///         Ok((x / (p[0] * p[0])).ln() - 0.5 * (x / p[0]).powi(2))
///     }
///     fn fill(&self, p: &[f64], stream: &mut Stream, draws: &mut [f64]) -> Result<()> {
///         draws.fill_with(|| p[0] * (2.0 * stream.exponential()).sqrt());
///         Ok(())
///     }
///     fn support(&self) -> (f64, f64) {
///         (0.0, f64::INFINITY)
///     }
/// }
///
/// let analysis = Measurements::custom(&Rayleigh, Sample::new(&[1.2, 2.9, 0.7, 1.8, 2.2]));
/// let interval = &analysis.predict(&Request::default())?.intervals[0];
/// assert!(interval.lower < 0.7 && interval.upper > 2.9);
/// # Ok::<(), lrpredict::Error>(())
/// ```
pub trait CustomFamily: Sync {
    /// Parameters near the ML fit of `data`, inside their ranges. It is called first.
    fn start(&self, data: &[f64]) -> Result<Vec<f64>>;

    /// The position of the mean-like parameter that the full model frees for the future value.
    fn varied(&self) -> usize;

    /// The log density. It may be −∞ or NaN where the parameters are impossible.
    fn log_density(&self, x: f64, parameters: &[f64]) -> Result<f64>;

    /// Fills `draws` with independent values.
    fn fill(&self, parameters: &[f64], stream: &mut Stream, draws: &mut [f64]) -> Result<()>;

    /// The open interval that values lie in.
    fn support(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The open interval that a parameter lies in. State it: a search that strays into
    /// impossible values where the formula is still finite can end at a wrong maximum.
    fn range(&self, _parameter: usize) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The log density of all of `x` under the first set of parameters, then under the second, and
    /// so on. The engine calls only this; override it if calls are costly.
    fn log_densities(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        sets.iter().flat_map(|set| x.iter().map(move |&x| self.log_density(x, set))).collect()
    }

    /// Whether [`cdf`](Self::cdf) is given. The family then takes censoring, late entry, ages and
    /// fleets, and all its bounds come from the quantile statistic.
    fn has_cdf(&self) -> bool {
        false
    }

    /// The chance of at most `x`, which lies in the support.
    fn cdf(&self, _x: f64, _parameters: &[f64]) -> Result<f64> {
        refuse!(Callback, "The family says that it has a cdf, but gives none. Implement `cdf`.")
    }

    /// The same for several values and sets, as [`log_densities`](Self::log_densities) is.
    fn cdfs(&self, x: &[f64], sets: &[Vec<f64>]) -> Result<Vec<f64>> {
        sets.iter().flat_map(|set| x.iter().map(move |&x| self.cdf(x, set))).collect()
    }
}

struct Custom<'a> {
    /// Holds the data and is centred on their ML fit.
    profile: Profile<'a>,
    parameters: Vec<f64>,
    support: Range,
    /// A working value is y on the support's free scale, standardised by the data.
    location: f64,
    scale: f64,
    law: Tabulated,
}

pub fn fit<'a>(problem: &Problem<'a>, family: &'a dyn CustomFamily) -> Result<Model<'a>> {
    crate::runtime::ensure_memory(32 * problem.tally.units as usize)?;
    let data: Vec<f64> = problem
        .sample
        .rows()
        .flat_map(|row| std::iter::repeat_n(row.lower, row.weight as usize))
        .collect();
    let start = family.start(&data)?;
    let support = Range::new(family.support())?;
    check_support(problem.sample, support)?;
    if start.len() > 1 {
        problem.require_spread(start.len())?;
    }
    let free = || data.iter().map(|&x| support.free(x));
    let location = free().map(|x| x / data.len() as f64).sum::<f64>();
    let spread = free().map(|x| (x - location).abs() / data.len() as f64).sum::<f64>();
    let scale = if spread > 0.0 { spread } else { 1.0 };
    let profile = Profile::fit(family, data, &start)?;
    let parameters = profile.centre();

    let free_nodes = || Tabulated::nodes().map(|w| location + scale * w);
    let inside: Vec<f64> =
        free_nodes().map(|u| support.bounded(u)).filter(|&y| support.holds(y)).collect();
    let mut densities =
        profile.log_densities(&inside, std::slice::from_ref(&parameters))?.into_iter();
    let law = Tabulated::new(free_nodes().map(|u| {
        let ln_density = support.holds(support.bounded(u)).then(|| densities.next()).flatten();
        let density = ln_density.map_or(0.0, |value| scale * (value + support.ln_slope(u)).exp());
        if density.is_finite() { density } else { 0.0 }
    }));
    if (law.total() - 1.0).abs() > 0.02 {
        refuse!(
            Argument,
            "The fitted density integrates to {:.3}, not 1. `log_density` must return the log of a \
             continuous density with its constant, on the stated support.",
            law.total()
        );
    }
    Ok(Box::new(Custom { profile, parameters, support, location, scale, law }))
}

impl Continuous for Custom<'_> {
    fn zeta(&self, point: usize, w: f64) -> Result<f64> {
        let y = self.value(point, w);
        if self.support.holds(y) { self.profile.zeta(y) } else { Ok(f64::INFINITY.copysign(w)) }
    }

    fn value(&self, _: usize, w: f64) -> f64 {
        self.support.bounded(self.location + self.scale * w)
    }

    fn working(&self, _: usize, y: f64) -> f64 {
        (self.support.free(y) - self.location) / self.scale
    }

    fn fitted(&self, _: usize) -> Box<dyn Law + '_> {
        Box::new(&self.law)
    }

    fn limit(&self, point: usize, w: f64) -> Result<f64> {
        let y = self.value(point, w);
        if self.support.holds(y) { self.profile.limit(y) } else { Ok(f64::INFINITY.copysign(w)) }
    }

    fn estimates(&self) -> Estimates {
        Estimates { coefficients: self.parameters.clone(), ..Estimates::default() }
    }

    fn future_at(&self, point: usize, p: Probability) -> f64 {
        self.value(point, self.law.quantile(p))
    }

    fn is_monotone(&self) -> bool {
        false
    }

    fn quantile_statistic(&self) -> Option<QuantileStatistic<'_>> {
        Some(QuantileStatistic::new(|| Ok(Box::new(CustomRows::new(self)))))
    }

    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>> {
        general_offers(self, question)
    }
}

impl Simulate for Custom<'_> {
    fn points(&self) -> usize {
        1
    }

    fn footprint(&self) -> usize {
        16 * self.profile.data.len()
    }

    fn effort(&self) -> Effort {
        // Some hundreds of calls of the density, each perhaps into an interpreter.
        Effort { draw: 1e4, zeta: 1e5 + 1e3 * self.profile.data.len() as f64 }
    }

    fn resampler(&self) -> Box<dyn Resampler + '_> {
        Box::new(Replicates { model: self, current: self.profile.clone() })
    }
}

struct Replicates<'a> {
    model: &'a Custom<'a>,
    current: Profile<'a>,
}

impl Custom<'_> {
    fn fill(&self, parameters: &[f64], stream: &mut Stream, draws: &mut [f64]) -> Result<()> {
        self.profile.family.fill(parameters, stream, draws)?;
        let Range { lower, upper } = self.support;
        if let Some(&draw) = draws.iter().find(|draw| !(lower..=upper).contains(draw)) {
            refuse!(
                Callback,
                "`random` returned {}, which is outside the support. It must draw from the same \
                 distribution as `log_density`.",
                show(draw)
            );
        }
        Ok(())
    }
}

impl Resampler for Replicates<'_> {
    fn redraw(&mut self, stream: &mut Stream) -> Result<()> {
        self.model.fill(&self.model.parameters, stream, &mut self.current.data)
    }

    fn future(&mut self, _: usize, stream: &mut Stream) -> Result<f64> {
        let mut draw = [0.0];
        self.model.fill(&self.model.parameters, stream, &mut draw).map(|()| draw[0])
    }

    fn zeta(&mut self, _: usize, future: f64) -> Result<f64> {
        self.current.zeta(future)
    }
}
