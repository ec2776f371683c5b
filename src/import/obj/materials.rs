//! Converts MTL materials to metallic-roughness ones.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine2, DVec2, DVec3};
use rayon::prelude::*;

use super::libraries::{Definition, Libraries};
use super::map_options::MapOptions;
use super::merged_maps::MergedMaps;
use super::mtl::{self, MapKind};
use super::udim::{self, Tile};
use crate::Result;
use crate::import::images::LoadedImage;
use crate::import::maps;
use crate::import::options::Bump;
use crate::import::resources::{Resources, not_found};
use crate::scene::slot::Slot;
use crate::scene::texture::TextureImage;
use crate::scene::{Alpha, Material, Texture, Wrap};

/// `map_d` cuts holes where it is below this, which is glTF's default cutoff.
const MASK_CUTOFF: f32 = 0.5;

/// A material as one mesh uses it.
#[derive(Clone, Copy)]
pub(super) struct MaterialUse<'a> {
    /// None for the faces that have no `usemtl`.
    name: Option<&'a str>,
    definition: Option<&'a Definition>,
    /// The UDIM tile that the mesh lies on, if it was split by tile and lies on one.
    tile: Option<Tile>,
}

impl<'a> MaterialUse<'a> {
    /// Warns if no library defines the name.
    pub fn find(
        name: Option<&'a str>,
        libraries: &'a Libraries,
        resources: &mut Resources<'_>,
    ) -> Self {
        let definition = name.and_then(|name| libraries.definition(name));
        if let (Some(name), None) = (name, definition) {
            resources.warn(format!(
                "material {name} is in no material library, so it is drawn grey"
            ));
        }
        Self {
            name,
            definition,
            tile: None,
        }
    }

    pub fn on_tile(self, tile: Option<Tile>) -> Self {
        Self { tile, ..self }
    }

    pub fn has_udim_maps(&self) -> bool {
        let Some(definition) = self.definition else {
            return false;
        };
        MapKind::ALL
            .into_iter()
            .filter_map(|kind| kind.in_material(&definition.mtl))
            .any(|map| udim::is_pattern(&map.file_name))
    }

    /// The material's map of this kind. A UDIM pattern is resolved to the image of this mesh's
    /// tile.
    fn map(&self, kind: MapKind) -> Option<MapOptions> {
        let map = kind.in_material(&self.definition?.mtl)?;
        if !udim::is_pattern(&map.file_name) {
            return Some(map);
        }
        let tile = self.tile?;
        Some(MapOptions {
            file_name: tile.file_name(&map.file_name),
            scale: DVec2::ONE,
            offset: -tile.origin(),
            clamp: true,
            ..map
        })
    }
}

/// Converts the materials and loads their textures. Returns one material per use.
pub(super) fn load(
    uses: &[MaterialUse<'_>],
    resources: &mut Resources<'_>,
) -> Result<Vec<Material>> {
    let images = load_images(uses, resources)?;
    let mut merged_maps = MergedMaps::default();
    let mut ignored = BTreeSet::new();

    let mut materials = Vec::new();
    for &usage in uses {
        let material = match usage.definition {
            Some(definition) => Converter {
                usage,
                definition,
                images: &images,
                merged_maps: &mut merged_maps,
                ignored: &mut ignored,
                resources,
            }
            .material()?,
            None => Material::new(usage.name.unwrap_or("default")),
        };
        // OBJ has no notion of a back face, and exporters do not keep to one winding.
        materials.push(material.with_double_sided(true));
    }
    if !ignored.is_empty() {
        let list = Vec::from_iter(ignored).join(", ");
        resources.warn(format!(
            "these MTL statements and options are ignored, so shading may differ: {list}"
        ));
    }
    Ok(materials)
}

/// Decodes each image that the materials name once, and all in parallel.
fn load_images(
    uses: &[MaterialUse<'_>],
    resources: &mut Resources<'_>,
) -> Result<HashMap<PathBuf, LoadedImage>> {
    let mut paths = BTreeSet::new();
    for usage in uses {
        let Some(definition) = usage.definition else {
            continue;
        };
        for map in MapKind::ALL.into_iter().filter_map(|kind| usage.map(kind)) {
            paths.extend(resources.find(&definition.folder, &map.file_name));
        }
    }
    paths
        .into_par_iter()
        .map(|path| LoadedImage::read(&path).map(|image| (path, image)))
        .collect()
}

/// Converts one material.
struct Converter<'a, 'options> {
    usage: MaterialUse<'a>,
    definition: &'a Definition,
    images: &'a HashMap<PathBuf, LoadedImage>,
    merged_maps: &'a mut MergedMaps,
    /// The unsupported features that would change the image, collected over all the materials.
    ignored: &'a mut BTreeSet<&'static str>,
    resources: &'a mut Resources<'options>,
}

impl Converter<'_, '_> {
    fn material(mut self) -> Result<Material> {
        let name = &self.definition.mtl.name;
        let mut material = match self.usage.tile {
            Some(tile) => Material::new(format!("{name}.{tile}")),
            None => Material::new(name),
        };
        self.note_unsupported_features();
        self.add_color(&mut material);
        self.add_opacity(&mut material);
        self.add_metal_rough(&mut material);
        self.add_emission(&mut material);
        self.add_bump_and_normal(&mut material)?;
        Ok(material)
    }

    fn note_unsupported_features(&mut self) {
        let definition = &self.definition.mtl;
        self.ignored.extend(mtl::ignored_keywords(definition));
        for kind in MapKind::ALL {
            let Some(map) = kind.in_material(definition) else {
                continue;
            };
            self.ignored.extend(&map.ignored);
            if !udim::is_pattern(&map.file_name) {
                continue;
            }
            if map.scale != DVec2::ONE || map.offset != DVec2::ZERO {
                self.ignored.insert("-s and -o on UDIM tiles");
            }
            if self.usage.tile.is_none() {
                self.resources.warn(format!(
                    "material {} has faces outside the UDIM tiles 1001 to 2000, which are drawn \
                     without its tiled maps",
                    definition.name
                ));
            }
        }
    }

    /// Two maps that are merged into one image can keep only the first map's UV transform.
    fn note_if_misaligned(&mut self, first: Option<&Texture>, second: Option<&Texture>) {
        if let (Some(first), Some(second)) = (first, second)
            && first.mapping != second.mapping
        {
            self.ignored.insert(
                "-s or -o that differs between map_d and map_Kd or between map_Pm and map_Pr",
            );
        }
    }

    fn add_color(&mut self, material: &mut Material) {
        // Convert to straight alpha now, since a mask may replace the alpha channel.
        let map = self.texture(MapKind::Color);
        let map = map.map(|map| self.resources.straight_alpha.convert(map));
        if let Some(color) = color_factor(self.definition.mtl.diffuse, map.is_some()) {
            material.base_color = color.extend(1.0);
        }
        material.set_texture(Slot::BaseColor, map);
    }

    /// Must follow `add_color`, since a mask becomes the colour map's alpha channel.
    fn add_opacity(&mut self, material: &mut Material) {
        if let Some(mask) = self.texture(MapKind::Opacity) {
            let color_map = material.texture(Slot::BaseColor);
            self.note_if_misaligned(color_map, Some(&mask));
            let masked = self.merged_maps.color_with_mask(color_map, &mask);
            material.set_texture(Slot::BaseColor, Some(masked));
            material.alpha = Alpha::Mask(MASK_CUTOFF);
        }

        let from_transparency = self.fraction("Tr").map(|transparency| 1.0 - transparency);
        let dissolve = self.definition.mtl.dissolve.or(from_transparency);
        let opacity = dissolve.unwrap_or(1.0).clamp(0.0, 1.0);
        material.base_color.w = opacity;
        if opacity < 1.0 {
            material.alpha = Alpha::Blend;
        }
        if opacity == 0.0 {
            self.resources.warn(format!(
                "material {} is invisible: `d 0` and `Tr 1` mean fully transparent",
                material.name
            ));
        }
    }

    /// In MTL a map replaces the scalar value rather than multiplying it, so a map's factor is 1.
    fn add_metal_rough(&mut self, material: &mut Material) {
        let roughness_map = self.texture(MapKind::Roughness);
        if roughness_map.is_some() {
            material.roughness = 1.0;
        } else if let Some(roughness) = self.fraction("Pr") {
            material.roughness = roughness;
        } else if let Some(exponent) = self.definition.mtl.shininess {
            material.roughness = roughness_of_exponent(exponent);
        }

        let metallic_map = self.texture(MapKind::Metallic);
        if metallic_map.is_some() {
            material.metallic = 1.0;
        } else if let Some(metallic) = self.fraction("Pm") {
            material.metallic = metallic;
        }

        self.note_if_misaligned(roughness_map.as_ref(), metallic_map.as_ref());
        let map = self
            .merged_maps
            .metal_rough(roughness_map.as_ref(), metallic_map.as_ref());
        material.set_texture(Slot::MetalRough, map);
    }

    fn add_emission(&mut self, material: &mut Material) {
        let map = self.texture(MapKind::Emissive);
        if let Some(color) = color_factor(self.definition.mtl.emissive, map.is_some()) {
            material.emissive = color;
        }
        material.set_texture(Slot::Emissive, map);
    }

    fn add_bump_and_normal(&mut self, material: &mut Material) -> Result<()> {
        let options = self.resources.options;
        if let Some((texture, multiplier)) = self.normal_or_height_map(MapKind::Bump)? {
            let is_height = match options.bump() {
                Bump::Auto => maps::is_grey(texture.image()),
                Bump::Height => true,
                Bump::Normal => false,
            };
            if is_height {
                material.set_height_map(texture, multiplier * options.bump_strength());
            } else {
                material.set_normal_map(texture, multiplier);
            }
        }
        // `norm` comes last, so that it wins over a `bump` that is also a normal map.
        if let Some((texture, multiplier)) = self.normal_or_height_map(MapKind::Normal)? {
            material.set_normal_map(texture, multiplier);
        }
        Ok(())
    }

    /// A number from 0 to 1 for which tobj has no field.
    fn fraction(&self, keyword: &str) -> Option<f64> {
        let written = self.definition.mtl.unknown_param.get(keyword)?;
        Some(written.parse::<f64>().ok()?.clamp(0.0, 1.0))
    }

    fn texture(&mut self, kind: MapKind) -> Option<Texture> {
        let map = self.usage.map(kind)?;
        let image = self.image(&map.file_name);
        let source = self.resources.image_or_warn(&image)?;
        Some(texture_with_options(source, &map))
    }

    /// A normal or height map, and its `-bm` multiplier.
    fn normal_or_height_map(&mut self, kind: MapKind) -> Result<Option<(Texture, f64)>> {
        let Some(map) = self.usage.map(kind) else {
            return Ok(None);
        };
        let image = self.image(&map.file_name);
        let source = self.resources.normal_map_or_warn(&image)?;
        Ok(source.map(|source| (texture_with_options(source, &map), map.bump_multiplier)))
    }

    fn image(&mut self, file_name: &str) -> LoadedImage {
        let path = self.resources.find(&self.definition.folder, file_name);
        match path.and_then(|path| self.images.get(&path)) {
            Some(image) => image.clone(),
            None => LoadedImage::unavailable(not_found("texture", file_name)),
        }
    }
}

fn texture_with_options(source: Arc<TextureImage>, map: &MapOptions) -> Texture {
    let wrap = if map.clamp { Wrap::Clamp } else { Wrap::Repeat };
    let transform = DAffine2::from_scale_angle_translation(map.scale, 0.0, map.offset);
    Texture::of(source)
        .with_wrap(wrap, wrap)
        .with_transform(transform)
}

/// A colour multiplies its map, but exporters write black or nothing beside a map to mean "the map
/// alone".
fn color_factor(written: Option<[f64; 3]>, has_map: bool) -> Option<DVec3> {
    let color = written.map(|rgb| DVec3::from(rgb).max(DVec3::ZERO));
    if has_map && color.is_none_or(|color| color == DVec3::ZERO) {
        Some(DVec3::ONE)
    } else {
        color
    }
}

/// A Blinn-Phong exponent matches a microfacet α² of `2 / (exponent + 2)` (Walter et al. 2007),
/// and glTF's roughness is the square root of α.
fn roughness_of_exponent(exponent: f64) -> f64 {
    let alpha_squared = 2.0 / (exponent.max(0.0) + 2.0);
    alpha_squared.powf(0.25)
}
