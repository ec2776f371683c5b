//! Storing an adapter's reference, and recording which of the others it replaces.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::PathBuf;

use super::record::{self, fingerprint, have_same_pixels};
use super::references::{Judges, Opened, Ownership, References};
use super::replaced::{ReplacedPictures, are_variants};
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
    /// The other references that show the same picture, and those that do not.
    standing: Vec<Reference>,
    replaced: Vec<Reference>,
}

/// Stores the adapter's reference, and deletes no other adapter's. `has_failed` says whether the
/// candidate failed its test.
pub(super) fn bless(
    references: &References<'_>,
    candidate: &Candidate,
    has_failed: bool,
) -> Result<Blessed> {
    // Refused now, before any record is made.
    files::refuse_input(&references.destination())?;
    let file = codec::encode_small(&candidate.image, candidate.format)?;

    // Tests on two adapters may bless at once, so all that follows is under a lock.
    let mut record = OwnershipRecord::lock(references)?;
    let owner = references.main_owner_in(&record.bytes);
    let own = references.own(owner.as_deref());
    let path = references.destination_given(owner.as_deref());
    let mut others = references.of_every_adapter(owner)?;

    // No change of driver explains why an adapter fails its own, current reference. So the picture
    // has changed, though perhaps by less than two drivers may differ.
    let is_own = |opened: &Opened| own.is_some() && opened.reference.path == path;
    let has_changed = has_failed && others.standing.iter().any(is_own);

    let mut kept = None;
    for group in [&mut others.standing, &mut others.replaced] {
        let Some(index) = group.iter().position(|old| old.reference.path == path) else {
            continue;
        };
        let old = &mut group[index];
        if own.is_some() || have_same_pixels(&old.picture, &candidate.image) {
            group.remove(index);
        } else {
            // No record says whose main reference this is.
            old.reference.path = references.unused_earlier();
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
        standing: Vec::new(),
        replaced: Vec::new(),
    };
    let replaced = blessed.sort_others(others, candidate, has_changed);
    replaced.write(&references.replaced_path())?;
    Ok(blessed)
}

impl Blessed {
    /// A picture that was replaced stays so, unless it is the very one that is now blessed.
    fn sort_others(
        &mut self,
        others: Judges,
        candidate: &Candidate,
        has_changed: bool,
    ) -> ReplacedPictures {
        let mut pictures = ReplacedPictures::default();
        for (group, may_be_variants) in [(others.standing, !has_changed), (others.replaced, false)]
        {
            for Opened { reference, picture } in group {
                if have_same_pixels(&picture, &candidate.image)
                    || may_be_variants
                        && are_variants(&picture, &candidate.image, candidate.compared_as)
                {
                    self.standing.push(reference);
                } else {
                    pictures.insert(&picture);
                    self.replaced.push(reference);
                }
            }
        }
        pictures
    }

    /// Has the entry say what was written, and what became of the other references.
    pub fn describe_in(self, entry: &mut Entry) {
        entry.outcome = Outcome::Blessed;
        entry.message = format!("wrote {}", self.reference.path.display());
        if let Some(kept) = self.kept {
            entry.message += &format!(
                "\nno record says which adapter drew the old image, so it is kept as {}: delete \
                 it if none needs it",
                kept.display()
            );
        }
        for reference in self.standing {
            entry.message += &format!("\nstill accepted: {reference}");
        }
        for reference in self.replaced {
            entry.message += &format!("\nreplaced, so it passes no other adapter: {reference}");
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

    /// In place, since a new file would not have the lock.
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
