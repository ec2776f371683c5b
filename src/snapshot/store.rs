//! The layout of a folder of references. It works whether or not the file system ignores letter
//! case.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::file_name::{FileNames, is_record_of_reference};
use crate::files::paths::path_within;
use crate::image::codec::WRITTEN_FORMATS;
use crate::{Error, Result, files};

#[derive(Clone, Debug)]
pub(super) struct Store {
    pub folder: PathBuf,
}

impl Store {
    pub fn reference_path(&self, names: &FileNames) -> PathBuf {
        // The listing is searched, since on Windows the legacy name itself would open a device.
        if let Some(legacy) = names.legacy_reference()
            && listing(&self.folder).any(|listed| listed == *legacy)
        {
            return self.folder.join(legacy);
        }
        self.folder.join(names.reference())
    }

    /// Holds a folder of references for each adapter that needs its own.
    pub fn adapters_folder(&self) -> PathBuf {
        self.folder.join("by-adapter")
    }

    /// The names of the adapters' folders, sorted.
    pub fn adapter_keys(&self) -> Vec<String> {
        let folder = self.adapters_folder();
        let mut keys: Vec<String> = listing(&folder)
            .filter_map(|name| name.into_string().ok())
            // The files beside those folders are records.
            .filter(|name| !folder.join(name).is_file())
            .collect();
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

    /// Deletes the orphans, and returns them. If one may not be deleted, none is.
    pub fn prune(&self, snapshots: &[FileNames]) -> Result<Vec<PathBuf>> {
        let orphans = self.orphans(snapshots);
        let records = self.orphaned_records(snapshots);
        for path in orphans.iter().chain(&records) {
            // Deleting a link is harmless, but a linked folder may hold images that are not
            // references.
            self.refuse_link_to(path.parent().unwrap_or(path))?;
            files::refuse_input(path)?;
        }
        for path in orphans.iter().chain(&records) {
            files::remove(path)?;
        }
        // These fail unless the folder is empty.
        for key in self.adapter_keys() {
            let _ = fs::remove_dir(self.adapters_folder().join(key));
        }
        let _ = fs::remove_dir(self.adapters_folder());
        Ok(orphans)
    }

    fn orphaned_records(&self, snapshots: &[FileNames]) -> Vec<PathBuf> {
        // On Windows and macOS, a record may be in use under another letter case.
        let used: HashSet<String> = snapshots
            .iter()
            .flat_map(|names| [names.ownership(), names.replaced()])
            .map(|name| name.to_lowercase())
            .collect();
        let folder = self.adapters_folder();
        let names = listing(&folder).filter_map(|name| name.into_string().ok());
        names
            .filter(|name| is_record_of_reference(name) && !used.contains(&name.to_lowercase()))
            .map(|name| folder.join(name))
            .collect()
    }

    /// Fails if the path, or any folder between this one and it, is a link.
    pub fn refuse_link_to(&self, path: &Path) -> Result<()> {
        let mut inside = path.ancestors().take_while(|&part| part != self.folder);
        if let Some(link) = inside.find(|part| part.is_symlink()) {
            let problem =
                "this is a link, and references are never written or deleted through links";
            return Err(Error::invalid(problem).within(link.display()));
        }
        Ok(())
    }

    /// The stored images that are none of `references`, in order.
    fn images_other_than(&self, references: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
        let mut used = HashSet::new();
        for path in references {
            // Windows and macOS open `A.png` when asked for `a.png`, so that file is in use too.
            used.extend(path_within(&self.folder, &path).map(|name| self.folder.join(name)));
            used.insert(path);
        }
        let mut others: Vec<PathBuf> = listing(&self.folder)
            .map(|name| self.folder.join(name))
            .filter(|path| is_image(path) && !path.is_dir() && !used.contains(path))
            .collect();
        others.sort();
        others
    }

    /// A stored file whose name differs from this reference's only in letter case.
    pub fn name_in_other_case(&self, reference: &Path) -> Option<PathBuf> {
        let name = reference.file_name()?;
        let folded = name.to_string_lossy().to_lowercase();
        let other = listing(&self.folder)
            .find(|listed| listed != name && listed.to_string_lossy().to_lowercase() == folded)?;
        Some(self.folder.join(other))
    }

    pub fn failures_folder(&self) -> PathBuf {
        self.folder.join("failures")
    }
}

/// The names in the folder as they are spelt there, or none if it does not exist yet.
fn listing(folder: &Path) -> impl Iterator<Item = OsString> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.filter_map(|entry| Some(entry.ok()?.file_name()))
}

/// Opens the file to read and write, making it if need be. The lock lasts as long as the handle.
pub(super) fn open_locked(path: &Path) -> Result<File> {
    let failed = |error| files::io_error(path, error);
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(failed)?;
    }
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    let file = options.open(path).map_err(failed)?;
    // Some network file systems have no locks, and tests must still work there.
    let _ = file.lock();
    Ok(file)
}

fn is_image(path: &Path) -> bool {
    WRITTEN_FORMATS.contains(&files::extension(path).as_str())
}
