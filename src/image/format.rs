//! Recognises an image file's format by its signature.

use std::fmt;

/// PFM and TGA are missing because they have no fixed signature. The `image` crate recognises BMP.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Png,
    Jpeg,
    Webp,
    Avif,
    Exr,
    Tiff,
    BigTiff,
    Ktx1,
    Ktx2,
    Dds,
    /// A format that is recognised only so that an error can name it.
    Other(&'static str),
}

/// Each signature's offset in the file, its bytes, and its format.
const SIGNATURES: &[(usize, &[u8], Format)] = &[
    (0, b"\x89PNG\r\n", Format::Png),
    (0, b"\xff\xd8\xff", Format::Jpeg),
    (0, b"\x76\x2f\x31\x01", Format::Exr),
    (0, b"II*\0", Format::Tiff),
    (0, b"MM\0*", Format::Tiff),
    (0, b"II+\0", Format::BigTiff),
    (0, b"MM\0+", Format::BigTiff),
    (0, b"\xabKTX 11", Format::Ktx1),
    (0, b"\xabKTX 20", Format::Ktx2),
    // The header's size, 124, is included so that no text file can match.
    (0, b"DDS |\0", Format::Dds),
    (0, b"8BPS", Format::Other("Photoshop")),
    (0, b"GIF8", Format::Other("GIF")),
    (0, b"#?R", Format::Other("Radiance HDR")),
    (4, b"ftypavi", Format::Avif),
    (4, b"ftyphei", Format::Other("HEIF")),
    (4, b"JXL ", Format::Other("JPEG XL")),
    (8, b"WEBP", Format::Webp),
];

impl Format {
    pub fn of(file: &[u8]) -> Option<Self> {
        SIGNATURES.iter().find_map(|&(offset, signature, format)| {
            file.get(offset..)?.starts_with(signature).then_some(format)
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Png => "PNG",
            Self::Jpeg => "JPEG",
            Self::Webp => "WebP",
            Self::Avif => "AVIF",
            Self::Exr => "EXR",
            Self::Tiff | Self::BigTiff => "TIFF",
            Self::Ktx1 => "KTX 1",
            Self::Ktx2 => "KTX2",
            Self::Dds => "DDS",
            Self::Other(name) => name,
        })
    }
}
