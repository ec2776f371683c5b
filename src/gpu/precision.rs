//! Keeps positions and UVs precise enough in f32 for the shader to build a tangent frame from their
//! derivatives.
//!
//! Rasterisers interpolate in two ways. One that evaluates plane equations has a rounding error in
//! proportion to the pixel's own value, so subtracting a nearby origin reduces it. One that blends
//! the three corners, as GPUs do, has an error in proportion to the corners' values. No origin
//! helps there if the triangle is very long, so the shader uses the triangle's edges instead.

use glam::{DMat3, DMat4, DVec2, DVec3};

use crate::Settings;
use crate::drawing::clip::{NO_GUARD_BAND, clip_triangle, outcode};
use crate::drawing::eye_scene::EyeScene;
use crate::drawing::facet::interpolate;
use crate::scene::bounds::Bounds;
use crate::scene::extents::{LongTriangles, longest_edge_of};
use crate::scene::pose::Pose;

/// The most triangles or vertices that the CPU examines for one view.
const SEARCH_BUDGET: usize = 1 << 18;
/// The most that it examines of one mesh. A larger mesh is sampled at this many vertices, and only
/// its longest triangles are searched.
const MAX_VISITS: usize = LongTriangles::MAX_COUNT;
/// In a triangle this many pixels long, interpolation error turns the frame by up to about 0.1°.
const LONG_TRIANGLE: f64 = 32_768.0;
/// The same limit for a large mesh. Unwelding one costs memory and time, so that is put off until
/// `tl_guard` would begin to fade the map.
const LONG_TRIANGLE_OF_A_LARGE_MESH: f64 = 4.0 * LONG_TRIANGLE;
/// The length in pixels from which a triangle gets a warning. SwiftShader drops one that is 2.5
/// times as long.
pub(super) const OVERFLOWING_TRIANGLE: f64 = 32e6;
/// Unwelded, this many triangles take 200 MB.
const MAX_UNWELDED_TRIANGLES: usize = 1 << 20;
/// A mesh that lies this many times its own size from its origin has lost four bits of precision.
const FAR_FROM_ORIGIN: f64 = 16.0;
/// A camera counts as close to a mesh within this fraction of the mesh's size from its bounding
/// box.
const CLOSE_TO_MESH: f64 = 0.25;

/// Where the shader gets the two differences in position and UV from which it solves for the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Steps {
    /// Screen-space derivatives, which are precise enough unless a triangle is many times as long
    /// as the image.
    Derivatives,
    /// The triangle's edges, which are exact. The mesh must be rigid, and is unwelded.
    Edges,
    /// Derivatives, with the map fading where `tl_guard` finds them too noisy.
    GuardedDerivatives,
}

/// The choices that keep one instance precise.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    pub steps: Steps,
    /// No visible point of the mesh is nearer than this.
    pub depth_origin: f64,
    /// A rasteriser that keeps corners in 32-bit fixed point may drop one of its triangles.
    pub may_overflow: bool,
    /// A point near the camera, as a triangle and barycentric weights. It is the origin for
    /// positions and UVs. Without it, the centres of their bounding boxes are.
    nearest: Option<([u32; 3], DVec3)>,
}

/// Chooses a [`Precision`] for each instance of a view.
pub(super) struct Planner<'a> {
    eye_scene: &'a EyeScene<'a>,
    settings: &'a Settings,
    /// The pixels that one unit of eye space spans where clip w is 1.
    focal_length: f64,
    budget: usize,
}

/// The origin that is subtracted from a mesh's positions before they are transformed.
pub(super) fn position_origin(pose: &Pose<'_>) -> DVec3 {
    // Meshes that meet at an edge must round it alike, or cracks appear. So only a mesh that is far
    // from its origin gets a new one.
    let bounds = pose.mesh.extents().positions;
    if bounds.center().length_squared() > (FAR_FROM_ORIGIN * bounds.size()).length_squared() {
        bounds.center().as_vec3().as_dvec3()
    } else {
        DVec3::ZERO
    }
}

/// The three rows of `transform`, for positions from which `origin` has been subtracted.
pub(super) fn rows_of(transform: DMat4, origin: DVec3) -> [[f32; 4]; 3] {
    // Composed in f64, so that a model and a camera far from the origin cancel exactly.
    let moved = DMat4 {
        w_axis: transform * origin.extend(1.0),
        ..transform
    };
    [0, 1, 2].map(|row| moved.row(row).as_vec4().into())
}

impl Precision {
    /// Whether the instance can share uniforms with the mesh's others. Only its depth origin may
    /// then differ, which is an instance attribute.
    pub fn is_ordinary(&self) -> bool {
        self.steps == Steps::Derivatives && self.nearest.is_none()
    }

    /// A point near the camera, in the mesh's space. It is exact in f32, as the shader needs.
    pub fn near_position(&self, pose: &Pose<'_>) -> DVec3 {
        let position = match self.nearest {
            Some((triangle, weights)) => interpolate(
                triangle.map(|vertex| pose.mesh.position(vertex as usize)),
                weights,
            ),
            None => pose.mesh.extents().positions.center(),
        };
        position.as_vec3().as_dvec3()
    }

    /// The origin that is subtracted from a UV set. It is exact in f32, as the shader needs.
    pub fn uv_origin(&self, pose: &Pose<'_>, set: usize) -> DVec2 {
        let set = pose.mesh.uv_set_or_first(set);
        let origin = match self.nearest {
            Some((triangle, weights)) => interpolate(
                triangle.map(|vertex| pose.mesh.uv(set, vertex as usize)),
                weights,
            ),
            None => pose.mesh.extents().uvs[set].center().truncate(),
        };
        let rounded = origin.as_vec2();
        if rounded.is_finite() {
            rounded.as_dvec2()
        } else {
            DVec2::ZERO
        }
    }
}

fn in_eye_space(pose: &Pose<'_>, vertex: u32) -> DVec3 {
    pose.transform
        .transform_point3(pose.mesh.position(vertex as usize))
}

/// Roughly the largest factor by which the pose's transform lengthens an edge.
fn scale_of(pose: &Pose<'_>) -> f64 {
    let DMat3 {
        x_axis,
        y_axis,
        z_axis,
    } = DMat3::from_mat4(pose.transform);
    x_axis.length().max(y_axis.length()).max(z_axis.length())
}

/// What a search of some triangles found in view.
struct Search {
    /// The point that has the least depth, and that depth.
    nearest: Option<([u32; 3], DVec3)>,
    depth: f64,
    /// The greatest length in pixels of a triangle, measured at the depth of its nearest visible
    /// point. Short triangles may be skipped.
    longest_span: f64,
}

impl<'a> Planner<'a> {
    pub fn new(eye_scene: &'a EyeScene<'a>, settings: &'a Settings) -> Self {
        let row_length = |row: usize| eye_scene.projection.row(row).truncate().length();
        let half_size = settings.size_in_pixels() / 2.0;
        Self {
            eye_scene,
            settings,
            focal_length: (DVec2::new(row_length(0), row_length(1)) * half_size).max_element(),
            budget: SEARCH_BUDGET,
        }
    }

    /// `bounds` is the pose's bounding box in eye space.
    pub fn plan(&mut self, pose: &Pose<'_>, bounds: &Bounds) -> Precision {
        let mut precision = Precision {
            steps: Steps::Derivatives,
            depth_origin: (-bounds.max.z).max(0.0),
            may_overflow: false,
            nearest: None,
        };
        // At a field of view of 120°, depth is half the distance at the image's edge.
        let least_depth = precision
            .depth_origin
            .max(bounds.distance_from_origin() / 2.0);
        let mesh_pixels = self.pixels_spanned(bounds.size().length(), least_depth);
        let may_have_long_triangles = mesh_pixels > LONG_TRIANGLE;
        let overflows_image = mesh_pixels > self.settings.size_in_pixels().min_element()
            && !self.is_wholly_in_view(bounds);
        // If the whole mesh is in view, the centres of its bounding boxes are good enough as
        // origins.
        if !may_have_long_triangles && !overflows_image {
            return precision;
        }

        let visits = pose.mesh.triangles.len().min(MAX_VISITS);
        if pose.is_rigid() && visits <= self.budget {
            self.budget -= visits;
            if pose.mesh.triangles.len() <= MAX_VISITS {
                self.plan_small_mesh(pose, &mut precision);
            } else {
                self.plan_large_mesh(pose, bounds, least_depth, &mut precision);
            }
        } else if may_have_long_triangles {
            precision.steps = Steps::GuardedDerivatives;
        }
        if !self.uses_derivatives(pose) {
            precision.steps = Steps::Derivatives;
        }
        precision
    }

    fn plan_small_mesh(&self, pose: &Pose<'_>, precision: &mut Precision) {
        let found = self.search(pose, &pose.mesh.triangles);
        if found.nearest.is_some() {
            precision.nearest = found.nearest;
            precision.depth_origin = found.depth;
        }
        precision.may_overflow = found.longest_span > OVERFLOWING_TRIANGLE;
        if found.longest_span > LONG_TRIANGLE {
            precision.steps = steps_for_long_triangles(pose, self.settings);
        }
    }

    fn plan_large_mesh(
        &self,
        pose: &Pose<'_>,
        bounds: &Bounds,
        least_depth: f64,
        precision: &mut Precision,
    ) {
        if bounds.distance_from_origin() < CLOSE_TO_MESH * bounds.size().length() {
            precision.nearest = nearest_sampled_vertex(pose).map(|vertex| ([vertex; 3], DVec3::X));
        }
        let may_be_long =
            |length: f64| self.pixels_spanned(length, least_depth) > LONG_TRIANGLE_OF_A_LARGE_MESH;
        // The bounding box is tested first, so that a mesh which is deformed in every frame need
        // not have its triangles measured each time.
        if !may_be_long(bounds.size().length()) || !self.uses_derivatives(pose) {
            return;
        }
        let long = pose.mesh.long_triangles();
        if may_be_long(long.longest_other_edge * scale_of(pose)) {
            precision.steps = Steps::GuardedDerivatives;
        }
        if may_be_long(long.longest_edge * scale_of(pose)) {
            let found = self.search(pose, &long.triangles);
            precision.may_overflow = found.longest_span > OVERFLOWING_TRIANGLE;
            if found.longest_span > LONG_TRIANGLE_OF_A_LARGE_MESH {
                precision.nearest = found.nearest;
                precision.steps = steps_for_long_triangles(pose, self.settings);
            }
        }
    }

    /// How many pixels `length` covers at `depth`. It is infinite at the eye.
    fn pixels_spanned(&self, length: f64, depth: f64) -> f64 {
        let projection = &self.eye_scene.projection;
        let clip_w = projection.w_axis.w - projection.z_axis.w * depth;
        length * self.focal_length / clip_w.abs()
    }

    fn is_wholly_in_view(&self, bounds: &Bounds) -> bool {
        let clip = |corner: DVec3| self.eye_scene.projection * corner.extend(1.0);
        bounds
            .corners()
            .all(|corner| outcode(clip(corner), NO_GUARD_BAND) == 0)
    }

    /// Whether the shader uses derivatives for this pose, for a tangent frame or for flat normals.
    fn uses_derivatives(&self, pose: &Pose<'_>) -> bool {
        pose.mesh.flat || self.settings.needs_tbn(pose.material)
    }

    fn search(&self, pose: &Pose<'_>, triangles: &[[u32; 3]]) -> Search {
        let mut found = Search {
            nearest: None,
            depth: f64::INFINITY,
            longest_span: 0.0,
        };
        for &triangle in triangles {
            let corners = triangle.map(|vertex| in_eye_space(pose, vertex));
            let edge = longest_edge_of(corners);
            // Clipping is the slow part, and only these two kinds of triangle need it.
            let least_depth = -DVec3::from(corners.map(|corner| corner.z)).max_element();
            let may_be_nearest = least_depth < found.depth;
            let may_be_long = self.pixels_spanned(edge, least_depth.max(0.0)) > LONG_TRIANGLE;
            if !may_be_nearest && !may_be_long {
                continue;
            }
            let clip = corners.map(|corner| self.eye_scene.projection * corner.extend(1.0));
            for visible in clip_triangle(clip, NO_GUARD_BAND) {
                let depth = -interpolate(corners, visible.weights).z;
                found.longest_span = found.longest_span.max(self.pixels_spanned(edge, depth));
                if depth < found.depth {
                    found.depth = depth;
                    found.nearest = Some((triangle, visible.weights));
                }
            }
        }
        found
    }
}

/// Chooses edges if this rigid mesh can be drawn with them, and guarded derivatives if not.
fn steps_for_long_triangles(pose: &Pose<'_>, settings: &Settings) -> Steps {
    // The shader has varyings for the edges of only the first two UV sets, and has no room for them
    // together with triplanar mapping.
    let mut sets = settings
        .all_layers(pose.material)
        .map(|layer| layer.texture.mapping.set)
        .chain([pose.material.tbn_mapping().set]);
    let has_varyings = sets.all(|set| pose.mesh.uv_set_or_first(set) < 2)
        && !settings.has_triplanar_map(pose.material);
    if has_varyings && pose.mesh.triangles.len() <= MAX_UNWELDED_TRIANGLES {
        Steps::Edges
    } else {
        Steps::GuardedDerivatives
    }
}

/// The nearest of a sample of the vertices. For a large mesh such as terrain, any origin near the
/// camera will do.
fn nearest_sampled_vertex(pose: &Pose<'_>) -> Option<u32> {
    // Even steps could fall into line with the rows of a grid mesh. Golden-ratio steps do not.
    const GOLDEN_STEP: f64 = 0.618_033_988_749_895;
    let count = pose.mesh.vertices.len() as f64;
    (0..MAX_VISITS)
        .map(|step| ((step as f64 * GOLDEN_STEP).fract() * count) as u32)
        .map(|vertex| (in_eye_space(pose, vertex).length_squared(), vertex))
        .min_by(|(a, _), (b, _)| a.total_cmp(b))
        .map(|(_, vertex)| vertex)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::mesh::MorphOffset;
    use crate::scene::{Camera, Material, Mesh, Scene, Vertex};

    /// The choice of `Steps` for a floor triangle that is 1000 long, from a camera this far above
    /// it.
    fn steps_at(height: f64, morphs: bool) -> Steps {
        let vertex = |[x, z]: [f32; 2]| Vertex {
            position: [x, 0.0, z],
            normal: [0.0, 1.0, 0.0],
            uv: [x, z],
        };
        let corners = [[-500.0, 300.0], [500.0, 300.0], [0.0, -500.0]];
        let mut mesh = Mesh::new(corners.map(vertex).to_vec(), vec![[0, 1, 2]]).unwrap();
        if morphs {
            mesh.morphs = vec![vec![<MorphOffset as bytemuck::Zeroable>::zeroed(); 3]];
        }
        let mut scene = Scene::new();
        scene.add(mesh, Material::default(), DMat4::IDENTITY);
        let camera = Camera::new()
            .with_eye([0.0, height, 0.0])
            .with_target(DVec3::ZERO);
        let settings = Settings::new()
            .with_view(crate::View::Tangent)
            .with_camera(camera);
        let eye_scene = EyeScene::new(&scene, &settings).unwrap();
        Planner::new(&eye_scene, &settings)
            .plan(&eye_scene.poses[0], &eye_scene.boxes[0])
            .steps
    }

    #[test]
    fn derivatives_give_way_only_on_a_triangle_that_is_many_images_long() {
        // The image spans 0.83 of the height, so the limit is at a height of 37.7.
        assert_eq!(
            [1000.0, 39.0].map(|height| steps_at(height, false)),
            [Steps::Derivatives; 2]
        );
        assert_eq!(
            [36.0, 1.7, 0.3].map(|height| steps_at(height, false)),
            [Steps::Edges; 3]
        );
        assert_eq!(steps_at(1000.0, true), Steps::Derivatives);
        assert_eq!(steps_at(0.3, true), Steps::GuardedDerivatives);
    }
}
