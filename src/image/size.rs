//! Limits on the size that a file may declare, since a tiny header can demand any amount of memory.

use crate::{Error, Result};

/// High enough for a long, thin image, such as a strip of animation frames.
const MAX_SIDE: u32 = 65_536;
/// The side of the largest texture that GPUs commonly take.
const MAX_SQUARE_SIDE: u64 = 16_384;
const MAX_PIXELS: u64 = MAX_SQUARE_SIDE * MAX_SQUARE_SIDE;
/// The size of the largest allowed image, at four floats per pixel.
pub(super) const MAX_DECODER_BYTES: u64 = MAX_PIXELS * size_of::<[f32; 4]>() as u64;

pub(super) fn check(width: u32, height: u32) -> Result<()> {
    if width == 0 || height == 0 {
        return Err(Error::invalid("the image has no pixels"));
    }
    let pixel_count = u64::from(width) * u64::from(height);
    if width.max(height) > MAX_SIDE || pixel_count > MAX_PIXELS {
        return Err(Error::limit(format!(
            "a {width}x{height} image is past the limit of {MAX_SIDE} per side and \
             {MAX_SQUARE_SIDE}x{MAX_SQUARE_SIDE} pixels in all"
        )));
    }
    Ok(())
}

/// Checks a buffer's size directly, for a format whose pixels may be wider than four floats.
pub(super) fn check_bytes(bytes: u64) -> Result<()> {
    if bytes > MAX_DECODER_BYTES {
        return Err(Error::limit(format!(
            "decoding the image would take {bytes} bytes, past the limit of {MAX_DECODER_BYTES}"
        )));
    }
    Ok(())
}
