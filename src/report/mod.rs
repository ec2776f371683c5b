//! Results as JSON, as JUnit XML, as one self-contained HTML page and for GitHub Actions.

mod entry;
mod escape;
mod file;
mod github;
mod html;
mod junit;
mod picture;

use std::path::Path;

use serde::Serialize;
use serde_json::json;

pub use entry::{Entry, Outcome, Reference};
pub use github::GitHubActions;
pub(crate) use picture::Legend;

use crate::Result;

/// A titled list of results. Every name and message stays text in each format.
///
/// Writing a report over a model or an image is an error.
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
            // That nothing passed is worth saying.
            if count > 0 || outcome == Outcome::Passed {
                counts.push(format!("{count} {outcome}"));
            }
        }
        counts.join(", ")
    }

    /// The page: failures first, with no need of any other file.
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

    /// Writes the report as it serialises, atomically.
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
