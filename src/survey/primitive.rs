//! One mesh with one material in one shape, and the tangents that its maps were baked in.

use glam::{DVec2, DVec4};

use super::placement::Placement;
use super::source::TangentCheck;
use super::vector_map::{MapPoint, VectorMap};
use crate::Frame;
use crate::drawing::facet::{Facet, interpolate};
use crate::drawing::surface::Surface;
use crate::frame::FaceFrame;
use crate::scatter::{SamplePoint, scatter};
use crate::scene::pose::Pose;
use crate::scene::{Instance, Material, Mesh};

pub(crate) struct Primitive<'a> {
    /// The first instance that draws it.
    pub instance: &'a Instance,
    pub material: &'a Material,
    pub maps: &'a [VectorMap],
    pub tangents: &'a TangentCheck,
    pub pose: Pose<'a>,
    /// If its instances stretch it in different ways, one primitive for each. This one is then in
    /// the mesh's own space.
    pub(super) shapes: Vec<Self>,
    /// The surface with the mesh's own tangents, if it has any.
    as_supplied: Surface<'a>,
    /// The same surface with MikkTSpace's tangents, if the survey generated them.
    with_mikktspace: Option<Surface<'a>>,
    /// Each triangle's area in the scene, summed over all the instances that draw it.
    triangle_areas: Vec<f64>,
    area: f64,
}

impl<'a> Primitive<'a> {
    pub(super) fn new(
        mut placement: Placement<'a>,
        maps: &'a [VectorMap],
        tangents: &'a TangentCheck,
        with_mikktspace: Option<&'a Mesh>,
    ) -> Self {
        let mut as_supplied = surface_of(&placement.pose);
        let mut areas = triangle_areas(&as_supplied, placement.copies);
        // A skin or a morph target may collapse the mesh in the rest pose. Then measure it
        // undeformed.
        if !areas.iter().sum::<f64>().is_normal() {
            placement = placement.in_mesh_space();
            as_supplied = surface_of(&placement.pose);
            areas = triangle_areas(&as_supplied, placement.copies);
        }
        let pose = placement.pose;
        Self {
            instance: pose.instance,
            material: pose.material,
            maps,
            tangents,
            as_supplied,
            with_mikktspace: with_mikktspace.map(|mesh| {
                surface_of(&Pose {
                    mesh,
                    ..pose.clone()
                })
            }),
            pose,
            shapes: Vec::new(),
            area: areas.iter().sum(),
            triangle_areas: areas,
        }
    }

    /// The primitive in each shape that its instances give it.
    pub fn drawn_shapes(&self) -> &[Self] {
        if self.shapes.is_empty() {
            std::slice::from_ref(self)
        } else {
            &self.shapes
        }
    }

    /// The mesh with MikkTSpace's tangents, if the survey generated them.
    pub fn mikktspace_mesh(&self) -> Option<&Mesh> {
        self.with_mikktspace.as_ref().map(|surface| &*surface.mesh)
    }

    pub fn area(&self) -> f64 {
        self.area
    }

    pub fn triangle_areas(&self) -> &[f64] {
        &self.triangle_areas
    }

    pub fn scatter(&self, count: usize) -> Vec<SamplePoint> {
        scatter(&self.triangle_areas, count)
    }

    /// The frame that one of its maps was baked in. If that uses vertex tangents, they are the ones
    /// that [`facet`](Self::facet) gives.
    pub fn source_frame(&self, map: &VectorMap) -> Frame {
        map.recorded_frame.unwrap_or_else(|| {
            let frame = if self.tangents.uses_supplied() {
                Frame::Supplied
            } else {
                Frame::MikkTSpace
            };
            map.effective_frame(frame, self.pose.mesh, self.material)
        })
    }

    /// A triangle under the UVs that define the map's TBN, with the tangents that the map was baked
    /// in.
    pub fn facet(&self, triangle: usize, map: &VectorMap) -> Facet {
        let mut facet = self.as_supplied.facet(triangle, &map.tbn_mapping);
        if !self.tangents.uses_supplied_on(triangle) {
            facet.tangents = self.mikktspace_tangents(triangle);
        } else if self.tangents.needs_correction(triangle) {
            // A coat's UVs may run another way than those that the tangents were made for.
            let mapping = self.material.tbn_mapping();
            if let Some(face) = self.as_supplied.facet(triangle, &mapping).face {
                facet.tangents = facet.tangents.map(|tangent| corrected(tangent, &face));
            }
        }
        facet
    }

    /// The UVs at which a triangle's corners sample the map.
    pub fn uvs(&self, triangle: usize, map: &VectorMap) -> [DVec2; 3] {
        self.as_supplied.uvs(triangle, &map.texture.mapping)
    }

    /// Evaluates `value` at each of the points, in parallel.
    pub fn evaluate_at<T: Send>(
        &self,
        points: &[SamplePoint],
        map: &VectorMap,
        value: impl Fn(&MapPoint) -> T + Sync,
    ) -> Vec<T> {
        let triangle = |triangle| (self.facet(triangle, map), self.uvs(triangle, map));
        MapPoint::map_all(points, triangle, value)
    }

    pub fn locate(&self, point: &SamplePoint, map: &VectorMap) -> MapPoint {
        MapPoint {
            facet: self.facet(point.triangle, map),
            weights: point.weights,
            uv: interpolate(self.uvs(point.triangle, map), point.weights),
        }
    }

    /// The mesh's own tangents at a triangle's corners, uncorrected. `None` if it has none.
    pub fn supplied_tangents(&self, triangle: usize) -> Option<[DVec4; 3]> {
        let has_tangents = !self.as_supplied.mesh.tangents.is_empty();
        has_tangents.then(|| self.as_supplied.corner_tangents(triangle))
    }

    /// MikkTSpace's tangents at a triangle's corners, or zero if the survey did not generate them.
    pub fn mikktspace_tangents(&self, triangle: usize) -> [DVec4; 3] {
        match &self.with_mikktspace {
            Some(surface) => surface.corner_tangents(triangle),
            None => [DVec4::ZERO; 3],
        }
    }
}

/// Corrects a tangent whose handedness contradicts the UVs.
fn corrected(tangent: DVec4, face: &FaceFrame) -> DVec4 {
    // Either T or B points backward. Negating w reverses B, and negating the whole vector reverses
    // only T.
    if tangent.truncate().dot(face.tangent()) < 0.0 {
        -tangent
    } else {
        tangent.with_w(-tangent.w)
    }
}

/// The posed mesh with its own tangents, if it has any. None are generated.
fn surface_of<'a>(pose: &Pose<'a>) -> Surface<'a> {
    let has_tangents = !pose.mesh.tangents.is_empty();
    Surface::new(pose, has_tangents.then_some(Frame::Supplied))
}

fn triangle_areas(surface: &Surface<'_>, copies: f64) -> Vec<f64> {
    (0..surface.mesh.triangles.len())
        .map(|triangle| copies * surface.area_vector(triangle).length() / 2.0)
        .collect()
}
