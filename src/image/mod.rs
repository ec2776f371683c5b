//! Images and image files, for textures, renderings and reference images alike.
//!
//! `pixels` holds the image itself and knows no file format. `format` recognises a file by its
//! signature, and `codec` passes it to the module for that format.

pub(crate) mod alpha;
pub(crate) mod codec;
pub(crate) mod color;
#[cfg(feature = "import")]
mod dds;
mod exr;
pub(crate) mod faults;
pub(crate) mod format;
mod jpeg;
#[cfg(feature = "import")]
pub(crate) mod ktx2;
pub(crate) mod names;
mod pfm;
mod pixels;
pub(crate) mod png;
pub(crate) mod png_rows;
mod reader;
mod size;
#[cfg(feature = "import")]
mod texels;
mod tiff;

use std::path::Path;

pub(crate) use pixels::Samples;
pub use pixels::{Content, Image};

use crate::{Result, files};

impl Image {
    /// Reads a PNG, JPEG, TGA, BMP, TIFF, WebP, EXR or PFM file. With the `import` feature it reads
    /// KTX2 and DDS too. The format is recognised by the content, not by the name.
    ///
    /// Premultiplied colour, which an EXR holds, is converted to straight alpha. To read normals or
    /// heights that another program wrote, use [`open_data`](Self::open_data).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), codec::decode)
    }

    /// Like [`open`](Self::open), for data other than colour: the values are never divided by
    /// alpha.
    pub fn open_data(path: impl AsRef<Path>) -> Result<Self> {
        let mut image = Self::open_with(path.as_ref(), codec::decode_as_stored)?;
        image.is_premultiplied = false;
        Ok(image)
    }

    fn open_with(path: &Path, decode: fn(&[u8]) -> Result<Self>) -> Result<Self> {
        decode(&files::read(path)?).map_err(|error| error.within(path.display()))
    }

    /// Whether the path's extension, in upper or lower case, belongs to a format that
    /// [`open`](Self::open) reads.
    pub fn has_readable_extension(path: impl AsRef<Path>) -> bool {
        names::is_readable(path.as_ref())
    }

    /// Writes a `.png`, `.exr` or `.pfm` file atomically. A PNG stores floats as 8 bits. An EXR
    /// stores [`Content::Color`] premultiplied, and opens with exactly the values that were saved.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let bytes = codec::encode(self, &files::extension(path))
            .map_err(|error| error.within(path.display()))?;
        files::write(path, &bytes)
    }
}
