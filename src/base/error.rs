//! What can go wrong, sorted by whose fault it is.

use crate::Parameter;

/// A result whose error is this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why no number was given. Each message is one sentence that can be shown to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The job is not valid.
    #[error("{message}")]
    #[non_exhaustive]
    Input {
        /// The parameter at fault, where it is one alone.
        parameter: Option<Parameter>,
        /// The parameter, its value and what is allowed.
        message: String,
    },
    /// The promised accuracy was not met.
    #[error("{0}")]
    Accuracy(String),
    /// The device is missing, or failed during the run.
    #[error("{0}")]
    Device(String),
    /// The [`Sink`](crate::Sink) failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The [`Observer`](crate::Observer) asked to stop.
    #[error("interrupted")]
    Interrupted,
}

impl Error {
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::Input { parameter: None, message: message.into() }
    }

    /// A failure of the machine's, such as a full disk.
    #[cfg(feature = "input")]
    pub(crate) fn running(message: impl Into<String>) -> Self {
        Self::Io(std::io::Error::other(message.into()))
    }

    pub(crate) fn parameter(parameter: Parameter, message: impl Into<String>) -> Self {
        Self::Input { parameter: Some(parameter), message: message.into() }
    }

    /// The same fault again, for another row that shares it.
    pub(crate) fn repeat(&self) -> Self {
        match self {
            Self::Input { parameter, message } => Self::Input { parameter: *parameter, message: message.clone() },
            Self::Accuracy(message) => Self::Accuracy(message.clone()),
            Self::Device(message) => Self::Device(message.clone()),
            Self::Io(error) => Self::Io(std::io::Error::new(error.kind(), error.to_string())),
            Self::Interrupted => Self::Interrupted,
        }
    }
}

/// A number as a user would type it, with an exponent only where the digits would run on.
pub(crate) fn show(value: f64) -> String {
    if value == 0.0 || !value.is_finite() || (1e-5..1e10).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
