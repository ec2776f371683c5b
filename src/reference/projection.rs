//! Projects and clips eye-space triangles, and snaps them to fixed point on the screen.

use glam::{DVec2, DVec4};
use rayon::prelude::*;

use super::posed_scene::PosedScene;
use super::triangle::{ScreenTriangle, ScreenVertex, TriangleId, step_of};
use crate::drawing::clip::{clip_triangle, outcode};
use crate::drawing::surface::Surface;
use crate::scene::texture::floor;

/// Triangles are clipped this many half-widths from the image's centre, so that their fixed-point
/// coordinates fit in i32.
const GUARD_BAND: f64 = 4.0;
const TRIANGLES_PER_TASK: usize = 4096;
/// How far a GPU's f32 arithmetic may misplace a projected vertex, as a fraction of the image's
/// size. It allows for eight roundings.
const PROJECTION_ERROR: f64 = 8.0 * f32::EPSILON as f64;

/// The visible triangles of the surface at `index`, in drawing order, in batches.
pub(super) fn project(scene: &PosedScene<'_>, index: usize) -> Vec<Vec<ScreenTriangle>> {
    let (eye_scene, surface) = (&scene.eye_scene, &scene.surfaces[index]);
    let projector = Projector {
        scene,
        surface,
        surface_index: index as u32,
        front_is_clockwise: eye_scene.is_clockwise(&eye_scene.poses[index]),
        depth_sign: if eye_scene.reverses_depth() {
            -1.0
        } else {
            1.0
        },
    };
    let vertices: Vec<(ScreenVertex, u8)> = (0..surface.positions.len())
        .map(|vertex| projector.to_clip(vertex))
        .map(|clip| (projector.to_screen(clip), outcode(clip, GUARD_BAND)))
        .collect();
    let count = surface.mesh.triangles.len();
    let batch = |first: usize| {
        let mut visible = Vec::new();
        for triangle in first..(first + TRIANGLES_PER_TASK).min(count) {
            projector.add_triangle(triangle, &vertices, &mut visible);
        }
        visible
    };
    (0..count)
        .into_par_iter()
        .step_by(TRIANGLES_PER_TASK)
        .map(batch)
        .collect()
}

struct Projector<'a> {
    scene: &'a PosedScene<'a>,
    surface: &'a Surface<'a>,
    surface_index: u32,
    front_is_clockwise: bool,
    depth_sign: f64,
}

impl Projector<'_> {
    fn to_clip(&self, vertex: usize) -> DVec4 {
        self.scene.eye_scene.projection * self.surface.positions[vertex].extend(1.0)
    }

    fn to_screen(&self, clip: DVec4) -> ScreenVertex {
        let grid = self.scene.settings.grid;
        let ndc = clip / clip.w;
        let size_in_steps = self.scene.settings.size_in_pixels() * grid.steps_per_pixel();
        let exact = DVec2::new(1.0 + ndc.x, 1.0 - ndc.y) * size_in_steps / 2.0;
        let rounded = [floor(exact.x + 0.5), floor(exact.y + 0.5)];
        let moved_by = (exact - DVec2::from(rounded.map(|steps| steps as f64))).abs();
        let to_fixed_point = |steps: i64| (steps as i32).saturating_mul(step_of(grid) as i32);
        ScreenVertex {
            point: rounded.map(to_fixed_point),
            depth: ndc.z * self.depth_sign,
            may_snap_differently: (moved_by + PROJECTION_ERROR * size_in_steps).max_element()
                >= 0.5,
        }
    }

    /// `vertices` holds each vertex on the screen, and its outcode.
    fn add_triangle(
        &self,
        triangle: usize,
        vertices: &[(ScreenVertex, u8)],
        visible: &mut Vec<ScreenTriangle>,
    ) {
        let corners = self.surface.mesh.corners(triangle);
        let [a, b, c] = corners.map(|vertex| vertices[vertex].1);
        if a | b | c == 0 {
            visible.extend(self.piece(triangle, corners.map(|vertex| vertices[vertex].0)));
        } else if a & b & c == 0 {
            let polygon = clip_triangle(corners.map(|vertex| self.to_clip(vertex)), GUARD_BAND);
            // Another rasteriser has a different guard band, and so clips the edges elsewhere.
            let cut_corner = |index: usize| ScreenVertex {
                may_snap_differently: true,
                ..self.to_screen(polygon[index].clip)
            };
            for last in 2..polygon.len() {
                visible.extend(self.piece(triangle, [0, last - 1, last].map(cut_corner)));
            }
        }
    }

    /// The triangle, or one piece of it after clipping. `None` if it is culled.
    fn piece(&self, triangle: usize, corners: [ScreenVertex; 3]) -> Option<ScreenTriangle> {
        let id = TriangleId {
            surface: self.surface_index,
            index: triangle as u32,
        };
        ScreenTriangle::new(id, corners, self.front_is_clockwise, self.scene.settings)
            .filter(|piece| piece.front || self.surface.material.double_sided)
    }
}
