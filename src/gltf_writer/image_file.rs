//! Encoded images that go into a glTF, and where each came from.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ::image::ExtendedColorType;
use ::image::codecs::jpeg::JpegEncoder;

use crate::image::format::Format;
use crate::image::{Samples, png};
use crate::import::record::mark_bytes;
use crate::import::resources::Resources;
use crate::scene::record::ImageMark;
use crate::scene::texture::TextureImage;
use crate::{Error, ErrorKind, Image, Result, files};

/// An image format that glTF or one of its extensions allows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct MediaType {
    pub name: &'static str,
    pub extension: &'static str,
}

impl MediaType {
    pub const PNG: Self = Self::new("image/png", "png");
    pub const JPEG: Self = Self::new("image/jpeg", "jpg");

    const fn new(name: &'static str, extension: &'static str) -> Self {
        Self { name, extension }
    }

    pub fn of(file: &[u8]) -> Option<Self> {
        Some(match Format::of(file)? {
            Format::Png => Self::PNG,
            Format::Jpeg => Self::JPEG,
            Format::Webp => Self::new("image/webp", "webp"),
            // No extension allows KTX 1, but it is passed on in case the engine reads it.
            Format::Ktx1 | Format::Ktx2 => Self::new("image/ktx2", "ktx2"),
            Format::Avif => Self::new("image/avif", "avif"),
            Format::Dds => Self::new("image/vnd-ms.dds", "dds"),
            _ => return None,
        })
    }
}

#[derive(Clone)]
pub(crate) struct ImageFile {
    pub bytes: Arc<[u8]>,
    pub media_type: MediaType,
    pub origin: Origin,
    /// A description of the KTX2 or DDS file that this one replaces, for a warning.
    pub replaced_gpu_texture: Option<String>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Origin {
    /// An exact copy of this file.
    File(PathBuf),
    /// Converted from this file, which it replaces.
    MadeFrom(PathBuf),
    DataUri,
    /// A new image, or one that was in a buffer.
    Other,
}

impl ImageFile {
    pub fn new(bytes: impl Into<Arc<[u8]>>, media_type: MediaType, origin: Origin) -> Self {
        Self {
            bytes: bytes.into(),
            media_type,
            origin,
            replaced_gpu_texture: None,
        }
    }

    pub fn png(image: &Image, mark: Option<ImageMark>) -> Result<Self> {
        let bytes = png::parallel::encode(image, mark.map(mark_bytes).as_deref())?;
        Ok(Self::new(bytes, MediaType::PNG, Origin::Other))
    }

    /// Writes no alpha, and uses no chroma subsampling, which would blur a normal's x and y.
    pub fn jpeg(image: &Image, quality: u8, mark: ImageMark) -> Result<Self> {
        const COMMENT: [u8; 2] = [0xff, 0xfe];
        /// The offset of the length of the JFIF segment, which must be the file's first.
        const JFIF_LENGTH: usize = 4;
        let rgba = image.to_rgba8();
        let rgb = Vec::from_iter(rgba.chunks_exact(4).flat_map(|it| [it[0], it[1], it[2]]));
        let mut bytes = Vec::new();
        JpegEncoder::new_with_quality(&mut bytes, quality)
            .encode(&rgb, image.width(), image.height(), ExtendedColorType::Rgb8)
            .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;

        let text = mark_bytes(mark);
        // A segment's length counts its own two bytes.
        let comment = [&COMMENT, &(text.len() as u16 + 2).to_be_bytes(), &text[..]].concat();
        let jfif_length = u16::from_be_bytes([bytes[JFIF_LENGTH], bytes[JFIF_LENGTH + 1]]);
        let after_jfif = JFIF_LENGTH + usize::from(jfif_length);
        bytes.splice(after_jfif..after_jfif, comment);
        Ok(Self::new(bytes, MediaType::JPEG, Origin::Other))
    }

    /// A normal map of one texel, which points straight out of the surface.
    pub fn flat_normal(mark: Option<ImageMark>) -> Result<Self> {
        let texel = vec![128, 128, 255, 255];
        Self::png(&Image::from_samples(1, 1, Samples::U8(texel)), mark)
    }

    /// The texture's own file if that is a PNG or a JPEG, and otherwise a PNG of it.
    pub fn of_texture(source: &TextureImage, resources: &Resources<'_>) -> Result<Self> {
        // A texture that the importer derived from a file has no `file`, but keeps that file's
        // name.
        let path = Path::new(&source.name);
        let path = source.file.as_deref().unwrap_or(path);
        if !resources.sources.iter().any(|it| it == path) || !path.is_file() {
            return Self::png(&source.image, source.mark);
        }
        let bytes = files::read(path)?;
        match MediaType::of(&bytes) {
            Some(format @ (MediaType::PNG | MediaType::JPEG)) if source.file.is_some() => {
                Ok(Self::new(bytes, format, Origin::File(path.to_owned())))
            }
            _ => Ok(Self {
                origin: Origin::MadeFrom(path.to_owned()),
                replaced_gpu_texture: describe_gpu_texture(path.display(), &bytes),
                ..Self::png(&source.image, source.mark)?
            }),
        }
    }

    /// A warning, if this file replaces a texture that a GPU could keep compressed.
    pub fn lost_compression_warning(&self) -> Option<String> {
        Some(format!(
            "{}, is written as a PNG of {} bytes. To compress it again, run \
             `npx @gltf-transform/cli uastc IN.glb OUT.glb`",
            self.replaced_gpu_texture.as_ref()?,
            self.bytes.len()
        ))
    }
}

/// `None` unless the file is a KTX2 or a DDS.
pub(super) fn describe_gpu_texture(name: impl Display, file: &[u8]) -> Option<String> {
    let format = Format::of(file).filter(|it| matches!(it, Format::Ktx2 | Format::Dds))?;
    Some(format!("{name}, a {format} of {} bytes", file.len()))
}
