//! Results go to stdout, and everything else to stderr.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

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
            Self::Json => print_line(serde_json::to_string_pretty(json)?),
        }
    }
}

pub(crate) fn print_line(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", printable(text)) {
        Ok(()) => Ok(()),
        // The reader, such as `head`, has all that it wants.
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

/// Replaces control characters, since names come from files and must not drive the terminal.
fn printable(text: impl Display) -> String {
    let is_forbidden = |c: char| c.is_control() && !matches!(c, '\n' | '\t');
    // A carriage return that only ends a line, as in text from Windows, is no such character.
    text.to_string()
        .replace("\r\n", "\n")
        .replace(is_forbidden, "\u{fffd}")
}

/// Drawn on stderr, and only if that is a terminal. It is wiped when it finishes.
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
        assert_eq!(printable("a\r\nb\n\tc"), "a\nb\n\tc");
        assert_eq!(printable("a\rb\x1b[2J"), "a\u{fffd}b\u{fffd}[2J");
    }
}
