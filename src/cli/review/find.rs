//! Finds failures, and the folder of references that each belongs to.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use tangentless::snapshot::{Failure, Snapshots};

use super::session::Item;
use crate::cli::Result;
use crate::cli::error::within;
use crate::cli::inputs::project_files;
use crate::cli::output::{print_error, warn};
use crate::cli::paths::extension;
use crate::cli::suite::Suite;

pub(super) struct Found {
    pub items: Vec<Item>,
    /// How many failures or folders could not be read. Each has been reported.
    pub unreadable: usize,
}

/// Where the user said that accepted images go.
enum Destination {
    Folder(PathBuf),
    Suite(Suite),
}

/// The failures of a suite, or in and below a folder. `references` overrides where they are
/// accepted.
pub(super) fn failures(source: &Path, references: Option<&Path>) -> Result<Found> {
    let (folder, own_destination) = match Destination::open(source)? {
        Destination::Folder(folder) => (folder, None),
        Destination::Suite(suite) => (
            suite.references.join("failures"),
            Some(Destination::Suite(suite)),
        ),
    };
    let (failures, unreadable) = read_all(&folder);
    let destination = match references {
        Some(path) => {
            refuse_mixed_folders(&failures)?;
            Some(Destination::open(path)?)
        }
        None => own_destination,
    };

    let mut items = Vec::new();
    for failure in failures {
        let snapshots = match &destination {
            Some(destination) => destination.snapshots_for(&failure),
            None => default_snapshots_for(&failure),
        };
        items.push(Item::new(failure, snapshots));
    }
    Ok(Found { items, unreadable })
}

impl Destination {
    fn open(path: &Path) -> Result<Self> {
        let metadata = path
            .metadata()
            .map_err(|error| within(path.display(), error))?;
        if metadata.is_dir() {
            return Ok(Self::Folder(path.to_owned()));
        }
        if extension(path) == "zip" {
            return Err(within(
                path.display(),
                "unzip this first, and review the unzipped folder",
            ));
        }
        Ok(Self::Suite(Suite::read(path)?))
    }

    fn snapshots_for(&self, failure: &Failure) -> Result<Snapshots> {
        match self {
            Self::Folder(folder) => Ok(Snapshots::new(folder)),
            Self::Suite(suite) if suite.stored_names().any(|name| name == failure.name()) => {
                Ok(Snapshots::new(&suite.references))
            }
            Self::Suite(_) => Err("the suite stores no image of this name".into()),
        }
    }
}

fn default_snapshots_for(failure: &Failure) -> Result<Snapshots> {
    if let Some(folder) = failure.find_references() {
        return Ok(Snapshots::new(shortened(&folder)));
    }
    let mut problem = "its folder of references was not found: run `review` in the project, or \
        name the folder or the suite with --references"
        .to_owned();
    if let Some(recorded) = failure.recorded_references() {
        problem += &format!(" (its record says `{recorded}`)");
    }
    Err(problem.into())
}

/// The path relative to the working folder if it is inside that, and otherwise unchanged.
fn shortened(canonical: &Path) -> &Path {
    let here = Path::new(".").canonicalize().unwrap_or_default();
    match canonical.strip_prefix(here) {
        Ok(relative) if !relative.as_os_str().is_empty() => relative,
        _ => canonical,
    }
}

/// A single `--references` would mix the images of several suites or packages in one folder.
fn refuse_mixed_folders(failures: &[Failure]) -> Result<()> {
    let recorded: BTreeSet<&str> = failures
        .iter()
        .filter_map(Failure::recorded_references)
        .collect();
    if recorded.len() <= 1 {
        return Ok(());
    }
    let list = Vec::from_iter(recorded).join(", ");
    let problem = format!(
        "these failures belong to several folders of references ({list}): with --references, \
         review one failures folder at a time"
    );
    Err(problem.into())
}

/// The failures in and below the folder, and a count of what could not be read.
fn read_all(folder: &Path) -> (Vec<Failure>, usize) {
    let mut failures = Vec::new();
    let mut unreadable = 0;
    // A suite that has never failed has no such folder.
    if folder.exists() {
        for path in project_files(folder) {
            match path.and_then(open_if_failure) {
                Ok(failure) => failures.extend(failure),
                Err(error) => {
                    print_error(error);
                    unreadable += 1;
                }
            }
        }
    }
    if failures.is_empty() && unreadable == 0 {
        let folder = folder.display();
        warn(format_args!(
            "there are no failures in {folder}: run the tests first, or name another folder"
        ));
    }
    (failures, unreadable)
}

fn open_if_failure(path: PathBuf) -> Result<Option<Failure>> {
    let is_failure = Failure::is_actual_image(&path);
    Ok(is_failure.then(|| Failure::open(&path)).transpose()?)
}
