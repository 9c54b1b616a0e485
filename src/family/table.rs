//! The one table of the families, and of the features and targets that each takes.

use super::*;
use Feature::*;

/// Something that a family may take, in its data or as a target.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// Censored values.
    Censoring,
    /// Covariates.
    Predictors,
    /// The remaining life of a unit that has reached an age.
    Age,
    /// Units that came under observation only at some age.
    LateEntry,
    /// A random intercept.
    Batches,
    /// A forecast of the failures in a [`Fleet`](crate::Fleet).
    Fleets,
    /// The mean of several future values.
    Mean,
    /// Their geometric mean.
    GeometricMean,
    /// A plan on several future values, such as one of three.
    Plans,
    /// Tolerance bounds, and limits for a quantile.
    Quantiles,
    /// Random slopes, and nested or crossed batches.
    RandomEffects,
    /// A known standard error for each row.
    StandardErrors,
    /// A scale that changes with covariates.
    Spread,
    /// Rows in order of time, with serial correlation.
    Series,
}

const FEATURES: [(Feature, &str, &str); 14] = [
    (Censoring, "censoring", "censored data"),
    (Predictors, "predictors", "predictors"),
    (Age, "age", "`age`"),
    (LateEntry, "late_entry", "late entry"),
    (Batches, "batches", "a batch term"),
    (Fleets, "fleets", "a fleet"),
    (Mean, "mean", "a mean as `target`"),
    (GeometricMean, "geometric_mean", "a geometric mean as `target`"),
    (Plans, "plans", "a plan as `target`"),
    (Quantiles, "quantiles", "a share or a quantile as `target`"),
    (RandomEffects, "random_effects", "random effects"),
    (StandardErrors, "standard_errors", "`se`"),
    (Spread, "spread", "`spread`"),
    (Series, "series", "`correlation`"),
];

/// The features that cannot be combined with each of these.
const EXCLUDED: [(Feature, &[Feature]); 5] = [
    (Batches, &[LateEntry, Censoring, Age]),
    (RandomEffects, &[LateEntry, Censoring, Age]),
    (StandardErrors, &[LateEntry, Censoring, Age]),
    (Spread, &[LateEntry, Censoring, Age]),
    (Series, &[LateEntry, Censoring, Age, Batches, RandomEffects, StandardErrors, Spread]),
];

/// When a comparison of families tries this one unasked.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compared {
    /// Whenever it takes the data.
    Always,
    /// Only for one complete sample that is large enough to show a third parameter.
    InLargeSamples,
    /// It has no likelihood, or one that cannot be set against the others'.
    Never,
}

pub(super) struct Entry {
    pub family: &'static Family,
    compared: Compared,
    features: &'static [&'static [Feature]],
}

const fn entry(
    family: &'static Family,
    compared: Compared,
    features: &'static [&'static [Feature]],
) -> Entry {
    Entry { family, compared, features }
}

const CONTINUOUS: &[Feature] = &[Plans, Quantiles];
/// What a likelihood allows when no parameter moves the support.
const REGULAR: &[Feature] = &[Plans, Quantiles, Censoring, Predictors, Age, LateEntry];
/// What a normal distribution of y, or of log y, allows.
const NORMAL: &[Feature] = &[Batches, RandomEffects, StandardErrors, Spread, Series];
const COUNTS: &[Feature] = &[Plans, Predictors];

pub(super) static TABLE: &[Entry] = {
    use Compared::*;
    &[
        entry(&normal::FAMILY, Always, &[REGULAR, NORMAL, &[Mean]]),
        entry(&lognormal::FAMILY, Always, &[REGULAR, NORMAL, &[Fleets, GeometricMean]]),
        entry(&exponential::FAMILY, Always, &[REGULAR, &[Fleets, Mean]]),
        entry(&exponential2::FAMILY, Never, &[CONTINUOUS]),
        entry(&pareto::FAMILY, Never, &[CONTINUOUS]),
        entry(&uniform::FAMILY, Never, &[CONTINUOUS]),
        entry(&weibull::FAMILY, Always, &[REGULAR, &[Fleets]]),
        entry(&sev::FAMILY, Always, &[REGULAR]),
        entry(&gumbel::FAMILY, Always, &[REGULAR]),
        entry(&frechet::FAMILY, Always, &[REGULAR, &[Fleets]]),
        entry(&logistic::FAMILY, Always, &[REGULAR]),
        entry(&loglogistic::FAMILY, Always, &[REGULAR, &[Fleets]]),
        entry(&gamma::FAMILY, Always, &[REGULAR, &[Fleets, Mean]]),
        entry(&gengamma::FAMILY, InLargeSamples, &[REGULAR]),
        entry(&gev::FAMILY, InLargeSamples, &[CONTINUOUS, &[Censoring]]),
        entry(&gpd::FAMILY, Never, &[CONTINUOUS]),
        entry(&weibull3::FAMILY, Never, &[CONTINUOUS, &[Censoring]]),
        entry(&binomial::FAMILY, Always, &[COUNTS]),
        entry(&poisson::FAMILY, Always, &[COUNTS]),
        entry(&negbin::FAMILY, Always, &[COUNTS]),
        entry(&betabinomial::FAMILY, Always, &[COUNTS]),
        entry(&nonparametric::FAMILY, Never, &[CONTINUOUS, &[Censoring]]),
    ]
};

impl Feature {
    /// Every feature.
    pub fn all() -> impl Iterator<Item = Self> {
        FEATURES.iter().map(|&(feature, ..)| feature)
    }

    /// Its column in R's `lr_families()`.
    pub fn name(self) -> &'static str {
        FEATURES[self as usize].1
    }

    /// Refuses this feature unless the `family` takes it. `None` is a custom family, which takes
    /// what every continuous one does.
    pub(crate) fn check(self, family: Option<&Family>) -> Result<()> {
        if !family.map_or(CONTINUOUS.contains(&self), |family| family.takes(self)) {
            // Counts cannot be analysed by a continuous family, nor the reverse.
            let is_count = family.is_some_and(Family::is_count);
            let others = Family::listing(|other| other.takes(self) && other.is_count() == is_count);
            refuse!(
                Unsupported,
                "The {} family cannot take {}. {}",
                family.map_or("custom", Family::name),
                FEATURES[self as usize].2,
                if others.is_empty() { self.advice() } else { format!("Use one of {others}.") }
            );
        }
        Ok(())
    }

    /// The features that it cannot be combined with. A pair is listed under one of the two.
    pub fn excluded(self) -> &'static [Self] {
        EXCLUDED.iter().find(|(feature, _)| *feature == self).map_or(&[], |(_, others)| others)
    }

    /// Refuses the first of the `used` features that the `family` does not take, or else the first
    /// pair that cannot be combined.
    pub(crate) fn check_all(used: &[Self], family: Option<&Family>) -> Result<()> {
        used.iter().try_for_each(|feature| feature.check(family))?;
        for feature in used {
            if let Some(&other) = feature.excluded().iter().find(|other| used.contains(other)) {
                let words = FEATURES[*feature as usize].2;
                refuse!(
                    Unsupported,
                    "{}{} cannot be combined with {}. Drop one of them.",
                    words[..1].to_uppercase(),
                    &words[1..],
                    FEATURES[other as usize].2
                );
            }
        }
        Ok(())
    }

    /// What to do if no family of the kind takes this feature.
    fn advice(self) -> String {
        match self {
            Fleets => format!("Use one of {}.", Family::listing(|family| family.takes(self))),
            _ => "It does not apply to counts. Use a plan, or for a total give a larger future \
                  size or exposure."
                .into(),
        }
    }
}

impl Family {
    fn entry(&self) -> &'static Entry {
        let found = TABLE.iter().find(|entry| std::ptr::eq(entry.family, self));
        found.unwrap_or_else(|| unreachable!("every family is in the table"))
    }

    /// Whether it takes this feature. Some pairs of features cannot be combined.
    ///
    /// ```
    /// use lrpredict::{Family, Feature};
    ///
    /// assert!(Family::named("weibull")?.takes(Feature::Censoring));
    /// assert!(!Family::named("gev")?.takes(Feature::Predictors));
    /// # Ok::<(), lrpredict::Error>(())
    /// ```
    pub fn takes(&self, feature: Feature) -> bool {
        self.entry().features.iter().any(|features| features.contains(&feature))
    }

    /// When a comparison of families tries this one unasked.
    pub fn compared(&self) -> Compared {
        self.entry().compared
    }
}
