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
//! A snapshot has a reference for each adapter that needs its own, and matching any of them passes.
//! [`Image::with_adapter`] names the adapter, unless `TANGENTLESS_ADAPTER` does.

mod adapter;
mod bless;
mod failure;
mod file_name;
mod record;
mod references;
mod review;
mod store;
mod verdict;

use std::io::{self, Write};
use std::panic::Location;
use std::path::{Path, PathBuf};

pub use bless::Bless;
pub use failure::Failure;
pub use review::Acceptance;

use crate::compare::Limits;
use crate::report::{Entry, GitHubActions, Outcome, Report};
use crate::{Image, Result};
use adapter::adapter_of;
use bless::BLESS_VARIABLE;
use file_name::FileNames;
use references::{References, Written};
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

    /// Whether entries carry their images.
    pub fn pictures(&self) -> bool {
        self.pictures
    }

    /// Where the main reference of this name is stored.
    ///
    /// It is a PNG unless the name ends in `.exr` or `.pfm`. Characters that some file system
    /// forbids, `/` among them, are percent-encoded. So is the first letter of a name that Windows
    /// keeps for a device, such as `aux`, unless the folder already holds `aux.png`.
    pub fn path(&self, name: &str) -> PathBuf {
        self.store.reference_path(&FileNames::new(name))
    }

    /// The stored references that none of `names` accounts for, in order. Another adapter's
    /// reference for one of `names` is never among them.
    pub fn orphans<'a>(&self, names: impl IntoIterator<Item = &'a str>) -> Vec<PathBuf> {
        let snapshots: Vec<FileNames> = names.into_iter().map(FileNames::new).collect();
        self.store.orphans(&snapshots)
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
        let message = &entry.message;
        let mut complaint = match entry.outcome {
            Outcome::Failed => format!("snapshot `{name}` failed: {message}"),
            Outcome::Error => format!("snapshot `{name}` could not be checked: {message}"),
            Outcome::Blessed | Outcome::Passed => return tell_of_success(&entry),
        };
        if let Some(github) = GitHubActions::from_env() {
            tell_github(&github, entry, Location::caller());
            complaint = github.without_commands(&complaint);
        }
        panic!("{complaint}");
    }

    /// Compares the image, as its references' format would store it, with each until one matches.
    ///
    /// A missing, corrupt or wrong-sized reference is no match. A failure writes what a
    /// [`Failure`] reads. An image that holds NaN fails and is never blessed.
    ///
    /// Blessing writes the [main reference](Self::path), unless another adapter drew that: then
    /// this adapter gets one of its own, under `by-adapter`.
    pub fn check(&self, name: &str, image: &Image) -> Result<Entry> {
        let blessing = self.allowed_blessing()?;
        let names = FileNames::new(name);
        let adapter = adapter_of(image);
        let references = References::new(&self.store, &names, adapter.as_deref());
        let candidate = Candidate::new(image, names.format)?;

        let default_limits = Limits::for_content(image.content());
        let limits = self.limits().unwrap_or(&default_limits);
        let verdict = Verdict::reach(&references, &candidate, limits);
        let mut entry = self.entry(name, &verdict, &candidate.image)?;
        // The search lists the whole folder, so only a failure pays for it.
        let case_twin = match entry.outcome {
            Outcome::Failed => self.store.case_twin(&references.main),
            _ => None,
        };
        if candidate.defect.is_none() && blessing.which.applies_to(entry.outcome) {
            let written = references.write(&candidate.file)?;
            mark_blessed(&mut entry, &references, &written);
        }
        if let Some(twin) = case_twin {
            entry.add_warning(&format!(
                "only letter case tells this reference from {}, so Windows and macOS take them \
                 for one file",
                twin.display()
            ));
        }

        // What an earlier failure left would mislead.
        self.store.remove_failure(&names);
        if entry.outcome == Outcome::Failed {
            let adapter = adapter.as_deref();
            let drawn_by = adapter.unwrap_or("an adapter that was not named");
            entry.message += &format!("\ndrawn by: {drawn_by}");
            let trial = verdict.trial.as_ref();
            let images = failure::write(&self.store, &entry, adapter, &candidate, trial)?;
            entry.message += &format!(
                "{images}\nto compare them in a browser, run `tangentless review` on {}\
                 \nif the new image is right, bless it: {}",
                self.folder().display(),
                blessing.command
            );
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

    /// A passed or failed entry, with pictures if they are wanted.
    fn entry(&self, name: &str, verdict: &Verdict, actual: &Image) -> Result<Entry> {
        let entry = verdict.entry(name);
        match &verdict.trial {
            _ if !self.pictures => Ok(entry),
            Some(trial) => entry.with_images(&trial.expected, actual, &trial.comparison),
            None => entry.with_pictures([("actual", actual)], None),
        }
    }
}

/// Has the entry say what was written, and what was left for other adapters.
fn mark_blessed(entry: &mut Entry, references: &References<'_>, written: &Written) {
    entry.outcome = Outcome::Blessed;
    entry.message = format!("wrote {}", written.path.display());
    if let Some(kept) = &written.kept {
        entry.message += &format!(
            "\nno record says which adapter drew the old image, so it is kept for the others as \
             {}: delete it if none needs it",
            kept.display()
        );
    }
    for reference in references.accepted() {
        if reference.path == written.path {
            entry.reference = Some(reference);
        } else {
            entry.message += &format!("\nstill accepted: {reference}");
        }
    }
}

fn tell_of_success(entry: &Entry) {
    let Entry { name, outcome, .. } = entry;
    let line = format!("snapshot `{name}` {outcome}: {}", entry.message);
    if entry.has_warning {
        // The test harness would hide what `eprintln` prints in a test that passes.
        let _ = writeln!(io::stderr(), "{line}");
    } else if !entry.is_plain_pass() {
        eprintln!("{line}");
    }
}

fn tell_github(github: &GitHubActions, mut entry: Entry, caller: &Location<'_>) {
    // The compiler names the file from the workspace's root, and a test runs in its package.
    let package = std::env::current_dir().unwrap_or_default();
    let mut files = package.ancestors().map(|folder| folder.join(caller.file()));
    if let Some(file) = files.find(|file| file.is_file()) {
        entry = entry.with_source(file, caller.line() as usize);
    }
    let title = std::thread::current()
        .name()
        .unwrap_or("snapshot")
        .to_owned();
    let report = Report::new(title, vec![entry]);

    // The test harness holds back what `eprintln` prints, and shows it only if the test fails.
    for annotation in github.annotations(&report) {
        // With `--nocapture`, the harness may have left its own line unfinished.
        eprintln!("\n{annotation}");
    }
    if let Err(error) = github.add_to_summary(&report) {
        eprintln!("warning: the step summary could not be written: {error}");
    }
}
