//! Decoding the images that a model names.

use std::path::Path;
use std::sync::Arc;

use super::record::find_mark;
use crate::image::codec;
use crate::scene::texture::TextureImage;
use crate::{Error, ErrorKind, Result, files};

/// The outcome of loading an image. The caller decides whether an unavailable image is an error or
/// a warning, since that depends on what the image is for.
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

    /// An image in an unsupported format counts as unavailable. A damaged image is an error.
    ///
    /// No colour conversion is applied, since it is not yet known whether the image holds colour or
    /// data.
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
