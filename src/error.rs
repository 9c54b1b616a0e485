//! The one error type, and the warnings that travel with a result.

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why no prediction was made. Each message names the cause and the mend.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data are malformed or outside the family's support.
    #[error("{0}")]
    Data(String),
    /// An argument other than the data has an impossible value.
    #[error("{0}")]
    Argument(String),
    /// The options are valid one by one but do not apply together.
    #[error("{0}")]
    Unsupported(String),
    /// The likelihood has no maximum, or it could not be found.
    #[error("{0}")]
    NoFit(String),
    /// The request is over a size limit.
    #[error("{0}")]
    Limit(String),
    /// A [`CustomFamily`](crate::CustomFamily) reported a failure.
    #[error("{0}")]
    Callback(String),
    /// The method draws random numbers and the request has no seed.
    #[error("This method draws random numbers. Give a `seed`.")]
    SeedNeeded,
    /// The monitor of a [`Control`](crate::Control) asked to stop.
    #[error("Interrupted.")]
    Interrupted,
}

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
    /// The counts vary more than the family allows; holds Pearson's dispersion.
    #[error(
        "The counts are overdispersed: they vary {0:.1} times as much as this family allows, so \
         the interval is too narrow. Model the source of the variation with a formula."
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
}

/// Returns an [`Error`] of the given variant with a formatted message.
macro_rules! refuse {
    ($variant:ident, $($message:tt)+) => {
        return Err($crate::error::Error::$variant(format!($($message)+)))
    };
}
pub(crate) use refuse;

/// A number as a message shows it: short at any magnitude.
pub(crate) fn show(value: f64) -> String {
    match value.abs() {
        f64::INFINITY => format!("{}Inf", if value < 0.0 { "-" } else { "" }),
        size if size == 0.0 || (1e-5..1e15).contains(&size) => format!("{value}"),
        _ => format!("{value:e}"),
    }
}

/// Words in quotes, separated by commas.
pub(crate) fn quoted<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let words: Vec<String> = words.into_iter().map(|word| format!("\"{word}\"")).collect();
    words.join(", ")
}
