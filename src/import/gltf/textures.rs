//! Textures: their images, samplers and UV transforms.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use glam::{DAffine2, DVec2};
use gltf::json::texture::{MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use rayon::prelude::*;
use serde_json::Value;

use super::document::Document;
use super::extensions::WEBP;
use super::extensions::{BASISU, DDS};
use super::json::index;
use super::schema::{item, numbers, valid};
use super::uri::Data;
use crate::Result;
use crate::import::images::LoadedImage;
use crate::import::resources::Resources;
use crate::scene::texture::{TextureImage, UvMapping};
use crate::scene::{Texture, Wrap};

/// The indices of the images that a texture offers, best first. WebP is preferred to its fallback.
/// KTX2 and DDS are not, since their fallback is what they were compressed from.
fn images_of(texture: &Value) -> Vec<usize> {
    let extensions = &texture["extensions"];
    let holders = [
        &extensions[WEBP],
        texture,
        &extensions[BASISU],
        &extensions[DDS],
    ];
    holders
        .into_iter()
        .filter_map(|holder| index(&holder["source"]))
        .collect()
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
        let texture = index(&json["index"])?;
        Some(Self { texture, json })
    }

    fn images(&self, document: &Document) -> Vec<usize> {
        images_of(&document.json["textures"][self.texture])
    }

    /// A texture of this image, with this reference's UV mapping and the file's sampler.
    pub fn to_texture(&self, document: &Document, image: Arc<TextureImage>) -> Result<Texture> {
        let root = &document.root;
        let mut texture = Texture::of(image);
        texture.mapping = self.mapping();
        if let Some(sampler) = item(&root.textures, self.texture, "texture")?.sampler {
            let sampler = item(&root.samplers, sampler.value(), "sampler")?;
            texture.wrap = [wrap(&sampler.wrap_s)?, wrap(&sampler.wrap_t)?];
            texture.mag_nearest =
                matches!(sampler.mag_filter, Some(Checked::Valid(MagFilter::Nearest)));
        }
        Ok(texture)
    }

    pub fn mapping(&self) -> UvMapping {
        let extension = &self.json["extensions"]["KHR_texture_transform"];
        let set = index(&extension["texCoord"]).or(index(&self.json["texCoord"]));
        let scale = numbers(&extension["scale"]).map_or(DVec2::ONE, DVec2::from);
        let offset = numbers(&extension["offset"]).map_or(DVec2::ZERO, DVec2::from);
        // The extension turns anticlockwise as the image is seen, a negative angle with v down.
        let angle = -extension["rotation"].as_f64().unwrap_or(0.0);
        let with_v_down = DAffine2::from_scale_angle_translation(scale, angle, offset);

        UvMapping {
            set: set.unwrap_or(0),
            transform: with_v_flipped(with_v_down),
        }
    }
}

/// The same transform of UVs, for a v that runs the other way. glTF's runs down, and a scene's up.
pub(crate) fn with_v_flipped(transform: DAffine2) -> DAffine2 {
    let flip_v = DAffine2::from_scale_angle_translation(DVec2::new(1.0, -1.0), 0.0, DVec2::Y);
    flip_v * transform * flip_v
}

fn wrap(mode: &Checked<WrappingMode>) -> Result<Wrap> {
    Ok(match valid(mode, "wrap mode")? {
        WrappingMode::Repeat => Wrap::Repeat,
        WrappingMode::MirroredRepeat => Wrap::Mirror,
        WrappingMode::ClampToEdge => Wrap::Clamp,
    })
}

/// The images that a set of texture references needs, each decoded once.
#[derive(Default)]
pub(super) struct Images {
    by_index: HashMap<usize, LoadedImage>,
}

impl Images {
    pub fn load<'a>(
        document: &Document,
        references: impl Iterator<Item = TextureInfo<'a>>,
        resources: &mut Resources<'_>,
    ) -> Result<Self> {
        let candidate_lists: Vec<Vec<usize>> =
            references.map(|info| info.images(document)).collect();
        let mut images = Self::default();
        // A texture's next image is tried only if the one before it is unavailable.
        loop {
            let untried = |candidates: &Vec<usize>| {
                let best = images.best_of(candidates);
                best.filter(|index| !images.by_index.contains_key(index))
            };
            let wanted: BTreeSet<usize> = candidate_lists.iter().filter_map(untried).collect();
            if wanted.is_empty() {
                break;
            }
            images.decode_all(document, wanted, resources)?;
        }
        for candidates in &candidate_lists {
            images.warn_if_fallback(candidates, resources);
        }
        Ok(images)
    }

    /// The first image that is not known to be unavailable.
    fn best_of(&self, candidates: &[usize]) -> Option<usize> {
        let may_be_available =
            |index: &usize| !matches!(self.by_index.get(index), Some(LoadedImage::Unavailable(_)));
        candidates.iter().copied().find(may_be_available)
    }

    fn warn_if_fallback(&self, candidates: &[usize], resources: &mut Resources<'_>) {
        if let Some(best) = self.best_of(candidates)
            && let LoadedImage::Unavailable(reason) = &self.by_index[&candidates[0]]
        {
            resources.warn(format!("{reason}, so image {best} takes its place"));
        }
    }

    fn decode_all(
        &mut self,
        document: &Document,
        wanted: BTreeSet<usize>,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        // Finding a file changes `resources`, so only the decoding can be parallel.
        let mut located = Vec::new();
        for index in wanted {
            located.push((index, document.image(index, resources)?));
        }
        let decoded: Vec<(usize, LoadedImage)> = located
            .into_par_iter()
            // Images differ greatly in size, so each is a task of its own.
            .with_max_len(1)
            .map(|(index, data)| Ok((index, decode(document, index, data)?)))
            .collect::<Result<_>>()?;
        self.by_index.extend(decoded);
        Ok(())
    }

    /// `info` must be one of the references that were loaded.
    pub fn get(&self, document: &Document, info: &TextureInfo<'_>) -> LoadedImage {
        let candidates = info.images(document);
        match self.best_of(&candidates).or(candidates.first().copied()) {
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
            Some(name) => LoadedImage::decode(name, &bytes, None),
            None => LoadedImage::decode(&format!("image {index}"), &bytes, None),
        },
        Data::File(path) => LoadedImage::read(&path),
        Data::Missing(reason) => Ok(LoadedImage::unavailable(reason)),
    }
}
