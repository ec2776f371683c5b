//! Stops a mistyped output path from overwriting one of the program's inputs.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::paths::FileSet;
use crate::{Error, Result};

/// The protected files. Nothing is protected until [`protect_inputs`] is first called.
static INPUTS: OnceLock<Mutex<FileSet>> = OnceLock::new();

/// Protects files from being overwritten or deleted by this crate: those in `paths`, and every
/// model or image that the crate reads from now on. This applies to the whole process, so it is
/// meant for command-line tools.
///
/// Blessing still replaces a reference, unless that was also read as an input.
///
/// ```
/// let folder = tempfile::tempdir().unwrap();
/// let path = folder.path().join("input.png");
/// let image = tangentless::Image::from_rgba8(1, 1, vec![255; 4])?;
/// image.save(&path)?;
///
/// tangentless::protect_inputs(&[&path]);
/// assert!(image.save(&path).is_err());
/// # Ok::<(), tangentless::Error>(())
/// ```
pub fn protect_inputs(paths: &[impl AsRef<Path>]) {
    INPUTS.get_or_init(Mutex::default);
    for path in paths {
        protect(path.as_ref());
    }
}

fn inputs() -> Option<MutexGuard<'static, FileSet>> {
    let locked = INPUTS.get()?.lock();
    Some(locked.unwrap_or_else(PoisonError::into_inner))
}

pub(super) fn protect(path: &Path) {
    // Writing to a device, such as `/dev/null`, destroys nothing.
    if let Some(mut inputs) = inputs()
        && path.is_file()
    {
        inputs.insert(path);
    }
}

/// Fails if the path leads to a protected input, directly or through links.
pub(crate) fn refuse_input(path: &Path) -> Result<()> {
    if inputs().is_some_and(|inputs| inputs.contains(path)) {
        let problem = "this is one of the inputs, and will not be overwritten or deleted";
        return Err(Error::invalid(problem).within(path.display()));
    }
    Ok(())
}
