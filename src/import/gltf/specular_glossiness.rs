//! `KHR_materials_pbrSpecularGlossiness`, converted to metallic-roughness.
//!
//! The formula is that of the conversion example which Khronos publishes with the extension.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{DVec2, DVec3, DVec4};
use rayon::prelude::*;
use serde_json::Value;

use super::json::requires;
use super::schema::{numbers, optional};
use crate::image::color::{byte, srgb_byte};
use crate::import::resources::Resources;
use crate::scene::color_space::ColorSpace;
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Material, Texture};
use crate::{Error, Image, Result, files};

pub(crate) const NAME: &str = "KHR_materials_pbrSpecularGlossiness";

/// The JSON pointers to the two textures within a material.
pub(crate) const DIFFUSE_POINTER: &str =
    "/extensions/KHR_materials_pbrSpecularGlossiness/diffuseTexture";
pub(super) const SPECULAR_POINTER: &str =
    "/extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture";

/// The reflectance at normal incidence (F0) of every dielectric in the metallic-roughness model.
const DIELECTRIC_SPECULAR: f64 = 0.04;

/// A specular factor that exceeds a dielectric's by no more than this still counts as one, since it
/// may have been rounded to f32 or to an sRGB byte.
const DIELECTRIC_TOLERANCE: f64 = 1e-3;

/// The weights of red, green and blue in luma, from ITU-R BT.601.
const LUMA_WEIGHTS: DVec3 = DVec3::new(0.299, 0.587, 0.114);

/// Keeps a pure metal or a pure dielectric from dividing by zero.
const MIN_DIVISOR: f64 = 1e-6;

/// Materials may share one large texture and differ in their factors, so the file's size does not
/// bound the texels that conversion makes. At 8 bytes each, these are 8 GiB.
const MAX_CONVERTED_TEXELS: usize = 1 << 30;

/// Whether the material is drawn from the extension, and not from a metallic-roughness fallback.
pub(crate) fn applies(file: &Value, material: &Value) -> bool {
    if !material["extensions"][NAME].is_object() {
        return false;
    }
    let fallback = &material["pbrMetallicRoughness"];
    let has = |key: &str| !fallback[key].is_null();
    let has_color = has("baseColorFactor") || has("baseColorTexture");
    let has_metal_rough =
        has("metallicFactor") || has("roughnessFactor") || has("metallicRoughnessTexture");
    // A file that requires the extension promises no fallback, so what it has there is a stub.
    requires(file, NAME) || !(has_color || has_metal_rough)
}

/// A material's factors, or the factors multiplied by its textures at one point. All are linear.
#[derive(Clone, Copy)]
pub(super) struct SpecularGlossiness {
    /// With opacity in w.
    diffuse: DVec4,
    /// With glossiness in w.
    specular: DVec4,
}

struct MetallicRoughness {
    base_color: DVec4,
    metallic: f64,
    roughness: f64,
}

impl SpecularGlossiness {
    pub fn read(material: &Value) -> Result<Self> {
        let extension = &material["extensions"][NAME];
        let diffuse = optional(extension, "diffuseFactor", numbers::<4>)?;
        let specular = optional(extension, "specularFactor", numbers::<3>)?;
        let glossiness = optional(extension, "glossinessFactor", Value::as_f64)?;
        let specular = specular.map_or(DVec3::ONE, DVec3::from);
        Ok(Self {
            diffuse: diffuse.map_or(DVec4::ONE, DVec4::from).saturate(),
            specular: specular.extend(glossiness.unwrap_or(1.0)).saturate(),
        })
    }

    /// Makes the diffuse colour white, and keeps its opacity.
    pub fn with_white_diffuse(mut self) -> Self {
        self.diffuse = DVec4::ONE.with_w(self.diffuse.w);
        self
    }

    /// Gives the material the equivalent metallic-roughness factors.
    pub fn apply_to(self, material: &mut Material) {
        let converted = self.to_metallic_roughness();
        material.base_color = converted.base_color;
        material.metallic = converted.metallic;
        material.roughness = converted.roughness;
    }

    fn is_dielectric(self) -> bool {
        self.specular.truncate().max_element() <= DIELECTRIC_SPECULAR + DIELECTRIC_TOLERANCE
    }

    fn to_metallic_roughness(self) -> MetallicRoughness {
        let specular = self.specular.truncate();
        // Each model dims its diffuse light by what its specular reflects.
        let diffuse =
            self.diffuse.truncate() * (1.0 - specular.max_element()) / (1.0 - DIELECTRIC_SPECULAR);
        let metallic = if self.is_dielectric() {
            0.0
        } else {
            solve_metallic(brightness(diffuse), brightness(specular))
        };

        // Either colour implies a base colour. The more metal, the more the specular one counts.
        let from_diffuse = diffuse / (1.0 - metallic).max(MIN_DIVISOR);
        let from_specular =
            (specular - DIELECTRIC_SPECULAR * (1.0 - metallic)) / metallic.max(MIN_DIVISOR);
        let base_color = from_diffuse.lerp(from_specular, metallic * metallic);
        MetallicRoughness {
            base_color: base_color.saturate().extend(self.diffuse.w),
            metallic,
            roughness: 1.0 - self.specular.w,
        }
    }
}

fn brightness(color: DVec3) -> f64 {
    (color * color).dot(LUMA_WEIGHTS).sqrt()
}

/// With base colour c and metalness m, `diffuse = c (1 - m)` and `specular = 0.04 (1 - m) + c m`.
/// Eliminating c leaves a quadratic in m.
fn solve_metallic(diffuse: f64, specular: f64) -> f64 {
    if specular < DIELECTRIC_SPECULAR {
        return 0.0;
    }
    let a = DIELECTRIC_SPECULAR;
    let b = diffuse + specular - 2.0 * DIELECTRIC_SPECULAR;
    let c = DIELECTRIC_SPECULAR - specular;
    let root = ((b * b - 4.0 * a * c).sqrt() - b) / (2.0 * a);
    root.clamp(0.0, 1.0)
}

/// The extension's textures in one material.
#[derive(Default)]
pub(super) struct SourceMaps {
    pub diffuse: Option<Texture>,
    /// With glossiness in alpha.
    pub specular: Option<Texture>,
}

/// A base colour image, and one of metalness and roughness.
type ImagePair = [Arc<TextureImage>; 2];

/// The bits of a conversion's factors, and the ids of its images.
type ConversionKey = ([[u64; 4]; 2], [Option<u64>; 2]);

/// Converts textures. Materials with the same images and factors share one conversion.
#[derive(Default)]
pub(super) struct MapConverter {
    converted: HashMap<ConversionKey, ImagePair>,
    texel_count: usize,
}

impl MapConverter {
    /// The material must already have had `factors` applied to it.
    pub fn add_maps(
        &mut self,
        material: &mut Material,
        factors: SpecularGlossiness,
        mut maps: SourceMaps,
        resources: &mut Resources<'_>,
    ) -> Result<()> {
        maps.diffuse = maps
            .diffuse
            .map(|map| resources.straight_alpha.convert(map));
        let diffuse = maps.diffuse.as_ref();
        let specular = maps.specular.as_ref();
        let [color, metal_rough] = match (diffuse, specular) {
            (None, None) => return Ok(()),
            // A dielectric's base colour is proportional to its diffuse, so that map serves as is.
            (Some(_), None) if factors.is_dielectric() => {
                material.set_texture(Slot::BaseColor, maps.diffuse);
                return Ok(());
            }
            (Some(diffuse), Some(specular)) if !are_aligned(diffuse, specular) => {
                resources.warn(format!(
                    "the diffuse and specular maps of material {} differ in UV set, transform or \
                     wrap mode, so each is converted to metallic-roughness with the other's \
                     average",
                    material.name
                ));
                self.convert_separately(factors, diffuse, specular)?
            }
            (Some(template), _) | (None, Some(template)) => {
                self.convert(factors, diffuse, specular, template)?
            }
        };
        material.set_texture(Slot::BaseColor, Some(color));
        material.set_texture(Slot::MetalRough, Some(metal_rough));
        // The factors are now in the texels.
        material.base_color = DVec4::ONE;
        material.metallic = 1.0;
        material.roughness = 1.0;
        Ok(())
    }

    /// The base colour follows the diffuse map, and metalness and roughness the specular map.
    fn convert_separately(
        &mut self,
        factors: SpecularGlossiness,
        diffuse: &Texture,
        specular: &Texture,
    ) -> Result<[Texture; 2]> {
        let with_average_specular = SpecularGlossiness {
            specular: factors.specular * average(specular),
            ..factors
        };
        let with_average_diffuse = SpecularGlossiness {
            diffuse: factors.diffuse * average(diffuse),
            ..factors
        };
        let [color, _] = self.convert(with_average_specular, Some(diffuse), None, diffuse)?;
        let [_, metal_rough] =
            self.convert(with_average_diffuse, None, Some(specular), specular)?;
        Ok([color, metal_rough])
    }

    /// A base colour map and a metallic-roughness one, both with the UV mapping and sampler of
    /// `template`.
    fn convert(
        &mut self,
        factors: SpecularGlossiness,
        diffuse: Option<&Texture>,
        specular: Option<&Texture>,
        template: &Texture,
    ) -> Result<[Texture; 2]> {
        let maps = [diffuse, specular];
        let key = (
            [factors.diffuse, factors.specular].map(|factor| factor.to_array().map(f64::to_bits)),
            maps.map(|map| map.map(|map| map.source.id)),
        );
        if !self.converted.contains_key(&key) {
            let images = maps.into_iter().flatten().map(Texture::image);
            let largest = images
                .max_by_key(|image| image.pixel_count())
                .unwrap_or(template.image());
            self.count_texels(largest.pixel_count())?;
            let pair = converted_images(factors, diffuse, specular, largest)?;
            let named = pair.map(|image| TextureImage::new(template.source.name.clone(), image));
            self.converted.insert(key, named);
        }
        Ok(self.converted[&key].clone().map(|source| Texture {
            source,
            ..template.clone()
        }))
    }

    fn count_texels(&mut self, count: usize) -> Result<()> {
        self.texel_count += count;
        if self.texel_count > MAX_CONVERTED_TEXELS {
            return Err(Error::limit(format!(
                "converting {NAME} would make more than the limit of {MAX_CONVERTED_TEXELS} texels"
            )));
        }
        Ok(())
    }
}

/// Whether the same point of each image lies at the same point of a surface.
fn are_aligned(first: &Texture, second: &Texture) -> bool {
    first.mapping == second.mapping && first.wrap == second.wrap
}

fn average(texture: &Texture) -> DVec4 {
    let mipmaps = texture.source.mipmaps(ColorSpace::Srgb);
    let one_texel = mipmaps.last().unwrap_or(texture.image());
    ColorSpace::Srgb.decode(one_texel, 0).as_dvec4()
}

/// The base colour, and metalness and roughness in glTF's layout, both at the size of `like`.
fn converted_images(
    factors: SpecularGlossiness,
    diffuse: Option<&Texture>,
    specular: Option<&Texture>,
    like: &Image,
) -> Result<[Image; 2]> {
    let width = like.width() as usize;
    let size = DVec2::new(like.width().into(), like.height().into());
    let convert_texel = |index: usize| {
        let from_top_left = DVec2::new((index % width) as f64, (index / width) as f64);
        let fraction = (from_top_left + 0.5) / size;
        let uv = fraction.with_y(1.0 - fraction.y);
        let sample = |map: Option<&Texture>| {
            map.map_or(DVec4::ONE, |map| map.sample_bilinear(uv, ColorSpace::Srgb))
        };
        let point = SpecularGlossiness {
            diffuse: factors.diffuse * sample(diffuse),
            specular: factors.specular * sample(specular),
        };
        point.to_metallic_roughness().to_texels()
    };

    let mut colors: Vec<[u8; 4]> = files::try_vec(like.pixel_count())?;
    let mut metal_rough_texels: Vec<[u8; 4]> = files::try_vec(like.pixel_count())?;
    (0..like.pixel_count())
        .into_par_iter()
        .map(convert_texel)
        .unzip_into_vecs(&mut colors, &mut metal_rough_texels);
    let image_of = |texels: Vec<[u8; 4]>| {
        Image::from_rgba8(like.width(), like.height(), texels.into_flattened())
    };
    Ok([image_of(colors)?, image_of(metal_rough_texels)?])
}

impl MetallicRoughness {
    /// An sRGB base colour, and a texel with roughness in green and metalness in blue.
    fn to_texels(&self) -> ([u8; 4], [u8; 4]) {
        let [red, green, blue, alpha] = self.base_color.as_vec4().to_array();
        let color = [
            srgb_byte(red),
            srgb_byte(green),
            srgb_byte(blue),
            byte(alpha),
        ];
        let metal_rough = [1.0, self.roughness, self.metallic, 1.0].map(|value| byte(value as f32));
        (color, metal_rough)
    }
}
