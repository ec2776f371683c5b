//! The structs of `shaders/renderer/uniforms.wesl`, which explains their fields.

use bytemuck::{Pod, Zeroable, bytes_of};
use glam::{DVec2, DVec3, Vec3, Vec4};

use super::batches::Batch;
use super::data_texture::Item;
use super::precision::{position_origin, rows_of};
use super::variant::MAX_TEXTURES;
use crate::drawing::eye_scene::EyeScene;
use crate::scene::texture::UvMapping;
use crate::scene::{Alpha, Mesh, Texture, Wrap};
use crate::{DirectionalLight, Settings};

/// The largest size of a draw call's uniforms. There is a map entry for each texture, and one more
/// for the tangent frame's UVs.
pub(super) const MAX_DRAW_SIZE: usize =
    size_of::<Draw>() + (MAX_TEXTURES + 1) * size_of::<MapUniforms>();

/// Clipping has a rounding error in proportion to the farthest vertex, and spreads it over the
/// image. With this factor, a map fades out just before that error would turn its frame by 0.25°.
const CLIP_NOISE_FACTOR: f64 = 16.0;

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct Light {
    to_light: [f32; 4],
    color: [f32; 4],
}

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(super) struct Globals {
    projection: [f32; 16],
    up: [f32; 3],
    perspective: f32,
    ambient: [f32; 3],
    front_winding: f32,
    lights: [Light; DirectionalLight::MAX_COUNT],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct MapUniforms {
    linear: [f32; 4],
    offset: [f32; 2],
    clip_noise: [f32; 2],
    scale: [f32; 2],
    texel: [f32; 2],
    triplanar: [f32; 4],
}

/// In the buffer this is followed by the shader's `maps` array, with one entry per map of the draw
/// call.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Draw {
    position_origin: [f32; 3],
    mirror: f32,
    near_position: [f32; 3],
    alpha_cutoff: f32,
    uv01_origin: [f32; 4],
    uv23_origin: [f32; 4],
    base_color: [f32; 4],
    emissive: [f32; 3],
    metallic: f32,
    roughness: f32,
    occlusion_strength: f32,
    absolute_uv: [f32; 2],
    first_joint: u32,
    first_weight: u32,
    morph_count: u32,
    mesh_scale: f32,
    anisotropy_turn: [f32; 2],
    anisotropy_strength: f32,
    clearcoat: f32,
    clearcoat_roughness: f32,
    padding: [f32; 3],
}

/// Pads a `vec3f` to four floats, as uniform layout requires.
fn padded(vector: DVec3) -> [f32; 4] {
    Vec3::extend(vector.as_vec3(), 0.0).into()
}

/// A power of two that brings the mesh's size near 1.
fn mesh_scale(mesh: &Mesh) -> f64 {
    let size = mesh.extents().positions.size().max_element();
    (-size.max(f32::MIN_POSITIVE.into()).log2().round()).exp2()
}

/// Brings a repeating texture coordinate near zero, for precision. It subtracts an even number of
/// tiles, so that mirrored wrapping is unchanged too.
fn within_two_tiles(coordinate: f64) -> f64 {
    coordinate - (coordinate / 2.0).round() * 2.0
}

impl Globals {
    pub fn new(eye_scene: &EyeScene<'_>, settings: &Settings) -> Self {
        let mut lights = [Light::zeroed(); DirectionalLight::MAX_COUNT];
        for (place, light) in lights.iter_mut().zip(&eye_scene.lights) {
            place.to_light = padded(light.to_light);
            place.color = padded(light.color);
        }
        Self {
            projection: eye_scene.projection.as_mat4().to_cols_array(),
            up: eye_scene.up.as_vec3().into(),
            perspective: eye_scene.is_perspective().into(),
            ambient: settings.ambient.unwrap_or_default().as_vec3().into(),
            front_winding: eye_scene.front_winding(),
            lights,
        }
    }
}

/// The uniforms of a view's draw calls, and the joints and morph weights that they index.
#[derive(PartialEq)]
pub(super) struct DrawData {
    pub uniforms: Vec<u8>,
    pub pose_items: Vec<Item>,
    alignment: usize,
}

impl DrawData {
    pub fn new(limits: &wgpu::Limits) -> Self {
        Self {
            uniforms: Vec::new(),
            pose_items: Vec::new(),
            alignment: limits.min_uniform_buffer_offset_alignment as usize,
        }
    }

    /// Adds a batch's uniforms and returns their offset.
    pub fn push(&mut self, batch: &Batch<'_>, settings: &Settings) -> usize {
        let offset = self.uniforms.len().next_multiple_of(self.alignment);
        self.uniforms.resize(offset, 0);
        let draw = Draw::new(batch, &mut self.pose_items);
        self.uniforms.extend_from_slice(bytes_of(&draw));
        for map in maps_of(batch, settings) {
            self.uniforms.extend_from_slice(bytes_of(&map));
        }
        offset
    }
}

impl Draw {
    /// Appends the instance's joints and morph weights to `pose_items`.
    fn new(batch: &Batch<'_>, pose_items: &mut Vec<Item>) -> Self {
        let Batch {
            pose, precision, ..
        } = batch;
        let origin = position_origin(pose);
        let first_joint = pose_items.len() as u32;
        pose_items.extend(pose.joints.iter().flat_map(|&joint| rows_of(joint, origin)));
        let first_weight = pose_items.len() as u32;
        pose_items.extend(pose.weights.iter().map(|&weight| [weight as f32; 4]));

        let uv_origin = |set: usize| precision.uv_origin(pose, set);
        let pair_of_origins = |first: usize| {
            Vec4::from((uv_origin(first).as_vec2(), uv_origin(first + 1).as_vec2())).into()
        };
        let material = pose.material;
        let UvMapping { set, transform } = material.tbn_mapping();
        Self {
            position_origin: origin.as_vec3().into(),
            mirror: if pose.mirrored() { -1.0 } else { 1.0 },
            near_position: precision.near_position(pose).as_vec3().into(),
            alpha_cutoff: match material.alpha {
                Alpha::Mask(cutoff) => cutoff,
                _ => 0.0,
            },
            uv01_origin: pair_of_origins(0),
            uv23_origin: pair_of_origins(2),
            base_color: material.base_color.as_vec4().into(),
            emissive: material.emissive.as_vec3().into(),
            metallic: material.metallic as f32,
            roughness: material.roughness as f32,
            occlusion_strength: material.occlusion_strength as f32,
            absolute_uv: transform.transform_point2(uv_origin(set)).as_vec2().into(),
            first_joint,
            first_weight,
            morph_count: pose.weights.len() as u32,
            mesh_scale: mesh_scale(pose.mesh) as f32,
            anisotropy_turn: DVec2::from_angle(material.anisotropy.rotation)
                .as_vec2()
                .into(),
            anisotropy_strength: material.anisotropy.strength as f32,
            clearcoat: material.clearcoat.factor as f32,
            clearcoat_roughness: material.clearcoat.roughness as f32,
            padding: [0.0; 3],
        }
    }
}

/// One entry for each texture, in the order of [`Settings::textures`], and then one for the tangent
/// frame's UVs.
fn maps_of(batch: &Batch<'_>, settings: &Settings) -> Vec<MapUniforms> {
    let material = batch.pose.material;
    let mut maps: Vec<MapUniforms> = settings
        .textures(material)
        .into_iter()
        .map(|(texture, _)| MapUniforms::of_texture(texture, batch, settings))
        .collect();
    // The normal layers' textures come last in the list.
    for (map, layer) in maps
        .iter_mut()
        .rev()
        .zip(settings.all_layers(material).rev())
    {
        map.scale = layer.xy_scale().as_vec2().into();
    }
    maps.push(MapUniforms::of_mapping(
        &material.tbn_mapping(),
        batch,
        settings,
    ));
    maps
}

fn triplanar_placement(texture: &Texture, tiles_per_unit: f64, batch: &Batch<'_>) -> [f32; 4] {
    let mut origin = batch.precision.near_position(batch.pose) * tiles_per_unit;
    if !texture.wrap.contains(&Wrap::Clamp) {
        origin = origin.map(within_two_tiles);
    }
    origin
        .extend(tiles_per_unit / mesh_scale(batch.pose.mesh))
        .as_vec4()
        .into()
}

impl MapUniforms {
    /// Fills in only the fields that the tangent frame needs.
    fn of_mapping(mapping: &UvMapping, batch: &Batch<'_>, settings: &Settings) -> Self {
        let mesh = batch.pose.mesh;
        let origin = batch.precision.uv_origin(batch.pose, mapping.set);
        let farthest_uv = mesh.extents().uvs[mesh.uv_set_or_first(mapping.set)]
            .corners()
            .map(|uv| {
                mapping
                    .transform
                    .transform_vector2(uv.truncate() - origin)
                    .abs()
            })
            .filter(|uv| uv.is_finite())
            .fold(DVec2::ZERO, DVec2::max);
        let clip_noise = farthest_uv * CLIP_NOISE_FACTOR / settings.size_in_pixels().min_element();
        Self {
            linear: mapping.transform.matrix2.as_mat2().to_cols_array(),
            clip_noise: clip_noise.as_vec2().into(),
            ..Self::zeroed()
        }
    }

    fn of_texture(texture: &Texture, batch: &Batch<'_>, settings: &Settings) -> Self {
        let mapping = &texture.mapping;
        let origin = batch.precision.uv_origin(batch.pose, mapping.set);
        let at_origin = mapping.transform.transform_point2(origin);
        let in_image = DVec2::new(at_origin.x, 1.0 - at_origin.y);
        let near_zero = in_image.map(within_two_tiles);
        let is_clamped = texture.wrap.map(|wrap| wrap == Wrap::Clamp);
        Self {
            offset: DVec2::select(is_clamped.into(), in_image, near_zero)
                .as_vec2()
                .into(),
            texel: texture.size().recip().as_vec2().into(),
            triplanar: settings
                .triplanar_of(texture)
                .map_or([0.0; 4], |tiles| triplanar_placement(texture, tiles, batch)),
            ..Self::of_mapping(mapping, batch, settings)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::*;
    use crate::gpu::shader_source::tests::{plain_variant, validated};

    /// Each member's name and offset, and the struct's size.
    fn in_shader(name: &str) -> (Vec<(String, usize)>, usize) {
        let module = validated(&plain_variant());
        let mut types = module.types.iter().map(|(_, ty)| ty);
        let found = types.find(|ty| ty.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, span } = &found.inner else {
            panic!("{name} is not a struct")
        };
        let members = members
            .iter()
            .map(|member| (member.name.clone().unwrap(), member.offset as usize));
        (members.collect(), *span as usize)
    }

    macro_rules! offsets {
        ($type:ident: $($field:ident)+) => {
            vec![$((stringify!($field).to_owned(), offset_of!($type, $field))),+]
        };
    }

    #[test]
    fn rust_structs_have_the_shaders_layout() {
        let light = offsets!(Light: to_light color);
        assert_eq!(in_shader("Light"), (light, size_of::<Light>()));
        let globals = offsets!(Globals: projection up perspective ambient front_winding lights);
        assert_eq!(in_shader("Globals"), (globals, size_of::<Globals>()));
        let map = offsets!(MapUniforms: linear offset clip_noise scale texel triplanar);
        assert_eq!(in_shader("MapUniforms"), (map, size_of::<MapUniforms>()));

        let mut draw = offsets!(Draw: position_origin mirror near_position alpha_cutoff uv01_origin
            uv23_origin base_color emissive metallic roughness occlusion_strength absolute_uv
            first_joint first_weight morph_count mesh_scale anisotropy_turn anisotropy_strength
            clearcoat clearcoat_roughness);
        draw.push(("maps".to_owned(), size_of::<Draw>()));
        assert_eq!(in_shader("Draw").0, draw);
    }
}
