//! The files that `audit` and `rebake` are given, by name or by folder.

use std::path::{Path, PathBuf};

use tangentless::Image;
use walkdir::{DirEntry, WalkDir};

use super::Result;
use super::error::{Error, within};

const MODEL_EXTENSIONS: [&str; 3] = ["glb", "gltf", "obj"];

pub(super) fn is_model(path: &Path) -> bool {
    has_extension(path, &MODEL_EXTENSIONS)
}

/// AVIF, which a glTF may name, cannot be decoded. It is to be refused as an image, not as a model.
pub(super) fn is_image(path: &Path) -> bool {
    Image::has_readable_extension(path) || has_extension(path, &["avif"])
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let own = path.extension().unwrap_or_default();
    extensions.iter().any(|one| own.eq_ignore_ascii_case(one))
}

/// A file to work on, or a place that could not be searched.
pub(super) struct Input {
    pub path: PathBuf,
    /// Its path from the folder that it was found in, or else its name.
    pub relative: PathBuf,
    pub problem: Option<Error>,
}

impl Input {
    pub fn named(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            relative: path.file_name().unwrap_or_default().into(),
            problem: None,
        }
    }
}

/// The files under `folder` that are `wanted`, in the order of their names.
///
/// It passes over names that begin with a dot, such as `.git` and macOS's `._model.glb`, and over
/// the folder whose canonical path is `excluded`.
pub(super) fn search(
    folder: &Path,
    wanted: fn(&Path) -> bool,
    excluded: Option<&Path>,
) -> Vec<Input> {
    let is_searched = |entry: &DirEntry| {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        let is_excluded =
            || excluded.is_some_and(|it| entry.path().canonicalize().is_ok_and(|own| own == it));
        entry.depth() == 0 || !(is_hidden || entry.file_type().is_dir() && is_excluded())
    };
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();

    let mut inputs = Vec::new();
    for entry in walk.into_iter().filter_entry(is_searched) {
        let (path, problem) = match entry {
            Ok(entry) if entry.file_type().is_dir() || !wanted(entry.path()) => continue,
            Ok(entry) => (entry.into_path(), None),
            // A link back to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => continue,
            Err(error) => {
                let path = error.path().unwrap_or(folder).to_owned();
                (
                    path,
                    Some(within("the folder could not be searched", error)),
                )
            }
        };
        inputs.push(Input {
            relative: path.strip_prefix(folder).unwrap_or(&path).to_owned(),
            path,
            problem,
        });
    }
    inputs
}

/// Fails if a folder's search found nothing. `what` names what was sought.
pub(super) fn require_some<T>(found: Vec<T>, folder: &Path, what: &str) -> Result<Vec<T>> {
    if found.is_empty() {
        return Err(format!("{} holds no {what}", folder.display()).into());
    }
    Ok(found)
}

/// "1 file" or "2 files".
pub(super) fn count_of_files(count: usize) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}
