//! One type for normal maps and anisotropy maps, which are both textures of vectors that a TBN
//! orients.

use std::fmt;

use glam::{DMat3, DVec2, DVec3, Vec3A, Vec4};
use rayon::prelude::*;
use serde::Serialize;

use crate::drawing::facet::{Facet, interpolate};
use crate::image::Samples;
use crate::scatter::SamplePoint;
use crate::scene::color_space::ColorSpace;
use crate::scene::layer::stored_vector;
use crate::scene::slot::Slot;
use crate::scene::texture::{TextureImage, UvMapping};
use crate::scene::{LayerKind, Material, Mesh, NormalLayer, Texture};
use crate::statistics::degrees_between;
use crate::{Frame, Image};

/// The largest angle between two undirected lines, in degrees.
const RIGHT_ANGLE: f64 = 90.0;

/// A part of a material that depends on the tangent frame.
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
    /// Anisotropy: undirected lines in the tangent plane, from red and green. Blue is their
    /// strength.
    Directions,
}

#[derive(Clone)]
pub(crate) struct VectorMap {
    pub usage: TangentUse,
    pub vectors: Vectors,
    pub texture: Texture,
    /// The material has no such texture, and `texture` is the constant that glTF assumes.
    pub is_implicit: bool,
    /// The UV mapping that defines its TBN. An anisotropy map may be sampled with a different one.
    pub tbn_mapping: UvMapping,
    /// The frame that `rebake` has converted it to.
    pub recorded_frame: Option<Frame>,
    pub two_channel: bool,
    /// The factors for x and y.
    pub scale: DVec2,
    /// The rotation from T toward B, in radians, which is applied after the scale.
    pub rotation: f64,
}

impl VectorMap {
    /// All the material's vector maps. Height maps are left out, because their slopes are right in
    /// any frame. So are triplanar maps, which ignore UVs.
    pub fn all_of(material: &Material) -> Vec<Self> {
        let mut maps = Vec::new();
        for layer in &material.layers {
            maps.extend(Self::of_layer(material, layer, TangentUse::NormalMap));
        }
        for layer in &material.coat_layers {
            maps.extend(Self::of_layer(
                material,
                layer,
                TangentUse::ClearcoatNormalMap,
            ));
        }
        if material.has_anisotropy() {
            maps.push(Self::of_anisotropy(material));
        }
        maps
    }

    fn of_layer(material: &Material, layer: &NormalLayer, usage: TangentUse) -> Option<Self> {
        let vectors = match layer.kind {
            LayerKind::ObjectSpace => Vectors::ObjectSpaceNormals,
            LayerKind::TangentSpace if layer.texture.triplanar.is_none() => {
                Vectors::TangentSpaceNormals
            }
            _ => return None,
        };
        // An object-space map's scale multiplies its slopes. That scale still applies after the map
        // is converted to tangent space, so it is left out here.
        let scale = match vectors {
            Vectors::ObjectSpaceNormals => layer.green_sign(),
            _ => layer.xy_scale(),
        };
        Some(Self {
            usage,
            vectors,
            texture: layer.texture.clone(),
            is_implicit: false,
            tbn_mapping: layer.texture.mapping,
            recorded_frame: recorded_frame(material, usage),
            two_channel: layer.encoding.two_channel && vectors != Vectors::ObjectSpaceNormals,
            scale,
            rotation: 0.0,
        })
    }

    fn of_anisotropy(material: &Material) -> Self {
        let tbn_mapping = material.tbn_mapping();
        let own = material.texture(Slot::Anisotropy);
        let along_the_tangent = || {
            let texel = Slot::Anisotropy.empty_texel().map(|value| value as f32);
            let image = Image::from_samples(1, 1, Samples::F32(texel.to_vec()));
            let name = format!("the anisotropy of {}", material.name);
            Texture::of(TextureImage::new(name, image)).with_uv_set(tbn_mapping.set)
        };
        Self {
            usage: TangentUse::Anisotropy,
            vectors: Vectors::Directions,
            texture: own.cloned().unwrap_or_else(along_the_tangent),
            is_implicit: own.is_none(),
            tbn_mapping,
            recorded_frame: recorded_frame(material, TangentUse::Anisotropy),
            two_channel: false,
            scale: DVec2::ONE,
            rotation: material.anisotropy.rotation,
        }
    }

    pub fn needs_tangents(&self) -> bool {
        self.vectors != Vectors::ObjectSpaceNormals
    }

    /// The frame that this map is drawn in, when its material is drawn in `frame`.
    pub fn effective_frame(&self, frame: Frame, mesh: &Mesh, material: &Material) -> Frame {
        match self.usage {
            TangentUse::ClearcoatNormalMap => frame.for_coat(mesh, material, &self.tbn_mapping),
            _ => frame.for_mapping(material, &self.tbn_mapping),
        }
    }

    /// The map as glTF would interpret its texture. That changes only an object-space map, which
    /// glTF would read as a tangent-space one.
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

    /// Decodes a texel to a vector, before the scale and the rotation.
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

    /// The matrix that applies the scale and then the rotation.
    pub fn adjustment(&self) -> DMat3 {
        DMat3::from_rotation_z(self.rotation) * DMat3::from_diagonal(self.scale.extend(1.0))
    }

    /// Samples the map bilinearly, and applies the scale and the rotation. The result is zero where
    /// anisotropy has no strength.
    pub fn read(&self, uv: DVec2) -> DVec3 {
        let texel = self.texture.sample_bilinear(uv, ColorSpace::Linear);
        if self.vectors == Vectors::Directions && texel.z == 0.0 {
            return DVec3::ZERO;
        }
        self.adjustment() * self.stored(texel.as_vec4()).as_dvec3()
    }

    /// Transforms a vector from [`read`](Self::read) by the TBN of `frame`. The result is zero if
    /// it has no direction.
    pub fn orient(&self, vector: DVec3, at: &MapPoint, frame: Frame) -> DVec3 {
        match self.vectors {
            Vectors::TangentSpaceNormals => at.facet.apply(frame, at.weights, vector),
            Vectors::ObjectSpaceNormals => vector,
            Vectors::Directions => match at.facet.basis(frame, at.weights) {
                // Only the component in the tangent plane affects a highlight.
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

/// A point on a surface, with what is needed to evaluate one map there.
pub(crate) struct MapPoint {
    /// The triangle under the UVs that define the map's TBN.
    pub facet: Facet,
    pub weights: DVec3,
    /// The UV at which the map is sampled.
    pub uv: DVec2,
}

impl MapPoint {
    /// Evaluates `value` at each point, in parallel. `triangle` returns a triangle's facet and its
    /// corners' UVs, and is called once for each run of points on the same triangle.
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
                    at.uv = interpolate(uvs, point.weights);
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
