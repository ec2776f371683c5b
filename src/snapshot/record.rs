//! The small JSON files that are stored beside images, and the fingerprints in them.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::files::unicode;
use crate::{Error, ErrorKind, Image, Result};

pub(super) const FINGERPRINT_DIGITS: usize = 16;

/// The 64-bit FNV-1a hash, in hexadecimal. It is stored in files, so it cannot be one of std's
/// hashes, which may change between Rust releases.
pub(super) fn fingerprint(bytes: &[u8]) -> String {
    fnv_1a(bytes.iter().copied().map(u32::from))
}

/// FNV-1a over 32-bit words: the width, then each sample's bits as an f32. It hashes pixels and not
/// the file, so it survives a PNG optimiser, even one that changes the bit depth.
pub(super) fn pixel_fingerprint(image: &Image) -> String {
    let samples = image.pixels().flatten().map(f32::to_bits);
    fnv_1a(std::iter::once(image.width()).chain(samples))
}

/// Whether the pixel values are equal, whatever the bit depth and content of each image.
pub(super) fn have_same_pixels(a: &Image, b: &Image) -> bool {
    a.width() == b.width() && a.pixels().eq(b.pixels())
}

fn fnv_1a(words: impl Iterator<Item = u32>) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;
    let hash = words.fold(OFFSET_BASIS, |hash, word| {
        (hash ^ u64::from(word)).wrapping_mul(PRIME)
    });
    format!("{hash:0FINGERPRINT_DIGITS$x}")
}

pub(super) fn encode(record: &impl Serialize) -> Vec<u8> {
    format!("{:#}\n", json!(record)).into_bytes()
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_json::from_str(&unicode::decode(bytes).map_err(invalid)?).map_err(invalid)
}

fn invalid(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::wrapping(ErrorKind::Invalid, error)
}
