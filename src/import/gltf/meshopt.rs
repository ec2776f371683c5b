//! Buffer views compressed with meshoptimizer.

use std::ffi::{c_int, c_void};

use meshopt::ffi;
use serde::Deserialize;
use serde_json::Value;

use super::schema::parse_extension;
use crate::{Error, Result, files};

/// The extension's first name, and the one that Khronos gave it later.
pub(crate) const NAMES: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// The codec never compresses by more than this ratio, so a view that claims more is refused before
/// anything is allocated.
const MAX_RATIO: u64 = 1024;

/// The widest vertex that the codec takes, in bytes.
const MAX_VERTEX_STRIDE: usize = 256;

type Decoder = unsafe extern "C" fn(
    output: *mut c_void,
    count: usize,
    stride: usize,
    source: *const u8,
    source_length: usize,
) -> c_int;

type Filter = unsafe extern "C" fn(data: *mut c_void, count: usize, stride: usize);

/// The extension's object on a buffer view: where the compressed bytes are, and what they become.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Compression {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: u64,
    pub byte_length: u64,
    pub byte_stride: usize,
    pub count: usize,
    pub mode: String,
    pub filter: Option<String>,
}

impl Compression {
    /// None if the view is not compressed.
    pub fn of(view: &Value) -> Result<Option<Self>> {
        let extension = NAMES.iter().find_map(|name| view["extensions"].get(name));
        extension
            .map(|object| parse_extension(object, "meshopt"))
            .transpose()
    }

    #[expect(
        unsafe_code,
        reason = "meshopt's safe wrappers fix the stride at compile time"
    )]
    pub fn decode(&self, source: &[u8]) -> Result<Vec<u8>> {
        let decoder = self.checked_decoder()?;
        let filter = self.checked_filter()?;
        let length = self.checked_length(source)?;

        // The output is allocated as words rather than bytes, since the decoders and filters write
        // aligned integers.
        let word_count = length.div_ceil(size_of::<u32>());
        let mut words: Vec<u32> = files::try_vec(word_count)?;
        words.resize(word_count, 0);
        let output = words.as_mut_ptr().cast();

        // SAFETY: `output` is aligned to 4 and holds `count * stride` bytes. The count and stride
        // meet the preconditions that meshoptimizer asserts, and it checks its reads against the
        // source's length.
        let status = unsafe {
            decoder(
                output,
                self.count,
                self.byte_stride,
                source.as_ptr(),
                source.len(),
            )
        };
        if status != 0 {
            return Err(Error::invalid("the meshopt data is damaged"));
        }
        if let Some(filter) = filter {
            // SAFETY: as above. A filter rewrites the same bytes in place.
            unsafe { filter(output, self.count, self.byte_stride) };
        }
        Ok(bytemuck::cast_slice(&words)[..length].to_vec())
    }

    /// The mode's decoder, if the count and stride meet its preconditions.
    fn checked_decoder(&self) -> Result<Decoder> {
        let stride = self.byte_stride;
        let is_vertex = stride.is_multiple_of(4) && (4..=MAX_VERTEX_STRIDE).contains(&stride);
        let is_index = stride == size_of::<u16>() || stride == size_of::<u32>();
        let is_triangles = is_index && self.count.is_multiple_of(3);
        let (decoder, fits): (Decoder, bool) = match self.mode.as_str() {
            "ATTRIBUTES" => (ffi::meshopt_decodeVertexBuffer, is_vertex),
            "TRIANGLES" => (ffi::meshopt_decodeIndexBuffer, is_triangles),
            "INDICES" => (ffi::meshopt_decodeIndexSequence, is_index),
            mode => return Err(Error::invalid(format!("meshopt has no mode {mode}"))),
        };
        fits.then_some(decoder).ok_or_else(|| self.mismatch())
    }

    /// The filter, if there is one and the stride meets its precondition.
    fn checked_filter(&self) -> Result<Option<Filter>> {
        let is_four_shorts = self.byte_stride == size_of::<[u16; 4]>();
        let is_four_integers = is_four_shorts || self.byte_stride == size_of::<[u8; 4]>();
        let is_floats = self.byte_stride.is_multiple_of(size_of::<f32>());
        let (filter, fits): (Filter, bool) = match self.filter.as_deref() {
            None | Some("NONE") => return Ok(None),
            Some("OCTAHEDRAL") => (ffi::meshopt_decodeFilterOct, is_four_integers),
            Some("QUATERNION") => (ffi::meshopt_decodeFilterQuat, is_four_shorts),
            Some("EXPONENTIAL") => (ffi::meshopt_decodeFilterExp, is_floats),
            Some("COLOR") => (ffi::meshopt_decodeFilterColor, is_four_integers),
            Some(name) => return Err(Error::invalid(format!("meshopt has no filter {name}"))),
        };
        fits.then_some(Some(filter)).ok_or_else(|| self.mismatch())
    }

    /// The decoded length in bytes, if `source` could hold that much and a GLB could too.
    fn checked_length(&self, source: &[u8]) -> Result<usize> {
        let most = (source.len() as u64 * MAX_RATIO).min(u32::MAX.into());
        match self.count.checked_mul(self.byte_stride) {
            Some(length) if (1..=most).contains(&(length as u64)) => Ok(length),
            _ => Err(self.mismatch()),
        }
    }

    fn mismatch(&self) -> Error {
        Error::invalid(format!(
            "a count of {} with a stride of {} bytes is not valid for this view's meshopt mode, \
             filter or compressed length",
            self.count, self.byte_stride
        ))
    }
}
