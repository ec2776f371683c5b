//! Reading a failure back for a review, perhaps on another machine.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use serde::Deserialize;

use super::adapter::adapter_key;
use super::failure_files::{Record, VERSION, path_fingerprint, project_root};
use super::file_name::{FileNames, record_of_actual};
use super::record;
use crate::compare::describe_non_finite;
use crate::files::paths::path_within;
use crate::image::codec;
use crate::report::{Entry, Outcome};
use crate::{Error, Image, Result, files};

/// A failed snapshot, read back from a `failures` folder or from a copy of one.
///
/// [`Snapshots::accept`](super::Snapshots::accept) makes its image a reference. The folder may have
/// been downloaded from another machine, so the paths recorded in it are not trusted.
///
/// ```
/// use tangentless::snapshot::{Bless, Failure, Snapshots};
/// # // SAFETY: this example is a process of its own, with one thread.
/// # unsafe { std::env::remove_var("CI") };
///
/// let folder = tempfile::tempdir().unwrap();
/// let snapshots = Snapshots::new(folder.path()).with_bless(Bless::Never, "make bless");
/// let image = tangentless::Image::from_rgba8(1, 1, vec![255; 4])?;
/// snapshots.check("teapot", &image)?; // There is no reference, so this leaves a failure.
///
/// let failure = Failure::open(folder.path().join("failures/teapot.actual.png"))?;
/// assert!(!snapshots.preview(&failure)?.is_done);
/// snapshots.accept(&failure)?;
/// assert!(snapshots.check("teapot", &image)?.is_plain_pass());
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone)]
pub struct Failure {
    record: Record,
    folder: PathBuf,
    // The encoded image files, as they were when the failure was opened. A review may hold
    // thousands, so they are decoded only on demand.
    actual: Vec<u8>,
    expected: Option<Vec<u8>>,
    heat_map: Option<Vec<u8>>,
}

impl Failure {
    /// Whether the path has the name of a failure's new image: `NAME.actual.png`, `.exr` or `.pfm`.
    pub fn is_actual_image(path: impl AsRef<Path>) -> bool {
        record_path(path.as_ref()).is_some()
    }

    /// Reads a failure, given the path of its new image. Its other files must be in the same
    /// folder.
    pub fn open(actual_image: impl AsRef<Path>) -> Result<Self> {
        let actual_image = actual_image.as_ref();
        let record_path = record_path(actual_image).filter(|path| path.exists());
        let Some(record_path) = record_path else {
            let problem = "this image has no record (.json) beside it: run the test again with \
                this release, and keep the whole failures folder";
            return Err(Error::invalid(problem).within(actual_image.display()));
        };
        let mut record = read_record(&record_path)?;

        let folder = record_path.with_file_name("");
        let names = FileNames::new(&record.name);
        let open = |name: String| open_if_present(&folder.join(name));
        let Some((actual, image)) = open(names.actual())? else {
            let problem = format!("there is no image for the snapshot `{}`", record.name);
            return Err(Error::invalid(problem).within(record_path.display()));
        };
        if record.defect.is_none() {
            record.defect = describe_non_finite("actual", &image);
        }
        Ok(Self {
            actual,
            expected: open(names.expected())?.map(|(file, _)| file),
            heat_map: open(names.difference())?.map(|(file, _)| file),
            record,
            folder,
        })
    }

    /// The snapshot's name.
    pub fn name(&self) -> &str {
        &self.record.name
    }

    /// The adapter that rendered the image, if it was named.
    pub fn adapter(&self) -> Option<&str> {
        self.record.adapter.as_deref()
    }

    /// Why the image cannot be accepted, if it cannot: for example, it holds NaN.
    pub fn defect(&self) -> Option<&str> {
        self.record.defect.as_deref()
    }

    /// The folder of references that the test recorded, relative to the project's root. It has not
    /// been validated: use [`find_references`](Self::find_references) to decide where to write.
    pub fn recorded_references(&self) -> Option<&str> {
        self.record.references.as_deref()
    }

    /// The folder of references that this failure belongs to, if that can be determined safely.
    ///
    /// A *conventional* folder is a package's `tests/snapshots`, or `NAME-references` beside a
    /// suite `NAME.toml`. The result is the parent of the `failures` folder, if `failures` has not
    /// moved since the test ran or its parent is conventional. Otherwise it is the recorded folder,
    /// if that is conventional and inside the current project.
    pub fn find_references(&self) -> Option<PathBuf> {
        let mut folder = Path::new(".").join(&self.folder).canonicalize().ok()?;
        if folder.ends_with(adapter_key(self.adapter())) {
            folder.pop();
        }
        let parent = folder.parent()?;
        let has_not_moved = path_fingerprint(&folder) == self.record.place;
        if folder.ends_with("failures") && (has_not_moved || is_conventional(parent)) {
            return Some(parent.to_owned());
        }

        let recorded = Path::new(self.recorded_references()?);
        let is_plain = |part| matches!(part, Component::Normal(_));
        if !recorded.components().all(is_plain) {
            return None;
        }
        let root = project_root()?;
        let references = root.join(recorded);
        // The folder may not exist yet, so check its nearest existing ancestor, which could be a
        // link that leads out of the project.
        let existing = references
            .ancestors()
            .find(|part| part.symlink_metadata().is_ok())?;
        let stays_inside = path_within(&root, existing).is_some();
        (stays_inside && is_conventional(&references)).then_some(references)
    }

    /// The failure as a report entry, with its images.
    pub fn entry(&self) -> Result<Entry> {
        let mut entry = Entry::new(self.name(), Outcome::Failed, &self.record.message);
        if let Some(expected) = self.expected()? {
            entry.add_image("expected", &expected)?;
        }
        entry.add_image("actual", &self.actual()?)?;
        if let (Some(heat_map), Some(legend)) = (&self.heat_map, &self.record.legend) {
            entry.add_heat_map(&codec::decode(heat_map)?, legend.clone())?;
        }
        Ok(entry)
    }

    /// The new image.
    pub fn actual(&self) -> Result<Image> {
        self.decode(&self.actual)
    }

    /// The reference that it was compared with, if there was one.
    pub fn expected(&self) -> Result<Option<Image>> {
        self.expected
            .as_ref()
            .map(|file| self.decode(file))
            .transpose()
    }

    fn decode(&self, file: &[u8]) -> Result<Image> {
        Ok(codec::decode(file)?.with_content(self.record.content))
    }
}

// The files' bytes would bury everything else.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Failure({:?} in {:?})", self.name(), self.folder)
    }
}

fn record_path(actual_image: &Path) -> Option<PathBuf> {
    let record = record_of_actual(actual_image.file_name()?.to_str()?)?;
    Some(actual_image.with_file_name(record))
}

fn read_record(path: &Path) -> Result<Record> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }

    refuse_link(path)?;
    let bytes = files::read_replaceable(path)?;
    let damaged = |error: Error| error.within("the record is damaged").within(path.display());
    // The version is read first, since a later format may lack keys that `Record` needs.
    let Versioned { version } = record::decode(&bytes).map_err(damaged)?;
    if version != VERSION {
        let problem =
            format!("this is a version {version} record, and this release reads version {VERSION}");
        return Err(Error::invalid(problem).within(path.display()));
    }
    record::decode(&bytes).map_err(damaged)
}

/// The file's bytes, and its image.
fn open_if_present(path: &Path) -> Result<Option<(Vec<u8>, Image)>> {
    refuse_link(path)?;
    if !path.exists() {
        return Ok(None);
    }
    let file = files::read_replaceable(path)?;
    let image = codec::decode(&file).map_err(|error| error.within(path.display()))?;
    Ok(Some((file, image)))
}

/// A link in a downloaded folder could get a private image copied into the project.
fn refuse_link(path: &Path) -> Result<()> {
    if path.is_symlink() {
        let problem = "this is a link, and a failure's files must be regular files";
        return Err(Error::invalid(problem).within(path.display()));
    }
    Ok(())
}

/// Whether `assert_snapshot!`, or a suite with no `references` key, would use this folder.
fn is_conventional(folder: &Path) -> bool {
    if folder.ends_with("tests/snapshots") {
        let package = folder.ancestors().nth(2);
        return package.is_some_and(|package| package.join("Cargo.toml").is_file());
    }
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let suite = name.strip_suffix("-references");
    suite.is_some_and(|suite| folder.with_file_name(format!("{suite}.toml")).is_file())
}
