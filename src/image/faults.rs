//! The two reasons that a file of a known format is not read, worded alike for every format.

use std::fmt::Display;

use crate::{Error, ErrorKind};

/// The file breaks its format's rules.
pub(super) fn damaged(fault: impl Display) -> Error {
    Error::invalid(format!("the image is damaged: {fault}"))
}

/// The file may be sound, but uses `feature`.
pub(crate) fn unsupported(feature: impl Display) -> Error {
    Error::new(
        ErrorKind::Unsupported,
        format!("{feature} is not supported"),
    )
}
