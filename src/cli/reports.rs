//! The `--report` and `--junit` options, and a report as text for the terminal.

use std::fmt::Display;
use std::path::PathBuf;

use tangentless::Image;
use tangentless::compare::Comparison;
use tangentless::report::{Entry, Report};

use super::Result;
use super::output::tell_github;

#[derive(clap::Args)]
pub(super) struct ReportOptions {
    /// Write an HTML report, as one file with the images in it
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

impl ReportOptions {
    pub fn wants_any(&self) -> bool {
        self.report.is_some() || self.junit.is_some()
    }

    /// Images are slow to encode, and only the HTML report shows them.
    pub fn wants_images(&self) -> bool {
        self.report.is_some()
    }

    /// The entry for a comparison, with its images if they will be shown.
    pub fn entry(
        &self,
        name: &str,
        expected: &Image,
        actual: &Image,
        comparison: &Comparison,
    ) -> Result<Entry> {
        let entry = Entry::compared(name, comparison);
        if self.wants_images() {
            Ok(entry.with_images(expected, actual, comparison)?)
        } else {
            Ok(entry)
        }
    }

    /// Writes the files that were asked for, and tells GitHub Actions of any failures.
    pub fn write(&self, report: &Report) -> Result<()> {
        tell_github(report);
        if let Some(path) = &self.report {
            report.write_html(path)?;
            // `--junit` must not overwrite this report.
            tangentless::protect_inputs(&[path]);
        }
        if let Some(path) = &self.junit {
            report.write_junit(path)?;
        }
        Ok(())
    }
}

/// The width of a listing's first column: the longest outcome, `blessed`, and a space.
const LABEL_WIDTH: usize = 8;

/// One item of a listing: its label and heading, and below them the lines of its message.
pub(super) fn listing_item(
    label: impl Display,
    width: usize,
    heading: &str,
    message: &str,
) -> String {
    let mut text = format!("{label:width$}{heading}\n");
    for line in message.lines() {
        text += &format!("{:width$}{line}\n", "");
    }
    text
}

/// A line of a listing for each path.
pub(super) fn path_lines(label: &str, paths: &[PathBuf]) -> String {
    let line = |path: &PathBuf| listing_item(label, LABEL_WIDTH, &path.to_string_lossy(), "");
    paths.iter().map(line).collect()
}

/// Each entry's outcome, name and message, then the totals. A plain pass has its message left out.
pub(super) fn listing(report: &Report) -> String {
    let mut text = String::new();
    for entry in report.entries() {
        let message = if entry.is_plain_pass() {
            ""
        } else {
            &entry.message
        };
        text += &listing_item(entry.outcome, LABEL_WIDTH, &entry.name, message);
    }
    text + &report.summary()
}
