//! The one error type.

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Why no prediction was made. Each message names the cause and the fix.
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
