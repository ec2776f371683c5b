//! Reads an OBJ's text a block at a time, since the whole text is several times the size of its
//! mesh.

use std::borrow::Cow;
use std::io::Read;

use crate::import::text;
use crate::{Error, ErrorKind, Result};

/// Small enough to stay in the processor's cache until tobj has read it.
const BLOCK_BYTES: usize = 64 * 1024;

/// Splits a file into blocks, each of which holds only whole statements.
pub(super) struct Blocks<'a> {
    file: &'a mut dyn Read,
    /// The block that was last returned, followed by the bytes that have been read beyond it.
    bytes: Vec<u8>,
    last_block_length: usize,
    is_at_end: bool,
}

impl<'a> Blocks<'a> {
    pub fn new(file: &'a mut dyn Read) -> Result<Self> {
        let mut blocks = Self {
            file,
            bytes: Vec::new(),
            last_block_length: 0,
            is_at_end: false,
        };
        blocks.read_more()?;
        // A byte of UTF-16 may look like a line end, so such a file is decoded as one block.
        if text::is_utf16(&blocks.bytes) {
            while !blocks.is_at_end {
                blocks.read_more()?;
            }
            blocks.bytes = text::decode(&blocks.bytes).into_owned().into_bytes();
        } else if blocks.bytes.starts_with(text::UTF_8_MARK) {
            blocks.last_block_length = text::UTF_8_MARK.len();
        }
        Ok(blocks)
    }

    /// None at the end of the file.
    pub fn next_block(&mut self) -> Result<Option<Cow<'_, str>>> {
        self.bytes.drain(..self.last_block_length);
        self.last_block_length = loop {
            if self.is_at_end {
                break self.bytes.len();
            }
            if let Some(end) = end_of_whole_statements(&self.bytes) {
                break end;
            }
            self.read_more()?;
        };
        let block = &self.bytes[..self.last_block_length];
        Ok((!block.is_empty()).then(|| text::decode_8_bit(block)))
    }

    fn read_more(&mut self) -> Result<()> {
        // Doubling keeps the search for the end of a very long statement from being quadratic.
        let wanted = BLOCK_BYTES.max(self.bytes.len());
        let count = Read::take(&mut self.file, wanted as u64)
            .read_to_end(&mut self.bytes)
            .map_err(|error| Error::wrapping(ErrorKind::Io, error))?;
        self.is_at_end = count < wanted;
        Ok(())
    }
}

/// The offset after the last complete line that has no backslash, and so certainly ends a
/// statement.
fn end_of_whole_statements(bytes: &[u8]) -> Option<usize> {
    let last_line_end = |bytes: &[u8]| memchr::memrchr2(b'\n', b'\r', bytes);
    // A final CR may be the first half of a CRLF, so it does not count as a line end yet.
    let mut end = last_line_end(bytes.strip_suffix(b"\r").unwrap_or(bytes))?;
    loop {
        let through_end = &bytes[..=end];
        let content = through_end.strip_suffix(b"\r\n").unwrap_or(&bytes[..end]);
        let previous_end = last_line_end(content);
        let line = &content[previous_end.unwrap_or(0)..];
        if !line.contains(&b'\\') {
            return Some(end + 1);
        }
        end = previous_end?;
    }
}

#[cfg(test)]
mod tests {
    use super::end_of_whole_statements;

    #[test]
    fn a_block_ends_neither_within_a_line_end_nor_after_a_continuation() {
        for (whole, rest) in [
            ("a\nb\n", "c"),
            ("a\r\n", "b\r"),
            ("a\rb\r", "c"),
            ("a\r\n", "b \\\r\nc \\ # d\r\ne"),
            ("a\\\n\n", "b"),
        ] {
            let text = [whole, rest].concat();
            let end = end_of_whole_statements(text.as_bytes());
            assert_eq!(end, Some(whole.len()), "{text:?}");
        }
        assert_eq!(end_of_whole_statements(b"a\\\r\nb"), None);
    }
}
