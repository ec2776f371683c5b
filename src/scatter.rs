//! Spreads sample points evenly over a mesh's surface.

use glam::{DVec2, DVec3};

/// The step of the R2 sequence (Roberts, 2018), whose points fill a square evenly.
const R2_STEP: DVec2 = DVec2::new(0.754_877_666_246_692_7, 0.569_840_290_998_053_2);

/// A point of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct SamplePoint {
    pub triangle: usize,
    /// Barycentric coordinates within the triangle.
    pub weights: DVec3,
}

/// Stratified sampling: one point in each of `count` equal parts of the triangles' total area, or
/// none if that is zero. The same input always gives the same points.
pub(crate) fn scatter(areas: &[f64], count: usize) -> Vec<SamplePoint> {
    let share = areas.iter().sum::<f64>() / count as f64;
    let mut points = Vec::with_capacity(count);
    let mut area_passed = 0.0;
    for (triangle, area) in areas.iter().enumerate() {
        area_passed += area;
        while points.len() < count && (points.len() as f64 + 0.5) * share < area_passed {
            let weights = fold_into_triangle(point_in_square(points.len()));
            points.push(SamplePoint { triangle, weights });
        }
    }
    points
}

/// The `index`th point of a sequence that fills the unit square evenly.
pub(crate) fn point_in_square(index: usize) -> DVec2 {
    (R2_STEP * index as f64 + 0.5).fract()
}

/// Reflects a point from the square's far half into the triangle of its near half, which keeps the
/// density uniform, and returns its barycentric coordinates.
fn fold_into_triangle(point: DVec2) -> DVec3 {
    let folded = if point.element_sum() > 1.0 {
        1.0 - point
    } else {
        point
    };
    folded.extend(1.0 - folded.element_sum())
}
