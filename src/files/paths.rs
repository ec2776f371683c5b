//! Comparing and spelling paths.
//!
//! The binary is a separate crate, and includes this file with `#[path]` so that it need not be
//! public. It may therefore use only `std`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The longest file name that ext4, APFS and NTFS all allow.
pub(crate) const MAX_FILE_NAME_BYTES: usize = 255;

/// A set of existing files, which recognises a file by any path that leads to it.
#[derive(Default)]
pub(crate) struct FileSet(HashSet<PathBuf>);

impl FileSet {
    pub fn insert(&mut self, path: &Path) {
        self.0.extend(path.canonicalize());
    }

    pub fn contains(&self, path: &Path) -> bool {
        path.canonicalize().is_ok_and(|path| self.0.contains(&path))
    }
}

/// The path from `folder` to `path`, after links and `..` are resolved. `None` if either does not
/// exist, or if `path` is outside the folder.
pub(crate) fn path_within(folder: &Path, path: &Path) -> Option<PathBuf> {
    let (folder, path) = (folder.canonicalize().ok()?, path.canonicalize().ok()?);
    Some(path.strip_prefix(folder).ok()?.to_owned())
}

/// Whether both paths lead to one existing file or folder.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    path_within(a, b).is_some_and(|rest| rest.as_os_str().is_empty())
}

/// A relative path with `/` between its parts, so that it reads the same on every system.
pub(crate) fn with_forward_slashes(relative: &Path) -> String {
    let parts: Vec<_> = relative.iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}

/// The folder that holds the file, which is `.` for a bare name.
pub(crate) fn folder_of(file: &Path) -> &Path {
    let parent = file.parent().filter(|path| !path.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// The file's extension in lower case, or an empty string if it has none.
pub(crate) fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}
