//! The statements and numbers that OBJ and MTL files share.

use std::borrow::Cow;
use std::fmt::Display;
use std::num::ParseFloatError;

use crate::{Error, Result};

/// How much of a word a message quotes. In a binary file one word may run for megabytes.
const MAX_QUOTED_CHARACTERS: usize = 40;

/// One logical line, without its comment.
pub(super) struct Statement<'a> {
    /// The number of its first physical line, from 1.
    pub line: usize,
    text: Cow<'a, str>,
    /// The file ends inside it, so it may have been cut short.
    pub unterminated: bool,
}

/// The numbers after a keyword.
pub(super) struct Numbers<const N: usize> {
    /// The first `N`, with zeros for any that are missing.
    pub values: [f64; N],
    /// How many words there are, which may be more than `N`.
    pub count: usize,
}

impl Statement<'_> {
    /// The keyword, and all that follows it.
    pub fn keyword_and_arguments(&self) -> (&str, &str) {
        match self.text.split_once(is_blank) {
            Some((keyword, rest)) => (keyword, rest.trim_start_matches(is_blank)),
            None => (&self.text, ""),
        }
    }

    pub fn arguments(&self) -> &str {
        self.keyword_and_arguments().1
    }

    /// Whether tobj would read the numbers just as they are written.
    pub fn is_plain(&self) -> bool {
        !self.text.bytes().any(|byte| matches!(byte, b',' | b'#'))
    }

    /// An error that names this line.
    pub fn error(&self, message: impl Display) -> Error {
        let hint = if self.unterminated {
            " (the file ends here: is it truncated?)"
        } else {
            ""
        };
        Error::invalid(format!("line {}: {message}{hint}", self.line))
    }

    /// Fails if one of the first `N` arguments is not a number.
    pub fn numbers<const N: usize>(&self) -> Result<Numbers<N>> {
        let mut values = [0.0; N];
        let mut count = 0;
        for word in self.arguments().split_whitespace() {
            if word.starts_with('#') {
                break;
            }
            let before_comment = number_before_comment(word);
            if count < N {
                values[count] = self.number(before_comment.unwrap_or(word))?;
            }
            count += 1;
            if before_comment.is_some() {
                break;
            }
        }
        Ok(Numbers { values, count })
    }

    fn number(&self, word: &str) -> Result<f64> {
        parse_number(word).map_err(|error| {
            self.error(format_args!("`{}` is not a number", excerpt(word)))
                .caused_by(error)
        })
    }
}

/// The start of a word, escaped so that it is safe to print in a message.
pub(super) fn excerpt(word: &str) -> String {
    word.chars()
        .take(MAX_QUOTED_CHARACTERS)
        .flat_map(char::escape_debug)
        .collect()
}

/// Parses a number, which may have a decimal comma. Microsoft's `1.#INF00`, `-1.#IND00` and
/// `nan(ind)` all give NaN, since callers ask only whether a number is finite.
pub(super) fn parse_number(word: &str) -> Result<f64, ParseFloatError> {
    if let Ok(value) = word.parse() {
        return Ok(value);
    }
    let dotted = word.replacen(',', ".", 1);
    let magnitude = dotted.trim_start_matches(['-', '+']).to_ascii_lowercase();
    if magnitude.starts_with("1.#") || magnitude.starts_with("nan(") {
        return Ok(f64::NAN);
    }
    dotted.parse()
}

/// The `1` of `1#up`. None if no comment starts within the word.
fn number_before_comment(word: &str) -> Option<&str> {
    let hash = word.bytes().position(|byte| byte == b'#')?;
    let before = &word[..hash];
    // The `#` of `-1.#IND00` is part of the number.
    let is_microsoft_nan = before.ends_with("1.") || before.ends_with("1,");
    (!is_microsoft_nan).then_some(before)
}

fn is_blank(c: char) -> bool {
    // A byte-order mark appears mid-file where files were concatenated, and DOS ends a file with
    // ^Z.
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}' | '\0')
}

/// The line without its comment, or blanks at either end.
fn without_comment(line: &str) -> &str {
    let line = line.trim_matches(is_blank);
    for (hash, _) in line.match_indices('#') {
        let before = &line[..hash];
        if starts_comment(before, &line[hash + 1..]) {
            return before.trim_end_matches(is_blank);
        }
    }
    line
}

/// Whether a `#` between these two parts of a line starts a comment.
fn starts_comment(before: &str, after: &str) -> bool {
    if before.is_empty() {
        return true;
    }
    // Within a word, it belongs to a name or to `-1.#IND00`.
    if !before.ends_with(is_blank) {
        return false;
    }
    // 3ds Max names its materials `Material #25`.
    if after.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    // A name may start with it, as in `usemtl #ff0000`.
    let keyword = before.trim_end();
    !keyword.eq_ignore_ascii_case("usemtl") && !keyword.eq_ignore_ascii_case("newmtl")
}

/// Splits text at LF, CRLF or CR, joins lines that end in a backslash, and skips empty lines.
pub(super) struct Statements<'a> {
    /// The text that has not been read yet.
    pub rest: &'a str,
    /// How many lines of the file come before `rest`.
    pub lines_read: usize,
}

impl<'a> Statements<'a> {
    /// The statements of `text`, which follows `lines_read` earlier lines of its file.
    pub fn after(lines_read: usize, text: &'a str) -> Self {
        Self {
            rest: text,
            lines_read,
        }
    }

    /// The next physical line, and whether a line end follows it.
    fn take_line(&mut self) -> (&'a str, bool) {
        let rest = self.rest;
        let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes());
        let length = end.unwrap_or(rest.len());
        self.skip_line(length);
        (&rest[..length], end.is_some())
    }

    /// Skips the next physical line, which has this many bytes before its line end.
    pub fn skip_line(&mut self, length: usize) {
        let after = &self.rest[length..];
        self.rest = match after.as_bytes() {
            [] => after,
            [b'\r', b'\n', ..] => &after[2..],
            _ => &after[1..],
        };
        self.lines_read += 1;
    }
}

impl<'a> Iterator for Statements<'a> {
    type Item = Statement<'a>;

    fn next(&mut self) -> Option<Statement<'a>> {
        let mut statement = Statement {
            line: 0,
            text: Cow::Borrowed(""),
            unterminated: false,
        };
        while !self.rest.is_empty() {
            let (line, is_terminated) = self.take_line();
            // The comment is removed first, so a backslash at the end of a comment does not
            // continue the line.
            let content = without_comment(line);
            statement.unterminated = !is_terminated;
            if statement.text.is_empty() {
                statement.line = self.lines_read;
                statement.text = Cow::Borrowed(content);
            } else {
                statement.text.to_mut().push_str(content);
            }

            if content.ends_with('\\') {
                let text = statement.text.to_mut();
                text.pop();
                text.push(' ');
            } else if !statement.text.is_empty() {
                break;
            }
        }
        (!statement.text.is_empty()).then_some(statement)
    }
}
