//! Results go to stdout, and everything else to stderr.
//!
//! All output goes through this module, which sanitises it. Names that come from files must not be
//! able to send escape sequences to a terminal, or workflow commands to GitHub Actions.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use tangentless::report::{GitHubActions, Report};

use super::Status;
use super::error::{Result, within};

/// The form of a command's result, which `--json` chooses.
#[derive(Clone, Copy)]
pub(crate) enum Output {
    Text,
    Json,
}

impl Output {
    /// Prints whichever of the two was asked for.
    pub fn print_result(self, text: impl Display, json: &impl Serialize) -> Result<()> {
        match self {
            Self::Text => print_line(text),
            // In JSON, a workflow command can appear only inside a string, where it is safe to
            // escape.
            Self::Json => {
                print_line(serde_json::to_string_pretty(json)?.replace("##[", r"##\u005b"))
            }
        }
    }
}

pub(crate) fn print_line(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", printable(text)) {
        Ok(()) => Ok(()),
        // The reader, such as `head`, has stopped reading, which is not an error.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        Err(error) => Err(within("the result could not be written", error)),
    }
}

pub(crate) fn print_error(error: impl Display) {
    print_to_stderr(format_args!("error: {error}"));
}

pub(crate) fn warn(warning: impl Display) {
    print_to_stderr(format_args!("warning: {warning}"));
}

pub(crate) fn warn_of_each(warnings: impl IntoIterator<Item = impl Display>) {
    for warning in warnings {
        warn(warning);
    }
}

pub(super) fn print_to_stderr(text: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

/// Under GitHub Actions, reports each failure as an annotation and in the step summary.
pub(super) fn tell_github(report: &Report) {
    let Some(github) = GitHubActions::from_env() else {
        return;
    };
    // These are intended workflow commands, so they bypass `printable`. The runner reads stderr
    // too.
    for annotation in github.annotations(report) {
        let _ = writeln!(std::io::stderr(), "{}", without_controls(annotation));
    }
    if let Err(error) = github.add_to_summary(report) {
        warn(format_args!(
            "the step summary could not be written: {error}"
        ));
    }
}

/// Prints the help or a usage error, and exits. The error may quote a file name, so it is
/// sanitised.
pub(crate) fn exit_with_usage(error: &clap::Error) -> ! {
    let text = error.to_string();
    if printable(&text) == text {
        // The text is safe, so clap can print it in colour.
        error.exit();
    }
    print_to_stderr(text.trim_end());
    std::process::exit(Status::Stopped as i32)
}

/// Sanitises panic messages, since a dependency's panic may quote a name from a file.
pub(crate) fn filter_panic_messages() {
    let usual_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let text = panic.to_string();
        if printable(&text) == text {
            usual_hook(panic);
        } else {
            print_to_stderr(text);
        }
    }));
}

fn printable(text: impl Display) -> String {
    let text = without_controls(text);
    match GitHubActions::from_env() {
        Some(github) => github.without_commands(&text),
        None => text,
    }
}

fn without_controls(text: impl Display) -> String {
    let is_forbidden = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    // The carriage return of a Windows line ending is harmless, and is just dropped.
    text.to_string()
        .replace("\r\n", "\n")
        .replace(is_forbidden, "\u{fffd}")
}

/// A progress bar on stderr, shown only on a terminal and erased when it finishes.
pub(super) fn progress_bar(length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {wide_msg}")
        .expect("the template is well formed");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_replaced_but_line_ends_of_either_kind_are_not() {
        assert_eq!(without_controls("a\r\nb\n\tc"), "a\nb\n\tc");
        assert_eq!(without_controls("a\rb\x1b[2J"), "a\u{fffd}b\u{fffd}[2J");
    }
}
