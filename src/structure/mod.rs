//! The models that have the quantile statistic alone, and the options that ask for them.
//!
//! This file is their registry. [`Structure`] holds each model's options, and [`Input::model`] picks
//! the model. Bounds, p-values, coverage, power and plots then follow from [`Model`] and its
//! [`Description`](crate::profile::Description).

mod normal;

pub use normal::RandomEffects;

use crate::error::Result;
use crate::family::{Family, Feature};
use crate::profile::Model;
use crate::request::Side;
use crate::sample::batches::Batches;
use crate::sample::regression::Regression;
use crate::statistic::Problem;
use crate::targets::Plan;

/// How the rows of a data set differ from, or depend on, one another. The default is in no way.
///
/// What is given for the new values has one entry, or one for each.
///
/// ```
/// use lrpredict::{Family, Measurements, Request, Sample, Structure};
///
/// // The true effect in a new study, from five studies with known standard errors.
/// let (effects, errors) = ([0.1, 0.9, 0.4, -0.2, 0.6], [0.2, 0.3, 0.1, 0.2, 0.25]);
/// let analysis = Measurements::new(Family::named("normal")?, Sample::new(&effects))
///     .structure(Structure::default().standard_errors(&errors, &[0.0]));
/// let next = &analysis.predict(&Request::recommended())?.intervals[0];
/// assert!(next.lower < -0.2 && next.upper > 0.9);
/// # Ok::<(), lrpredict::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Structure<'a> {
    effects: &'a [RandomEffects<'a>],
    errors: Option<(&'a [f64], &'a [f64])>,
    spread: Option<Regression<'a>>,
    ahead: Option<&'a [f64]>,
}

impl<'a> Structure<'a> {
    /// Adds these independent random terms, whose batches may be nested or crossed.
    #[must_use]
    pub fn random_effects(self, effects: &'a [RandomEffects<'a>]) -> Self {
        Self { effects, ..self }
    }

    /// Adds a known sampling error to each row of the `data`, and to each `new` value, as in a
    /// meta-analysis. A new error of 0 predicts a true effect. The errors are those of log y for a
    /// family of positive values.
    #[must_use]
    pub fn standard_errors(self, data: &'a [f64], new: &'a [f64]) -> Self {
        Self { errors: Some((data, new)), ..self }
    }

    /// Makes the log of the scale linear in these covariates, whose first column is an intercept.
    #[must_use]
    pub fn spread(self, covariates: Regression<'a>) -> Self {
        Self { spread: Some(covariates), ..self }
    }

    /// Takes the rows as a series with first-order autoregressive errors, and predicts each number
    /// of steps `ahead` of its last row. A row of weight 0 is a gap in time.
    #[must_use]
    pub fn series(self, ahead: &'a [f64]) -> Self {
        Self { ahead: Some(ahead), ..self }
    }

    /// What it asks of a family.
    pub(crate) fn features(&self) -> impl Iterator<Item = Feature> + use<> {
        let used = [
            (!self.effects.is_empty(), Feature::RandomEffects),
            (self.errors.is_some(), Feature::StandardErrors),
            (self.spread.is_some(), Feature::Spread),
            (self.ahead.is_some(), Feature::Series),
        ];
        used.into_iter().filter_map(|(is_used, feature)| is_used.then_some(feature))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.features().next().is_none()
    }

    /// How many new values each of its parts describes.
    pub(crate) fn points(&self) -> impl Iterator<Item = usize> {
        let others = [
            self.errors.map(|(_, new)| new.len()),
            self.spread.map(|covariates| covariates.points()),
            self.ahead.map(<[f64]>::len),
        ];
        self.effects.iter().flat_map(RandomEffects::points).chain(others.into_iter().flatten())
    }
}

/// Checked data, and what is asked of them.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub problem: &'a Problem<'a>,
    pub family: &'static Family,
    pub structure: Structure<'a>,
    /// A random intercept that was given apart from the structure.
    pub batches: Option<Batches<'a>>,
    pub points: usize,
    pub plan: &'a Plan,
    pub side: Side,
}

impl Input<'_> {
    /// The model that the structure asks for. It must have a description.
    pub fn model(&self) -> Result<Box<dyn Model>> {
        normal::model(self)
    }
}
