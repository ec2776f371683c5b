//! Encoding new images, and embedding those that lie outside the file.

use super::json::{index, items, object_at, remove};
use super::package::Package;
use crate::image::codec::Container;
use crate::image::{Samples, codec, ktx2};
use crate::import::gltf::textures::{BASISU, DDS};
use crate::import::gltf::{Data, Document};
use crate::import::resources::Resources;
use crate::{Image, Result, files};

pub(super) const PNG: &str = "image/png";

/// The formats that glTF or one of its extensions allows: where a signature stands in the file,
/// the signature, and the media type.
const FORMATS: [(usize, &[u8], &str); 6] = [
    (0, b"\x89PNG", PNG),
    (0, b"\xff\xd8", "image/jpeg"),
    (8, b"WEBP", "image/webp"),
    (0, b"\xabKTX", "image/ktx2"),
    (4, b"ftypavi", "image/avif"),
    (0, b"DDS ", "image/vnd-ms.dds"),
];

pub(super) fn encode(image: &Image) -> Result<Vec<u8>> {
    codec::encode_png(image, png::Compression::Balanced)
}

/// One texel that points straight out of the surface.
pub(super) fn flat_normal_png() -> Result<Vec<u8>> {
    let texel = vec![128, 128, 255, 255];
    encode(&Image::from_samples(1, 1, Samples::U8(texel)))
}

/// Embeds images byte for byte. One in a format that glTF does not allow becomes a PNG.
pub(super) fn embed_all(
    package: &mut Package<'_>,
    document: &Document,
    resources: &mut Resources<'_>,
) -> Result<()> {
    for image in 0..document.root.images.len() {
        if package.json["images"][image].get("uri").is_none() {
            continue;
        }
        let bytes = match document.image(image, resources)? {
            Data::Embedded(bytes) => bytes.into_owned(),
            Data::File(path) => files::read(&path)?,
            Data::Missing(problem) => {
                resources.warn(problem);
                continue;
            }
        };
        if let Some(media_type) = media_type_of(&bytes) {
            package.set_image(image, bytes, media_type);
        } else if let Ok(decoded) = codec::decode(&bytes) {
            resources.warn(format!(
                "image {image} is in a format that glTF does not allow, so it becomes a PNG"
            ));
            package.set_image(image, encode(&decoded)?, PNG);
        } else {
            // Some extension may know it.
            let declared = document.json["images"][image]["mimeType"].as_str();
            package.set_image(image, bytes, declared.unwrap_or("application/octet-stream"));
        }
    }
    declare_containers(package)
}

/// A texture's own `source` must be a PNG or a JPEG, but files are found that put a KTX2 or a DDS
/// there. It moves to the extension that allows it, or becomes a PNG if none does.
fn declare_containers(package: &mut Package<'_>) -> Result<()> {
    for texture in 0..items(&package.json["textures"]).len() {
        let Some(image) = index(&package.json["textures"][texture]["source"]) else {
            continue;
        };
        let bytes = package.image_bytes(image);
        let extension = match Container::of(bytes) {
            None => continue,
            Some(Container::Dds) => DDS,
            Some(Container::Ktx2) if ktx2::is_basis(bytes) => BASISU,
            Some(Container::Ktx2) => {
                // One that cannot be read is passed on, as any unknown image is.
                if let Ok(decoded) = codec::decode(bytes) {
                    package.set_image(image, encode(&decoded)?, PNG);
                    package.replaced_images.push((image, image));
                }
                continue;
            }
        };
        let texture = &mut package.json["textures"][texture];
        remove(texture, "source");
        object_at(texture, &format!("/extensions/{extension}"))["source"] = image.into();
        package.require_extension(extension);
    }
    Ok(())
}

fn media_type_of(bytes: &[u8]) -> Option<&'static str> {
    let matches = |(offset, signature, _): &(usize, &[u8], &str)| {
        let rest = bytes.get(*offset..);
        rest.is_some_and(|rest| rest.starts_with(signature))
    };
    let (.., media_type) = FORMATS.into_iter().find(matches)?;
    Some(media_type)
}
