//! Compresses new buffer views with meshoptimizer, for a file that already uses it.

use ::meshopt::ffi;
use serde_json::{Value, json};

use super::ALIGNMENT;
use crate::{Error, Result};

/// The only version that `EXT_meshopt_compression` allows. The `KHR_` extension allows it too.
const VERTEX_CODEC_VERSION: i32 = 0;
/// The library's default compression level, which version 0 of the codec ignores.
const LEVEL: i32 = 2;
const MAX_STRIDE: usize = 256;

/// A view's compressed bytes, and the extension's JSON without the buffer, offset and length.
pub(crate) struct Compressed {
    pub bytes: Vec<u8>,
    pub extension: Value,
}

/// `None` if the codec cannot take elements of this size.
#[expect(
    unsafe_code,
    reason = "meshopt's safe wrappers fix the stride at compile time"
)]
pub(crate) fn compress_attribute(elements: &[u8], stride: usize) -> Option<Compressed> {
    if !stride.is_multiple_of(ALIGNMENT) || !(1..=MAX_STRIDE.min(elements.len())).contains(&stride)
    {
        return None;
    }
    let count = elements.len() / stride;
    // SAFETY: the stride meets the library's preconditions, `elements` holds `count` of them, and
    // the encoder writes no more than the length that it is given.
    let bytes = unsafe {
        let mut bytes = vec![0; ffi::meshopt_encodeVertexBufferBound(count, stride)];
        let length = ffi::meshopt_encodeVertexBufferLevel(
            bytes.as_mut_ptr(),
            bytes.len(),
            elements.as_ptr().cast(),
            count,
            stride,
            LEVEL,
            VERTEX_CODEC_VERSION,
        );
        bytes.truncate(length);
        bytes
    };
    let extension = json!({ "byteStride": stride, "count": count, "mode": "ATTRIBUTES" });
    Some(Compressed { bytes, extension })
}

/// Uses the codec for index sequences, because the one for triangles may rotate their corners.
pub(super) fn compress_indices(indices: &[u32], stride: usize) -> Result<Compressed> {
    let vertex_count = indices.iter().max().map_or(0, |&last| last as usize + 1);
    let bytes = ::meshopt::encode_index_sequence(indices, vertex_count)
        .map_err(|error| Error::invalid(format!("the indices cannot be compressed: {error}")))?;
    let extension = json!({ "byteStride": stride, "count": indices.len(), "mode": "INDICES" });
    Ok(Compressed { bytes, extension })
}
