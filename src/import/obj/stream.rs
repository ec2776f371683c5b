//! Streams an OBJ to tobj: first its attributes as the file gives them up, and then each of its
//! vertices once, as the corners of made-up faces.
//!
//! The real faces stay with the front end, which has had to read their indices to check them. tobj
//! would keep 104 bytes for each, which is nearly four times its share of the mesh.

use std::fmt::Write;
use std::io::{self, BufRead, Read};

use super::blocks::Blocks;
use super::faces::Corner;
use super::geometry::{Mender, Structure};
use crate::import::resources::Resources;
use crate::{Error, ErrorKind, Result};

/// tobj returns this many of a group's vertices as one model. Its table of them then stays in the
/// processor's cache.
pub(super) const VERTICES_A_BATCH: usize = 4096;

/// The last UV and the last normal, which index -1 names. They stand for none.
const PLACEHOLDERS: &str = "vt 0 0\nvn 0 0 0\n";

/// The file's faces and libraries, and the batches of each group's vertices in turn.
pub(super) fn parse(
    file: &mut dyn Read,
    resources: &mut Resources<'_>,
) -> Result<(Structure, Vec<tobj::Model>)> {
    let mut stream = Stream {
        blocks: Blocks::new(file)?,
        resources,
        mender: Some(Mender::default()),
        structure: Structure::default(),
        next_group: 0,
        next_vertex: 0,
        text: String::new(),
        consumed: 0,
        fault: None,
    };
    let batches = run_tobj(&mut stream);
    match stream.fault {
        Some(fault) => Err(fault),
        None => Ok((stream.structure, batches?)),
    }
}

fn run_tobj(text: &mut impl BufRead) -> Result<Vec<tobj::Model>> {
    let options = tobj::LoadOptions {
        single_index: true,
        ..Default::default()
    };
    // Mended text has no `mtllib`, so tobj never asks for a library.
    let (models, _materials) =
        tobj::load_obj_buf(text, &options, |_| Err(tobj::LoadError::OpenFileFailed))
            .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;
    Ok(models)
}

/// The text that tobj reads, made as it is asked for.
struct Stream<'a, 'options> {
    blocks: Blocks<'a>,
    resources: &'a mut Resources<'options>,
    /// None once the file has ended.
    mender: Option<Mender>,
    /// Empty until then.
    structure: Structure,
    /// Where the next batch starts.
    next_group: usize,
    next_vertex: usize,

    text: String,
    /// How many bytes of `text` tobj has read.
    consumed: usize,
    /// Kept here, since tobj drops the cause of a failure to read.
    fault: Option<Error>,
}

impl Stream<'_, '_> {
    /// Leaves `text` empty only when there is no more.
    fn refill(&mut self) -> Result<()> {
        self.text.clear();
        self.consumed = 0;
        let Some(mender) = &mut self.mender else {
            self.write_next_batch();
            return Ok(());
        };
        while let Some(block) = self.blocks.next_block()? {
            mender.read(&block, &mut self.text, self.resources)?;
            if !self.text.is_empty() {
                return Ok(());
            }
        }
        self.structure = std::mem::take(mender).finish(self.resources)?;
        self.mender = None;
        self.text.push_str(PLACEHOLDERS);
        Ok(())
    }

    fn write_next_batch(&mut self) {
        let Some(group) = self.structure.groups.get(self.next_group) else {
            return;
        };
        let end = group
            .vertices
            .len()
            .min(self.next_vertex + VERTICES_A_BATCH);
        // tobj starts a new model at each `o`.
        self.text.push_str("o batch\nf");
        for &corner in &group.vertices[self.next_vertex..end] {
            write_corner(corner, &mut self.text);
        }
        self.text.push('\n');

        self.next_vertex = end;
        if end == group.vertices.len() {
            self.next_group += 1;
            self.next_vertex = 0;
        }
    }
}

fn write_corner(corner: Corner, text: &mut String) {
    let [uv, normal] = [corner.uv, corner.normal].map(|index| match index {
        Corner::ABSENT => -1,
        _ => i64::from(index),
    });
    // Writing to a `String` cannot fail.
    let _ = write!(text, " {}/{uv}/{normal}", corner.position);
}

impl BufRead for Stream<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.text.len()
            && let Err(fault) = self.refill()
        {
            self.fault = Some(fault);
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

    /// The front end finds such faults first, so this one is put past it.
    #[test]
    fn a_refusal_by_tobj_keeps_its_source() {
        let error = super::run_tobj(&mut "v 0 0 x\n".as_bytes()).unwrap_err();
        let source = error.source().unwrap().downcast_ref();
        assert_eq!(source, Some(&tobj::LoadError::PositionParseError));
    }
}
