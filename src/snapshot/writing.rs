//! Storing an adapter's reference, and recording which of the others it replaces.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use super::record::{self, fingerprint, have_same_pixels};
use super::references::{Loaded, LoadedReferences, Ownership, References};
use super::replaced::{ReplacedImages, match_across_drivers};
use super::store::open_locked;
use super::verdict::Candidate;
use crate::image::codec;
use crate::report::{Entry, Outcome, Reference};
use crate::{Result, files};

/// What blessing did.
pub(super) struct Blessed {
    reference: Reference,
    /// Where the former main reference went.
    kept: Option<PathBuf>,
    /// The other references that are still current, and those that this blessing replaced.
    current: Vec<Reference>,
    replaced: Vec<Reference>,
}

/// Stores the adapter's reference, and deletes no other adapter's. `has_failed` says whether the
/// candidate failed its test.
pub(super) fn bless(
    references: &References<'_>,
    candidate: &Candidate,
    has_failed: bool,
) -> Result<Blessed> {
    // Check this before any record is written.
    files::refuse_input(&references.destination())?;
    let file = codec::encode_small(&candidate.image, candidate.format)?;

    // Tests on two adapters may bless at once, so all that follows is under a lock.
    let mut record = OwnershipRecord::lock(references)?;
    let owner = references.main_owner_in(&record.bytes);
    let own = references.own(owner.as_deref());
    let path = references.destination_given(owner.as_deref());
    let mut others = references.load_every_adapter(owner)?;

    // If an adapter fails its own current reference, the driver is not the cause. So the rendering
    // has really changed, even if by less than two drivers may differ.
    let is_own = |loaded: &Loaded| own.is_some() && loaded.reference.path == path;
    let has_changed = has_failed && others.current.iter().any(is_own);

    let mut kept = None;
    for group in [&mut others.current, &mut others.replaced] {
        let Some(index) = group.iter().position(|old| old.reference.path == path) else {
            continue;
        };
        let old = &mut group[index];
        if own.is_some() || have_same_pixels(&old.image, &candidate.image) {
            group.remove(index);
        } else {
            // The adapter of this main reference is unknown, so it is kept for whichever adapter
            // needs it.
            old.reference.path = references.unused_earlier_path();
            files::write(&old.reference.path, &files::read_replaceable(&path)?)?;
            kept = Some(old.reference.path.clone());
        }
    }

    files::write(&path, &file)?;
    if let Some(adapter) = references.adapter
        && path == references.main
    {
        record.overwrite(&Ownership {
            adapter: adapter.to_owned(),
            fingerprint: fingerprint(&file),
        })?;
    }
    let owner = references.main_owner_in(&record.bytes);
    let reference = references.own(owner.as_deref());
    let mut blessed = Blessed {
        reference: reference.unwrap_or_else(|| Reference::new(&path, None)),
        kept,
        current: Vec::new(),
        replaced: Vec::new(),
    };
    let replaced = blessed.classify_others(others, candidate, has_changed);
    replaced.write(&references.replaced_path())?;
    Ok(blessed)
}

impl Blessed {
    /// Divides the other references into current and replaced, and returns the replaced images. One
    /// that was replaced before stays replaced, unless it is identical to the new image.
    fn classify_others(
        &mut self,
        others: LoadedReferences,
        candidate: &Candidate,
        has_changed: bool,
    ) -> ReplacedImages {
        let mut images = ReplacedImages::default();
        for (group, may_match) in [(others.current, !has_changed), (others.replaced, false)] {
            for Loaded { reference, image } in group {
                if have_same_pixels(&image, &candidate.image)
                    || may_match
                        && match_across_drivers(&image, &candidate.image, candidate.compared_as)
                {
                    self.current.push(reference);
                } else {
                    images.insert(&image);
                    self.replaced.push(reference);
                }
            }
        }
        images
    }

    /// Makes the entry say what was written, and what became of the other references.
    pub fn describe_in(self, entry: &mut Entry) {
        entry.outcome = Outcome::Blessed;
        entry.message = format!("wrote {}", self.reference.path.display());
        if let Some(kept) = self.kept {
            entry.message += &format!(
                "\nno record says which adapter drew the old image, so it is kept as {}: delete \
                    it if no adapter needs it",
                kept.display()
            );
        }
        for reference in self.current {
            entry.message += &format!("\nstill accepted: {reference}");
        }
        for reference in self.replaced {
            entry.message +=
                &format!("\nnow out of date, so no other adapter may match it: {reference}");
        }
        entry.reference = Some(self.reference);
    }
}

/// The record of the main reference's adapter, locked for as long as this lasts.
struct OwnershipRecord {
    path: PathBuf,
    /// `None` if there is no record, and this blessing makes none.
    file: Option<File>,
    bytes: Vec<u8>,
}

impl OwnershipRecord {
    fn lock(references: &References<'_>) -> Result<Self> {
        let path = references.ownership_path();
        let claims_main = references.destination() == references.main;
        let mut record = Self {
            file: None,
            bytes: Vec::new(),
            path,
        };
        if record.path.exists() || claims_main && references.adapter.is_some() {
            let mut file = open_locked(&record.path)?;
            let read = file.read_to_end(&mut record.bytes);
            read.map_err(|error| files::io_error(&record.path, error))?;
            record.file = Some(file);
        }
        Ok(record)
    }

    /// Writes in place, since an atomic replacement would be a new file without the lock.
    fn overwrite(&mut self, ownership: &Ownership) -> Result<()> {
        self.bytes = record::encode(ownership);
        let Some(file) = &mut self.file else {
            return files::write(&self.path, &self.bytes);
        };
        write_in_place(file, &self.bytes).map_err(|error| files::io_error(&self.path, error))
    }
}

fn write_in_place(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)
}
