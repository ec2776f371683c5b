//! The binary container: a header, a chunk of JSON, and perhaps a chunk of data.

use std::ops::Range;

use crate::{Error, ErrorKind, Result};

// The header is three 32-bit words: the magic, the version and the file's length.
pub(crate) const MAGIC: &[u8] = b"glTF";
pub(crate) const VERSION: u32 = 2;
const VERSION_OFFSET: usize = 4;
const LENGTH_OFFSET: usize = 8;
pub(crate) const HEADER_BYTES: usize = 12;

// A chunk starts with two words: its length and its type.
const CHUNK_TYPE_OFFSET: usize = 4;
pub(crate) const CHUNK_HEADER_BYTES: usize = 8;
pub(crate) const JSON_CHUNK: &[u8] = b"JSON";
pub(crate) const BINARY_CHUNK: &[u8] = b"BIN\0";

/// glTF puts its own chunks first. Any others belong to extensions.
const STANDARD_CHUNKS: usize = 2;

pub(in crate::import) fn is_glb(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// Where a file's parts lie in its bytes.
pub(super) struct Chunks {
    pub json: Range<usize>,
    pub binary: Option<Range<usize>>,
    /// Any chunks after those, with their headers.
    pub others: Range<usize>,
}

impl Chunks {
    /// A file that is not a GLB is all JSON.
    pub fn locate(bytes: &[u8]) -> Result<Self> {
        if !is_glb(bytes) {
            return Ok(Self {
                json: 0..bytes.len(),
                binary: None,
                others: 0..0,
            });
        }
        let version = word_at(bytes, VERSION_OFFSET)?;
        if version != VERSION as usize {
            let message = format!("this is GLB version {version}, and only version 2 is supported");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }

        let declared_length = word_at(bytes, LENGTH_OFFSET)?;
        let mut json = None;
        let mut binary = None;
        let mut header = HEADER_BYTES;
        for _ in 0..STANDARD_CHUNKS {
            let start = header + CHUNK_HEADER_BYTES;
            if start > declared_length {
                break;
            }
            let end = start.saturating_add(word_at(bytes, header)?);
            if end > bytes.len() {
                return Err(truncated(bytes));
            }
            match &bytes[header + CHUNK_TYPE_OFFSET..start] {
                JSON_CHUNK if json.is_none() => json = Some(start..end),
                BINARY_CHUNK if binary.is_none() => binary = Some(start..end),
                _ if json.is_some() => break,
                _ => {}
            }
            header = end;
        }
        let json = json.ok_or_else(|| Error::invalid("the GLB has no JSON chunk"))?;
        let end = declared_length.min(bytes.len());
        let has_others = header + CHUNK_HEADER_BYTES <= end;
        Ok(Self {
            json,
            binary,
            others: if has_others { header..end } else { 0..0 },
        })
    }
}

fn word_at(bytes: &[u8], offset: usize) -> Result<usize> {
    match bytes.get(offset..).and_then(<[u8]>::first_chunk) {
        Some(&word) => Ok(u32::from_le_bytes(word) as usize),
        None => Err(truncated(bytes)),
    }
}

fn truncated(bytes: &[u8]) -> Error {
    Error::invalid(format!(
        "the GLB is truncated: it ends after {} bytes",
        bytes.len()
    ))
}
