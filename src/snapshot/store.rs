//! The folder of references, on file systems that fold letter case and on those that do not.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::file_name::FileNames;
use crate::image::codec::WRITTEN_FORMATS;
use crate::{Result, files};

#[derive(Clone, Debug)]
pub(super) struct Store {
    pub folder: PathBuf,
}

impl Store {
    pub fn reference_path(&self, names: &FileNames) -> PathBuf {
        // The listing is searched, since on Windows the legacy name itself would open a device.
        if let Some(legacy) = names.legacy_reference()
            && self.listing().any(|listed| listed == *legacy)
        {
            return self.folder.join(legacy);
        }
        self.folder.join(names.reference())
    }

    /// Holds a folder of references for each adapter that needs its own.
    pub fn adapters_folder(&self) -> PathBuf {
        self.folder.join("by-adapter")
    }

    /// The names of those folders, in order.
    pub fn adapter_keys(&self) -> Vec<String> {
        let entries = fs::read_dir(self.adapters_folder()).into_iter().flatten();
        let mut keys = Vec::new();
        for entry in entries.flatten() {
            // The files here are records.
            if entry.file_type().is_ok_and(|kind| !kind.is_file()) {
                keys.extend(entry.file_name().into_string());
            }
        }
        keys.sort();
        keys
    }

    /// The stored images of any adapter that belong to none of these snapshots, in order.
    pub fn orphans(&self, snapshots: &[FileNames]) -> Vec<PathBuf> {
        let mut stores = vec![self.clone()];
        for key in self.adapter_keys() {
            let folder = self.adapters_folder().join(key);
            stores.push(Self { folder });
        }
        let mut orphans = Vec::new();
        for store in stores {
            let references = snapshots.iter().map(|names| store.reference_path(names));
            orphans.extend(store.images_other_than(references));
        }
        orphans
    }

    /// The stored images that are none of `references`, in order.
    fn images_other_than(&self, references: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
        let mut used = HashSet::new();
        let real_folder = self.folder.canonicalize().ok();
        for path in references {
            // Windows and macOS open `A.png` when asked for `a.png`, and then it is in use.
            if let Ok(real_path) = path.canonicalize()
                && real_path.parent() == real_folder.as_deref()
            {
                used.extend(real_path.file_name().map(|name| self.folder.join(name)));
            }
            used.insert(path);
        }
        let mut others: Vec<PathBuf> = self
            .listing()
            .map(|name| self.folder.join(name))
            .filter(|path| is_image(path) && !used.contains(path))
            .collect();
        others.sort();
        others
    }

    /// A stored file whose name differs from this reference's only in letter case.
    pub fn case_twin(&self, reference: &Path) -> Option<PathBuf> {
        let name = reference.file_name()?;
        let folded = name.to_string_lossy().to_lowercase();
        let twin = self
            .listing()
            .find(|listed| listed != name && listed.to_string_lossy().to_lowercase() == folded)?;
        Some(self.folder.join(twin))
    }

    pub fn failures_folder(&self) -> PathBuf {
        self.folder.join("failures")
    }

    pub fn failure_path(&self, file_name: &str) -> PathBuf {
        self.failures_folder().join(file_name)
    }

    pub fn remove_failure(&self, names: &FileNames) {
        for file_name in [
            names.actual(),
            names.expected(),
            names.difference(),
            names.record(),
        ] {
            // Mostly there is none, and one that cannot be removed is no reason to fail a test.
            let _ = fs::remove_file(self.failure_path(&file_name));
        }
    }

    /// Keeps the images of failures from being committed.
    pub fn hide_failures_from_git(&self) -> Result<()> {
        let path = self.failure_path(".gitignore");
        // Every failing test comes here, and Windows refuses to rename onto a file that is in use.
        // So the file is left alone once it exists, and losing the race to write it is no error.
        if path.is_file() {
            return Ok(());
        }
        match files::write(&path, b"*\n") {
            Err(_) if path.is_file() => Ok(()),
            written => written,
        }
    }

    /// The names in the folder as they are spelt there, or none if it does not exist yet.
    fn listing(&self) -> impl Iterator<Item = OsString> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten();
        entries.filter_map(|entry| Some(entry.ok()?.file_name()))
    }
}

fn is_image(path: &Path) -> bool {
    WRITTEN_FORMATS.contains(&files::extension(path).as_str())
}
