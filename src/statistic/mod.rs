//! Likelihood ratio statistics: each gives ζ for its data, and can simulate its own law.
//!
//! A *point* is one thing to predict: a row of new covariates, an age or a horizon.

pub mod closed_form;
pub mod count_glm;
pub mod custom;
pub mod extreme;
pub mod fleet;
pub mod gamma;
pub mod gamma_glm;
pub mod generalized_gamma;
pub mod known_shape;
pub mod location_scale;
pub mod normal;
pub mod threshold;
pub mod two_counts;

use crate::error::{Result, Warning, refuse, show};
use crate::numeric::lattice::Lattice;
use crate::numeric::law::Law;
use crate::numeric::random::Stream;
use crate::numeric::standard::Scaled;
use crate::sample::axis::Axis;
use crate::sample::regression::Regression;
use crate::sample::{Sample, Tally};

/// A checked problem with a continuous future value.
#[derive(Debug, Clone, Copy)]
pub struct Problem<'a> {
    pub sample: Sample<'a>,
    pub tally: Tally,
    /// Whether the family is a location-scale one for log y.
    pub log: bool,
    /// The value of the family's fixable parameter.
    pub fixed: Option<f64>,
    /// How many future values are averaged.
    pub averaged: f64,
    pub regression: Option<&'a Regression<'a>>,
    /// The age that each point has reached, or none.
    pub ages: &'a [f64],
    pub stops_at_failure: bool,
}

impl Problem<'_> {
    pub fn points(&self) -> usize {
        self.regression.map_or(self.ages.len().max(1), Regression::points)
    }

    /// Whether this is one complete sample and a new unit.
    pub fn is_plain(&self) -> bool {
        self.tally.is_complete() && self.regression.is_none() && self.ages.is_empty()
    }

    /// The working axis. `size` is a further length that it must hold.
    pub fn axis(&self, size: f64) -> Axis {
        let Tally { least, greatest, .. } = self.tally;
        // A shift of origin is absorbed only by an intercept, which a design need not have.
        let origin = if self.regression.is_some() { f64::from(self.log) } else { greatest };
        Axis::new(self.log, origin, size.max(least.abs()).max(greatest.abs()))
    }

    /// Checks that the data can fix `parameters` parameters, a spread among them.
    pub fn require_spread(&self, parameters: usize) -> Result<()> {
        let Tally { units, least, greatest, .. } = self.tally;
        if units < parameters as f64 {
            refuse!(
                Data,
                "This model has {parameters} parameters and needs at least {parameters} \
                 observations, but `x` has {units}. Collect more data or use a simpler model."
            );
        }
        if least == greatest && self.tally.is_complete() && self.regression.is_none() {
            refuse!(
                NoFit,
                "All values of `x` are equal ({}), so their spread cannot be estimated. Record \
                 more digits, or give a known sd or shape in `fixed`.",
                show(least)
            );
        }
        Ok(())
    }
}

/// What a fit found.
#[derive(Debug, Clone, Default)]
pub struct Estimates {
    /// The law of y or log y. With covariates, its location is not used.
    pub law: Option<Scaled>,
    /// Regression coefficients, or the parameters of a family that has no `law`.
    pub coefficients: Vec<f64>,
    pub warnings: Vec<Warning>,
}

impl Estimates {
    /// From a law on a working axis.
    pub fn on_axis(axis: Axis, law: Scaled) -> Self {
        let natural = Scaled {
            location: axis.to_natural(law.location),
            scale: law.scale * axis.unit(),
            ..law
        };
        Self { law: Some(natural), ..Self::default() }
    }
}

/// A fitted model that can draw bootstrap replicates of its statistic.
pub trait Simulate: Sync {
    fn points(&self) -> usize;

    /// Roughly how many numbers a resampler holds.
    fn footprint(&self) -> usize {
        0
    }

    fn resampler(&self) -> Box<dyn Resampler + '_>;
}

/// One thread's workspace for replicates. Nothing may carry over from one replicate to the next.
pub trait Resampler {
    /// Draws new data and fits them. `Error::NoFit` asks for another draw.
    fn redraw(&mut self, stream: &mut Stream) -> Result<()>;

    /// Draws a future value, on a scale that increases with y.
    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64>;

    /// ζ of a future value against the current data.
    fn zeta(&mut self, point: usize, future: f64) -> Result<f64>;
}

/// The parts of a normal prediction error, for calibration by quadrature.
#[derive(Debug, Clone, Copy)]
pub struct NormalErrors {
    /// Of the variance estimate; infinite if the variance is known.
    pub degrees: f64,
    /// The variance of the fitted mean over that of the future value.
    pub leverage: f64,
}

/// A complete gamma sample's sufficient statistic, for the conditional calibration.
#[derive(Debug, Clone, Copy)]
pub struct GammaSummary {
    pub units: f64,
    pub averaged: f64,
    /// The log of the arithmetic over the geometric mean.
    pub gap: f64,
}

/// A statistic for a continuous future value, as a function of a working value w.
pub trait Continuous: Simulate {
    fn zeta(&self, point: usize, w: f64) -> Result<f64>;

    /// The y of a working value.
    fn value(&self, point: usize, w: f64) -> f64;

    /// The working value of y.
    fn working(&self, point: usize, y: f64) -> f64;

    /// The law of w at the ML fit.
    fn fitted(&self, point: usize) -> Box<dyn Law + '_>;

    /// What ζ would be if the fitted parameters were known.
    fn limit(&self, point: usize, w: f64) -> Result<f64>;

    fn estimates(&self) -> Estimates;

    /// Whether the law of ζ is free of the parameters.
    fn is_pivot(&self) -> bool {
        false
    }

    /// Whether ζ is known to increase with w.
    fn is_monotone(&self) -> bool {
        true
    }

    /// The exact law of w, if it has a closed form.
    fn exact(&self, _point: usize) -> Option<Box<dyn Law + '_>> {
        None
    }

    fn normal_errors(&self, _point: usize) -> Option<NormalErrors> {
        None
    }

    fn gamma_summary(&self) -> Option<GammaSummary> {
        None
    }
}

/// A fitted continuous model.
pub type Model<'a> = Box<dyn Continuous + 'a>;

/// A statistic for a future count.
pub trait Discrete: Simulate {
    fn zeta(&self, point: usize, y: f64) -> Result<f64>;

    /// The fitted mean, where ζ is zero.
    fn mean(&self, point: usize) -> f64;

    /// The largest possible count, which may be infinite.
    fn most(&self, point: usize) -> f64;

    /// The law of the count at the ML fit.
    fn fitted(&self, point: usize) -> Result<Lattice>;

    fn estimates(&self) -> Estimates;

    /// The law of the future count given the total that `y` implies, if no parameter enters it.
    fn conditional(&self, _point: usize, _y: f64) -> Option<Lattice> {
        None
    }
}

/// ζ from the fall of the log likelihood, with the sign of `side`. Rounding cannot make it cross
/// zero.
#[inline]
pub fn signed(fall: f64, side: f64) -> f64 {
    (if fall < 0.0 { 0.0 } else { 2.0 * fall }).copysign(side)
}
