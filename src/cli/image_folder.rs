//! The images in a folder that `diff` or `snapshot` is given.

use std::path::{Path, PathBuf};

use tangentless::Image;
use walkdir::WalkDir;

use super::Result;
use super::error::within;
use super::output::warn;

/// The images in and below `folder`, relative to it and in order.
///
/// Each other file gets a warning, since a user may believe that it was compared. `excluded` is a
/// folder that is not searched.
pub(super) fn find_images(folder: &Path, excluded: Option<&Path>) -> Result<Vec<PathBuf>> {
    let excluded = excluded.and_then(|path| path.canonicalize().ok());
    let mut images = Vec::new();
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let mut walk = walk.min_depth(1).into_iter();
    while let Some(entry) = walk.next() {
        let path = match entry {
            Ok(entry) if entry.file_type().is_dir() => {
                if entry.file_name() == ".git" {
                    pass_over(entry.path(), "it is Git's");
                    walk.skip_current_dir();
                } else if excluded.is_some() && entry.path().canonicalize().ok() == excluded {
                    walk.skip_current_dir();
                }
                continue;
            }
            Ok(entry) => entry.into_path(),
            // A link back to a folder above leads only to files that are found anyway.
            Err(error) if error.loop_ancestor().is_some() => continue,
            Err(error) => match error.path() {
                // A link that leads nowhere is judged by its name, as any other file is.
                Some(path) if path.is_symlink() && !path.exists() => path.to_owned(),
                _ => return Err(within(folder.display(), error)),
            },
        };
        if Image::has_readable_extension(&path) {
            images.push(path.strip_prefix(folder)?.to_owned());
        } else {
            pass_over(&path, "its name is not that of an image that can be read");
        }
    }
    Ok(images)
}

fn pass_over(path: &Path, reason: &str) {
    warn(format_args!("{} is passed over: {reason}", path.display()));
}
