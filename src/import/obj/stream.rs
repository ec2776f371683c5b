//! Streams an OBJ to tobj: first its vertex attributes as they are read, and then synthetic faces
//! that use each attribute once, since tobj returns only what a face uses.
//!
//! The real faces stay with the sanitiser, which has already parsed their indices to validate them.
//! tobj would keep 104 bytes per face, which is nearly four times what a face costs in the mesh.

use std::fmt::Write;
use std::io::{self, BufRead, Read};

use super::blocks::Blocks;
use super::sanitizer::{Sanitizer, Structure};
use super::values::{ROWS_PER_BATCH, Values};
use crate::import::resources::Resources;
use crate::{Error, ErrorKind, Result};

/// A dummy UV and normal, written after the real ones. The synthetic faces use them, as index -1,
/// to pad the lists that are shorter than the longest.
const PLACEHOLDERS: &str = "vt 0 0\nvn 0 0 0\n";

/// The file's faces and libraries, and the values that their corners point to.
pub(super) fn parse(
    file: &mut dyn Read,
    resources: &mut Resources<'_>,
) -> Result<(Structure, Values)> {
    let mut stream = Stream {
        blocks: Blocks::new(file)?,
        resources,
        sanitizer: Some(Sanitizer::default()),
        structure: Structure::default(),
        rows_written: 0,
        text: String::new(),
        consumed: 0,
        error: None,
    };
    let batches = run_tobj(&mut stream);
    match stream.error {
        Some(error) => Err(error),
        None => Ok((stream.structure, Values { batches: batches? })),
    }
}

fn run_tobj(text: &mut impl BufRead) -> Result<Vec<tobj::Model>> {
    let options = tobj::LoadOptions {
        single_index: true,
        ..Default::default()
    };
    // The sanitised text has no `mtllib`, so tobj never asks for a library.
    let (models, _materials) =
        tobj::load_obj_buf(text, &options, |_| Err(tobj::LoadError::OpenFileFailed))
            .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;
    Ok(models)
}

/// The text that tobj reads, generated on demand.
struct Stream<'a, 'options> {
    blocks: Blocks<'a>,
    resources: &'a mut Resources<'options>,
    /// None once the file has ended.
    sanitizer: Option<Sanitizer>,
    /// Empty until the file has ended.
    structure: Structure,
    rows_written: usize,

    text: String,
    /// How many bytes of `text` tobj has read.
    consumed: usize,
    /// The sanitiser's error is kept here, since tobj discards the cause of a failed read.
    error: Option<Error>,
}

impl Stream<'_, '_> {
    /// Replaces `text` with the next piece. It is left empty only at the end of the stream.
    fn refill(&mut self) -> Result<()> {
        self.text.clear();
        self.consumed = 0;
        let Some(sanitizer) = &mut self.sanitizer else {
            self.write_next_batch();
            return Ok(());
        };
        while let Some(block) = self.blocks.next_block()? {
            sanitizer.read(&block, &mut self.text, self.resources)?;
            if !self.text.is_empty() {
                return Ok(());
            }
        }
        self.structure = std::mem::take(sanitizer).finish(self.resources)?;
        self.sanitizer = None;
        self.text.push_str(PLACEHOLDERS);
        Ok(())
    }

    fn write_next_batch(&mut self) {
        let counts = self.structure.attribute_counts;
        let row_count = counts.into_iter().max().unwrap_or(0);
        if self.structure.groups.is_empty() || self.rows_written == row_count {
            return;
        }
        let last_row = row_count.min(self.rows_written + ROWS_PER_BATCH);
        // tobj starts a new model at each `o`.
        self.text.push_str("o batch\nf");
        for row in self.rows_written + 1..=last_row {
            let index_in = |count: usize| if row <= count { row as i64 } else { -1 };
            let [position, uv, normal] = counts.map(index_in);
            // Writing to a `String` cannot fail.
            let _ = write!(self.text, " {position}/{uv}/{normal}");
        }
        self.text.push('\n');
        self.rows_written = last_row;
    }
}

impl BufRead for Stream<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.text.len()
            && let Err(error) = self.refill()
        {
            self.error = Some(error);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl Read for Stream<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;

    /// The sanitiser would catch this error first, so the text goes straight to tobj.
    #[test]
    fn a_refusal_by_tobj_keeps_its_source() {
        let error = super::run_tobj(&mut "v 0 0 x\n".as_bytes()).unwrap_err();
        let source = error.source().unwrap().downcast_ref();
        assert_eq!(source, Some(&tobj::LoadError::PositionParseError));
    }
}
