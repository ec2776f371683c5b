//! The last steps of every import, whatever the format: applying the options, and validating the
//! scene.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;

use glam::DVec4;

use super::limits::check_triangle_count;
use super::maps::StandardNormalMap;
use super::options::Importer;
use super::record;
use super::resources::{POINTS_AND_LINES_SKIPPED, Resources};
use crate::scene::record::FrameVersion;
use crate::scene::slot::Slot;
use crate::scene::{Instance, LayerKind, Material, Mesh, Scene, Texture};
use crate::{Error, Frame, Result};

/// Applies the options, validates the scene, and stores the import's warnings and source files
/// in it.
pub(crate) fn finish(mut scene: Scene, resources: &mut Resources<'_>) -> Result<Scene> {
    let options = resources.options;
    if !options.bump_strength().is_finite() {
        return Err(Error::invalid("the bump strength must be finite"));
    }
    let lacks_z = options.two_channels() || options.x_in_alpha();
    if options.object_space() && lacks_z {
        return Err(Error::invalid(
            "an object-space map needs all three channels, since its z may be negative",
        ));
    }
    attach_override_maps(&mut scene.materials, resources)?;
    for material in &mut scene.materials {
        resources.straight_alpha.apply_to(material);
        if let Some(warning) = record::recover(material) {
            resources.warn(warning);
        }
    }
    standardize_normal_maps(&mut scene.materials, options);
    // `rebake` draws nothing, and needs the materials and their records as the file has them.
    if !resources.only_tangent_maps {
        fall_back_where_tangents_are_missing(&mut scene, resources);
    }

    check_drawable(&scene, resources)?;
    // Each pair is checked once, since a check may visit every vertex and a mesh may have a
    // million instances.
    let mut checked = HashSet::new();
    for instance in &scene.instances {
        if checked.insert((instance.mesh, instance.material)) {
            let mesh = &scene.meshes[instance.mesh];
            warn_if_subnormal(mesh, resources);
            warn_of_missing_uvs(mesh, &scene.materials[instance.material], resources);
        }
    }

    // The model's own path stays first.
    resources.sources[1..].sort();
    resources.sources.dedup();
    scene.sources = resources.sources.clone();
    scene.warnings = resources.warnings.clone();
    resources.missing_textures.sort();
    resources.missing_textures.dedup();
    scene.missing_textures = resources.missing_textures.clone();
    Ok(scene)
}

/// Gives every material the maps that the options name. Each replaces the material's own map of
/// that kind, and that map's factor.
fn attach_override_maps(materials: &mut [Material], resources: &mut Resources<'_>) -> Result<()> {
    let options = resources.options;
    let mut read = |path: Option<&Path>| {
        let image = path.map(|path| resources.read_override_image(path));
        image.transpose().map(|image| image.map(Texture::of))
    };
    let normal_map = read(options.normal_map())?;
    let height_map = read(options.height_map())?;
    let color_map = read(options.color_map())?;

    for (index, material) in materials.iter_mut().enumerate() {
        let placement = resources.override_placements.remove(&index);
        let placement = placement.unwrap_or_default();
        if let Some(texture) = normal_map.clone() {
            material.set_normal_map(texture.with_transform(placement.normal_transform), 1.0);
            // The `rebake` record described the map that has just been replaced.
            material.rebaked = None;
            material.frame_version = FrameVersion::CURRENT;
        }
        if let Some(texture) = height_map.clone() {
            let texture = texture.with_transform(placement.normal_transform);
            material.set_height_map(texture, options.bump_strength());
        }
        if let Some(texture) = color_map.clone().filter(|_| !placement.has_color) {
            let texture = texture.with_transform(placement.color_transform);
            material.set_texture(Slot::BaseColor, Some(texture));
            // The factor becomes white, and keeps its opacity.
            material.base_color = DVec4::ONE.with_w(material.base_color.w);
        }
    }
    Ok(())
}

pub(super) fn standardize_normal_maps(materials: &mut [Material], options: &Importer) {
    // Materials share images, and each should be examined and converted once.
    let mut standard_by_source = HashMap::new();
    for layer in materials
        .iter_mut()
        .flat_map(|material| material.layers.iter_mut().chain(&mut material.coat_layers))
    {
        if layer.kind != LayerKind::TangentSpace {
            continue;
        }
        let texture = &mut layer.texture;
        let standard = standard_by_source
            .entry(texture.source.id)
            .or_insert_with(|| StandardNormalMap::of(&texture.source, options));
        texture.source = standard.source.clone();
        layer.encoding.two_channel = standard.lacks_z || options.two_channels();
        layer.encoding.green_down = options.green_down();
        if options.object_space() {
            layer.kind = LayerKind::ObjectSpace;
        }
    }
}

/// Draws a material that is recorded as `supplied` in the default frame on each mesh that has no
/// tangents. The renderers would otherwise generate MikkTSpace tangents on the CPU, which must
/// happen only on request.
fn fall_back_where_tangents_are_missing(scene: &mut Scene, resources: &mut Resources<'_>) {
    let mut instances_by_material: BTreeMap<usize, Vec<&mut Instance>> = BTreeMap::new();
    for instance in &mut scene.instances {
        if Frame::default_for(&scene.materials[instance.material]) == Frame::Supplied {
            let instances = instances_by_material.entry(instance.material).or_default();
            instances.push(instance);
        }
    }
    for (mut index, instances) in instances_by_material {
        let (lacking, with_tangents): (Vec<_>, Vec<_>) = instances
            .into_iter()
            .partition(|instance| scene.meshes[instance.mesh].tangents.is_empty());
        if lacking.is_empty() {
            continue;
        }
        // The meshes that still have tangents keep the original material, and its record.
        if !with_tangents.is_empty() {
            scene.materials.push(scene.materials[index].clone());
            index = scene.materials.len() - 1;
            for instance in lacking {
                instance.material = index;
            }
        }
        scene.materials[index].rebaked = None;
        resources.warn(format!(
            "material {} is recorded as using its mesh's tangents, but a mesh with it has none \
             (another tool may have stripped them), so that mesh defaults to the derivative \
             frame: render with `--frame mikktspace` to generate tangents instead",
            scene.materials[index].name
        ));
    }
}

fn check_drawable(scene: &Scene, resources: &Resources<'_>) -> Result<()> {
    check_triangle_count(scene.triangle_count())?;
    let has_triangles = |instance: &Instance| !scene.meshes[instance.mesh].triangles.is_empty();
    if !scene.instances.iter().any(has_triangles) {
        // A failed import returns no warnings, so this one is repeated in the error.
        let has_points_or_lines = resources
            .warnings
            .iter()
            .any(|it| it == POINTS_AND_LINES_SKIPPED);
        let hint = if has_points_or_lines {
            " (points and lines are not drawn)"
        } else {
            ""
        };
        return Err(Error::invalid(format!(
            "the scene is empty: it has no triangles to draw{hint}"
        )));
    }
    // This fails if a transform takes a position to infinity.
    scene.bounds(None)?;
    Ok(())
}

fn warn_if_subnormal(mesh: &Mesh, resources: &mut Resources<'_>) {
    /// In a mesh smaller than this, the low bits of a position are subnormal, and GPUs flush them
    /// to zero.
    const MIN_SIZE: f64 = (f32::MIN_POSITIVE / f32::EPSILON) as f64;
    let size = mesh.extents().positions.size().max_element();
    if size > 0.0 && size < MIN_SIZE {
        resources.warn(format!(
            "a mesh is under {MIN_SIZE:.0e} units across, which is too small for a GPU to draw: \
             scale its positions up"
        ));
    }
}

fn warn_of_missing_uvs(mesh: &Mesh, material: &Material, resources: &mut Resources<'_>) {
    let name = &material.name;
    let mut uv_sets = material.all_textures().map(|texture| texture.mapping.set);
    if let Some(set) = uv_sets.find(|&set| set > mesh.further_uvs.len()) {
        resources.warn(format!(
            "material {name} reads UV set {set}, which its mesh does not have or which is beyond \
             the four sets that are loaded, so set 0 is used instead"
        ));
    }
    let has_own_frame = Frame::default_for(material) == Frame::Supplied;
    let has_varying_uvs = || mesh.extents().uvs.iter().any(|uvs| uvs.min != uvs.max);
    if material.tbn_texture().is_none() || has_own_frame || has_varying_uvs() {
        return;
    }
    // A mesh that has no UVs in its file is loaded with every UV at zero.
    let lack = if mesh.vertices.iter().all(|vertex| vertex.uv == [0.0; 2]) {
        "no UVs"
    } else {
        "the same UV at every vertex"
    };
    resources.warn(format!(
        "a mesh with material {name} has {lack}, so its normal or height map has no effect \
         without tangents or `--triplanar`"
    ));
}
