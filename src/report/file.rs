//! Writes a report's file, but never over a model or an image.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::files::{self, extension};
use crate::image::names::is_named_as_image;
use crate::{Error, Result};

/// Models, their companion files and suites, including formats that this crate cannot read.
const ASSET_EXTENSIONS: [&str; 12] = [
    "bin", "dae", "fbx", "glb", "gltf", "mtl", "obj", "ply", "stl", "toml", "usd", "usda",
];
/// How much of a file is searched for a zero byte, which marks it as binary.
const SNIFFED_BYTES: u64 = 1024;

/// Fails if the report would replace a model or an image, even one that is not a protected input:
/// in `--report *.glb`, the shell makes the first model the report's name.
pub(super) fn write(path: &Path, text: &str) -> Result<()> {
    if path.is_file() && path.canonicalize().is_ok_and(|path| is_asset(&path)) {
        let problem = "this is a model, an image or other data, and will not be overwritten by a \
            report: choose another name for the report";
        return Err(Error::invalid(problem).within(path.display()));
    }
    files::write(path, text.as_bytes())
}

fn is_asset(path: &Path) -> bool {
    is_named_as_image(path)
        || ASSET_EXTENSIONS.contains(&extension(path).as_str())
        || is_binary(path)
}

fn is_binary(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(SNIFFED_BYTES).read_to_end(&mut start));
    // Windows PowerShell saves text as UTF-16, which is full of zeros.
    read.is_ok() && start.contains(&0) && !start.starts_with(b"\xff\xfe")
}
