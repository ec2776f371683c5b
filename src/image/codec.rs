//! Image files to and from bytes, in whichever format.

use std::panic::{self, AssertUnwindSafe};

use super::pixels::Image;
use super::{alpha, exr, faults, pfm, png, reader, tiff};
#[cfg(feature = "import")]
use super::{dds, ktx2};
use crate::{Error, ErrorKind, Result, files};

pub(crate) use png::encode as encode_png;

/// The extensions that [`encode`] takes.
pub(crate) const WRITTEN_FORMATS: [&str; 3] = ["png", "exr", "pfm"];

/// A file format for textures as GPUs hold them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Container {
    Ktx2,
    Dds,
}

impl Container {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(b"\xabKTX 20") {
            Some(Self::Ktx2)
        } else if bytes.starts_with(b"DDS ") {
            Some(Self::Dds)
        } else {
            None
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ktx2 => "KTX2",
            Self::Dds => "DDS",
        }
    }
}

/// Reads the file as colour, whose alpha comes out straight.
pub(crate) fn decode(bytes: &[u8]) -> Result<Image> {
    decode_as_stored(bytes).map(alpha::straighten)
}

/// Leaves the samples as the file has them, which is right for data such as normals and heights.
///
/// Knows the format by the content, since files are often misnamed or have no name.
pub(crate) fn decode_as_stored(bytes: &[u8]) -> Result<Image> {
    // The decoders are other people's, and a check that one of them lacks must not end the program.
    panic::catch_unwind(AssertUnwindSafe(|| decode_by_signature(bytes)))
        .unwrap_or_else(|_| Err(faults::damaged("its decoder could not go on")))
}

fn decode_by_signature(bytes: &[u8]) -> Result<Image> {
    // An exporter may have packed one into a model.
    files::lfs::refuse_pointer(bytes)?;
    if pfm::has_signature(bytes) {
        return pfm::decode(bytes);
    }
    if exr::has_signature(bytes) {
        return exr::decode(bytes);
    }
    if tiff::has_signature(bytes) {
        return tiff::decode(bytes);
    }
    if let Some(container) = Container::of(bytes) {
        return decode_container(container, bytes);
    }
    if let Some(format) = reader::guess_format(bytes) {
        return reader::decode(bytes, format);
    }
    Err(match name_of_unread_format(bytes) {
        Some(name) => faults::unsupported(format_args!("the {name} format")),
        None => Error::new(
            ErrorKind::Unsupported,
            "this is not a PNG, JPEG, TGA, BMP, TIFF, WebP, EXR, PFM, KTX2 or DDS image",
        ),
    })
}

#[cfg(feature = "import")]
fn decode_container(container: Container, bytes: &[u8]) -> Result<Image> {
    match container {
        Container::Ktx2 => ktx2::decode(bytes),
        Container::Dds => dds::decode(bytes),
    }
}

#[cfg(not(feature = "import"))]
fn decode_container(container: Container, _bytes: &[u8]) -> Result<Image> {
    Err(faults::unsupported(format_args!(
        "without this crate's `import` feature, {}",
        container.name()
    )))
}

fn name_of_unread_format(bytes: &[u8]) -> Option<&'static str> {
    /// Where a signature stands in the file, the signature, and the format.
    const SIGNATURES: [(usize, &[u8], &str); 7] = [
        (0, b"\xabKTX 11", "KTX 1"),
        (0, b"8BPS", "Photoshop"),
        (0, b"GIF8", "GIF"),
        (0, b"#?R", "Radiance HDR"),
        (4, b"ftypavi", "AVIF"),
        (4, b"ftyphei", "HEIF"),
        (4, b"JXL ", "JPEG XL"),
    ];
    let stands_in_file = |(offset, signature, _): &(usize, &[u8], &str)| {
        let rest = bytes.get(*offset..);
        rest.is_some_and(|rest| rest.starts_with(signature))
    };
    let (.., name) = SIGNATURES.into_iter().find(stands_in_file)?;
    Some(name)
}

/// `extension` is in lower case, with no dot.
pub(crate) fn encode(image: &Image, extension: &str) -> Result<Vec<u8>> {
    match extension {
        "png" => encode_png(image, ::png::Compression::Fast),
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

/// What would be read back from the file that [`encode`] makes.
pub(crate) fn round_trip(image: &Image, extension: &str) -> Result<Image> {
    let stored = match extension {
        "png" => png::as_stored(image),
        _ => decode(&encode(image, extension)?)?,
    };
    Ok(stored.with_content(image.content()))
}
