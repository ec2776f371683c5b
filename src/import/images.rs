//! Decoding the images that a model names.

use std::path::Path;
use std::sync::Arc;

use super::record::find_mark;
use crate::image::codec;
use crate::scene::texture::TextureImage;
use crate::{Error, ErrorKind, Result, files};

/// What came of loading an image. Whether the model can do without it depends on its use.
#[derive(Clone)]
pub(super) enum LoadedImage {
    Decoded(Arc<TextureImage>),
    /// It was not found, or is in a format that cannot be read.
    Unavailable(Error),
}

impl LoadedImage {
    pub fn unavailable(reason: String) -> Self {
        Self::Unavailable(Error::invalid(reason))
    }

    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(&path.display().to_string(), &files::read(path)?, Some(path))
    }

    /// An image that is not supported is as good as missing. A damaged one is an error.
    ///
    /// Its samples stay as they are stored, since it is not yet known whether they are colour.
    pub fn decode(name: &str, bytes: &[u8], file: Option<&Path>) -> Result<Self> {
        match codec::decode_as_stored(bytes) {
            Ok(image) => Ok(Self::Decoded(TextureImage::with_origin(
                name.to_owned(),
                image,
                file.map(Path::to_owned),
                find_mark(bytes),
            ))),
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                let reason = format!("texture {name} cannot be read: {error}");
                Ok(Self::Unavailable(Error::invalid(reason).caused_by(error)))
            }
            Err(error) => Err(error.within(name)),
        }
    }
}
