//! The models that have the quantile statistic alone, and the options that ask for them.
//!
//! This file is their registry. [`Structure`] holds each model's options, and [`Input::model`]
//! picks the model. Bounds, p-values, coverage, power and plots then follow from [`Model`] and its
//! [`Description`](crate::profile::Description).

mod lives;
mod normal;

pub(crate) use lives::defective_warning;
pub use normal::RandomEffects;

use crate::error::{Result, refuse};
use crate::family::{Feature, Source};
use crate::profile::Model;
use crate::request::Side;
use crate::sample::Row;
use crate::sample::at_risk::Forecast;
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
    pub(crate) spread: Option<Regression<'a>>,
    ahead: Option<&'a [f64]>,
    pub(crate) is_defective: bool,
    modes: Option<&'a [&'a str]>,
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

    /// Lets only a fraction of the units fail, which is estimated. The others live for ever, so a
    /// bound on life may be infinite.
    #[must_use]
    pub fn defective(self) -> Self {
        Self { is_defective: true, ..self }
    }

    /// Gives each failure mode parameters of its own. `labels` has the mode of each row, and a
    /// survivor's is not read.
    #[must_use]
    pub fn modes(self, labels: &'a [&'a str]) -> Self {
        Self { modes: Some(labels), ..self }
    }

    /// What it asks of a family.
    pub(crate) fn features(&self) -> impl Iterator<Item = Feature> + use<> {
        let used = [
            (!self.effects.is_empty(), Feature::RandomEffects),
            (self.errors.is_some(), Feature::StandardErrors),
            (self.spread.is_some(), Feature::Spread),
            (self.ahead.is_some(), Feature::Series),
            (self.is_defective, Feature::Defective),
            (self.modes.is_some(), Feature::Modes),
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

/// Checked data, and what is asked of them. Only the family may outlive the model's making.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a, 'b> {
    pub problem: &'b Problem<'b>,
    pub source: Source<'a>,
    pub structure: Structure<'b>,
    /// A random intercept that was given apart from the structure.
    pub batches: Option<Batches<'b>>,
    /// The shape of a family of extremes.
    pub known_shape: Option<f64>,
    /// For a fleet, the failures that are counted.
    pub forecast: Option<&'b Forecast<'b>>,
    pub points: usize,
    pub plan: &'b Plan,
    pub side: Side,
}

impl<'a> Input<'a, '_> {
    /// The model that the structure asks for. It must have a description.
    pub fn model(&self) -> Result<Box<dyn Model + 'a>> {
        let Self { problem, structure, .. } = self;
        let is_complete = problem.tally.is_complete() && problem.ages.is_empty();
        let is_of_lives =
            self.forecast.is_some() || structure.is_defective || structure.modes.is_some();
        match self.source.family().filter(|family| family.takes(Feature::RandomEffects)) {
            Some(family) if is_complete && !is_of_lives => normal::model(self, family),
            _ => lives::model(self),
        }
    }
}

/// Checks the `covariates` of a spread against these `rows`, out of `count` in the user's data.
fn check_spread(covariates: &Regression, rows: &[Row], count: usize) -> Result<()> {
    covariates.check(count, rows.iter().map(|row| row.position))?;
    let has_intercept = rows.iter().all(|row| covariates.data.matrix[row.position] == 1.0)
        && covariates.new.matrix[..covariates.points()].iter().all(|&x| x == 1.0);
    if !has_intercept || covariates.link.is_some() || covariates.has_precision() {
        refuse!(
            Argument,
            "`spread` must have an intercept, or the result would depend on the data's unit. \
                 Keep the intercept, and give it no link or weights."
        );
    }
    Ok(())
}

/// Coefficients under the `names` of their columns, after a `label`.
fn named_coefficients(label: &str, names: &[String], coefficients: Vec<f64>) -> Vec<(String, f64)> {
    names.iter().map(|name| format!("{label}:{name}")).zip(coefficients).collect()
}
