//! The warnings that travel with a result.

/// Something the user should know about a result that was still computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Warning {
    /// More than 1% of the bootstrap's draws had no fit.
    #[error(
        "{redrawn} of {drawn} bootstrap samples had no maximum likelihood fit and were redrawn. \
         The data say little about this model, so coverage may be off; fix a parameter or choose \
         a simpler family if you can."
    )]
    #[non_exhaustive]
    Redrawn {
        /// Draws with no fit.
        redrawn: u64,
        /// All draws.
        drawn: u64,
    },
    /// The statistic has several minima, so the region may have gaps.
    #[error(
        "The statistic is not unimodal, so the prediction region may be several pieces. The \
         interval is their hull."
    )]
    NotUnimodal,
    /// The generalized gamma's shape rests on its bound.
    #[error(
        "The fit rests on the bound lambda = {0}: the likelihood has no interior maximum. \
         Consider a two-parameter family."
    )]
    ShapeAtBound(f64),
    /// Some fitted counts are on their way to zero, or to their size.
    #[error(
        "The predictors separate the counts: some fitted means are at the end of their range and \
         some coefficients are infinite. Bounds for such rows rest on very little information."
    )]
    Separated,
    /// The counts vary more than the family allows; holds the ratio of the variances.
    #[error(
        "The counts are overdispersed: they vary {0:.1} times as much as this family allows, so \
         the interval is too narrow. Use the negative binomial, \"negbin\", for rates or \
         \"betabinomial\" for trials, or model the source of the variation with a formula."
    )]
    Overdispersed(f64),
    /// Some columns of the design follow from the others, and were dropped.
    #[error(
        "The design is rank-deficient: {terms} follows from the terms before it, and was left \
         out. Drop it from the model."
    )]
    #[non_exhaustive]
    Aliased {
        /// Their names.
        terms: String,
    },
    /// The last failure may sit at the censoring time only by rounding.
    #[error(
        "The test is taken to have stopped at its last failure, but the times are coarse enough \
         for a failure to fall on a fixed last day by chance. Say which it was: `censoring = \
         \"time\"` or `censoring = \"failure\"`."
    )]
    AmbiguousStop,
}

impl Warning {
    /// The kind of warning, in lower case with underscores.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Redrawn { .. } => "redrawn",
            Self::NotUnimodal => "not_unimodal",
            Self::ShapeAtBound(_) => "shape_at_bound",
            Self::Separated => "separated",
            Self::Overdispersed(_) => "overdispersed",
            Self::Aliased { .. } => "aliased",
            Self::AmbiguousStop => "ambiguous_stop",
        }
    }
}
