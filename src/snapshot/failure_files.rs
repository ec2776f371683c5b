//! What a failed snapshot leaves behind: enough to review it on any machine.
//!
//! The first adapter to fail a snapshot writes to `failures`. While those files exist, any other
//! adapter writes to `failures/ADAPTER`, so that no adapter overwrites or clears another's files.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::adapter::adapter_key;
use super::file_name::FileNames;
use super::record::{self, fingerprint};
use super::store::{Store, open_locked};
use super::verdict::{Attempt, Candidate};
use crate::files::paths::{path_within, with_forward_slashes};
use crate::image::codec;
use crate::report::{Entry, Legend};
use crate::{Content, Result, files};

/// The format version of [`Record`]. Adding a key needs no new version.
pub(super) const VERSION: u32 = 1;

/// The JSON file beside a failure's images.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Record {
    version: u32,
    pub name: String,
    pub adapter: Option<String>,
    pub message: String,
    /// Why the image may not be accepted. It is recorded because a PNG cannot show that it held
    /// NaN.
    pub defect: Option<String>,
    #[serde(with = "ContentName")]
    pub content: Content,
    /// Present if there is a heat map.
    pub legend: Option<Legend>,
    /// The folder of references, from the project's root, with `/` between its parts.
    pub references: Option<String>,
    /// The fingerprint of the failures folder's whole path, which tells whether it has moved.
    pub place: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Content", rename_all = "lowercase")]
enum ContentName {
    Color,
    Vectors,
    Coordinates,
}

/// The files of one snapshot's failure on one adapter.
pub(super) struct FailureFiles<'a> {
    pub store: &'a Store,
    pub names: &'a FileNames,
    pub adapter: Option<&'a str>,
}

impl FailureFiles<'_> {
    /// Writes a failed entry's files, and adds the adapter and the files' paths to its message.
    ///
    /// `objection` is why a review must not accept the image.
    pub fn write(
        &self,
        entry: &mut Entry,
        candidate: &Candidate,
        attempt: Option<&Attempt>,
        objection: Option<&str>,
    ) -> Result<()> {
        let drawn_by = self.adapter.unwrap_or("an unnamed adapter");
        entry.message += &format!("\ndrawn by: {drawn_by}");
        let actual = codec::encode(&candidate.image, candidate.format)?;
        let heat = attempt.and_then(|attempt| attempt.comparison.heat());
        let heat_map = heat.map(|heat| codec::encode(&heat.image(), "png"));

        let _lock = self.lock()?;
        let folder = self.remove_own();
        let actual_path = folder.join(self.names.actual());
        files::write(&actual_path, &actual)?;
        let mut lines = format!("\nactual image: {}", actual_path.display());
        if let Some(attempt) = attempt {
            let expected = files::read_replaceable(&attempt.reference.path)?;
            files::write(&folder.join(self.names.expected()), &expected)?;
        }
        if let Some(heat_map) = heat_map {
            let difference_path = folder.join(self.names.difference());
            files::write(&difference_path, &heat_map?)?;
            lines += &format!("\ndifference: {}", difference_path.display());
        }

        let references = &self.store.folder;
        let from_root = project_root().and_then(|root| path_within(&root, references));
        let record = Record {
            version: VERSION,
            name: entry.name.clone(),
            adapter: self.adapter.map(str::to_owned),
            message: entry.message.clone(),
            defect: objection.map(str::to_owned),
            content: candidate.compared_as,
            legend: heat.map(Legend::of),
            references: from_root.as_deref().map(with_forward_slashes),
            place: path_fingerprint(&self.store.failures_folder()),
        };
        let record_path = folder.join(self.names.failure_record());
        files::write(&record_path, &record::encode(&record))?;
        entry.message += &format!(
            "{lines}\nto compare them in a browser, run `tangentless review` on {}",
            references.display()
        );
        Ok(())
    }

    /// Removes what an earlier failure left, which would mislead.
    pub fn clear(&self) {
        // Usually there is nothing to remove, and failing to remove it is no reason to fail a test.
        if self.store.failures_folder().exists()
            && let Ok(_lock) = self.lock()
        {
            self.remove_own();
        }
    }

    /// Removes this adapter's earlier failure, and returns the folder that a new one should go to.
    fn remove_own(&self) -> PathBuf {
        let shared = self.store.failures_folder();
        let own = shared.join(adapter_key(self.adapter));
        self.remove_from(&own);
        // This fails unless it is empty.
        let _ = fs::remove_dir(&own);
        if self.holds_another_adapters_failure(&shared) {
            return own;
        }
        self.remove_from(&shared);
        shared
    }

    fn remove_from(&self, folder: &Path) {
        for file_name in [
            self.names.actual(),
            self.names.expected(),
            self.names.difference(),
            self.names.failure_record(),
        ] {
            let _ = files::remove(&folder.join(file_name));
        }
    }

    fn holds_another_adapters_failure(&self, folder: &Path) -> bool {
        let file = files::read_replaceable(&folder.join(self.names.failure_record()));
        let record = file.and_then(|bytes| record::decode::<Record>(&bytes));
        record.is_ok_and(|record| record.adapter.as_deref() != self.adapter)
    }

    /// Locks the failures folder through its `.gitignore`, which this creates if it is missing.
    fn lock(&self) -> Result<File> {
        let path = self.store.failures_folder().join(".gitignore");
        let failed = |error| files::io_error(&path, error);
        let mut file = open_locked(&path)?;
        if file.metadata().map_err(failed)?.len() == 0 {
            file.write_all(b"*\n").map_err(failed)?;
        }
        Ok(file)
    }
}

pub(super) fn path_fingerprint(folder: &Path) -> Option<String> {
    let path = folder.canonicalize().ok()?;
    Some(fingerprint(path.as_os_str().as_encoded_bytes()))
}

/// The root of the Git checkout that holds the working folder, or else the working folder.
pub(super) fn project_root() -> Option<PathBuf> {
    let here = Path::new(".").canonicalize().ok()?;
    let checkout = here.ancestors().find(|folder| folder.join(".git").exists());
    Some(checkout.unwrap_or(&here).to_owned())
}
