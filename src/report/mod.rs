//! Test results as an HTML page, JSON, JUnit XML or GitHub Actions annotations.
//!
//! A [`Report`] is a titled list of [`Entry`]s, each with an [`Outcome`]. Make an entry from a
//! [`Comparison`](crate::compare::Comparison), get one from
//! [`Snapshots::check`](crate::snapshot::Snapshots::check), or write your own with [`Entry::new`].
//!
//! The HTML page is a single file, so it suits a CI artefact. It lists failures first, and shows
//! the expected image, the actual image and a heat map, with zoom and a pixel inspector. JUnit XML
//! is for a CI service's own test view, and [`GitHubActions`] annotates the failing lines.
//!
//! ```
//! use tangentless::Image;
//! use tangentless::compare::{Limits, compare};
//! use tangentless::report::{Entry, Report};
//!
//! let grey = |level| Image::from_rgba8(8, 8, [level, level, level, 255].repeat(64));
//! let (expected, actual) = (grey(128)?, grey(64)?);
//! let comparison = compare(&expected, &actual, &Limits::perceptual());
//! let entry = Entry::compared("wall", &comparison).with_images(&expected, &actual, &comparison)?;
//!
//! let report = Report::new("Nightly renders", vec![entry]);
//! assert_eq!(report.summary(), "1 failed, 0 passed");
//! let folder = tempfile::tempdir().unwrap();
//! report.write_html(folder.path().join("report.html"))?;
//! report.write_junit(folder.path().join("junit.xml"))?;
//! # Ok::<(), tangentless::Error>(())
//! ```

mod entry;
mod escape;
mod figure;
mod file;
mod github;
mod html;
mod junit;

use std::path::Path;

use serde::Serialize;
use serde_json::json;

pub use entry::{Entry, Outcome, Reference};
pub(crate) use figure::Legend;
pub use github::GitHubActions;

use crate::Result;

/// A titled list of results. Names and messages are escaped in every format.
///
/// The `write_` methods refuse to overwrite a model or an image.
///
/// ```
/// use tangentless::report::{Entry, Outcome, Report};
///
/// let front = Entry::new("front", Outcome::Passed, "");
/// let side = Entry::new("side", Outcome::Failed, "a seam is visible");
/// let report = Report::new("Helmet", vec![front, side]);
/// assert_eq!(report.outcome(), Outcome::Failed);
/// assert!(report.to_html().contains("a seam is visible"));
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    title: String,
    entries: Vec<Entry>,
}

impl Report {
    /// A report of these entries.
    pub fn new(title: impl Into<String>, entries: Vec<Entry>) -> Self {
        Self {
            title: title.into(),
            entries,
        }
    }

    /// The title, as given.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The entries, in the order given.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The worst of the entries' outcomes.
    pub fn outcome(&self) -> Outcome {
        let outcomes = self.entries.iter().map(|entry| entry.outcome);
        // Outcomes are ordered worst first.
        outcomes.min().unwrap_or(Outcome::Passed)
    }

    /// The count of each outcome, such as "1 failed, 7 passed".
    pub fn summary(&self) -> String {
        let mut counts = Vec::new();
        for outcome in Outcome::WORST_FIRST {
            let count = outcome.count_in(&self.entries);
            // "0 passed" is always shown, since it is worth noticing.
            if count > 0 || outcome == Outcome::Passed {
                counts.push(format!("{count} {outcome}"));
            }
        }
        counts.join(", ")
    }

    /// The report as a self-contained HTML page, with failures first.
    pub fn to_html(&self) -> String {
        html::page(&self.title, &self.summary(), &self.entries)
    }

    /// Writes [the page](Self::to_html) atomically.
    pub fn write_html(&self, path: impl AsRef<Path>) -> Result<()> {
        file::write(path.as_ref(), &self.to_html())
    }

    /// Writes JUnit XML atomically.
    pub fn write_junit(&self, path: impl AsRef<Path>) -> Result<()> {
        let document = junit::document(&self.title, &self.entries);
        file::write(path.as_ref(), &document)
    }

    /// Writes JSON of the form `{title, passed, entries}` atomically.
    pub fn write_json(&self, path: impl AsRef<Path>) -> Result<()> {
        let indented = format!("{:#}\n", json!(self));
        file::write(path.as_ref(), &indented)
    }
}

impl Serialize for Report {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let passed = matches!(self.outcome(), Outcome::Blessed | Outcome::Passed);
        let report = json!({ "title": self.title, "passed": passed, "entries": self.entries });
        report.serialize(serializer)
    }
}
