//! Decodes and encodes image files, choosing the code for each format.

use std::panic::{self, AssertUnwindSafe};

use super::format::Format;
use super::pixels::Image;
use super::{alpha, exr, faults, pfm, png, reader, tiff};
#[cfg(feature = "import")]
use super::{dds, ktx2};
use crate::{Error, ErrorKind, Result, files};

/// The extensions that [`encode`] takes.
pub(crate) const WRITTEN_FORMATS: [&str; 3] = ["png", "exr", "pfm"];

/// Decodes a colour image, converting premultiplied alpha to straight.
pub(crate) fn decode(bytes: &[u8]) -> Result<Image> {
    decode_as_stored(bytes).map(alpha::unpremultiply)
}

/// Decodes without changing the samples, which is right for data such as normals and heights.
///
/// The format is recognised by the content, since files are often misnamed or have no name.
pub(crate) fn decode_as_stored(bytes: &[u8]) -> Result<Image> {
    // A third-party decoder may panic on a malformed file, and that must not end the program.
    panic::catch_unwind(AssertUnwindSafe(|| decode_by_signature(bytes)))
        .unwrap_or_else(|_| Err(faults::damaged("its decoder could not go on")))
}

fn decode_by_signature(bytes: &[u8]) -> Result<Image> {
    // An exporter may have embedded a Git LFS pointer in a model, in place of the image.
    files::lfs::refuse_pointer(bytes)?;
    if pfm::has_signature(bytes) {
        return pfm::decode(bytes);
    }
    let format = Format::of(bytes);
    match format {
        Some(Format::Exr) => exr::decode(bytes),
        Some(Format::Tiff | Format::BigTiff) => tiff::decode(bytes),
        #[cfg(feature = "import")]
        Some(Format::Ktx2) => ktx2::decode(bytes),
        #[cfg(feature = "import")]
        Some(Format::Dds) => dds::decode(bytes),
        _ => match reader::guess_format(bytes) {
            Some(format) => reader::decode(bytes, format),
            None => Err(no_decoder_for(format)),
        },
    }
}

fn no_decoder_for(format: Option<Format>) -> Error {
    match format {
        Some(format @ (Format::Ktx2 | Format::Dds)) => faults::unsupported(format_args!(
            "without this crate's `import` feature, {format}"
        )),
        Some(format @ (Format::Ktx1 | Format::Avif | Format::Other(_))) => {
            faults::unsupported(format_args!("the {format} format"))
        }
        _ => Error::new(
            ErrorKind::Unsupported,
            "this is not a PNG, JPEG, TGA, BMP, TIFF, WebP, EXR, PFM, KTX2 or DDS image",
        ),
    }
}

/// `extension` is in lower case, with no dot.
pub(crate) fn encode(image: &Image, extension: &str) -> Result<Vec<u8>> {
    match extension {
        "png" => png::encode(image, ::png::Compression::Fast),
        "exr" => exr::encode(image),
        "pfm" => Ok(pfm::encode(image)),
        _ => Err(Error::new(
            ErrorKind::Unsupported,
            "an image's name must end in .png, .exr or .pfm",
        )),
    }
}

/// Like [`encode`], for a file that will be committed: a PNG takes far longer, and is smaller.
pub(crate) fn encode_small(image: &Image, extension: &str) -> Result<Vec<u8>> {
    match extension {
        "png" => png::encode_small(image),
        _ => encode(image, extension),
    }
}

/// The image that decoding the result of [`encode`] would give.
pub(crate) fn round_trip(image: &Image, extension: &str) -> Result<Image> {
    let stored = match extension {
        "png" => png::as_stored(image),
        _ => decode(&encode(image, extension)?)?,
    };
    Ok(stored.with_content(image.content()))
}
