//! Image files on their way to the output: their formats, where they came from, and new ones.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ::image::ExtendedColorType;
use ::image::codecs::jpeg::JpegEncoder;

use super::package::Package;
use super::png;
use crate::image::Samples;
use crate::image::codec::Container;
use crate::import::resources::Resources;
use crate::scene::record::ImageMark;
use crate::scene::texture::TextureImage;
use crate::{Error, ErrorKind, Image, Result, files};

/// A format that glTF or one of its extensions allows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Format {
    pub media_type: &'static str,
    pub extension: &'static str,
    /// Where its signature stands in a file, and what that is.
    signature: (usize, &'static [u8]),
}

impl Format {
    pub const PNG: Self = Self::new("image/png", "png", 0, b"\x89PNG\r\n");
    pub const JPEG: Self = Self::new("image/jpeg", "jpg", 0, b"\xff\xd8\xff");
    const ALL: [Self; 6] = [
        Self::PNG,
        Self::JPEG,
        Self::new("image/webp", "webp", 8, b"WEBP"),
        Self::new("image/ktx2", "ktx2", 0, b"\xabKTX"),
        Self::new("image/avif", "avif", 4, b"ftypavi"),
        Self::new("image/vnd-ms.dds", "dds", 0, b"DDS |\0"),
    ];

    const fn new(
        media_type: &'static str,
        extension: &'static str,
        offset: usize,
        signature: &'static [u8],
    ) -> Self {
        Self {
            media_type,
            extension,
            signature: (offset, signature),
        }
    }

    pub fn of(bytes: &[u8]) -> Option<Self> {
        Self::ALL.into_iter().find(|format| {
            let (offset, signature) = format.signature;
            let rest = bytes.get(offset..);
            rest.is_some_and(|rest| rest.starts_with(signature))
        })
    }
}

#[derive(Clone)]
pub(super) struct ImageFile {
    pub bytes: Arc<[u8]>,
    pub format: Format,
    pub origin: Origin,
    /// The KTX2 or DDS whose place it takes.
    former: Option<FormerTexture>,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Origin {
    /// It is this file, byte for byte.
    File(PathBuf),
    /// It takes the place of this file.
    MadeFrom(PathBuf),
    DataUri,
    /// It is new, or was in a buffer.
    Other,
}

#[derive(Clone)]
struct FormerTexture {
    name: String,
    container: Container,
    bytes: usize,
}

impl FormerTexture {
    fn of(name: String, file: &[u8]) -> Option<Self> {
        Some(Self {
            name,
            container: Container::of(file)?,
            bytes: file.len(),
        })
    }
}

impl ImageFile {
    pub fn new(bytes: impl Into<Arc<[u8]>>, format: Format, origin: Origin) -> Self {
        Self {
            bytes: bytes.into(),
            format,
            origin,
            former: None,
        }
    }

    pub fn png(image: &Image, mark: Option<ImageMark>) -> Result<Self> {
        let bytes = png::encode(image, mark.map(ImageMark::to_bytes).as_deref())?;
        Ok(Self::new(bytes, Format::PNG, Origin::Other))
    }

    /// With no subsampling, which would blur x and y together. It has no alpha.
    pub fn jpeg(image: &Image, quality: u8, mark: ImageMark) -> Result<Self> {
        const COMMENT: [u8; 2] = [0xff, 0xfe];
        /// Where the JFIF segment, which must come first, holds its length.
        const JFIF_LENGTH: usize = 4;
        let rgba = image.to_rgba8();
        let rgb = Vec::from_iter(rgba.chunks_exact(4).flat_map(|it| [it[0], it[1], it[2]]));
        let mut bytes = Vec::new();
        JpegEncoder::new_with_quality(&mut bytes, quality)
            .encode(&rgb, image.width(), image.height(), ExtendedColorType::Rgb8)
            .map_err(|error| Error::wrapping(ErrorKind::Invalid, error))?;

        let text = mark.to_bytes();
        // A segment's length counts its own two bytes.
        let comment = [&COMMENT, &(text.len() as u16 + 2).to_be_bytes(), &text[..]].concat();
        let jfif_length = u16::from_be_bytes([bytes[JFIF_LENGTH], bytes[JFIF_LENGTH + 1]]);
        let after_jfif = JFIF_LENGTH + usize::from(jfif_length);
        bytes.splice(after_jfif..after_jfif, comment);
        Ok(Self::new(bytes, Format::JPEG, Origin::Other))
    }

    /// One texel that points straight out of the surface.
    pub fn flat_normal(mark: Option<ImageMark>) -> Result<Self> {
        let texel = vec![128, 128, 255, 255];
        Self::png(&Image::from_samples(1, 1, Samples::U8(texel)), mark)
    }

    /// The texture's own file if that is a PNG or a JPEG, and otherwise a PNG of it.
    pub fn of_texture(source: &TextureImage, resources: &Resources<'_>) -> Result<Self> {
        // A texture that was made from a file's still has its name.
        let path = Path::new(&source.name);
        let path = source.file.as_deref().unwrap_or(path);
        if !resources.sources.iter().any(|it| it == path) || !path.is_file() {
            return Self::png(&source.image, source.mark);
        }
        let bytes = files::read(path)?;
        match Format::of(&bytes) {
            Some(format @ (Format::PNG | Format::JPEG)) if source.file.is_some() => {
                Ok(Self::new(bytes, format, Origin::File(path.to_owned())))
            }
            _ => Ok(Self {
                origin: Origin::MadeFrom(path.to_owned()),
                former: FormerTexture::of(path.display().to_string(), &bytes),
                ..Self::png(&source.image, source.mark)?
            }),
        }
    }

    /// Notes that it takes the place of one of the package's images.
    pub fn inherit(&mut self, package: &Package<'_>, image: usize) {
        let old = package.loose_images.get(&image);
        if self.origin == Origin::Other
            && let Some(old) = old
        {
            self.origin = match &old.origin {
                Origin::File(path) => Origin::MadeFrom(path.clone()),
                other => other.clone(),
            };
        }
        let name = match old.map(|old| &old.origin) {
            Some(Origin::File(path)) => path.display().to_string(),
            _ => format!("image {image}"),
        };
        let former = old.and_then(|old| old.former.clone());
        let former = former.or_else(|| FormerTexture::of(name, package.image_bytes(image)));
        self.former = self.former.take().or(former);
    }

    /// A warning, if it takes the place of a texture that a GPU could hold compressed.
    pub fn expansion(&self) -> Option<String> {
        let former = self.former.as_ref()?;
        Some(format!(
            "{}, a {} of {} bytes, is written as a PNG of {}. Compress it again with \
             `npx @gltf-transform/cli uastc IN.glb OUT.glb`",
            former.name,
            former.container.name(),
            former.bytes,
            self.bytes.len()
        ))
    }
}
