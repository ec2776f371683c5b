//! Normal maps and anisotropy as one kind of thing: a texture of vectors that a frame orients.

use std::fmt;

use glam::{DMat3, DVec2, DVec3, Vec3A, Vec4};
use rayon::prelude::*;
use serde::Serialize;

use crate::drawing::facet::{Facet, blend};
use crate::image::Samples;
use crate::scatter::SamplePoint;
use crate::scene::color_space::ColorSpace;
use crate::scene::layer::stored_vector;
use crate::scene::slot::Slot;
use crate::scene::texture::{TextureImage, UvMapping};
use crate::scene::{LayerKind, Material, Mesh, NormalLayer, Texture};
use crate::statistics::degrees_between;
use crate::{Frame, Image};

/// Two lines through a point are never further apart than this, in degrees.
const RIGHT_ANGLE: f64 = 90.0;

/// A part of a material that is laid out along the tangents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum TangentUse {
    /// A normal map of the base.
    NormalMap,
    /// A normal map of the clearcoat.
    ClearcoatNormalMap,
    /// The direction of anisotropy.
    Anisotropy,
}

/// What the vectors of a [`VectorMap`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Vectors {
    TangentSpaceNormals,
    ObjectSpaceNormals,
    /// Lines in the tangent plane, from red and green. Blue is their strength.
    Directions,
}

#[derive(Clone)]
pub(crate) struct VectorMap {
    pub usage: TangentUse,
    pub vectors: Vectors,
    pub texture: Texture,
    /// The material has no such texture, and `texture` is the constant that glTF assumes.
    pub is_implicit: bool,
    /// The UVs that define its frame. Anisotropy may read its texture through others.
    pub frame_mapping: UvMapping,
    /// The frame that `rebake` has converted it to.
    pub recorded_frame: Option<Frame>,
    pub two_channel: bool,
    /// Multiplies x and y.
    pub scale: DVec2,
    /// Then turns them from T toward B, in radians.
    pub rotation: f64,
}

impl VectorMap {
    /// Height maps are not among them, since their slopes follow whatever frame draws them. Nor
    /// are triplanar maps, which ignore UVs.
    pub fn all_of(material: &Material) -> Vec<Self> {
        let mut maps = Vec::new();
        for layer in &material.layers {
            maps.extend(Self::of_layer(layer, TangentUse::NormalMap));
        }
        for layer in &material.coat_layers {
            maps.extend(Self::of_layer(layer, TangentUse::ClearcoatNormalMap));
        }
        if material.has_anisotropy() {
            maps.push(Self::of_anisotropy(material));
        }
        for map in &mut maps {
            map.recorded_frame = recorded_frame(material, map.usage);
        }
        maps
    }

    fn of_layer(layer: &NormalLayer, usage: TangentUse) -> Option<Self> {
        let vectors = match layer.kind {
            LayerKind::ObjectSpace => Vectors::ObjectSpaceNormals,
            LayerKind::TangentSpace if layer.texture.triplanar.is_none() => {
                Vectors::TangentSpaceNormals
            }
            _ => return None,
        };
        // An object-space map's scale multiplies slopes, as it will once the map is converted.
        let scale = match vectors {
            Vectors::ObjectSpaceNormals => layer.green_sign(),
            _ => layer.xy_scale(),
        };
        Some(Self {
            usage,
            vectors,
            texture: layer.texture.clone(),
            is_implicit: false,
            frame_mapping: layer.texture.mapping,
            recorded_frame: None,
            two_channel: layer.encoding.two_channel && vectors != Vectors::ObjectSpaceNormals,
            scale,
            rotation: 0.0,
        })
    }

    fn of_anisotropy(material: &Material) -> Self {
        let frame_mapping = material.frame_mapping();
        let own = material.texture(Slot::Anisotropy);
        let along_the_tangent = || {
            let texel = Slot::Anisotropy.empty_texel().map(|value| value as f32);
            let image = Image::from_samples(1, 1, Samples::F32(texel.to_vec()));
            let name = format!("the anisotropy of {}", material.name);
            Texture::of(TextureImage::new(name, image)).with_uv_set(frame_mapping.set)
        };
        Self {
            usage: TangentUse::Anisotropy,
            vectors: Vectors::Directions,
            texture: own.cloned().unwrap_or_else(along_the_tangent),
            is_implicit: own.is_none(),
            frame_mapping,
            recorded_frame: None,
            two_channel: false,
            scale: DVec2::ONE,
            rotation: material.anisotropy.rotation,
        }
    }

    pub fn needs_tangents(&self) -> bool {
        self.vectors != Vectors::ObjectSpaceNormals
    }

    /// The frame that draws it, where its material is drawn in `frame`.
    pub fn frame_within(&self, frame: Frame, mesh: &Mesh, material: &Material) -> Frame {
        match self.usage {
            TangentUse::ClearcoatNormalMap => frame.for_coat(mesh, material, &self.frame_mapping),
            _ => frame.for_mapping(material, &self.frame_mapping),
        }
    }

    /// How glTF would read this texture in the map's place. Only an object-space map differs.
    pub fn as_gltf_reads_it(&self) -> Self {
        let vectors = match self.vectors {
            Vectors::ObjectSpaceNormals => Vectors::TangentSpaceNormals,
            other => other,
        };
        Self {
            vectors,
            ..self.clone()
        }
    }

    /// A texel as a vector, before the scale and rotation.
    #[inline]
    pub fn stored(&self, texel: Vec4) -> Vec3A {
        // `rebake` calls this for every texel, so the usual cases stay in f32.
        let vector = Vec3A::from_vec4(texel) * 2.0 - 1.0;
        match self.vectors {
            Vectors::Directions => vector.with_z(0.0),
            _ if self.two_channel => stored_vector(texel.as_dvec4(), true).as_vec3a(),
            _ => vector,
        }
    }

    /// The scale, and then the rotation.
    pub fn adjustment(&self) -> DMat3 {
        DMat3::from_rotation_z(self.rotation) * DMat3::from_diagonal(self.scale.extend(1.0))
    }

    /// The adjusted vector at a UV, read bilinearly. Zero where anisotropy has no strength.
    pub fn read(&self, uv: DVec2) -> DVec3 {
        let texel = self.texture.sample_point(uv, ColorSpace::Linear);
        if self.vectors == Vectors::Directions && texel.z == 0.0 {
            return DVec3::ZERO;
        }
        self.adjustment() * self.stored(texel.as_vec4()).as_dvec3()
    }

    /// Where a vector from [`read`](Self::read) points in `frame`. Zero if it has no direction.
    pub fn orient(&self, vector: DVec3, at: &MapPoint, frame: Frame) -> DVec3 {
        match self.vectors {
            Vectors::TangentSpaceNormals => at.facet.apply(frame, at.weights, vector),
            Vectors::ObjectSpaceNormals => vector,
            Vectors::Directions => match at.facet.basis(frame, at.weights) {
                // Only the part along the surface steers a highlight.
                Some(basis) => basis.to_eye(vector).reject_from_normalized(at.normal()),
                None => DVec3::ZERO,
            },
        }
    }

    /// The map's vector at a point, oriented by `frame`.
    pub fn shade(&self, at: &MapPoint, frame: Frame) -> DVec3 {
        self.orient(self.read(at.uv), at, frame)
    }

    /// The angle in degrees between two results of [`orient`](Self::orient).
    pub fn error(&self, truth: DVec3, candidate: DVec3) -> f64 {
        if truth == DVec3::ZERO || truth == candidate {
            return 0.0;
        }
        let degrees = degrees_between(truth, candidate);
        match self.vectors {
            Vectors::Directions if candidate == DVec3::ZERO => RIGHT_ANGLE,
            // A direction and its opposite stretch a highlight alike.
            Vectors::Directions => degrees.min(2.0 * RIGHT_ANGLE - degrees),
            _ => degrees,
        }
    }
}

fn recorded_frame(material: &Material, usage: TangentUse) -> Option<Frame> {
    let record = material.rebaked?;
    let is_converted = match usage {
        TangentUse::NormalMap => record.normal_map,
        TangentUse::ClearcoatNormalMap => record.clearcoat,
        TangentUse::Anisotropy => record.anisotropy,
    };
    is_converted.then(|| Frame::default_for(material))
}

/// A point of a surface, ready to read one map at.
pub(crate) struct MapPoint {
    /// Under the map's frame mapping.
    pub facet: Facet,
    pub weights: DVec3,
    /// Under the mapping of the map's texture.
    pub uv: DVec2,
}

impl MapPoint {
    /// `value` at each point. `triangle` gives a triangle's facet and the UVs of its corners, and
    /// is asked once for a run of points.
    pub fn map_all<T: Send>(
        points: &[SamplePoint],
        triangle: impl Fn(usize) -> (Facet, [DVec2; 3]) + Sync,
        value: impl Fn(&Self) -> T + Sync,
    ) -> Vec<T> {
        const POINTS_PER_TASK: usize = 1024;
        let of_task = |points: &[SamplePoint]| {
            let mut values = Vec::with_capacity(points.len());
            for run in points.chunk_by(|a, b| a.triangle == b.triangle) {
                let (facet, uvs) = triangle(run[0].triangle);
                let mut at = Self {
                    facet,
                    weights: DVec3::ZERO,
                    uv: DVec2::ZERO,
                };
                for point in run {
                    at.weights = point.weights;
                    at.uv = blend(uvs, point.weights);
                    values.push(value(&at));
                }
            }
            values
        };
        let tasks = points.par_chunks(POINTS_PER_TASK);
        tasks.flat_map_iter(of_task).collect()
    }

    /// The unit vertex normal.
    pub fn normal(&self) -> DVec3 {
        self.facet.normal(self.weights).normalize_or_zero()
    }
}

impl fmt::Display for TangentUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NormalMap => "normal map",
            Self::ClearcoatNormalMap => "clearcoat normal map",
            Self::Anisotropy => "anisotropy",
        })
    }
}
