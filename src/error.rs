//! The crate's one error type.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. Its `Display` names the cause and, if there is one, the file and line.
///
/// Match on [`kind`](Self::kind) to handle a class of errors, since the wording of messages may
/// change. An error from the operating system or another library is kept as the
/// [`source`](std::error::Error::source).
///
/// ```
/// # #[cfg(feature = "snapshot")] {
/// use tangentless::{ErrorKind, Image};
///
/// let error = Image::open("missing.png").unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Io);
/// assert!(error.to_string().starts_with("missing.png: "));
/// # }
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

// The source is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// A file or an argument is malformed.
    Invalid,
    /// The input is valid, but uses a feature that this crate does not support.
    Unsupported,
    /// The input exceeds a documented limit.
    Limit,
    /// No graphics adapter was found.
    NoAdapter,
    /// The GPU rejected a command, ran out of memory or was lost.
    Gpu,
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    #[cfg(any(feature = "snapshot", feature = "translate"))]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            source: None,
        }
    }

    /// Wraps another library's error, and uses its message.
    #[cfg(any(feature = "snapshot", feature = "translate"))]
    pub(crate) fn wrapping(
        kind: ErrorKind,
        source: impl std::error::Error + Send + Sync + 'static,
    ) -> Self {
        Self::new(kind, &source).caused_by(source)
    }

    /// Sets the source. `Display` does not print it, so the message must be complete without it.
    #[cfg(any(feature = "snapshot", feature = "translate"))]
    pub(crate) fn caused_by(self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self {
            source: Some(Arc::new(source)),
            ..self
        }
    }

    #[cfg(any(feature = "snapshot", feature = "translate"))]
    pub(crate) fn invalid(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    #[cfg(feature = "snapshot")]
    pub(crate) fn limit(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// Prefixes the message with where the error arose, such as a file or a line.
    #[cfg(feature = "snapshot")]
    pub(crate) fn within(self, place: impl fmt::Display) -> Self {
        Self {
            message: format!("{place}: {}", self.message),
            ..self
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

// `unwrap` and `main` print an error with `Debug`, so that must be readable too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.source.as_deref().map(|source| source as _)
    }
}
