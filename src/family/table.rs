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
    /// Only a fraction of the units can fail.
    Defective,
    /// Several failure modes, each with its own parameters.
    Modes,
    /// A known shape, for a family of extremes.
    KnownShape,
}

const FEATURES: [(Feature, &str, &str); 17] = [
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
    (Defective, "defective", "`defective`"),
    (Modes, "modes", "`mode`"),
    (KnownShape, "known_shape", "a known shape"),
];

/// The features that cannot be combined with each of these.
const EXCLUDED: [(Feature, &[Feature]); 6] = [
    (Batches, &[LateEntry, Censoring, Age]),
    (RandomEffects, &[LateEntry, Censoring, Age]),
    (StandardErrors, &[LateEntry, Censoring, Age]),
    (Series, &[LateEntry, Censoring, Age, Batches, RandomEffects, StandardErrors, Spread]),
    (
        Defective,
        &[Modes, Spread, Batches, RandomEffects, StandardErrors, Series, Mean, GeometricMean],
    ),
    (Modes, &[Spread, Batches, RandomEffects, StandardErrors, Series, Mean, GeometricMean]),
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
/// What a location-scale family of lives allows.
const LIVES: &[Feature] = &[Fleets, Defective, Modes];
const EXTREMES: &[Feature] = &[Predictors, Spread, KnownShape];
/// What a family of the user's own takes besides, if it has a cdf.
const WITH_CDF: &[Feature] = &[Censoring, Age, LateEntry, Fleets];
const COUNTS: &[Feature] = &[Plans, Predictors];

pub(super) static TABLE: &[Entry] = {
    use Compared::*;
    &[
        entry(&normal::FAMILY, Always, &[REGULAR, NORMAL, &[Mean]]),
        entry(&lognormal::FAMILY, Always, &[REGULAR, NORMAL, LIVES, &[GeometricMean]]),
        entry(&exponential::FAMILY, Always, &[REGULAR, LIVES, &[Mean]]),
        entry(&exponential2::FAMILY, Never, &[CONTINUOUS]),
        entry(&pareto::FAMILY, Never, &[CONTINUOUS]),
        entry(&uniform::FAMILY, Never, &[CONTINUOUS]),
        entry(&weibull::FAMILY, Always, &[REGULAR, LIVES, &[Spread]]),
        entry(&sev::FAMILY, Always, &[REGULAR, &[Spread]]),
        entry(&gumbel::FAMILY, Always, &[REGULAR, &[Spread]]),
        entry(&frechet::FAMILY, Always, &[REGULAR, LIVES, &[Spread]]),
        entry(&logistic::FAMILY, Always, &[REGULAR, &[Spread]]),
        entry(&loglogistic::FAMILY, Always, &[REGULAR, LIVES, &[Spread]]),
        entry(&gamma::FAMILY, Always, &[REGULAR, &[Fleets, Mean]]),
        entry(&gengamma::FAMILY, InLargeSamples, &[REGULAR]),
        entry(&gev::FAMILY, InLargeSamples, &[CONTINUOUS, EXTREMES, &[Censoring]]),
        entry(&gpd::FAMILY, Never, &[CONTINUOUS, EXTREMES]),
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

    /// Refuses this feature unless the family takes it.
    pub(crate) fn check(self, source: Source) -> Result<()> {
        let family = source.family();
        if family.is_none() && WITH_CDF.contains(&self) && !source.has_own_cdf() {
            let words = FEATURES[self as usize].2;
            refuse!(
                Unsupported,
                "A custom family cannot take {words} without a `cdf`. Give it one."
            );
        }
        let is_custom = CONTINUOUS.contains(&self) || WITH_CDF.contains(&self);
        if !family.map_or(is_custom, |family| family.takes(self)) {
            // Counts cannot be analysed by a continuous family, nor the reverse.
            let is_count = family.is_some_and(Family::is_count);
            let others = Family::listing(|other| other.takes(self) && other.is_count() == is_count);
            refuse!(
                Unsupported,
                "The {} family cannot take {}. {}",
                source.name(),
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
    pub(crate) fn check_all(used: &[Self], source: Source) -> Result<()> {
        used.iter().try_for_each(|feature| feature.check(source))?;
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
    /// assert!(!Family::named("gev")?.takes(Feature::LateEntry));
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
