//! The two errors for a file of a known format that cannot be read, worded alike for every format.

use std::fmt::Display;

use crate::{Error, ErrorKind};

/// The file breaks its format's rules.
pub(super) fn damaged(fault: impl Display) -> Error {
    Error::invalid(format!("the image is damaged: {fault}"))
}

/// The file may be valid, but uses `feature`, which is not implemented.
pub(crate) fn unsupported(feature: impl Display) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("{feature} is not supported"),
    )
}
