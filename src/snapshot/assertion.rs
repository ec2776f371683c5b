//! Turns a snapshot's result into a test assertion, with its messages.

use std::io::{self, Write};
use std::panic::Location;

use crate::report::{Entry, GitHubActions, Outcome, Report};

/// Panics unless the entry passed or was blessed.
#[track_caller]
pub(super) fn assert_passed(entry: Entry) {
    let Entry { name, message, .. } = &entry;
    let failure = match entry.outcome {
        Outcome::Failed => format!("snapshot `{name}` failed: {message}"),
        Outcome::Error => format!("snapshot `{name}` could not be checked: {message}"),
        Outcome::Blessed | Outcome::Passed => return print_success(&entry),
    };
    if let Some(github) = GitHubActions::from_env() {
        tell_github(&github, entry, Location::caller());
    }
    panic!("{}", without_commands(failure));
}

/// Under GitHub Actions, keeps a name in the text from being run as a workflow command.
fn without_commands(text: String) -> String {
    match GitHubActions::from_env() {
        Some(github) => github.without_commands(&text),
        None => text,
    }
}

fn print_success(entry: &Entry) {
    let Entry { name, outcome, .. } = entry;
    let line = without_commands(format!("snapshot `{name}` {outcome}: {}", entry.message));
    if entry.has_warning {
        // The test harness would hide what `eprintln` prints in a test that passes.
        let _ = writeln!(io::stderr(), "{line}");
    } else if !entry.is_plain_pass() {
        eprintln!("{line}");
    }
}

fn tell_github(github: &GitHubActions, mut entry: Entry, caller: &Location<'_>) {
    // The caller's path is relative to the workspace root, but a test runs in its package's folder.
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

    // The test harness captures `eprintln`, but shows it when the test fails, as this one is about
    // to.
    for annotation in github.annotations(&report) {
        // With `--nocapture`, the harness may have left its own line unfinished.
        eprintln!("\n{annotation}");
    }
    if let Err(error) = github.add_to_summary(&report) {
        eprintln!("warning: the step summary could not be written: {error}");
    }
}
