//! The fragment stage: the CPU counterpart of `shaders/renderer/fragment.wesl`.

use glam::{DVec2, DVec3, DVec4, Vec4};

use super::interpolation::Interpolator;
use super::layers::{LayerShader, layered_normal};
use super::lighting::{Anisotropy, Coat, PixelMaterial, ShadingNormal, light};
use super::parallax;
use super::pixel::Pixel;
use super::posed_scene::PosedScene;
use super::triangle::ScreenTriangle;
use crate::drawing::eye_scene::EyeScene;
use crate::drawing::facet::{Facet, interpolate};
use crate::drawing::surface::{MeshSpaceCorners, Surface};
use crate::frame::Basis;
use crate::scene::NormalLayer;
use crate::scene::slot::Slot;
use crate::scene::texture::UvMapping;
use crate::{Frame, Settings, View};

/// If a unit normal's y is beyond this, its cross product with the y axis is too short to use.
const NEARLY_VERTICAL: f64 = 0.9;

/// A whole, unclipped triangle, ready to shade.
pub(super) struct TriangleShader<'a> {
    settings: &'a Settings,
    eye_scene: &'a EyeScene<'a>,
    surface: &'a Surface<'a>,
    index: usize,
    /// +1 on a front face, and -1 on a back face.
    side: f64,
    /// The UV mapping that defines the material's main TBN. `facet` is the triangle under it.
    mapping: UvMapping,
    facet: Facet,
    frame: Frame,
    layers: Vec<LayerShader<'a>>,
    coat_layers: Vec<LayerShader<'a>>,
    /// The index in `layers` of the height map that drives parallax.
    parallax_layer: Option<usize>,
    mesh_corners: Option<Box<MeshSpaceCorners>>,
    interpolator: Interpolator,
}

impl<'a> TriangleShader<'a> {
    pub fn new(scene: &'a PosedScene<'a>, triangle: &ScreenTriangle) -> Self {
        let (settings, eye_scene) = (scene.settings, &scene.eye_scene);
        let surface = &scene.surfaces[triangle.id.surface as usize];
        let index = triangle.id.index as usize;
        let material = surface.material;
        let mapping = material.tbn_mapping();
        let facet = surface.facet(index, &mapping);
        let shader_of = |layer: &'a NormalLayer, frame: Frame| LayerShader {
            layer,
            facet: if layer.texture.mapping == mapping {
                facet.clone()
            } else {
                surface.facet(index, &layer.texture.mapping)
            },
            frame,
        };
        let pose = &eye_scene.poses[triangle.id.surface as usize];
        let frame = settings.frame_for(material);
        let of_base = |layer: &'a NormalLayer| {
            shader_of(layer, frame.for_mapping(material, &layer.texture.mapping))
        };
        let of_coat = |layer: &'a NormalLayer| {
            let mapping = &layer.texture.mapping;
            shader_of(layer, frame.for_coat(pose.mesh, material, mapping))
        };
        Self {
            settings,
            eye_scene,
            surface,
            index,
            side: if triangle.front { 1.0 } else { -1.0 },
            mapping,
            frame,
            layers: settings.layers(material).iter().map(of_base).collect(),
            coat_layers: settings.coat_layers(material).iter().map(of_coat).collect(),
            parallax_layer: settings.parallax_layer(material),
            mesh_corners: settings
                .maps_in_mesh_space(material)
                .then(|| Box::new(surface.mesh_space_corners(pose, index))),
            interpolator: Interpolator::new(facet.positions, &eye_scene.projection, settings),
            facet,
        }
    }

    /// The base colour's alpha. Both points are in pixels.
    pub fn alpha(&self, center: DVec2, centroid: DVec2) -> f64 {
        self.base_color_of(&self.pixel_at(center, centroid)).w
    }

    /// The view's value, with the material's alpha in the lit view. Both points are in pixels.
    pub fn shade(&self, center: DVec2, centroid: DVec2) -> DVec4 {
        let pixel = &self.pixel_at(center, centroid);
        let value = match self.settings.view {
            View::Lit => return self.lit_color(pixel, center),
            View::Lambert => {
                let cosine = self
                    .shading_normal(&self.layers, pixel)
                    .dot(self.to_eye(pixel));
                DVec3::splat(cosine.clamp(0.0, 1.0))
            }
            View::Normal => self.shading_normal(&self.layers, pixel),
            View::Tangent => self.side * self.shown_tbn(pixel).tangent.normalize_or_zero(),
            View::Bitangent => self.side * self.shown_tbn(pixel).bitangent.normalize_or_zero(),
            View::VertexNormal => self.side * pixel.normal,
            View::Handedness => self.handedness_color(pixel),
            View::Uv => pixel
                .footprint(self.facet.uvs, &self.mapping)
                .uv
                .extend(0.0),
            View::ClearcoatNormal => self.shading_normal(&self.coat_layers, pixel),
            View::Anisotropy => self.anisotropy_of(pixel).direction,
        };
        value.extend(1.0)
    }

    fn pixel_at(&self, center: DVec2, centroid: DVec2) -> Pixel<'_> {
        let weights = self.interpolator.at(center, centroid);
        let mut pixel = Pixel {
            settings: self.settings,
            filter: self.settings.filter_for(self.surface.material),
            surface: self.surface,
            triangle: self.index,
            mesh_corners: self.mesh_corners.as_deref(),
            normal: self.facet.normal(weights.centroid).normalize_or_zero(),
            weights,
            uv_shift: None,
        };
        if let Some(layer) = self.parallax_layer {
            pixel.uv_shift = self.parallax_shift(&self.layers[layer], &pixel);
        }
        pixel
    }

    /// The height map's UV set, and the parallax offset to add to it before any texture transform.
    fn parallax_shift(
        &self,
        height: &LayerShader<'_>,
        pixel: &Pixel<'_>,
    ) -> Option<(usize, DVec2)> {
        let LayerShader { layer, facet, .. } = height;
        let ray = parallax::uv_ray(
            facet.face.as_ref()?,
            pixel.normal,
            self.to_eye(pixel),
            layer.scale,
        );
        let white_is_near = layer.scale * self.side > 0.0;
        let shift = parallax::march(
            layer,
            pixel.filter,
            height.footprint(pixel),
            ray,
            white_is_near,
        );
        let UvMapping { set, transform } = layer.texture.mapping;
        Some((
            self.surface.mesh.uv_set_or_first(set),
            transform.matrix2.inverse() * shift,
        ))
    }

    fn to_eye(&self, pixel: &Pixel<'_>) -> DVec3 {
        if !self.eye_scene.is_perspective() {
            return DVec3::Z;
        }
        // Under MSAA a pixel's centre may lie outside the triangle. If it is beyond the horizon,
        // its position comes out behind the eye, on the same line, and the sign of z undoes that.
        let position = interpolate(self.facet.positions, pixel.weights.center);
        (position * position.z.signum()).normalize_or_zero()
    }

    fn tbn(&self, pixel: &Pixel<'_>) -> Option<Basis> {
        self.facet.basis(self.frame, pixel.weights.centroid)
    }

    /// Red if the TBN is mirrored, green if it is not, and blue where there is none.
    fn handedness_color(&self, pixel: &Pixel<'_>) -> DVec3 {
        match self.facet.handedness(self.frame, pixel.weights.centroid) {
            Some(..0.0) => DVec3::X,
            Some(_) => DVec3::Y,
            None => DVec3::Z,
        }
    }

    /// The TBN that the tangent and bitangent views show.
    fn shown_tbn(&self, pixel: &Pixel<'_>) -> Basis {
        self.tbn(pixel)
            .unwrap_or_else(|| any_tbn_around(pixel.normal))
    }

    /// The shading normal under these layers, reversed on a back face.
    fn shading_normal(&self, layers: &[LayerShader<'_>], pixel: &Pixel<'_>) -> DVec3 {
        self.side * layered_normal(layers, pixel)
    }

    /// The shading normal. For specular antialiasing it comes with its differences across the 2×2
    /// pixel quad, taken as a GPU takes derivatives.
    fn lighting_normal(
        &self,
        layers: &[LayerShader<'_>],
        pixel: &Pixel<'_>,
        center: DVec2,
    ) -> ShadingNormal {
        let direction = self.shading_normal(layers, pixel);
        let step_along = |axis: DVec2| {
            let is_first_of_pair = center.dot(axis) % 2.0 < 1.0;
            let neighbour = if is_first_of_pair {
                center + axis
            } else {
                center - axis
            };
            self.shading_normal(layers, &self.pixel_at(neighbour, neighbour)) - direction
        };
        ShadingNormal {
            direction,
            steps: self
                .settings
                .specular_aa
                .then(|| DVec2::AXES.map(step_along)),
        }
    }

    fn sample(&self, slot: Slot, pixel: &Pixel<'_>) -> DVec4 {
        match self.settings.texture(self.surface.material, slot) {
            Some(texture) => pixel.sample(texture, slot.color_space()),
            None => slot.empty_texel().into(),
        }
    }

    fn base_color_of(&self, pixel: &Pixel<'_>) -> DVec4 {
        let mut color = self.surface.material.base_color;
        let vertex_colors = &self.surface.mesh.colors;
        if !vertex_colors.is_empty() {
            let corners = self.surface.mesh.corners(self.index);
            let colors = corners.map(|vertex| Vec4::from(vertex_colors[vertex]).as_dvec4());
            color *= interpolate(colors, pixel.weights.centroid);
        }
        color * self.sample(Slot::BaseColor, pixel)
    }

    fn anisotropy_of(&self, pixel: &Pixel<'_>) -> Anisotropy {
        let factors = self.surface.material.anisotropy;
        let texel = self.sample(Slot::Anisotropy, pixel);
        let in_tangent_space = factors.direction(texel).extend(0.0);
        let tbn = self.tbn(pixel);
        // Where the UVs define no TBN, the highlight is round.
        let confidence = f64::from(tbn.is_some());
        let tbn = tbn.unwrap_or_else(|| any_tbn_around(pixel.normal));
        Anisotropy {
            direction: self.side * tbn.to_eye(in_tangent_space).normalize_or_zero(),
            strength: factors.strength * texel.z * confidence,
        }
    }

    fn coat_of(&self, pixel: &Pixel<'_>, center: DVec2) -> Coat {
        let factors = self.surface.material.clearcoat;
        Coat {
            factor: factors.factor * self.sample(Slot::Clearcoat, pixel).x,
            roughness: factors.roughness * self.sample(Slot::ClearcoatRoughness, pixel).y,
            normal: self.lighting_normal(&self.coat_layers, pixel, center),
        }
    }

    fn material_of(&self, pixel: &Pixel<'_>, center: DVec2, base_color: DVec3) -> PixelMaterial {
        let material = self.surface.material;
        let metal_rough = self.sample(Slot::MetalRough, pixel);
        let occlusion = self.sample(Slot::Occlusion, pixel).x;
        PixelMaterial {
            base_color,
            metallic: material.metallic * metal_rough.z,
            roughness: material.roughness * metal_rough.y,
            occlusion: 1.0 + (occlusion - 1.0) * material.occlusion_strength,
            emissive: material.emissive * self.sample(Slot::Emissive, pixel).truncate(),
            normal: self.lighting_normal(&self.layers, pixel, center),
            anisotropy: self
                .settings
                .shades_anisotropy(material)
                .then(|| self.anisotropy_of(pixel)),
            coat: self
                .settings
                .shades_coat(material)
                .then(|| self.coat_of(pixel, center)),
        }
    }

    fn lit_color(&self, pixel: &Pixel<'_>, center: DVec2) -> DVec4 {
        let base_color = self.base_color_of(pixel);
        if self.surface.material.unlit {
            return base_color;
        }
        let material = self.material_of(pixel, center, base_color.truncate());
        light(&material, self.to_eye(pixel), self.eye_scene, self.settings).extend(base_color.w)
    }
}

/// An arbitrary TBN with this unit normal, for where the UVs define none.
fn any_tbn_around(normal: DVec3) -> Basis {
    let is_clear_of_y = normal.y.abs() < NEARLY_VERTICAL;
    let axis = if is_clear_of_y { DVec3::Y } else { DVec3::X };
    let tangent = axis.cross(normal).normalize_or_zero();
    Basis::new(tangent, normal.cross(tangent), normal)
}
