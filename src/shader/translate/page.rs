//! The text being written, in step with the source so that comments and blank lines carry over.
//!
//! The syntax tree has neither. So a cursor moves through the source as lines are written: to the
//! next `;`, `{` or `}`. The comments and blank lines that it passes are copied to the output.

use super::wrap::{INDENT, wrap};

pub(super) struct Page {
    source: String,
    /// The source with each comment turned to spaces, so that offsets are the same in both.
    code: String,
    /// The source before this offset has been written.
    cursor: usize,
    depth: usize,
    lines: Vec<String>,
}

/// The line, counted from 1, that holds the byte at `offset`.
pub(super) fn line_number(source: &str, offset: usize) -> usize {
    let before = source.bytes().take(offset);
    1 + before.filter(|&byte| byte == b'\n').count()
}

fn blank_out_comments(source: &str) -> String {
    let mut code = String::new();
    for line in source.lines() {
        let comment_start = line.find("//").unwrap_or(line.len());
        code += &line[..comment_start];
        code += &" ".repeat(line.len() - comment_start);
        code += "\n";
    }
    code
}

impl Page {
    pub fn new(source: &str) -> Self {
        // Every line then has an end, the last one too.
        let source = format!("{}\n", source.trim_end());
        Self {
            code: blank_out_comments(&source),
            source,
            cursor: 0,
            depth: 0,
            lines: Vec::new(),
        }
    }

    pub fn take_text(&mut self) -> String {
        std::mem::take(&mut self.lines).join("\n") + "\n"
    }

    /// The source line of what is to be written next.
    pub fn source_line(&self) -> usize {
        line_number(&self.source, self.next_code())
    }

    /// The line of the source's first `/* */` comment, whose text would be mistaken for code here.
    pub fn block_comment_line(&self) -> Option<usize> {
        Some(line_number(&self.code, self.code.find("/*")?))
    }

    /// Adds lines that have no counterpart in the source.
    pub fn add(&mut self, text: &str) {
        for line in text.split('\n') {
            self.push(line);
        }
    }

    /// Adds lines above the comment of the declaration that starts at output line `start`.
    pub fn insert_above(&mut self, start: usize, text: &str) {
        let mut top = start;
        while top > 0 && self.lines[top - 1].starts_with("//") {
            top -= 1;
        }
        self.lines
            .splice(top..top, text.split('\n').map(str::to_owned));
    }

    /// How many lines have been written.
    pub fn line_count(&self) -> usize {
        self.lines.len()
    }

    /// Copies the comment at the top of the file, and the blank line after it.
    pub fn copy_heading(&mut self) {
        if let Some(end) = self.source[..self.next_code()].find("\n\n") {
            self.copy_lines_until(end + 2);
        }
    }

    /// Copies the comments and blank lines that stand before the next code.
    pub fn copy_comments(&mut self) {
        self.copy_lines_until(self.next_code());
    }

    /// Writes the counterpart of the source up to its next `;`.
    pub fn statement(&mut self, text: &str) {
        self.write(&format!("{text};"), self.after(&[';']));
    }

    /// Writes the counterpart of a struct's member, which ends at a comma unless it is the last.
    pub fn member(&mut self, text: &str) {
        let through_mark = &self.code[..self.after(&[',', '}'])];
        let end = through_mark.trim_end_matches('}').trim_end().len();
        self.write(&format!("{text};"), end);
    }

    /// Writes the counterpart of the source up to its next `{`, and indents what follows.
    pub fn open(&mut self, heading: &str) {
        let text = format!("{heading} {{");
        self.write(text.trim_start(), self.after(&['{']));
        self.depth += 1;
    }

    /// Ends one block and opens the next on the same line, as `} else {` does.
    pub fn reopen(&mut self, heading: &str) {
        self.copy_comments();
        self.depth -= 1;
        self.open(&format!("}} {heading}"));
    }

    /// Ends a block with `text`, which is `}` or `};`.
    pub fn close(&mut self, text: &str) {
        self.copy_comments();
        self.depth -= 1;
        self.write(text, self.after(&['}']));
    }

    /// Writes `text` in place of the source's code from the cursor to `end`.
    fn write(&mut self, text: &str, end: usize) {
        self.copy_comments();
        // The lines break elsewhere than the source's, so comments from among them go above.
        self.copy_lines_until(end);
        for line in wrap(text, self.depth) {
            self.lines.push(line);
        }
        self.cursor = end;
        self.copy_trailing_comment();
    }

    fn copy_trailing_comment(&mut self) {
        let line_end = self.after(&['\n']);
        if !self.code[self.cursor..line_end].trim().is_empty() {
            return;
        }
        let comment = self.source[self.cursor..line_end].trim();
        if let Some(line) = self.lines.last_mut()
            && !comment.is_empty()
        {
            *line += &format!(" {comment}");
        }
        self.cursor = line_end;
    }

    /// Copies the comments and blank lines among the whole lines from the cursor to `end`.
    fn copy_lines_until(&mut self, end: usize) {
        while let Some(length) = self.source[self.cursor..end].find('\n') {
            let line = self.source[self.cursor..][..length].trim().to_owned();
            if let Some(comment_start) = line.find("//") {
                self.push(&line[comment_start..]);
            } else if line.is_empty() {
                self.push("");
            }
            self.cursor += length + 1;
        }
    }

    /// Adds one indented line. Blank lines never come two in a row.
    fn push(&mut self, line: &str) {
        if !line.is_empty() {
            self.lines.push(INDENT.repeat(self.depth) + line);
        } else if self.lines.last().is_some_and(|last| !last.is_empty()) {
            self.lines.push(String::new());
        }
    }

    fn next_code(&self) -> usize {
        self.code.len() - self.code[self.cursor..].trim_start().len()
    }

    /// The offset just past the next of `marks` in the code.
    fn after(&self, marks: &[char]) -> usize {
        match self.code[self.cursor..].find(marks) {
            Some(distance) => self.cursor + distance + 1,
            None => self.code.len(),
        }
    }
}
