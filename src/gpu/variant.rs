//! The options that select a draw call's shader variant.

use glam::DMat2;

use super::precision::Steps;
use super::target::Encoding;
use crate::scene::pose::Pose;
use crate::scene::slot::Slot;
use crate::scene::texture::UvMapping;
use crate::scene::{Alpha, LayerKind, NormalLayer};
use crate::{Error, Filter, Frame, Result, Settings, View};

/// The most textures that a material may read. GL has 16 texture units, and the vertex shader may
/// need two of them.
pub(super) const MAX_TEXTURES: usize = 14;

/// How one texture is addressed. It becomes a `Map` constant in the shader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct MapVariant {
    pub uv_set: usize,
    pub is_transformed: bool,
    pub has_vertex_tangents: bool,
    pub is_displaced: bool,
    /// A triplanar map ignores UVs, so the fields above do not apply to it.
    pub is_triplanar: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LayerVariant {
    pub map: MapVariant,
    pub kind: LayerKind,
    pub two_channel: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variant {
    pub view: View,
    pub encoding: Encoding,
    pub mipmaps: bool,
    pub light_count: usize,
    pub ambient: bool,
    pub tone_mapping: bool,
    pub specular_aa: bool,

    /// `Face`, `Supplied` for any other vertex tangents, or a per-pixel frame.
    pub frame: Frame,
    pub steps: Steps,
    /// The instance is scaled non-uniformly, so the default frame is computed in the mesh's space.
    pub stretched: bool,
    /// Handedness comes from the winding, and not from the normal.
    pub winding: bool,

    pub flat: bool,
    pub colors: bool,
    pub skin: bool,
    pub morph: bool,

    pub unlit: bool,
    pub mask: bool,
    pub blend: bool,
    pub anisotropy: bool,
    pub clearcoat: bool,
    /// The UVs of the frame that the tangent views show.
    pub frame_map: MapVariant,
    /// The texture slots that are read. These, `layers` and `coat_layers` are bound in that order.
    pub slots: Vec<(Slot, MapVariant)>,
    pub layers: Vec<LayerVariant>,
    pub coat_layers: Vec<LayerVariant>,
    /// The index in `layers` of the height map that parallax follows.
    pub parallax_layer: Option<usize>,
}

impl MapVariant {
    fn of(mapping: &UvMapping, pose: &Pose<'_>, settings: &Settings) -> Self {
        let Pose { mesh, material, .. } = pose;
        let uv_set = mesh.uv_set_or_first(mapping.set);
        let displaced_set = settings
            .parallax_layer(material)
            .map(|layer| mesh.uv_set_or_first(material.layers[layer].texture.mapping.set));
        Self {
            uv_set,
            is_transformed: mapping.transform.matrix2 != DMat2::IDENTITY,
            has_vertex_tangents: settings
                .frame_for(material)
                .for_mapping(material, mapping)
                .uses_vertex_tangents(),
            is_displaced: displaced_set == Some(uv_set),
            is_triplanar: false,
        }
    }

    pub fn triplanar() -> Self {
        Self {
            is_triplanar: true,
            ..Self::default()
        }
    }
}

/// The frame to compile into the shader. Several of the frames that a user can choose share one.
fn shader_frame(pose: &Pose<'_>, settings: &Settings) -> Frame {
    match settings.frame_for(pose.material) {
        // An unused frame is compiled away, and this one leaves no varyings behind.
        _ if !settings.needs_tbn(pose.material) => Frame::Projected,
        Frame::Averaged | Frame::MikkTSpace => Frame::Supplied,
        // With equal corner normals the default frame is the projected one.
        Frame::Derivative | Frame::None if pose.mesh.flat => Frame::Projected,
        // `None` applies no normal map, but the tangent views still show a frame.
        Frame::None => Frame::Derivative,
        frame => frame,
    }
}

impl Variant {
    pub fn of(pose: &Pose<'_>, steps: Steps, settings: &Settings, encoding: Encoding) -> Self {
        let Pose { mesh, material, .. } = pose;
        let map_of = |mapping: &UvMapping| MapVariant::of(mapping, pose, settings);
        let slots = Slot::ALL.into_iter().filter_map(|slot| {
            let texture = settings.texture(material, slot)?;
            Some(match settings.triplanar_of(texture) {
                Some(_) => (slot, MapVariant::triplanar()),
                None => (slot, map_of(&texture.mapping)),
            })
        });
        let layer_of = |layer: &NormalLayer| LayerVariant {
            map: match settings.triplanar_of_layer(layer) {
                Some(_) => MapVariant::triplanar(),
                None => map_of(&layer.texture.mapping),
            },
            kind: layer.kind,
            two_channel: layer.encoding.two_channel,
        };
        let coat_layer_of = |layer: &NormalLayer| {
            let frame = settings.frame_for(material);
            let frame = frame.for_coat(mesh, material, &layer.texture.mapping);
            let mut variant = layer_of(layer);
            variant.map.has_vertex_tangents =
                frame.uses_vertex_tangents() && !variant.map.is_triplanar;
            variant
        };
        let frame = shader_frame(pose, settings);
        Self {
            view: settings.view,
            encoding,
            mipmaps: settings.filter != Filter::Bilinear,
            light_count: settings.lights.len(),
            ambient: settings.ambient.is_some(),
            tone_mapping: settings.tone_mapping,
            specular_aa: settings.specular_aa,
            frame,
            steps,
            stretched: frame == Frame::Derivative && pose.needs_mesh_space_frame(),
            winding: material.frame_version.uses_winding(),
            flat: mesh.flat,
            colors: !mesh.colors.is_empty() && settings.needs_base_color(material),
            skin: !pose.joints.is_empty(),
            morph: !mesh.morphs.is_empty(),
            unlit: material.unlit,
            mask: matches!(material.alpha, Alpha::Mask(_)),
            blend: settings.blends(material),
            anisotropy: settings.shades_anisotropy(material),
            clearcoat: settings.shades_coat(material),
            frame_map: map_of(&material.tbn_mapping()),
            slots: slots.collect(),
            layers: settings.layers(material).iter().map(layer_of).collect(),
            coat_layers: settings
                .coat_layers(material)
                .iter()
                .map(coat_layer_of)
                .collect(),
            parallax_layer: settings.parallax_layer(material),
        }
    }

    /// The addressing of each texture, in the order of their bindings.
    pub fn texture_maps(&self) -> impl Iterator<Item = MapVariant> {
        let of_slots = self.slots.iter().map(|(_, map)| *map);
        of_slots.chain(self.all_layers().map(|layer| layer.map))
    }

    fn all_layers(&self) -> impl Iterator<Item = &LayerVariant> {
        self.layers.iter().chain(&self.coat_layers)
    }

    pub fn has_layer(&self, kind: LayerKind) -> bool {
        self.all_layers().any(|layer| layer.kind == kind)
    }

    pub fn texture_count(&self) -> usize {
        self.texture_maps().count()
    }

    pub fn reads_uv_set(&self, set: usize) -> bool {
        self.frame_map.uv_set == set || self.texture_maps().any(|map| map.uv_set == set)
    }

    pub fn reads_pose_data(&self) -> bool {
        self.skin || self.morph
    }

    pub fn reads_mesh_data(&self) -> bool {
        self.morph || self.steps == Steps::Edges
    }

    pub fn check_texture_count(&self, limits: &wgpu::Limits) -> Result<()> {
        let on_device = limits
            .max_sampled_textures_per_shader_stage
            .min(limits.max_samplers_per_shader_stage);
        let most = MAX_TEXTURES.min(on_device as usize);
        if self.texture_count() <= most {
            return Ok(());
        }
        Err(Error::limit(format!(
            "it uses {} textures, but this device allows only {most}",
            self.texture_count()
        )))
    }
}
