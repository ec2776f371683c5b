//! One snapshot's references, and which adapter may replace each.
//!
//! ```text
//! teapot.png                        the main reference
//! by-adapter/teapot.png.json        which adapter drew it
//! by-adapter/ADAPTER/teapot.png     that of each other adapter that needs one
//! by-adapter/earlier/teapot.png     a former main reference, whose adapter was not recorded
//! ```

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::adapter::adapter_key;
use super::file_name::FileNames;
use super::record::{self, fingerprint};
use super::store::Store;
use crate::image::codec;
use crate::report::Reference;
use crate::{Error, Result, files};

/// The folder of former main references. If it is taken, `earlier.2` follows, and so on. No
/// adapter's key has a dot.
const EARLIER: &str = "earlier";

/// Says which adapter drew the main reference.
#[derive(Serialize, Deserialize)]
struct Ownership {
    adapter: String,
    /// Of the file. One that was replaced by other means is no longer this adapter's.
    fingerprint: String,
}

/// A snapshot's references, as one adapter sees them.
pub(super) struct References<'a> {
    store: &'a Store,
    names: &'a FileNames,
    adapter: Option<&'a str>,
    key: String,
    pub main: PathBuf,
}

/// What blessing did.
pub(super) struct Written {
    pub path: PathBuf,
    /// Where the former main reference went.
    pub kept: Option<PathBuf>,
}

impl<'a> References<'a> {
    pub fn new(store: &'a Store, names: &'a FileNames, adapter: Option<&'a str>) -> Self {
        Self {
            store,
            names,
            adapter,
            key: adapter_key(adapter),
            main: store.reference_path(names),
        }
    }

    /// The stored references that this adapter may match, with its own first.
    pub fn accepted(&self) -> Vec<Reference> {
        let mut found = Vec::new();
        if self.main.exists() {
            found.push(Reference::new(&self.main, self.main_owner()));
        }
        let mut earlier = Vec::new();
        for key in self.store.adapter_keys() {
            let path = self.path_for(&key);
            if !path.exists() {
                continue;
            }
            if key.split('.').next() == Some(EARLIER) {
                earlier.push(Reference::new(&path, None));
            } else {
                found.push(Reference::new(&path, Some(key)));
            }
        }
        // An earlier reference may be this adapter's own old picture, which must no longer pass.
        if !found.iter().any(|reference| self.is_own(reference)) {
            found.append(&mut earlier);
        }
        found.sort_by_key(|reference| !self.is_own(reference));

        let count = found.len();
        for reference in &mut found {
            reference.out_of = count;
        }
        found
    }

    pub fn is_own(&self, reference: &Reference) -> bool {
        match &reference.adapter {
            Some(key) => *key == self.key,
            // An adapter with no name leaves no record.
            None => self.adapter.is_none() && reference.path == self.main,
        }
    }

    /// Where [`write`](Self::write) would put this adapter's reference.
    pub fn destination(&self) -> PathBuf {
        self.destination_given(self.main_owner().as_deref())
    }

    /// Stores this adapter's reference, and leaves every other adapter with one that it matches.
    pub fn write(&self, file: &[u8]) -> Result<Written> {
        let path = self.destination();
        match self.adapter {
            Some(adapter) if path == self.main => self.claim_main(adapter, file),
            _ => write_plainly(path, file),
        }
    }

    /// Fails if writing might follow a link, and so land outside the folder.
    pub fn refuse_links(&self) -> Result<()> {
        let own = self.path_for(&self.key);
        for path in [
            &self.main,
            &self.record_path(),
            &own,
            &self.unused_earlier(),
        ] {
            let mut inside = path
                .ancestors()
                .take_while(|&part| part != self.store.folder);
            if let Some(link) = inside.find(|part| part.is_symlink()) {
                let problem = "this is a link, and a review writes only to the folder's own files";
                return Err(Error::invalid(problem).within(link.display()));
            }
        }
        Ok(())
    }

    fn destination_given(&self, main_owner: Option<&str>) -> PathBuf {
        let own = self.path_for(&self.key);
        if own.exists() || main_owner.is_some_and(|owner| owner != self.key) {
            own
        } else {
            self.main.clone()
        }
    }

    fn claim_main(&self, adapter: &str, file: &[u8]) -> Result<Written> {
        // Tests on two adapters may bless at once, so the owner is read again under a lock.
        let record_path = self.record_path();
        let failed = |error| files::io_error(&record_path, error);
        let (mut locked, record) = lock_and_read(&record_path).map_err(failed)?;
        let owner = self.owner_in(&record);
        let path = self.destination_given(owner.as_deref());
        if path != self.main {
            return write_plainly(path, file);
        }

        let kept = match owner {
            Some(_) => None,
            // It may be another adapter's.
            None => self.keep_main(file)?,
        };
        files::write(&path, file)?;
        let ownership = Ownership {
            adapter: adapter.to_owned(),
            fingerprint: fingerprint(file),
        };
        overwrite(&mut locked, &record::encode(&ownership)).map_err(failed)?;
        Ok(Written { path, kept })
    }

    /// Copies the main reference aside, unless replacing it would lose no picture.
    fn keep_main(&self, replacement: &[u8]) -> Result<Option<PathBuf>> {
        if !self.main.exists() {
            return Ok(None);
        }
        let file = files::read(&self.main)?;
        let Ok(picture) = codec::decode(&file) else {
            return Ok(None);
        };
        if picture == codec::decode(replacement)? {
            return Ok(None);
        }
        let path = self.unused_earlier();
        files::write(&path, &file)?;
        Ok(Some(path))
    }

    fn unused_earlier(&self) -> PathBuf {
        let mut path = self.path_for(EARLIER);
        let mut number = 1;
        while path.exists() {
            number += 1;
            path = self.path_for(&format!("{EARLIER}.{number}"));
        }
        path
    }

    /// The key of the adapter that drew the main reference, if that is known.
    fn main_owner(&self) -> Option<String> {
        self.owner_in(&files::read(&self.record_path()).ok()?)
    }

    fn owner_in(&self, record: &[u8]) -> Option<String> {
        // A record that a merge has damaged counts as none, which loses no image.
        let ownership: Ownership = record::decode(record).ok()?;
        let file = files::read(&self.main).ok()?;
        let is_current = ownership.fingerprint == fingerprint(&file);
        is_current.then(|| adapter_key(Some(&ownership.adapter)))
    }

    fn path_for(&self, key: &str) -> PathBuf {
        let folder = self.store.adapters_folder().join(key);
        folder.join(self.names.reference())
    }

    fn record_path(&self) -> PathBuf {
        self.store.adapters_folder().join(self.names.record())
    }
}

fn write_plainly(path: PathBuf, file: &[u8]) -> Result<Written> {
    files::write(&path, file)?;
    Ok(Written { path, kept: None })
}

/// Makes the file if need be. The lock lasts as long as the handle.
fn lock_and_read(path: &Path) -> io::Result<(File, Vec<u8>)> {
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let mut file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)?;
    // Some network file systems have no locks, and blessing must still work there.
    let _ = file.lock();
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok((file, bytes))
}

/// In place, since a new file would not have the lock.
fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)
}
