//! [`Snapshots`], which checks, blesses and prunes the references in one folder.

use std::path::{Path, PathBuf};

use super::adapter::adapter_of;
use super::assertion::assert_passed;
use super::bless::{BLESS_VARIABLE, Bless};
use super::failure::Failure;
use super::failure_files::FailureFiles;
use super::file_name::FileNames;
use super::record::have_same_pixels;
use super::references::References;
use super::store::Store;
use super::verdict::{Candidate, Verdict};
use super::{name_log, writing};
use crate::compare::Limits;
use crate::report::{Entry, Outcome};
use crate::{Error, Image, Result};

/// A folder of reference images, and the settings for checking new images against them.
///
/// [`assert_snapshot!`](crate::assert_snapshot) is a shorthand for the usual case. Use this type to
/// choose the folder, or to collect results for a [report](crate::report) without panicking. Tests
/// in any number of threads or processes may share a folder.
///
/// ```
/// use tangentless::report::Outcome;
/// use tangentless::snapshot::{Bless, Snapshots};
/// # // SAFETY: this example is a process of its own, with one thread.
/// # unsafe { std::env::remove_var("CI") };
///
/// let folder = tempfile::tempdir().unwrap();
/// let grey = |level| tangentless::Image::from_rgba8(8, 8, [level, level, level, 255].repeat(64));
/// let checking = Snapshots::new(folder.path()).with_bless(Bless::Never, "make bless");
/// let blessing = checking.clone().with_bless(Bless::Failing, "make bless");
///
/// assert_eq!(blessing.check("wall", &grey(128)?)?.outcome, Outcome::Blessed);
/// assert_eq!(checking.check("wall", &grey(128)?)?.outcome, Outcome::Passed);
/// assert_eq!(checking.check("wall", &grey(64)?)?.outcome, Outcome::Failed);
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Snapshots {
    store: Store,
    limits: Option<Limits>,
    /// `None` means that `TANGENTLESS_BLESS` decides.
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

/// What [`Snapshots::accept`] would do.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Acceptance {
    /// The reference that it would write.
    pub path: PathBuf,
    /// Whether the new image is already a reference for its adapter, so accepting is not needed.
    pub is_done: bool,
    /// Whether the references have changed since the test ran, or are those of another project.
    pub is_outdated: bool,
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

    /// Sets the limits. The default is [`Limits::for_content`] of each image.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self {
            limits: Some(limits),
            ..self
        }
    }

    /// Sets which references are blessed, overriding `TANGENTLESS_BLESS`. A failure's message tells
    /// the user to run `command` to bless it.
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

    /// Sets whether entries include their images, which an HTML report needs. The default is
    /// `false`.
    #[must_use]
    pub fn with_pictures(self, pictures: bool) -> Self {
        Self { pictures, ..self }
    }

    /// Where the references live.
    pub fn folder(&self) -> &Path {
        &self.store.folder
    }

    /// The limits, or `None` if they depend on each image's content.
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

    /// The references that belong to none of the snapshots in `names`, for every adapter.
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

    /// Compares the image with the reference called `name`, and blesses it if that was asked for.
    ///
    /// The image is first rounded to the reference's file format. An adapter that has its own
    /// reference is compared with that alone. Otherwise the image may match any other adapter's,
    /// unless a later blessing replaced it.
    ///
    /// A mismatch is not an `Err`: the entry's outcome is [`Outcome::Failed`], and the files of a
    /// [`Failure`] are written. A missing, corrupt or wrong-sized reference is a mismatch. An image
    /// that holds NaN fails and is never blessed. A Git LFS pointer, or a [comparison that no image
    /// could fail](crate::compare::Comparison::problem), is an error.
    ///
    /// Blessing writes the [main reference](Self::path). If another adapter rendered that, this
    /// adapter gets its own reference under `by-adapter` instead.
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
        let verdict = Verdict::new(&references, &candidate, limits)?;
        let mut entry = self.entry(name, &verdict, &candidate.image)?;

        let has_failed = entry.outcome == Outcome::Failed;
        let is_to_be_blessed = blessing.which.applies_to(entry.outcome);
        let objection = candidate.defect.as_deref().or(self.objection());
        if is_to_be_blessed && objection.is_none() {
            writing::bless(&references, &candidate, has_failed)?.describe_in(&mut entry);
        }
        // This search lists the whole folder, so it is done only after a failure.
        if has_failed && let Some(other) = self.store.name_in_other_case(&references.main) {
            entry.add_warning(&format!(
                "this reference's name differs from {} only in letter case, so Windows and macOS \
                    treat them as one file",
                other.display()
            ));
        }

        let failure_files = FailureFiles {
            store: &self.store,
            names: &names,
            adapter: adapter.as_deref(),
        };
        if entry.outcome == Outcome::Failed {
            let attempt = verdict.attempt.as_ref();
            failure_files.write(&mut entry, &candidate, attempt, objection)?;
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

    /// Like [`check`](Self::check), for a test. Under GitHub Actions a failure also becomes an
    /// annotation on the calling line, and part of the step's summary.
    ///
    /// # Panics
    ///
    /// Unless the image matches or is blessed.
    #[track_caller]
    pub fn assert(&self, name: &str, image: &Image) {
        let entry = self
            .check(name, image)
            .unwrap_or_else(|error| Entry::new(name, Outcome::Error, error));
        assert_passed(entry);
    }

    /// Says what accepting the failure would do, and writes nothing. Fails if it would be refused.
    pub fn preview(&self, failure: &Failure) -> Result<Acceptance> {
        let names = FileNames::new(failure.name());
        let references = References::new(&self.store, &names, failure.adapter());
        check_acceptable(failure, &references)?;

        let current = references.load_applicable()?.current;
        let is_stored = |image: &Image| {
            let mut references = current.iter().map(|loaded| &loaded.image);
            references.any(|reference| have_same_pixels(reference, image))
        };
        Ok(Acceptance {
            path: references.destination(),
            is_done: is_stored(&failure.actual()?),
            is_outdated: match failure.expected()? {
                Some(expected) => !is_stored(&expected),
                None => !current.is_empty(),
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

        // The image is re-encoded, so that only the reviewed pixels enter the project, and no other
        // data.
        let image = failure.actual()?;
        let limits = Limits::for_content(image.content());
        let candidate = Candidate::new(&image, names.format, &limits)?;
        let mut entry = Entry::new(failure.name(), Outcome::Failed, "");
        writing::bless(&references, &candidate, true)?.describe_in(&mut entry);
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

    /// The verdict as a report entry, with images if they are wanted.
    fn entry(&self, name: &str, verdict: &Verdict, actual: &Image) -> Result<Entry> {
        let entry = verdict.entry(name);
        match &verdict.attempt {
            _ if !self.pictures => Ok(entry),
            Some(attempt) => entry.with_images(&attempt.expected, actual, &attempt.comparison),
            None => entry.with_labelled_images([("actual", actual)], None),
        }
    }
}

fn check_acceptable(failure: &Failure, references: &References<'_>) -> Result<()> {
    match failure.defect() {
        Some(defect) => Err(Error::invalid(defect)),
        None => references.refuse_links(),
    }
}
