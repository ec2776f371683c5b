//! Stored reference images for `cargo test`.
//!
//! ```no_run
//! # let image = tangentless::Image::from_rgba8(1, 1, vec![0; 4])?;
//! tangentless::assert_snapshot!("teapot", &image);
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! `TANGENTLESS_BLESS=failing cargo test` writes the references that are missing or fail, and
//! `TANGENTLESS_BLESS=all` writes every one. `tangentless review` accepts failures one by one. None
//! of these works if `CI` is set.
//!
//! An adapter that has its own reference is judged by that alone. One that has none may match any
//! other's, unless a later blessing replaced that picture. [`Image::with_adapter`] names the
//! adapter, unless `TANGENTLESS_ADAPTER` does.
//!
//! `tangentless orphans` finds the references that no test names any more.

mod adapter;
mod assertion;
mod bless;
mod failure;
mod failure_files;
mod file_name;
mod name_log;
mod record;
mod references;
mod replaced;
mod review;
mod store;
mod verdict;
mod writing;

use std::path::{Path, PathBuf};

pub use bless::Bless;
pub use failure::Failure;
pub use name_log::names_checked_by;
pub use review::Acceptance;

use crate::compare::Limits;
use crate::report::{Entry, Outcome};
use crate::{Image, Result};
use adapter::adapter_of;
use bless::BLESS_VARIABLE;
use failure_files::FailureFiles;
use file_name::FileNames;
use references::References;
use store::Store;
use verdict::{Candidate, Verdict};

/// Panics unless the image matches `tests/snapshots/NAME.png` in the calling package.
///
/// A third argument gives the [`Limits`]. See [`Snapshots::check`] for the rest.
#[macro_export]
macro_rules! assert_snapshot {
    ($name:expr, $image:expr $(, $limits:expr)? $(,)?) => {
        $crate::snapshot::Snapshots::new(
            ::std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join("snapshots"),
        )
        $(.with_limits($limits))?
        .assert($name, $image)
    };
}

/// A folder of references. It holds no state, so tests in any threads or processes may share one.
#[derive(Clone, Debug)]
pub struct Snapshots {
    store: Store,
    limits: Option<Limits>,
    /// `None` leaves it to the environment.
    blessing: Option<Blessing>,
    /// Why no image may be blessed.
    objection: Option<String>,
    pictures: bool,
}

#[derive(Clone, Debug)]
struct Blessing {
    which: Bless,
    /// What a failure tells the user to run.
    command: String,
}

impl Snapshots {
    /// References live in `folder`, and a failure's files go to `folder/failures`.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            store: Store {
                folder: folder.into(),
            },
            limits: None,
            blessing: None,
            objection: None,
            pictures: false,
        }
    }

    /// The default is [`Limits::for_content`] of each image.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self {
            limits: Some(limits),
            ..self
        }
    }

    /// Decides blessing in place of `TANGENTLESS_BLESS`. A failure recommends `command`.
    #[must_use]
    pub fn with_bless(self, bless: Bless, command: impl Into<String>) -> Self {
        let blessing = Blessing {
            which: bless,
            command: command.into(),
        };
        Self {
            blessing: Some(blessing),
            ..self
        }
    }

    /// Keeps the images from being blessed, or accepted in a review, for a reason such as a
    /// missing texture. They are still compared.
    #[must_use]
    pub fn with_objection(self, reason: impl Into<String>) -> Self {
        Self {
            objection: Some(reason.into()),
            ..self
        }
    }

    /// Whether entries carry their images, for an HTML report.
    #[must_use]
    pub fn with_pictures(self, pictures: bool) -> Self {
        Self { pictures, ..self }
    }

    /// Where the references live.
    pub fn folder(&self) -> &Path {
        &self.store.folder
    }

    /// The limits, or `None` if they follow each image's content.
    pub fn limits(&self) -> Option<&Limits> {
        self.limits.as_ref()
    }

    /// Which references are written, or `None` if `TANGENTLESS_BLESS` decides.
    pub fn bless(&self) -> Option<Bless> {
        self.blessing.as_ref().map(|blessing| blessing.which)
    }

    /// The command that was given to [`with_bless`](Self::with_bless).
    pub fn bless_command(&self) -> Option<&str> {
        Some(&self.blessing.as_ref()?.command)
    }

    /// The reason that was given to [`with_objection`](Self::with_objection).
    pub fn objection(&self) -> Option<&str> {
        self.objection.as_deref()
    }

    /// Whether entries carry their images.
    pub fn pictures(&self) -> bool {
        self.pictures
    }

    /// Where the main reference of this name is stored.
    ///
    /// It is a PNG unless the name ends in `.exr` or `.pfm`. Characters that some file system
    /// forbids, `/` among them, are percent-encoded. So is the first letter of a name that Windows
    /// keeps for a device, such as `aux`, unless the folder already holds `aux.png`. A name that
    /// is too long for a file is cut short, and ends in a hash of the whole.
    pub fn path(&self, name: &str) -> PathBuf {
        self.store.reference_path(&FileNames::new(name))
    }

    /// The stored references that none of `names` accounts for, in order. Another adapter's
    /// reference for one of `names` is never among them.
    pub fn orphans<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<PathBuf> {
        let snapshots: Vec<FileNames> = names.into_iter().map(FileNames::new).collect();
        self.store.orphans(&snapshots)
    }

    /// Deletes the [`orphans`](Self::orphans) and their records, and returns the orphans. `names`
    /// must be those of every snapshot that uses the folder. It is refused if `CI` is set.
    pub fn prune<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Result<Vec<PathBuf>> {
        Bless::Failing.check_allowed()?;
        let snapshots: Vec<FileNames> = names.into_iter().map(FileNames::new).collect();
        self.store.prune(&snapshots)
    }

    /// Compares the image, as its references' format would store it, with the adapter's own
    /// reference. If it has none, any other that no later blessing replaced may match.
    ///
    /// A missing, corrupt or wrong-sized reference is no match. A failure writes what a
    /// [`Failure`] reads. An image that holds NaN fails and is never blessed. A Git LFS pointer, or
    /// a [comparison that could not fail](crate::compare::Comparison::problem), is an error.
    ///
    /// Blessing writes the [main reference](Self::path), unless another adapter drew that: then
    /// this adapter gets one of its own, under `by-adapter`.
    pub fn check(&self, name: &str, image: &Image) -> Result<Entry> {
        name_log::note(self.folder(), name)?;
        let blessing = self.allowed_blessing()?;
        let default_limits = Limits::for_content(image.content());
        let limits = self.limits().unwrap_or(&default_limits);
        limits.check_for(image)?;

        let names = FileNames::new(name);
        let adapter = adapter_of(image);
        let references = References::new(&self.store, &names, adapter.as_deref());
        let candidate = Candidate::new(image, names.format, limits)?;
        let verdict = Verdict::reach(&references, &candidate, limits)?;
        let mut entry = self.entry(name, &verdict, &candidate.image)?;

        let has_failed = entry.outcome == Outcome::Failed;
        let is_to_be_blessed = blessing.which.applies_to(entry.outcome);
        let objection = candidate.defect.as_deref().or(self.objection());
        if is_to_be_blessed && objection.is_none() {
            writing::bless(&references, &candidate, has_failed)?.describe_in(&mut entry);
        }
        // The search lists the whole folder, so only a failure pays for it.
        if has_failed && let Some(twin) = self.store.case_twin(&references.main) {
            entry.add_warning(&format!(
                "only letter case tells this reference from {}, so Windows and macOS take them \
                 for one file",
                twin.display()
            ));
        }

        let failure_files = FailureFiles {
            store: &self.store,
            names: &names,
            adapter: adapter.as_deref(),
        };
        if entry.outcome == Outcome::Failed {
            let trial = verdict.trial.as_ref();
            failure_files.write(&mut entry, &candidate, trial, objection)?;
            if objection.is_none() {
                let command = blessing.command;
                entry.message += &format!("\nif the new image is right, bless it: {command}");
            }
        } else {
            failure_files.clear();
        }

        if let Some(objection) = self.objection()
            && (has_failed || is_to_be_blessed)
        {
            entry.message += &format!("\nit cannot be blessed: {objection}");
            if is_to_be_blessed {
                entry.outcome = Outcome::Error;
            }
        }
        Ok(entry)
    }

    /// The blessing that was given, or else the environment's. Fails if it would write in CI.
    fn allowed_blessing(&self) -> Result<Blessing> {
        let blessing = match &self.blessing {
            Some(blessing) => blessing.clone(),
            None => Blessing {
                which: Bless::from_env()?,
                command: format!("{BLESS_VARIABLE}=failing cargo test"),
            },
        };
        blessing.which.check_allowed()?;
        Ok(blessing)
    }

    /// The verdict's entry, with pictures if they are wanted.
    fn entry(&self, name: &str, verdict: &Verdict, actual: &Image) -> Result<Entry> {
        let entry = verdict.entry(name);
        match &verdict.trial {
            _ if !self.pictures => Ok(entry),
            Some(trial) => entry.with_images(&trial.expected, actual, &trial.comparison),
            None => entry.with_pictures([("actual", actual)], None),
        }
    }
}
