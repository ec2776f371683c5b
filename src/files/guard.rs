//! Keeps a slip on the command line from destroying a file.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::paths::FileSet;
use crate::{Error, Result};

/// Canonical paths. It is unset until [`protect_inputs`] is called.
static INPUTS: OnceLock<Mutex<FileSet>> = OnceLock::new();

/// From now on, this crate refuses to replace or delete any of these files, or any model or image
/// that it reads later. This holds for the whole process, so it suits a command-line tool.
///
/// Blessing still replaces a reference, unless that was also read as an input.
///
/// ```no_run
/// tangentless::protect_inputs(&["settings.toml"]);
/// let image = tangentless::Image::open("a.png")?;
/// assert!(image.save("a.png").is_err());
/// # Ok::<(), tangentless::Error>(())
/// ```
pub fn protect_inputs(paths: &[impl AsRef<Path>]) {
    INPUTS.get_or_init(Mutex::default);
    for path in paths {
        note_input(path.as_ref());
    }
}

fn inputs() -> Option<MutexGuard<'static, FileSet>> {
    let locked = INPUTS.get()?.lock();
    Some(locked.unwrap_or_else(PoisonError::into_inner))
}

pub(super) fn note_input(path: &Path) {
    // Writing to a device, such as `/dev/null`, destroys nothing.
    if let Some(mut inputs) = inputs()
        && path.is_file()
    {
        inputs.insert(path);
    }
}

/// Fails if the path leads to a protected input, however either is spelt.
pub(crate) fn refuse_input(path: &Path) -> Result<()> {
    if inputs().is_some_and(|inputs| inputs.contains(path)) {
        let problem = "this is one of the inputs, and will not be overwritten or deleted";
        return Err(Error::invalid(problem).within(path.display()));
    }
    Ok(())
}
