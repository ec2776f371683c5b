//! Points materials at new images, and frees the old images that nothing else uses.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::DAffine2;
use serde_json::{Value, json};

use crate::Result;
use crate::gltf_writer::{GltfBuilder, ImageFile};
use crate::import::gltf::COAT_NORMAL_POINTER;
use crate::import::gltf::json::{index, items, object_at, remove, remove_extensions, walk};
use crate::import::gltf::textures::with_v_flipped;
use crate::scene::slot::Slot;
use crate::survey::vector_map::TangentUse;

/// The location of a `textureInfo` in a material. It need not exist yet.
#[derive(Clone, Copy)]
pub(super) struct TextureReference {
    pub material: usize,
    /// A JSON pointer into the material.
    pub pointer: &'static str,
}

impl TextureReference {
    /// The reference to the texture that a material has for this use of tangents.
    pub fn new(material: usize, usage: TangentUse) -> Self {
        let pointer = texture_pointer(usage);
        Self { material, pointer }
    }

    /// Its `textureInfo`, which is made if the material has none.
    pub fn info<'a>(self, gltf: &'a mut GltfBuilder<'_>) -> &'a mut Value {
        object_at(&mut gltf.json["materials"][self.material], self.pointer)
    }
}

/// The JSON pointer, within a material, of the texture for this use of tangents.
pub(super) fn texture_pointer(usage: TangentUse) -> &'static str {
    match usage {
        TangentUse::NormalMap => "/normalTexture",
        TangentUse::ClearcoatNormalMap => COAT_NORMAL_POINTER,
        TangentUse::Anisotropy => Slot::Anisotropy.gltf_pointer(),
    }
}

/// Writes a scene's UV transform into a `textureInfo` that has no extensions.
pub(super) fn write_transform(gltf: &mut GltfBuilder<'_>, info: &mut Value, transform: DAffine2) {
    const NAME: &str = "KHR_texture_transform";
    if transform == DAffine2::IDENTITY {
        return;
    }
    let transform = with_v_flipped(transform);
    let mut extension = json!({
        "scale": [transform.x_axis.x, transform.y_axis.y],
        "offset": transform.translation.to_array(),
    });
    if transform.x_axis.y != 0.0 || transform.y_axis.x != 0.0 {
        let (scale, angle, _) = transform.to_scale_angle_translation();
        extension["scale"] = json!(scale.to_array());
        extension["rotation"] = json!(-angle);
    }
    info["extensions"] = json!({ NAME: extension });
    gltf.declare_extension(NAME);
}

/// What a replacement did to the images that its references used before.
pub(super) struct Replaced {
    /// The old images. The first is the one that the importer drew, unless it drew a WebP
    /// alternate.
    pub old_images: Vec<usize>,
    /// The old images that nothing uses any more.
    pub freed_images: Vec<usize>,
}

/// Whether a texture that gets a new image keeps its sampler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sampler {
    Keep,
    Reset,
}

/// Replaces images. It counts references once, so that a replacement need not search the whole
/// file.
pub(super) struct TextureEditor {
    /// The number of references to each texture.
    texture_uses: HashMap<usize, usize>,
    /// The number of references to each image.
    image_uses: HashMap<usize, usize>,
    /// Extensions that offered a replaced image in another format.
    removed_extensions: BTreeSet<String>,
}

impl TextureEditor {
    /// No material may be added or copied after this. A texture or an image whose index is one of
    /// `protected` stays as it is.
    pub fn new(gltf: &GltfBuilder<'_>, protected: &BTreeSet<usize>) -> Self {
        let mut texture_uses = HashMap::from_iter(protected.iter().map(|&index| (index, 1)));
        let mut image_uses = texture_uses.clone();
        // An extension may use these keys for something else, but overcounting only causes a copy.
        walk(&gltf.json, &mut |key, value| match (key, index(value)) {
            ("index", Some(texture)) => *texture_uses.entry(texture).or_default() += 1,
            ("source", Some(image)) => *image_uses.entry(image).or_default() += 1,
            _ => {}
        });
        Self {
            texture_uses,
            image_uses,
            removed_extensions: BTreeSet::new(),
        }
    }

    /// Makes each reference use `file` instead of its old image and that image's alternates.
    pub fn replace(
        &mut self,
        gltf: &mut GltfBuilder<'_>,
        references: &[TextureReference],
        mut file: ImageFile,
        sampler: Sampler,
    ) -> Result<Replaced> {
        let texture_count = items(&gltf.json["textures"]).len();
        let mut by_texture: BTreeMap<Option<usize>, Vec<TextureReference>> = BTreeMap::new();
        for &reference in references {
            let old = index(&reference.info(gltf)["index"]).filter(|&old| old < texture_count);
            by_texture.entry(old).or_default().push(reference);
        }

        let mut textures = Vec::new();
        let mut old_images = Vec::new();
        let mut freed_images = Vec::new();
        for (old, references) in by_texture {
            let texture = self.unshared_texture(gltf, old, references.len());
            old_images.extend(images_of(&gltf.json["textures"][texture]));
            freed_images.extend(self.detach_images(gltf, texture));
            for reference in references {
                reference.info(gltf)["index"] = texture.into();
            }
            textures.push(texture);
        }

        // A map that the user supplied does not derive from the image that it replaces.
        if sampler == Sampler::Keep {
            for &old in &old_images {
                gltf.inherit_origin(old, &mut file);
            }
        }
        let image = fill_freed_images(gltf, &freed_images, file)?;
        self.image_uses.insert(image, textures.len());
        for texture in textures {
            let texture = object_at(&mut gltf.json["textures"][texture], "");
            texture["source"] = image.into();
            if sampler == Sampler::Reset {
                remove(texture, "sampler");
            }
        }
        Ok(Replaced {
            old_images,
            freed_images,
        })
    }

    /// Returns a texture that `count` references to `old` may change: `old` itself if nothing else
    /// refers to it, and otherwise a copy.
    fn unshared_texture(
        &mut self,
        gltf: &mut GltfBuilder<'_>,
        old: Option<usize>,
        count: usize,
    ) -> usize {
        let mut copy = json!({});
        if let Some(old) = old {
            let uses = self.texture_uses.entry(old).or_default();
            if *uses <= count {
                return old;
            }
            *uses -= count;
            copy = gltf.json["textures"][old].clone();
        }
        for image in images_of(&copy) {
            *self.image_uses.entry(image).or_default() += 1;
        }
        let texture = gltf.push("textures", copy);
        self.texture_uses.insert(texture, count);
        texture
    }

    /// Detaches the texture from its images, and returns those that nothing uses any more.
    fn detach_images(&mut self, gltf: &mut GltfBuilder<'_>, texture: usize) -> Vec<usize> {
        let image_count = items(&gltf.json["images"]).len();
        let texture = &mut gltf.json["textures"][texture];
        let mut freed = Vec::new();
        for image in images_of(texture) {
            let uses = self.image_uses.entry(image).or_default();
            *uses = uses.saturating_sub(1);
            if *uses == 0 && image < image_count {
                freed.push(image);
            }
        }
        let names = alternates(texture).map(|(name, _)| name.to_owned());
        self.removed_extensions.extend(names);
        remove_extensions(texture, |_, extension| extension.get("source").is_some());
        freed
    }

    /// Removes the declarations of image format extensions that no texture uses any more.
    pub fn finish(mut self, gltf: &mut GltfBuilder<'_>) {
        for texture in items(&gltf.json["textures"]) {
            for (name, _) in alternates(texture) {
                self.removed_extensions.remove(name);
            }
        }
        for name in &self.removed_extensions {
            gltf.undeclare_extension(name);
        }
    }
}

/// Each extension that offers the texture in another format, such as KTX2, and its image.
fn alternates(texture: &Value) -> impl Iterator<Item = (&str, usize)> {
    let extensions = texture["extensions"].as_object().into_iter().flatten();
    extensions.filter_map(|(name, extension)| Some((name.as_str(), index(&extension["source"])?)))
}

/// The texture's images: its own `source` first, and then its alternates.
fn images_of(texture: &Value) -> Vec<usize> {
    let others = alternates(texture).map(|(_, image)| image);
    index(&texture["source"])
        .into_iter()
        .chain(others)
        .collect()
}

/// Puts the file in the first freed image, or in a new one, and returns that image's index.
/// Removing the other freed images would renumber later ones, so each becomes one flat texel.
fn fill_freed_images(
    gltf: &mut GltfBuilder<'_>,
    freed: &[usize],
    file: ImageFile,
) -> Result<usize> {
    let image = match freed.first() {
        Some(&first) => first,
        None => gltf.push("images", json!({})),
    };
    gltf.set_image(image, file);
    for &stale in freed.iter().filter(|&&other| other != image) {
        gltf.set_image(stale, ImageFile::flat_normal(None)?);
    }
    Ok(image)
}
