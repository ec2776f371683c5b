//! One snapshot's references, and which of them apply to an adapter.
//!
//! ```text
//! teapot.png                        the main reference
//! by-adapter/teapot.png.json        which adapter drew it
//! by-adapter/teapot.png.replaced    the images that a later blessing replaced
//! by-adapter/ADAPTER/teapot.png     the reference of each other adapter that needs one
//! by-adapter/earlier/teapot.png     a former main reference, whose adapter was not recorded
//! ```

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::adapter::adapter_key;
use super::file_name::FileNames;
use super::record::{self, fingerprint};
use super::replaced::ReplacedImages;
use super::store::Store;
use crate::image::codec;
use crate::report::Reference;
use crate::{Error, Image, Result, files};

/// The folder of former main references. If it is taken, `earlier.2` follows, and so on. No
/// adapter's key has a dot.
const EARLIER: &str = "earlier";

/// Says which adapter drew the main reference.
#[derive(Serialize, Deserialize)]
pub(super) struct Ownership {
    pub adapter: String,
    /// The file's fingerprint. If the file is replaced by hand, it no longer belongs to this
    /// adapter.
    pub fingerprint: String,
}

/// A snapshot's references, as one adapter sees them.
pub(super) struct References<'a> {
    store: &'a Store,
    names: &'a FileNames,
    pub adapter: Option<&'a str>,
    key: String,
    pub main: PathBuf,
}

/// A reference, and its pixels.
pub(super) struct Loaded {
    pub reference: Reference,
    pub image: Image,
}

/// References grouped by status. Only a current one can make an image pass.
#[derive(Default)]
pub(super) struct LoadedReferences {
    pub current: Vec<Loaded>,
    pub replaced: Vec<Loaded>,
    /// A damaged reference is not fatal: no image matches it, and blessing can overwrite it.
    pub unreadable: Vec<Error>,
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

    /// Loads the adapter's own reference or, if it has none, those of all other adapters.
    pub fn load_applicable(&self) -> Result<LoadedReferences> {
        let owner = self.main_owner();
        match self.own(owner.as_deref()) {
            Some(own) => load_all(vec![own], &ReplacedImages::default()),
            None => self.load_every_adapter(owner),
        }
    }

    /// `main_owner` is the key of the adapter that drew the main reference, here and below.
    pub fn load_every_adapter(&self, main_owner: Option<String>) -> Result<LoadedReferences> {
        let mut stored = vec![Reference::new(&self.main, main_owner)];
        for key in self.store.adapter_keys() {
            let is_earlier = key.split('.').next() == Some(EARLIER);
            let path = self.path_for(&key);
            stored.push(Reference::new(&path, (!is_earlier).then_some(key)));
        }
        stored.retain(|reference| reference.path.exists());
        load_all(stored, &ReplacedImages::read(&self.replaced_path())?)
    }

    /// This adapter's own reference, if it has one.
    pub fn own(&self, main_owner: Option<&str>) -> Option<Reference> {
        let path = self.destination_given(main_owner);
        let adapter = if path != self.main || main_owner.is_some() {
            Some(self.key.clone())
        } else if self.adapter.is_none() {
            // An adapter with no name leaves no record.
            None
        } else {
            return None;
        };
        path.exists().then(|| Reference::new(&path, adapter))
    }

    /// Where blessing would put this adapter's reference.
    pub fn destination(&self) -> PathBuf {
        self.destination_given(self.main_owner().as_deref())
    }

    pub fn destination_given(&self, main_owner: Option<&str>) -> PathBuf {
        let own = self.path_for(&self.key);
        if own.exists() || main_owner.is_some_and(|owner| owner != self.key) {
            own
        } else {
            self.main.clone()
        }
    }

    /// Fails if blessing might follow a link, and so write outside the folder.
    pub fn refuse_links(&self) -> Result<()> {
        for path in [
            self.main.clone(),
            self.ownership_path(),
            self.replaced_path(),
            self.path_for(&self.key),
            self.unused_earlier_path(),
        ] {
            self.store.refuse_link_to(&path)?;
        }
        Ok(())
    }

    pub fn unused_earlier_path(&self) -> PathBuf {
        let mut path = self.path_for(EARLIER);
        let mut number = 1;
        while path.exists() {
            number += 1;
            path = self.path_for(&format!("{EARLIER}.{number}"));
        }
        path
    }

    fn main_owner(&self) -> Option<String> {
        self.main_owner_in(&files::read_replaceable(&self.ownership_path()).ok()?)
    }

    /// The key of the adapter that drew the main reference, if this record tells it.
    pub fn main_owner_in(&self, record: &[u8]) -> Option<String> {
        // A record that a merge has damaged counts as none, which loses no image.
        let ownership: Ownership = record::decode(record).ok()?;
        let file = files::read_replaceable(&self.main).ok()?;
        let is_current = ownership.fingerprint == fingerprint(&file);
        is_current.then(|| adapter_key(Some(&ownership.adapter)))
    }

    fn path_for(&self, key: &str) -> PathBuf {
        let folder = self.store.adapters_folder().join(key);
        folder.join(self.names.reference())
    }

    pub fn ownership_path(&self) -> PathBuf {
        self.store.adapters_folder().join(self.names.ownership())
    }

    pub fn replaced_path(&self) -> PathBuf {
        self.store.adapters_folder().join(self.names.replaced())
    }
}

fn load_all(references: Vec<Reference>, replaced: &ReplacedImages) -> Result<LoadedReferences> {
    let mut all = LoadedReferences::default();
    for reference in references {
        match open_image(&reference.path) {
            Ok(image) if replaced.contains(&image) => {
                all.replaced.push(Loaded { reference, image });
            }
            Ok(image) => all.current.push(Loaded { reference, image }),
            // The real reference has not been fetched, and blessing would replace it unseen.
            Err(error) if files::lfs::is_about_pointer(&error) => return Err(error),
            Err(error) => all.unreadable.push(error),
        }
    }
    let count = all.current.len();
    for loaded in &mut all.current {
        loaded.reference.out_of = count;
    }
    Ok(all)
}

fn open_image(path: &Path) -> Result<Image> {
    codec::decode(&files::read_replaceable(path)?).map_err(|error| error.within(path.display()))
}
