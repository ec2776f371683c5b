//! Results to stdout, and everything else to stderr. A closed pipe is no error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use serde::Serialize;

use super::Result;

#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub json: bool,
}

impl Output {
    /// Prints `value` under `--json`, and `text` otherwise.
    pub fn result(self, text: impl Display, value: &impl Serialize) -> Result<()> {
        if self.json { print(serde_json::to_string_pretty(value)?) } else { print(text) }
    }

    pub fn error(self, error: impl Display) {
        note(format_args!("error: {error}"));
    }
}

pub(crate) fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", printable(text)) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("the result could not be written: {error}").into())
        }
        _ => Ok(()),
    }
}

pub(crate) fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub(crate) fn warn(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Names come from files, and must not drive the terminal.
fn printable(text: impl Display) -> String {
    text.to_string().replace(|c: char| c.is_control() && !matches!(c, '\n' | '\t'), "\u{fffd}")
}
