//! Fixed-point triangles on the screen, and which samples they cover.

use std::ops::Range;

use crate::drawing::grid::FOUR_SAMPLES_IN_EIGHTHS;
use crate::{Settings, SubpixelGrid};

/// The fixed-point units per pixel. Every [`SubpixelGrid`]'s step is a whole number of them.
pub(super) const UNITS_PER_PIXEL: i64 = 1 << SubpixelGrid::MAX_BITS;
/// Only a position that is not finite projects this far out. Within it, edge functions fit in i64.
const MAX_COORDINATE: u32 = 1 << 28;

pub(super) const CENTER: [i64; 2] = [UNITS_PER_PIXEL / 2; 2];
const EIGHTH: i64 = UNITS_PER_PIXEL / 8;

/// The position of a sample within its pixel, in fixed-point units.
#[inline]
pub(super) fn sample_offset(sample: usize, samples: usize) -> [i64; 2] {
    if samples == 1 {
        CENTER
    } else {
        FOUR_SAMPLES_IN_EIGHTHS[sample].map(|eighths| i64::from(eighths) * EIGHTH)
    }
}

pub(super) fn sample_position(x: usize, y: usize, offset: [i64; 2]) -> [i64; 2] {
    [
        x as i64 * UNITS_PER_PIXEL + offset[0],
        y as i64 * UNITS_PER_PIXEL + offset[1],
    ]
}

/// The grid's step, in fixed-point units.
pub(super) fn step_of(grid: SubpixelGrid) -> i64 {
    UNITS_PER_PIXEL >> grid.bits()
}

#[derive(Clone, Copy)]
pub(super) struct ScreenVertex {
    /// On the subpixel grid, in fixed point with y down.
    pub point: [i32; 2],
    /// Smaller is nearer.
    pub depth: f64,
    /// Another rasteriser with the same grid may snap this vertex to a neighbouring grid point.
    pub may_snap_differently: bool,
}

/// Which triangle of which surface.
#[derive(Clone, Copy)]
pub(super) struct TriangleId {
    pub surface: u32,
    pub index: u32,
}

/// A triangle on the screen, or one piece of a clipped one.
#[derive(Clone, Copy)]
pub(super) struct ScreenTriangle {
    pub id: TriangleId,
    pub front: bool,
    /// Ordered so that the edge functions are positive inside.
    corners: [[i32; 2]; 3],
    pub depths: [f64; 3],
    pub may_snap_differently: [bool; 3],
    /// The first column that may hold a covered sample, and the one after the last.
    columns: [u16; 2],
    rows: [u16; 2],
}

impl ScreenTriangle {
    /// `None` if it has no area or reaches no pixel.
    pub fn new(
        id: TriangleId,
        mut vertices: [ScreenVertex; 3],
        front_is_clockwise: bool,
        settings: &Settings,
    ) -> Option<Self> {
        let [a, b, c] = vertices.map(|vertex| vertex.point);
        let coordinates = [a, b, c];
        if coordinates
            .as_flattened()
            .iter()
            .any(|value| value.unsigned_abs() > MAX_COORDINATE)
        {
            return None;
        }
        // With y down, a positive area runs clockwise.
        let doubled_area = Edge::new(a, b).at(c.map(i64::from));
        let columns = pixels_reached(coordinates, 0, settings);
        let rows = pixels_reached(coordinates, 1, settings);
        if doubled_area == 0 || columns[0] >= columns[1] || rows[0] >= rows[1] {
            return None;
        }
        if doubled_area < 0 {
            vertices.swap(1, 2);
        }
        Some(Self {
            id,
            front: (doubled_area > 0) == front_is_clockwise,
            corners: vertices.map(|vertex| vertex.point),
            depths: vertices.map(|vertex| vertex.depth),
            may_snap_differently: vertices.map(|vertex| vertex.may_snap_differently),
            columns,
            rows,
        })
    }

    pub fn rows(&self) -> Range<usize> {
        self.rows[0].into()..self.rows[1].into()
    }

    pub fn scanner(&self) -> Scanner {
        let [a, b, c] = self.corners;
        let edges = [Edge::new(b, c), Edge::new(c, a), Edge::new(a, b)];
        let doubled_area = edges[2].at(c.map(i64::from)) as f64;
        Scanner {
            edges,
            depths: self.depths.map(|depth| depth / doubled_area),
            columns: self.columns[0].into()..self.columns[1].into(),
        }
    }
}

/// Along one axis, the first pixel that may hold a covered sample, and the one after the last.
fn pixels_reached(corners: [[i32; 2]; 3], axis: usize, settings: &Settings) -> [u16; 2] {
    let farthest_sample = if settings.samples == 1 { 0 } else { 3 * EIGHTH };
    // The margin has one grid step more than the samples need, to include pixels that another
    // rasteriser might cover.
    let margin = farthest_sample + step_of(settings.grid).max(step_of(SubpixelGrid::default()));
    let [a, b, c] = corners.map(|corner| i64::from(corner[axis]) - CENTER[axis]);
    let first = (a.min(b).min(c) - margin + UNITS_PER_PIXEL - 1).div_euclid(UNITS_PER_PIXEL);
    let last = (a.max(b).max(c) + margin).div_euclid(UNITS_PER_PIXEL);
    [first, last + 1].map(|pixel| pixel.clamp(0, settings.size[axis].into()) as u16)
}

/// An edge function, exact in integers: zero on the edge and positive inside the triangle.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub dx: i64,
    pub dy: i64,
    constant: i64,
}

impl Edge {
    fn new(from: [i32; 2], to: [i32; 2]) -> Self {
        let [x0, y0] = from.map(i64::from);
        let [x1, y1] = to.map(i64::from);
        Self {
            dx: y0 - y1,
            dy: x1 - x0,
            constant: x0 * y1 - x1 * y0,
        }
    }

    #[inline]
    pub fn at(&self, [x, y]: [i64; 2]) -> i64 {
        self.dx * x + self.dy * y + self.constant
    }

    /// The top-left rule: a sample exactly on an edge belongs to the triangle to its right or
    /// below.
    #[inline]
    fn admits(&self, value: i64) -> bool {
        let is_top_or_left = self.dx > 0 || (self.dx == 0 && self.dy > 0);
        value > 0 || (value == 0 && is_top_or_left)
    }
}

/// A triangle set up for scan conversion.
pub(super) struct Scanner {
    /// Each edge is opposite the corner with the same index.
    pub edges: [Edge; 3],
    /// The corners' depths, divided by twice the triangle's area.
    depths: [f64; 3],
    columns: Range<usize>,
}

impl Scanner {
    /// The columns of row `y` that the triangle may touch.
    pub fn columns(&self, y: usize) -> Range<usize> {
        // Narrowing the range costs three divisions, which is more than it saves on a short row.
        const SHORT_ROW: usize = 8;
        if self.columns.len() <= SHORT_ROW {
            return self.columns.clone();
        }
        let mut first = self.columns.start as i64;
        let mut end = self.columns.end as i64;
        for edge in self.edges.iter().filter(|edge| edge.dx != 0) {
            // Take the edge function's largest value within column 0, and find how many columns
            // away it crosses zero.
            let rise_within_pixel = (edge.dx.abs() + edge.dy.abs()) * UNITS_PER_PIXEL / 2;
            let largest = edge.at(sample_position(0, y, CENTER)) + rise_within_pixel;
            let pixels_to_zero = largest.div_euclid(edge.dx.abs() * UNITS_PER_PIXEL);
            if edge.dx > 0 {
                first = first.max(-pixels_to_zero);
            } else {
                end = end.min(pixels_to_zero + 1);
            }
        }
        first as usize..end.max(first) as usize
    }

    /// The depth at a sample, if the triangle covers it.
    #[inline]
    pub fn covers(&self, point: [i64; 2]) -> Option<f64> {
        let [a, b, c] = &self.edges;
        let values = [a.at(point), b.at(point), c.at(point)];
        let is_inside = a.admits(values[0]) && b.admits(values[1]) && c.admits(values[2]);
        is_inside.then(|| self.depth(values))
    }

    /// The depth where the edge functions have these values.
    #[inline]
    pub fn depth(&self, values: [i64; 3]) -> f64 {
        self.depths[0] * values[0] as f64
            + self.depths[1] * values[1] as f64
            + self.depths[2] * values[2] as f64
    }

    /// The largest change in depth per fixed-point unit, over all directions.
    pub fn depth_slope(&self) -> f64 {
        let along_x = self.depth(self.edges.map(|edge| edge.dx));
        let along_y = self.depth(self.edges.map(|edge| edge.dy));
        along_x.hypot(along_y)
    }
}
