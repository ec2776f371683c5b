//! Keeps a slip on the command line from destroying a file.

use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use super::extension;
use crate::image::names::is_named_as_image;
use crate::{Error, Result};

/// Models, their parts and suites, in text or not, and whether or not this crate reads them.
const ASSET_EXTENSIONS: [&str; 12] = [
    "bin", "dae", "fbx", "glb", "gltf", "mtl", "obj", "ply", "stl", "toml", "usd", "usda",
];
/// How much of a file is searched for a byte that no text holds.
const SNIFFED_BYTES: u64 = 1024;

/// Canonical paths. It is unset until [`protect_inputs`] is called.
static INPUTS: OnceLock<Mutex<HashSet<PathBuf>>> = OnceLock::new();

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

fn inputs() -> Option<MutexGuard<'static, HashSet<PathBuf>>> {
    let locked = INPUTS.get()?.lock();
    Some(locked.unwrap_or_else(PoisonError::into_inner))
}

pub(super) fn note_input(path: &Path) {
    // Writing to a device, such as `/dev/null`, destroys nothing.
    if let Some(mut inputs) = inputs()
        && path.is_file()
    {
        inputs.extend(path.canonicalize());
    }
}

/// Fails if the path leads to a protected input, however either is spelt.
pub(crate) fn refuse_input(path: &Path) -> Result<()> {
    let is_input = inputs().is_some_and(|inputs| {
        path.canonicalize()
            .is_ok_and(|real_path| inputs.contains(&real_path))
    });
    if is_input {
        let problem = "this is one of the inputs, and will not be overwritten or deleted";
        return Err(Error::invalid(problem).within(path.display()));
    }
    Ok(())
}

/// Fails if a report would replace a model or an image. In `--report *.glb` the shell makes the
/// first model the report's name, so that model is no input.
pub(super) fn refuse_asset(path: &Path) -> Result<()> {
    let Ok(real_path) = path.canonicalize() else {
        return Ok(());
    };
    let is_named_as_asset =
        is_named_as_image(&real_path) || ASSET_EXTENSIONS.contains(&extension(&real_path).as_str());
    if real_path.is_file() && (is_named_as_asset || is_binary(&real_path)) {
        let problem = "this is a model, an image or other data, and will not be overwritten by a \
            report: give the report a name of its own";
        return Err(Error::invalid(problem).within(path.display()));
    }
    Ok(())
}

fn is_binary(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start));
    // Windows PowerShell saves text as UTF-16, which is full of zeros.
    read.is_ok() && start.contains(&0) && !start.starts_with(b"\xff\xfe")
}
