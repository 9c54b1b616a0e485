//! The quantile statistic: a likelihood ratio for any target and any model.
//!
//! Let ψ(θ) be the normal score of the chance that the target is at most y. Then
//!
//! ```text
//! D(y) = 2 min over θ of [ l(θ̂) − l(θ) + ψ(θ)²/2 ],    r(y) = ±√D.
//! ```
//!
//! The θ that attains the minimum is the *constrained fit*. For a quantile the penalty becomes the
//! constraint that y is that quantile, and D is the profile likelihood ratio.
//!
//! A model implements [`Likelihood`] and [`Model`]. [`Fitted`] holds its ML fit, [`Solver`] finds
//! one constrained fit, and [`Path`] follows those fits as y moves away from the estimate.

mod description;
mod fitted;
mod modified;
mod path;
mod solver;
mod target;

pub use description::Description;
pub use fitted::Fitted;
pub use path::{Path, Root};
pub use solver::{Fit, Solver};
pub use target::Bounded;

use crate::error::Result;
use crate::numeric::newton::Derivatives;
use crate::numeric::random::Stream;
use crate::targets::Plan;

/// A model fits clearly better than the one on its bound if twice the log of their likelihood ratio
/// is above this. In large samples that happens by chance in 0.5% of them.
pub const CLEARLY_BETTER: f64 = 6.63;

/// The log likelihood of one data set. It may be −∞ or NaN where θ is impossible.
///
/// A bound on a parameter must be an ordinary maximum in θ, as it is if θ holds the square root of
/// a variance, or the angle whose sine is a shape.
pub trait Likelihood: Sync {
    /// Its value, with its derivatives added to `derivatives`.
    fn ln_likelihood(&self, theta: &[f64], derivatives: &mut Derivatives) -> Result<f64>;

    /// Its value and score for each row, if the rows are independent.
    fn by_rows(&self, theta: &[f64]) -> Result<Option<RowScores>>;

    /// Where to start searches for a maximum that is expected near `theta`. A start must be off any
    /// bound, since the slope there is 0.
    fn starts(&self, theta: &[f64]) -> Vec<Vec<f64>> {
        vec![theta.to_vec()]
    }

    /// A good fit that is far from any bound. The likelihood can have one maximum on a
    /// bound and another inside, and a search keeps to the one that it starts at.
    fn start_inside(&self) -> Option<Vec<f64>> {
        None
    }

    /// The parameter that has a bound, and how far `theta` lies from it.
    fn nearest_bound(&self, _theta: &[f64]) -> Option<Clearance> {
        None
    }

    /// Rough nanoseconds for one call of `ln_likelihood` on a simulated data set.
    fn effort(&self) -> f64;
}

/// A likelihood, with the distribution of what is predicted and a way to draw new data.
///
/// A *future* is one thing to predict. Its values w are on a working scale that covers the whole
/// line, or else they are counts.
pub trait Model: Sync {
    fn likelihood(&self) -> &dyn Likelihood;

    /// What the model reports, if no model of the paper's statistic stands beside it.
    fn description(&self) -> Option<&dyn Description> {
        None
    }

    /// The same data under a model that this one has on a bound of its parameters. Unless this one
    /// fits clearly better, its bounds are never inside that one's.
    fn simpler<'b>(&self) -> Option<Box<dyn Model + 'b>> {
        None
    }

    /// Whether a future value can itself be infinite, as the life of a unit that never fails is.
    fn may_be_infinite(&self) -> bool {
        false
    }

    /// Whether, where a quantile is asked for, `normal_score` is that quantile's own and is to be
    /// read as the score of one value.
    fn scores_quantiles(&self) -> bool {
        false
    }

    /// Whether the values of a plan depend on one another. The statistic takes them as independent
    /// even so, and only simulation can then calibrate it.
    fn has_dependent_values(&self) -> bool {
        false
    }

    /// For a replicate with such values, draws the normal scores of `count` successive ones.
    fn dependent_scores(
        &self,
        _future: usize,
        _truth: &[f64],
        _count: usize,
        _stream: &mut Stream,
    ) -> Vec<f64> {
        Vec::new()
    }

    /// Parameters at or near the ML fit.
    fn start(&self) -> Vec<f64>;

    /// The future that gives the lower (`side` −1) or upper (+1) bound at a `point`. There is none
    /// if the data cannot bound that side.
    fn future(&self, point: usize, _side: f64) -> Option<usize> {
        Some(point)
    }

    /// The normal score of the chance that one future value is at most `w`. Its derivatives are
    /// added to `derivatives`, if those are wanted.
    fn normal_score(
        &self,
        future: usize,
        theta: &[f64],
        w: f64,
        derivatives: Option<&mut Derivatives>,
    ) -> Result<f64>;

    fn support(&self, future: usize) -> Support;

    /// The y of a working value.
    fn value(&self, _future: usize, w: f64) -> f64 {
        w
    }

    /// The working value of y.
    fn working(&self, _future: usize, y: f64) -> f64 {
        y
    }

    /// Draws data sets under `theta`, observed as the data were.
    fn sampler(&self, future: usize, theta: &[f64]) -> Sampler<'_>;

    /// For a normal model, the degrees of freedom with which r is read as Student's t. Other models
    /// leave the modified root to their row scores.
    fn degrees_of_freedom(&self, _future: usize, _theta: &[f64]) -> Option<f64> {
        None
    }

    /// Rough nanoseconds for one call of `normal_score`.
    fn score_effort(&self) -> f64 {
        300.0
    }

    /// How many times the usual time a default call may take, if `modified` does not suit it.
    fn patience(&self) -> f64 {
        1.0
    }

    /// Whether data like these, with this ML fit, say enough for the modified root to be trusted
    /// for this `plan`.
    fn suits_modified(&self, theta: &[f64], plan: &Plan) -> bool;
}

/// The working values that a future can take.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Support {
    /// Any number, with a fitted distribution that lies near 0 and has a spread near 1.
    Line,
    /// The whole numbers up to `most`, which may be infinite.
    Counts { mean: f64, most: f64 },
}

/// The distance of one parameter from its bound.
#[derive(Debug, Clone, Copy)]
pub struct Clearance {
    pub parameter: usize,
    pub distance: f64,
}

/// Each row's frequency, log likelihood and score.
#[derive(Debug, Clone, Default)]
pub struct RowScores {
    pub weights: Vec<f64>,
    pub values: Vec<f64>,
    /// One row's score after another.
    pub scores: Vec<f64>,
}

/// A simulated data set, with the parameters that it was drawn under.
pub struct Replicate<'a> {
    pub model: Box<dyn Model + 'a>,
    pub truth: Vec<f64>,
}

/// Draws a replicate. It gives `None` for data that an analysis would refuse, such as no failures.
pub type Sampler<'a> = Box<dyn Fn(&mut Stream) -> Result<Option<Replicate<'a>>> + Sync + 'a>;
