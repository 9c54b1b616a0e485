//! What an analysis returns.

use crate::numeric::ends::Ends;
use crate::numeric::standard::Scaled;
use crate::request::Method;
use crate::sample::axis::Axis;
use crate::sample::scheme::Censoring;
use crate::warning::Warning;

/// What can be said of an interval's coverage, if the family is right.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// Equal to the level.
    Exact,
    /// A pivot's distribution was simulated, so the only error is the simulation's.
    ExactMonteCarlo,
    /// At least the level.
    Conservative,
    /// No guarantee in small samples.
    Approximate,
}

impl Guarantee {
    /// The short name that R shows.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::ExactMonteCarlo => "exact-mc",
            Self::Conservative => "conservative",
            Self::Approximate => "approximate",
        }
    }
}

/// One prediction interval.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// Which new row, age, size or horizon it is for.
    pub point: usize,
    /// Its nominal coverage.
    pub level: f64,
    /// The fitted median; for counts, the mean.
    pub estimate: f64,
    /// The lower bound, or the end of the support.
    pub lower: f64,
    /// The upper bound, or the end of the support.
    pub upper: f64,
    /// How far the level can be trusted.
    pub guarantee: Guarantee,
    /// The values of ζ at which the lower and upper bound were cut, if the method cuts ζ.
    pub thresholds: Option<[f64; 2]>,
    /// The Monte Carlo standard errors of the lower and upper bound, if they were simulated.
    pub standard_errors: Option<[f64; 2]>,
}

impl Interval {
    /// The value of ζ at the lower bound, if the method cuts ζ.
    pub fn lower_threshold(&self) -> Option<f64> {
        self.thresholds.map(|[lower, _]| lower)
    }

    /// The value of ζ at the upper bound, if the method cuts ζ.
    pub fn upper_threshold(&self) -> Option<f64> {
        self.thresholds.map(|[_, upper]| upper)
    }

    /// The Monte Carlo standard error of the lower bound, if it was simulated.
    pub fn lower_standard_error(&self) -> Option<f64> {
        self.standard_errors.map(|[lower, _]| lower)
    }

    /// The Monte Carlo standard error of the upper bound, if it was simulated.
    pub fn upper_standard_error(&self) -> Option<f64> {
        self.standard_errors.map(|[_, upper]| upper)
    }

    pub(crate) fn ends(&self) -> Ends {
        Ends::new(self.lower, self.upper)
    }
}

/// The result of an analysis.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Prediction {
    /// One for each point and level; the level varies fastest.
    pub intervals: Vec<Interval>,
    /// The method that was used; never `Auto`.
    pub method: Method,
    pub(crate) reason: Reason,
    /// The fitted parameters of a built-in family. With covariates, those that all rows share.
    pub parameters: Vec<(&'static str, f64)>,
    /// Regression coefficients, NaN for dependent columns; or a custom family's parameters.
    pub coefficients: Vec<f64>,
    /// The variances, correlations and other parameters of a [`Structure`](crate::Structure).
    pub components: Vec<(String, f64)>,
    /// For a fleet with failure modes: each mode, with the failures that it expects at each
    /// horizon.
    pub by_mode: Vec<(String, Vec<f64>)>,
    /// The most replicates behind any bound, if any were drawn.
    pub replicates: Option<usize>,
    /// For the integrated bootstrap, the largest standard error of a tail probability, as a share
    /// of that probability.
    pub tail_error: Option<f64>,
    /// Whether the integrated bootstrap met its cap before it was precise enough.
    pub stopped_short: bool,
    /// How many bootstrap samples had no fit and were redrawn, if any were drawn.
    pub redrawn: Option<u64>,
    /// How censored data were taken to have been observed; never `Auto`.
    pub censoring: Option<Censoring>,
    /// What the user should be told.
    pub warnings: Vec<Warning>,
}

impl Prediction {
    /// Why that method was used, in a sentence or two.
    pub fn reason(&self) -> &str {
        &self.reason.0
    }
}

/// What a fit found.
#[derive(Debug, Clone, Default)]
pub(crate) struct Estimates {
    /// The distribution of y or log y; for counts, their rate and dispersion as location and scale.
    /// With covariates, its location is not used.
    pub law: Option<Scaled>,
    /// Regression coefficients, or the parameters of a family that has no `law`.
    pub coefficients: Vec<f64>,
    /// Parameters that `law` does not hold.
    pub further: Vec<(&'static str, f64)>,
    /// The parameters of a structure, whose names come from the user's.
    pub components: Vec<(String, f64)>,
    /// See [`Prediction::by_mode`].
    pub by_mode: Vec<(String, Vec<f64>)>,
    pub warnings: Vec<Warning>,
}

impl Estimates {
    /// From a distribution on a working axis.
    pub fn on_axis(axis: Axis, law: Scaled) -> Self {
        let natural = Scaled {
            location: axis.to_natural(law.location),
            scale: law.scale * axis.unit(),
            ..law
        };
        Self { law: Some(natural), ..Self::default() }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Reason(pub String);

/// A method gives the same prediction whether it was chosen or asked for.
impl PartialEq for Reason {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
