//! What to compute: levels, sides, the calibration and the thing to predict.

use crate::error::{Result, refuse, show};
use crate::numeric::ends::Ends;
use crate::numeric::law::Probability;

const MAX_REPLICATES: usize = 100_000_000;

/// Which bounds to find.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// Two bounds, each missed equally often.
    #[default]
    EqualTails,
    /// Two bounds at which the statistic D is equal.
    Region,
    /// A lower bound; the upper end is the end of the support.
    Lower,
    /// An upper bound; the lower end is the end of the support.
    Upper,
}

impl Side {
    /// The cumulative probabilities of the two bounds. An open end has 0 or 1.
    pub(crate) fn tails(self, level: Probability) -> Ends<Probability> {
        let half = Probability::below(0.5 * level.above);
        match self {
            Self::EqualTails | Self::Region => Ends::new(half, half.flip()),
            Self::Lower => Ends::new(level.flip(), Probability::above(0.0)),
            Self::Upper => Ends::new(Probability::below(0.0), level),
        }
    }

    /// The level at which a value lies on a bound, from the chances of one `at_most` as large and
    /// of one `at_least` as large. It undoes [`Side::tails`].
    pub(crate) fn level_at(self, at_most: Probability, at_least: Probability) -> Probability {
        match self {
            Self::Lower => at_most.flip(),
            Self::Upper => at_least.flip(),
            _ => Probability::above((2.0 * at_most.below.min(at_least.below)).min(1.0)),
        }
    }

    pub(crate) fn is_one_sided(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }
}

/// How the statistic's quantiles are found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The best one that applies. Never `Plugin`.
    #[default]
    Auto,
    /// A pivot's known distribution.
    Exact,
    /// The distribution given the sufficient statistic: gamma samples, and binomial and Poisson
    /// counts.
    Conditional,
    /// The parametric bootstrap.
    Bootstrap,
    /// The large-sample distribution.
    Limit,
    /// Quantiles of the fitted distribution: a baseline that covers too little.
    Plugin,
    /// On each side, the outer of two bounds: `Limit` and a bootstrap for a fleet, `Limit` and
    /// `Plugin` for a probit or complementary log-log regression.
    Outer,
    /// The parametric bootstrap with the future value integrated out.
    Integrated,
    /// The modified root r* of the quantile statistic, which needs no simulation.
    Modified,
    /// The bootstrap of the quantile statistic, drawn at the fit that each bound implies.
    Constrained,
}

const METHOD_NAMES: [(Method, &str); 10] = [
    (Method::Auto, "auto"),
    (Method::Exact, "exact"),
    (Method::Conditional, "conditional"),
    (Method::Bootstrap, "bootstrap"),
    (Method::Limit, "limit"),
    (Method::Plugin, "plugin"),
    (Method::Outer, "outer"),
    (Method::Integrated, "integrated"),
    (Method::Modified, "modified"),
    (Method::Constrained, "constrained"),
];

impl Method {
    /// The method of this name, if there is one.
    pub fn named(name: &str) -> Option<Self> {
        METHOD_NAMES.iter().find(|(_, known)| *known == name).map(|(method, _)| *method)
    }

    /// The name in lower case.
    pub fn name(self) -> &'static str {
        METHOD_NAMES[self as usize].1
    }
}

/// The bounds wanted, and how to calibrate them.
///
/// ```
/// use lrpredict::{Request, Side};
///
/// let request = Request::recommended().levels(&[0.9, 0.99]).side(Side::Upper);
/// assert!(request.adaptive && !request.replicates(999).adaptive);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// Coverage probabilities, which share one set of replicates. Default 0.95.
    pub levels: Vec<f64>,
    /// Default: two bounds with equal tails.
    pub side: Side,
    /// Default: the best that applies.
    pub method: Method,
    /// The bootstrap's B. Default 9999.
    pub replicates: usize,
    /// Leaves B to the engine where it can choose: `Integrated` then draws until its tail
    /// probability is known to 2%, and `Auto` takes it in place of `Bootstrap` for deep tails,
    /// large samples, and models or targets whose default it is. Default false.
    pub adaptive: bool,
    /// Default 1. With `None`, a method that draws fails with
    /// [`SeedNeeded`](crate::Error::SeedNeeded), so a caller can leave its own generator untouched
    /// unless it is needed.
    pub seed: Option<u64>,
    /// Whether it is one of a coverage study's many, whose simulation errors average out.
    pub(crate) is_for_study: bool,
    /// Whether `replicates` are drawn even by a method that would choose their number.
    pub(crate) is_lowered: bool,
}

impl Default for Request {
    fn default() -> Self {
        Self {
            levels: vec![0.95],
            side: Side::default(),
            method: Method::default(),
            replicates: 9999,
            adaptive: false,
            seed: Some(1),
            is_for_study: false,
            is_lowered: false,
        }
    }
}

impl Request {
    /// The defaults that R has, which leave B to the engine. [`Request::default`] fixes it at 9999.
    pub fn recommended() -> Self {
        Self { adaptive: true, ..Self::default() }
    }

    /// Asks for these coverage probabilities.
    #[must_use]
    pub fn levels(self, levels: &[f64]) -> Self {
        Self { levels: levels.to_vec(), ..self }
    }

    /// Asks for these bounds.
    #[must_use]
    pub fn side(self, side: Side) -> Self {
        Self { side, ..self }
    }

    /// Asks for this method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Sets B, which the engine then no longer chooses.
    #[must_use]
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, adaptive: false, ..self }
    }

    /// Sets B but, unlike [`replicates`](Self::replicates), leaves the choice of method as it was.
    /// It is for coverage studies of the default, and gives no Monte Carlo standard errors.
    #[must_use]
    pub fn lowered_to(self, replicates: usize) -> Self {
        Self { replicates, is_lowered: true, ..self }
    }

    /// The same request with the method left to the engine.
    pub(crate) fn by_default(&self) -> Self {
        Self { method: Method::Auto, ..self.clone() }
    }

    /// Draws from this seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.levels.is_empty() {
            refuse!(Argument, "`level` is empty. Give a probability such as 0.95.");
        }
        for (index, &level) in self.levels.iter().enumerate() {
            if !(level > 0.0 && level < 1.0) {
                let example =
                    if level > 1.0 && level < 100.0 { (level * 1e8).round() / 1e10 } else { 0.95 };
                refuse!(
                    Argument,
                    "`level` must be strictly between 0 and 1, but it is {} at position {}. \
                     Write it as a probability, such as {example}.",
                    show(level),
                    index + 1
                );
            }
        }
        if self.replicates > MAX_REPLICATES {
            refuse!(
                Limit,
                "`B` is {}, above the limit of 1e8. Leave it out, or give at most that.",
                show(self.replicates as f64)
            );
        }
        if self.replicates == 0 {
            refuse!(Argument, "`B` is 0. Give a positive number of replicates, such as 9999.");
        }
        Ok(())
    }

    /// The smaller of the probabilities on the two sides of a bound.
    pub(crate) fn tail(&self, level: Probability) -> f64 {
        if self.side == Side::EqualTails { 0.5 * level.above } else { level.above.min(level.below) }
    }

    pub(crate) fn probabilities(&self) -> impl Iterator<Item = Probability> {
        self.levels.iter().map(|&level| Probability::below(level))
    }
}
