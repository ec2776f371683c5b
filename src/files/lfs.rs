//! Git LFS pointers: the few lines of text that a checkout holds until the real file is fetched.

use std::error::Error as _;
use std::fmt;

use crate::{Error, ErrorKind, Result};

/// The Git LFS specification requires a pointer to be shorter than this.
pub(super) const MAX_POINTER_BYTES: u64 = 1024;
/// A pointer's first line, as it is now and as it was before Git LFS 1.0.
const SIGNATURES: [&[u8]; 2] = [
    b"version https://git-lfs.github.com/spec/",
    b"version https://hawser.github.com/spec/",
];

#[derive(Debug)]
struct Pointer;

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("this is a Git LFS pointer, not the real file: run `git lfs pull`")
    }
}

impl std::error::Error for Pointer {}

/// Fails if a file that starts with these bytes is a pointer.
pub(crate) fn refuse_pointer(bytes: &[u8]) -> Result<()> {
    if SIGNATURES.iter().any(|start| bytes.starts_with(start)) {
        return Err(Error::wrapping(ErrorKind::Invalid, Pointer));
    }
    Ok(())
}

/// Whether the error came from [`refuse_pointer`].
pub(crate) fn is_about_pointer(error: &Error) -> bool {
    error.source().is_some_and(|source| source.is::<Pointer>())
}
