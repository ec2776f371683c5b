//! Textures: their images, samplers and UV transforms.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use glam::{DAffine2, DVec2};
use gltf::json::texture::{MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use rayon::prelude::*;
use serde_json::Value;

use super::document::Document;
use super::schema::{item, numbers, valid};
use super::uri::Data;
use crate::Result;
use crate::import::images::LoadedImage;
use crate::import::resources::Resources;
use crate::scene::texture::{TextureImage, UvMapping};
use crate::scene::{Texture, Wrap};

// The extensions that give a texture an image in another format than PNG or JPEG.
pub(crate) const WEBP: &str = "EXT_texture_webp";
pub(crate) const BASISU: &str = "KHR_texture_basisu";
pub(crate) const DDS: &str = "MSFT_texture_dds";

/// The index of the image that a texture shows. A WebP is preferred to its fallback.
fn image_of(texture: &Value) -> Option<usize> {
    let webp = texture["extensions"][WEBP]["source"].as_u64();
    Some(webp.or(texture["source"].as_u64())? as usize)
}

/// A material's reference to a texture, which glTF calls a `textureInfo`.
pub(super) struct TextureInfo<'a> {
    /// The texture's index, which has not been checked.
    pub texture: usize,
    json: &'a Value,
}

impl<'a> TextureInfo<'a> {
    /// The reference at a JSON pointer into the material, if there is one.
    pub fn at(material: &'a Value, pointer: &str) -> Option<Self> {
        let json = material.pointer(pointer)?;
        let texture = json["index"].as_u64()? as usize;
        Some(Self { texture, json })
    }

    fn image(&self, document: &Document) -> Option<usize> {
        image_of(&document.json["textures"][self.texture])
    }

    /// The texture's image, addressed as this reference and the texture's sampler say.
    pub fn to_texture(&self, document: &Document, image: Arc<TextureImage>) -> Result<Texture> {
        let root = &document.root;
        let mut texture = Texture::of(image);
        texture.mapping = self.mapping();
        if let Some(sampler) = item(&root.textures, self.texture, "texture")?.sampler {
            let sampler = item(&root.samplers, sampler.value(), "sampler")?;
            texture.wrap = [wrap(&sampler.wrap_s)?, wrap(&sampler.wrap_t)?];
            texture.blocky = matches!(sampler.mag_filter, Some(Checked::Valid(MagFilter::Nearest)));
        }
        Ok(texture)
    }

    fn mapping(&self) -> UvMapping {
        let extension = &self.json["extensions"]["KHR_texture_transform"];
        let set = extension["texCoord"]
            .as_u64()
            .or(self.json["texCoord"].as_u64());
        let scale = numbers(&extension["scale"]).map_or(DVec2::ONE, DVec2::from);
        let offset = numbers(&extension["offset"]).map_or(DVec2::ZERO, DVec2::from);
        // The extension turns anticlockwise as the image is seen, a negative angle with v down.
        let angle = -extension["rotation"].as_f64().unwrap_or(0.0);
        let with_v_down = DAffine2::from_scale_angle_translation(scale, angle, offset);

        // A scene's v runs up, so flip it for the transform and flip it back.
        let flip_v = DAffine2::from_scale_angle_translation(DVec2::new(1.0, -1.0), 0.0, DVec2::Y);
        UvMapping {
            set: set.unwrap_or(0) as usize,
            transform: flip_v * with_v_down * flip_v,
        }
    }
}

fn wrap(mode: &Checked<WrappingMode>) -> Result<Wrap> {
    Ok(match valid(mode, "wrap mode")? {
        WrappingMode::Repeat => Wrap::Repeat,
        WrappingMode::MirroredRepeat => Wrap::Mirror,
        WrappingMode::ClampToEdge => Wrap::Clamp,
    })
}

/// The images that some references lead to, each decoded once.
pub(super) struct Images {
    by_index: HashMap<usize, LoadedImage>,
}

impl Images {
    pub fn load<'a>(
        document: &Document,
        references: impl Iterator<Item = TextureInfo<'a>>,
        resources: &mut Resources<'_>,
    ) -> Result<Self> {
        let wanted: BTreeSet<usize> = references.filter_map(|info| info.image(document)).collect();
        // Finding a file changes `resources`, so only the decoding can be parallel.
        let mut located = Vec::new();
        for index in wanted {
            located.push((index, document.image(index, resources)?));
        }
        let by_index = located
            .into_par_iter()
            // Images differ greatly in size, so each is a task of its own.
            .with_max_len(1)
            .map(|(index, data)| Ok((index, decode(document, index, data)?)))
            .collect::<Result<_>>()?;
        Ok(Self { by_index })
    }

    /// `info` must be one of the references that were loaded.
    pub fn get(&self, document: &Document, info: &TextureInfo<'_>) -> LoadedImage {
        match info.image(document) {
            Some(index) => self.by_index[&index].clone(),
            None => LoadedImage::unavailable(format!(
                "texture {} has no image in a format that can be read",
                info.texture
            )),
        }
    }
}

fn decode(document: &Document, index: usize, data: Data<'_>) -> Result<LoadedImage> {
    match data {
        Data::Embedded(bytes) => match &document.root.images[index].name {
            Some(name) => LoadedImage::decode(name, &bytes),
            None => LoadedImage::decode(&format!("image {index}"), &bytes),
        },
        Data::File(path) => LoadedImage::read(&path),
        Data::Missing(reason) => Ok(LoadedImage::unavailable(reason)),
    }
}
