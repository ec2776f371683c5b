//! Finds the files that a command works on. Every search of a folder goes through [`walk`].

use std::path::{Path, PathBuf};

use tangentless::Image;
use walkdir::{DirEntry, WalkDir};

use super::error::{Error, Result, within};
use super::output::warn;
use super::paths::{extension, is_same};

/// Build output and dependencies: large, and never home to a project's tests or references.
const GENERATED_FOLDERS: [&str; 2] = ["target", "node_modules"];

pub(super) fn is_model(path: &Path) -> bool {
    matches!(extension(path).as_str(), "glb" | "gltf" | "obj")
}

/// AVIF cannot be decoded, but counts here so that its error speaks of an image and not a model.
pub(super) fn is_image(path: &Path) -> bool {
    Image::has_readable_extension(path) || extension(path) == "avif"
}

/// A file to work on, or a path that could not be searched.
pub(super) struct Input {
    pub path: PathBuf,
    /// The path from the folder that was searched, or the file's name if it was named directly.
    pub relative: PathBuf,
    /// Why the path could not be searched.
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

    pub fn into_path(self) -> Result<PathBuf> {
        self.problem.map_or(Ok(self.path), Err)
    }
}

/// The files in and below `folder`, sorted by name, without the files and folders that are skipped.
fn walk(
    folder: &Path,
    follow_links: bool,
    is_skipped: impl Fn(&DirEntry) -> bool,
) -> impl Iterator<Item = Input> {
    let entries = WalkDir::new(folder).follow_links(follow_links).min_depth(1);
    let entries = entries.sort_by_file_name().into_iter();
    let entries = entries.filter_entry(move |entry| !is_skipped(entry));
    entries.filter_map(move |entry| {
        let (path, problem) = match entry {
            Ok(entry) if entry.file_type().is_dir() => return None,
            Ok(entry) => (entry.into_path(), None),
            // A link back to a parent folder leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => return None,
            Err(error) => (
                error.path().unwrap_or(folder).to_owned(),
                Some(within("the folder could not be searched", error)),
            ),
        };
        Some(Input {
            relative: path.strip_prefix(folder).unwrap_or(&path).to_owned(),
            path,
            problem,
        })
    })
}

/// Such as `.git`, and the `._model.glb` that macOS leaves beside a model.
fn is_hidden(entry: &DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_folder(entry: &DirEntry, folder: Option<&Path>) -> bool {
    entry.file_type().is_dir() && folder.is_some_and(|folder| is_same(entry.path(), folder))
}

/// The `wanted` files in and below `folder`, but none that is hidden or in the folder `excluded`.
pub(super) fn find_assets(
    folder: &Path,
    wanted: fn(&Path) -> bool,
    excluded: Option<&Path>,
) -> Vec<Input> {
    let is_skipped = |entry: &DirEntry| is_hidden(entry) || is_folder(entry, excluded);
    walk(folder, true, is_skipped)
        .filter(|input| input.problem.is_some() || wanted(&input.path))
        .collect()
}

/// The images to compare in and below `folder`, relative to it, but none in the folder `excluded`.
///
/// Every other file gets a warning, since the user may believe that it was compared.
pub(super) fn find_images(folder: &Path, excluded: Option<&Path>) -> Result<Vec<PathBuf>> {
    let skip = |path: &Path, reason| warn(format_args!("{} is skipped: {reason}", path.display()));
    let is_skipped = |entry: &DirEntry| {
        let is_git = entry.file_type().is_dir() && entry.file_name() == ".git";
        if is_git {
            skip(entry.path(), "it is Git's own folder");
        }
        is_git || is_folder(entry, excluded)
    };
    let mut images = Vec::new();
    for input in walk(folder, true, is_skipped) {
        match input.problem {
            // A broken link is treated like any other file of its name.
            Some(problem) if !input.path.is_symlink() || input.path.exists() => {
                return Err(problem);
            }
            _ if Image::has_readable_extension(&input.path) => images.push(input.relative),
            _ => skip(&input.path, "its extension is not a supported image format"),
        }
    }
    Ok(images)
}

/// A project's files, without hidden and generated ones. Links to folders are not followed.
pub(super) fn project_files(folder: &Path) -> impl Iterator<Item = Result<PathBuf>> {
    let is_skipped = |entry: &DirEntry| {
        is_hidden(entry)
            || GENERATED_FOLDERS
                .map(Some)
                .contains(&entry.file_name().to_str())
    };
    walk(folder, false, is_skipped).map(Input::into_path)
}

/// The files directly in `folder`.
pub(super) fn files_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf>> {
    walk(folder, false, |entry| entry.file_type().is_dir()).map(Input::into_path)
}

/// Fails if the search of `folder` found nothing. `what` names the kind of file that was wanted.
pub(super) fn require_some<T>(found: Vec<T>, folder: &Path, what: &str) -> Result<Vec<T>> {
    if found.is_empty() {
        return Err(format!("{} holds no {what}", folder.display()).into());
    }
    Ok(found)
}
