//! What a calibration needs of a fitted model.
//!
//! A *point* is one thing to predict: a row of new covariates, an age, a size or a horizon.

use super::normal_errors::NormalErrors;
use super::{Offer, Question};
use crate::error::Result;
use crate::numeric::ends::Ends;
use crate::numeric::lattice::Lattice;
use crate::numeric::law::{Law, Probability};
use crate::numeric::random::Stream;
use crate::prediction::Estimates;
use crate::profile;

/// A mean count this near its largest value is that value, up to the error of a fit.
const AT_THE_TOP: f64 = 1e-8;

/// What, in the data or the request, bears on the choice of method.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Circumstance {
    Batches,
    /// The GEV, the generalized Pareto or the three-parameter Weibull.
    Extremes,
    LateEntry,
    /// Few failures, detects or counted events, and more to predict than one sample's next value.
    FewEvents,
    /// A generalized gamma whose shape the answer rests on, and the data say little of.
    UncertainShape,
    Fleet,
    /// A fleet with covariates, retirements, shipments, later periods or a gamma life.
    DetailedFleet,
    Overdispersion,
    /// One small sample of counts that may have no overdispersion.
    SlightOverdispersion,
    /// Censored data on which the paper's bootstrap takes seconds.
    SlowBootstrap,
    LargeData,
    /// A California plan, a share, or a plan on means or counts.
    DemandingPlan,
    DeepTail,
    /// Counts with the continuity correction turned off.
    Uncorrected,
}

/// The quantile statistic of a model's data, not yet fitted.
pub struct QuantileStatistic<'a> {
    /// Whether the paper's statistic has an exact or pivotal answer for a share.
    pub is_pivot: bool,
    pub build: Box<dyn Fn() -> Result<Box<dyn profile::Model + 'a>> + 'a>,
}

impl<'a> QuantileStatistic<'a> {
    pub fn new(build: impl Fn() -> Result<Box<dyn profile::Model + 'a>> + 'a) -> Self {
        Self { is_pivot: false, build: Box::new(build) }
    }
}

/// Views a `dyn Continuous` or a `dyn Discrete` as a `dyn Simulate`, which Rust does by itself only
/// from 1.86.
pub trait AsSimulate {
    fn as_simulate(&self) -> &dyn Simulate;
}

impl<Model: Simulate> AsSimulate for Model {
    fn as_simulate(&self) -> &dyn Simulate {
        self
    }
}

/// A fitted model that can draw bootstrap replicates of its statistic.
pub trait Simulate: Sync + AsSimulate {
    fn points(&self) -> usize;

    /// Roughly how many numbers a resampler holds.
    fn footprint(&self) -> usize {
        0
    }

    fn effort(&self) -> Effort;

    fn resampler(&self) -> Box<dyn Resampler + '_>;

    /// A resampler that may trade the last digits of ζ for speed. The plain bootstrap's seeded
    /// results are pinned, so it does not use this.
    fn quick_resampler(&self) -> Box<dyn Resampler + '_> {
        self.resampler()
    }
}

/// Rough nanoseconds on one core. They set caps and refuse hopeless work, so that neither depends
/// on the clock.
#[derive(Debug, Clone, Copy)]
pub struct Effort {
    /// To draw and fit one replicate's data.
    pub draw: f64,
    /// For one value of ζ.
    pub zeta: f64,
}

impl Effort {
    /// The effort of a model whose every fit costs about `each` for each of its `rows`.
    pub fn per_row(rows: usize, each: f64) -> Self {
        let fit = each * (rows + 8) as f64;
        Self { draw: fit + 20.0 * rows as f64, zeta: fit }
    }
}

/// One thread's workspace for replicates. Nothing may carry over from one replicate to the next.
pub trait Resampler {
    /// Draws new data and fits them. `Error::NoFit` asks for another draw.
    fn redraw(&mut self, stream: &mut Stream) -> Result<()>;

    /// Draws a future value, on a scale that increases with y.
    fn future(&mut self, point: usize, stream: &mut Stream) -> Result<f64>;

    /// ζ of a future value against the current data.
    fn zeta(&mut self, point: usize, future: f64) -> Result<f64>;

    /// The largest future count, if it depends on the current data.
    fn most(&mut self, _point: usize) -> Option<f64> {
        None
    }

    /// How far the current data's fitted mean count lies above the true one, if that is known.
    fn excess(&mut self, _point: usize) -> Option<f64> {
        None
    }

    /// The normal score of P(Y ≤ `count`), if the distribution of a future count depends on the
    /// current data.
    fn count_score(&mut self, _point: usize, _count: f64) -> Option<f64> {
        None
    }
}

/// A statistic for a continuous future value, as a function of a working value w.
pub trait Continuous: Simulate {
    fn zeta(&self, point: usize, w: f64) -> Result<f64>;

    /// The y of a working value.
    fn value(&self, point: usize, w: f64) -> f64;

    /// The working value of y.
    fn working(&self, point: usize, y: f64) -> f64;

    /// The distribution of w at the ML fit.
    fn fitted(&self, point: usize) -> Box<dyn Law + '_>;

    /// What ζ would be if the fitted parameters were known.
    fn limit(&self, point: usize, w: f64) -> Result<f64>;

    fn estimates(&self) -> Estimates;

    /// The calibrations that apply, best first.
    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>>;

    /// A quantile of the future values that the resampler draws.
    fn future_at(&self, point: usize, p: Probability) -> f64 {
        self.fitted(point).quantile(p)
    }

    /// The fitted quantile `p` of one value.
    fn estimate(&self, point: usize, p: Probability) -> f64 {
        self.value(point, self.fitted(point).quantile(p))
    }

    /// The parts of the error, if w is a studentized normal one.
    fn normal_errors(&self, _point: usize) -> Option<NormalErrors> {
        None
    }

    /// Whether the distribution of ζ is free of the parameters.
    fn is_pivot(&self) -> bool {
        false
    }

    /// For a point that rests on a group with no failures, the sign of the infinity that its fitted
    /// location runs to.
    fn runs_to(&self, _point: usize) -> Option<f64> {
        None
    }

    /// The quantile statistic of the same data, if they are not plain rows of a built-in family.
    fn quantile_statistic(&self) -> Option<QuantileStatistic<'_>> {
        None
    }

    /// Whether ζ is known to increase with w.
    fn is_monotone(&self) -> bool {
        true
    }
}

/// A statistic for a future count.
pub trait Discrete: Simulate {
    fn zeta(&self, point: usize, y: f64) -> Result<f64>;

    /// Values between which ζ lies, if they cost much less than ζ does.
    fn zeta_between(&self, _point: usize, _y: f64) -> Option<Ends> {
        None
    }

    /// The fitted mean, where ζ is zero.
    fn mean(&self, point: usize) -> f64;

    /// The largest possible count, which may be infinite.
    fn most(&self, point: usize) -> f64;

    /// Whether the data say nothing about this point, so that no count can be rejected.
    fn is_uninformed(&self, _point: usize) -> bool {
        false
    }

    /// Whether the fit puts all its mass on one end of the range, so that replicates cannot vary.
    fn is_degenerate(&self, point: usize) -> bool {
        let mean = self.mean(point);
        mean == 0.0 || self.most(point) - mean < AT_THE_TOP
    }

    /// The distribution of the count at the ML fit.
    fn fitted(&self, point: usize) -> Result<Lattice>;

    /// The quantile statistic of the same data, if they have one.
    fn quantile_statistic(&self) -> Option<QuantileStatistic<'_>> {
        None
    }

    /// The same for counts that have it only for a plan, and whether they hold few events.
    fn quantile_statistic_of_plans(&self) -> Option<(QuantileStatistic<'_>, bool)> {
        None
    }

    /// What the fit shows that bears on the choice of method.
    fn circumstance(&self) -> Result<Option<Circumstance>> {
        Ok(None)
    }

    /// The distribution of the future counts that the resampler draws, if they are overdispersed.
    fn mixed_law(&self, _point: usize) -> Option<Lattice> {
        None
    }

    fn estimates(&self) -> Estimates;

    /// The calibrations that apply, best first.
    fn offers<'a>(&'a self, question: Question<'a>) -> Vec<Offer<'a>>;
}
