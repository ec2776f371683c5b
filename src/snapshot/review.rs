//! Accepting a failure's image, on the machine that drew it or on another.

use std::path::PathBuf;

use super::file_name::FileNames;
use super::record::have_same_pixels;
use super::references::References;
use super::verdict::Candidate;
use super::writing::bless;
use super::{Bless, Failure, Snapshots};
use crate::compare::Limits;
use crate::report::{Entry, Outcome};
use crate::{Error, Image, Result};

/// What [`Snapshots::accept`] would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Acceptance {
    /// The reference that it would write.
    pub path: PathBuf,
    /// Whether the new image is already a reference that would pass its adapter.
    pub is_done: bool,
    /// Whether the references have changed since the test ran, or are those of another project.
    pub is_outdated: bool,
}

impl Snapshots {
    /// Says what accepting the failure would do, and writes nothing. Fails if it would be refused.
    pub fn preview(&self, failure: &Failure) -> Result<Acceptance> {
        let names = FileNames::new(failure.name());
        let references = References::new(&self.store, &names, failure.adapter());
        check_acceptable(failure, &references)?;

        let standing = references.judges()?.standing;
        let is_stored = |image: &Image| {
            let mut pictures = standing.iter().map(|opened| &opened.picture);
            pictures.any(|picture| have_same_pixels(picture, image))
        };
        Ok(Acceptance {
            path: references.destination(),
            is_done: is_stored(&failure.actual()?),
            is_outdated: match failure.expected()? {
                Some(expected) => !is_stored(&expected),
                None => !standing.is_empty(),
            },
        })
    }

    /// Blesses the failure's image, as if on the adapter that drew it.
    ///
    /// It writes only within this folder, and leaves the failure's files as they are. It is
    /// refused if `CI` is set or the image has a [defect](Failure::defect).
    pub fn accept(&self, failure: &Failure) -> Result<Entry> {
        Bless::Failing.check_allowed()?;
        let names = FileNames::new(failure.name());
        let references = References::new(&self.store, &names, failure.adapter());
        check_acceptable(failure, &references)?;

        // It is encoded anew, so that only the pixels that were shown come into the project.
        let image = failure.actual()?;
        let limits = Limits::for_content(image.content());
        let candidate = Candidate::new(&image, names.format, &limits)?;
        let mut entry = Entry::new(failure.name(), Outcome::Failed, "");
        bless(&references, &candidate, true)?.describe_in(&mut entry);
        Ok(entry)
    }
}

fn check_acceptable(failure: &Failure, references: &References<'_>) -> Result<()> {
    match failure.defect() {
        Some(defect) => Err(Error::invalid(defect)),
        None => references.refuse_links(),
    }
}
