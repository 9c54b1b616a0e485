//! Chained constructors. Each sets the field of its name, which says what it means.

use super::counts::Counts;
use super::fleet::Fleet;
use super::measurements::Measurements;
use crate::sample::at_risk::Shipments;
use crate::sample::batches::Batches;
use crate::sample::regression::Regression;
use crate::sample::scheme::Censoring;
use crate::structure::Structure;
use crate::targets::Target;

impl<'a> Measurements<'a> {
    /// Predicts this in place of the next value.
    #[must_use]
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// Makes each value of a plan this mean.
    #[must_use]
    pub fn each(self, each: Target) -> Self {
        Self { each, ..self }
    }

    /// Takes the parameter of this `name` as known. For the GPD, call it twice to give both the
    /// threshold and the shape.
    #[must_use]
    pub fn fixed(self, name: &'a str, value: f64) -> Self {
        let also_fixed = self.fixed.filter(|&(known, _)| known != name).or(self.also_fixed);
        Self { fixed: Some((name, value)), also_fixed, ..self }
    }

    /// Uses this order statistic, counted from the end, for the nonparametric family.
    #[must_use]
    pub fn rank(self, rank: u32) -> Self {
        Self { rank: Some(rank), ..self }
    }

    /// Says how the test stopped.
    #[must_use]
    pub fn censoring(self, censoring: Censoring) -> Self {
        Self { censoring, ..self }
    }

    /// Adds covariates.
    #[must_use]
    pub fn regression(self, regression: Regression<'a>) -> Self {
        Self { regression: Some(regression), ..self }
    }

    /// Predicts the failure time of a unit that has reached each of these ages.
    #[must_use]
    pub fn ages(self, ages: &'a [f64]) -> Self {
        Self { ages, ..self }
    }

    /// Says how the rows differ from, or depend on, one another.
    #[must_use]
    pub fn structure(self, structure: Structure<'a>) -> Self {
        Self { structure, ..self }
    }

    /// Adds a random intercept, from [`Batches`] or [`BatchLabels`](crate::BatchLabels).
    #[must_use]
    pub fn batches(self, batches: impl Into<Batches<'a>>) -> Self {
        Self { batches: Some(batches.into()), ..self }
    }
}

impl<'a> Counts<'a> {
    /// Predicts this plan in place of the next count.
    #[must_use]
    pub fn target(self, target: Target) -> Self {
        Self { target, ..self }
    }

    /// Says how many times each row occurred.
    #[must_use]
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Turns the continuity correction on or off.
    #[must_use]
    pub fn correct(self, correct: bool) -> Self {
        Self { correct, ..self }
    }

    /// Adds covariates.
    #[must_use]
    pub fn regression(self, regression: Regression<'a>) -> Self {
        Self { regression: Some(regression), ..self }
    }
}

impl<'a> Fleet<'a> {
    /// Counts no failure after this age, such as the end of the warranty period.
    #[must_use]
    pub fn max_age(self, max_age: f64) -> Self {
        Self { max_age, ..self }
    }

    /// Takes the parameter of this `name` as known.
    #[must_use]
    pub fn fixed(self, name: &'a str, value: f64) -> Self {
        Self { fixed: Some((name, value)), ..self }
    }

    /// Says how observation stopped.
    #[must_use]
    pub fn censoring(self, censoring: Censoring) -> Self {
        Self { censoring, ..self }
    }

    /// Counts each horizon's failures from this time ahead.
    #[must_use]
    pub fn starts(self, starts: &'a [f64]) -> Self {
        Self { starts, ..self }
    }

    /// Says for each row whether its survivors are still at risk.
    #[must_use]
    pub fn in_service(self, in_service: &'a [bool]) -> Self {
        Self { in_service: None, is_in_service: Some(in_service), ..self }
    }

    /// Adds a defective fraction, failure modes or a changing spread.
    #[must_use]
    pub fn structure(self, structure: Structure<'a>) -> Self {
        Self { structure, ..self }
    }

    /// Adds units that enter service during the forecast.
    #[must_use]
    pub fn shipments(self, shipments: Shipments<'a>) -> Self {
        Self { shipments, ..self }
    }

    /// Adds covariates.
    #[must_use]
    pub fn regression(self, regression: Regression<'a>) -> Self {
        Self { regression: Some(regression), ..self }
    }
}
