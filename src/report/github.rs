//! Failures as GitHub Actions shows them: annotations, and the step's summary.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::Report;
use super::entry::{Entry, Outcome};
use super::escape::escape;
use crate::files::paths::{path_within, with_forward_slashes};
use crate::{Result, files};

/// GitHub discards a summary of more than 1 MiB. This leaves some room for the step's other
/// programs.
const MAX_SUMMARY_BYTES: usize = 900 << 10;
const SUMMARY_IS_FULL: &str = "<p>There are more failures than fit here: see the log.</p>\n\n";

/// Reports failures to GitHub Actions, as annotations and in the summary of the current step.
///
/// ```
/// use tangentless::report::{Entry, GitHubActions, Outcome, Report};
///
/// let report = Report::new("renders", vec![Entry::new("teapot", Outcome::Failed, "too dark")]);
/// # // SAFETY: this example is a process of its own, with one thread.
/// # unsafe { std::env::set_var("GITHUB_ACTIONS", "true") };
/// let github = GitHubActions::from_env().expect("this runs under GitHub Actions");
/// assert_eq!(github.annotations(&report), ["::error title=failed%3A teapot::too dark"]);
/// ```
#[derive(Clone, Debug)]
pub struct GitHubActions {
    /// The checkout, to which annotations' paths are relative.
    workspace: PathBuf,
    summary: Option<PathBuf>,
}

impl GitHubActions {
    /// `None` unless `GITHUB_ACTIONS` is `true`.
    pub fn from_env() -> Option<Self> {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        (variable("GITHUB_ACTIONS")? == "true").then(|| Self {
            workspace: variable("GITHUB_WORKSPACE").unwrap_or(".".into()).into(),
            summary: variable("GITHUB_STEP_SUMMARY").map(PathBuf::from),
        })
    }

    /// A workflow command for each failure or error. Print each on a line of its own, to stdout or
    /// to stderr: the runner reads both.
    pub fn annotations(&self, report: &Report) -> Vec<String> {
        let failures = failures(report);
        failures.map(|entry| self.annotation(entry)).collect()
    }

    /// Adds the failures and errors, if there are any, to the step's summary.
    pub fn add_to_summary(&self, report: &Report) -> Result<()> {
        match &self.summary {
            Some(path) if failures(report).next().is_some() => {
                append_summary(path, report).map_err(|error| files::io_error(path, error))
            }
            _ => Ok(()),
        }
    }

    /// Sanitises text for printing, so that the runner cannot read any of it as a workflow command.
    pub fn without_commands(&self, text: &str) -> String {
        let mut plain = String::with_capacity(text.len());
        for line in text.split_inclusive(['\n', '\r']) {
            // The runner skips leading white space, and may skip invisible characters too.
            let visible = line.trim_start_matches(|c: char| !c.is_ascii_graphic());
            if visible.starts_with("::") {
                plain += &line.replacen("::", ": :", 1);
            } else {
                plain += line;
            }
        }
        // The runner's older form of command may start anywhere in a line.
        plain.replace("##[", "## [")
    }

    fn annotation(&self, entry: &Entry) -> String {
        let mut properties = String::new();
        if let Some(source) = &entry.source
            && let Some(file) = path_within(&self.workspace, &source.file)
        {
            let file = escape_property(&with_forward_slashes(&file));
            properties += &format!("file={file},line={},", source.line);
        }
        let title = escape_property(&format!("{}: {}", entry.outcome, entry.name));
        let message = escape_message(&entry.message);
        format!("::error {properties}title={title}::{message}")
    }
}

fn failures(report: &Report) -> impl Iterator<Item = &Entry> {
    let entries = report.entries().iter();
    entries.filter(|entry| matches!(entry.outcome, Outcome::Error | Outcome::Failed))
}

fn escape_message(text: &str) -> String {
    // The escape character itself must come first.
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
}

fn append_summary(path: &Path, report: &Report) -> io::Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    let used = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    let Some(max_bytes) = MAX_SUMMARY_BYTES.checked_sub(used) else {
        return Ok(());
    };
    // One write, so that tests that fail together do not mix their text.
    file.write_all(summary(report, max_bytes).as_bytes())
}

/// Each part is one line of HTML, inside which Markdown has no meaning.
fn summary(report: &Report, max_bytes: usize) -> String {
    let title = escape(report.title());
    let counts = report.summary();
    let mut text = format!("\n<h3><code>{title}</code>: {counts}</h3>\n\n");
    for entry in failures(report) {
        let outcome = entry.outcome;
        let name = escape(&entry.name);
        let message = escape(&entry.message);
        let part = format!("<p>{outcome}: <code>{name}</code></p><pre>{message}</pre>\n\n");
        if text.len() + part.len() > max_bytes {
            return text + SUMMARY_IS_FULL;
        }
        text += &part;
    }
    text
}
