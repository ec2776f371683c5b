//! Accepting a failure's image, on the machine that drew it or on another.

use std::path::PathBuf;

use super::file_name::FileNames;
use super::references::References;
use super::{Bless, Failure, Snapshots, mark_blessed};
use crate::image::codec;
use crate::report::{Entry, Outcome};
use crate::{Error, Image, Result};

/// What [`Snapshots::accept`] would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Acceptance {
    /// The reference that it would write.
    pub path: PathBuf,
    /// Whether the new image is a reference already.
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

        let actual = failure.actual()?;
        let mut stored = Vec::new();
        for reference in references.accepted() {
            if let Ok(image) = Image::open(&reference.path) {
                stored.push(image.with_content(actual.content()));
            }
        }
        Ok(Acceptance {
            path: references.destination(),
            is_done: stored.contains(&actual),
            is_outdated: match failure.expected()? {
                Some(expected) => !stored.contains(&expected),
                None => !stored.is_empty(),
            },
        })
    }

    /// Blesses the failure's image, as if on the adapter that drew it.
    ///
    /// It writes only within this folder, and leaves the failure's files as they are. It is
    /// refused if `CI` is set or the image held NaN.
    pub fn accept(&self, failure: &Failure) -> Result<Entry> {
        Bless::Failing.check_allowed()?;
        let names = FileNames::new(failure.name());
        let references = References::new(&self.store, &names, failure.adapter());
        check_acceptable(failure, &references)?;

        // Encoded anew, so that nothing but the pixels that were shown comes into the project.
        let file = codec::encode(&failure.actual()?, names.format)?;
        let written = references.write(&file)?;
        let mut entry = Entry::new(failure.name(), Outcome::Failed, "");
        mark_blessed(&mut entry, &references, &written);
        Ok(entry)
    }
}

fn check_acceptable(failure: &Failure, references: &References<'_>) -> Result<()> {
    match failure.defect() {
        Some(defect) => Err(Error::invalid(defect)),
        None => references.refuse_links(),
    }
}
