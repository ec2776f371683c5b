//! The meshes that the cases are made of.

use glam::{DVec2, DVec3};

/// A dome is `z = -DOME_DROP (x² + y²)`, which tilts its normal by 35° at the middle of an edge.
const DOME_DROP: f64 = 0.35;

/// A surface that faces +z, over x and y from -1 to 1.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Quad,
    /// The quad's half at x > 0.
    RightHalf,
    /// Two halves, whose UVs mirror each other at x = 0.
    MirrorSeam,
    /// Flat, with this many cells along each side.
    Grid(u32),
    /// Curved, with this many cells along each side.
    Dome(u32),
}

/// Where the vertex normals point. Artists bend the normals of grass and leaves away from the
/// surface's own, so that a plant is lit as one volume.
#[derive(Clone, Copy)]
pub(super) enum Normals {
    OfSurface,
    /// Up, in the plane of a flat shape.
    InPlane,
    /// Up, and 17° behind that plane.
    Behind,
    /// Fanning out from up: in front of the plane on the left, and behind it on the right.
    Domed,
}

impl Normals {
    pub fn at(self, point: &Point) -> DVec3 {
        let DVec3 { x, y, .. } = point.position;
        match self {
            Self::OfSurface => point.normal,
            Self::InPlane => DVec3::Y,
            Self::Behind => DVec3::new(0.0, 1.0, -0.3).normalize(),
            Self::Domed => DVec3::new(0.4 * x, 1.0, 0.2 * y - 0.6 * x).normalize(),
        }
    }
}

pub(super) struct Point {
    pub position: DVec3,
    pub normal: DVec3,
    /// From 0 to 1 across the surface, with t up. A case's UVs are a function of these.
    pub st: DVec2,
}

pub(super) struct Patch {
    pub points: Vec<Point>,
    pub triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// The number of grid cells along each side.
    pub fn cells(self) -> u32 {
        match self {
            Self::Quad | Self::RightHalf => 1,
            Self::MirrorSeam => 2,
            Self::Grid(cells) | Self::Dome(cells) => cells,
        }
    }

    pub fn patch(self) -> Patch {
        let cells = self.cells();
        let mut points = Vec::new();
        for row in 0..=cells {
            for column in 0..=cells {
                let st = DVec2::new(column.into(), row.into()) / f64::from(cells);
                points.push(self.point_at(st));
            }
        }
        Patch {
            points,
            triangles: grid_triangles(cells),
        }
    }

    fn point_at(self, st: DVec2) -> Point {
        let xy = st * 2.0 - 1.0;
        let flat = Point {
            position: xy.extend(0.0),
            normal: DVec3::Z,
            st,
        };
        match self {
            Self::Quad | Self::Grid(_) => flat,
            Self::RightHalf => Point {
                position: DVec3::new(st.x, xy.y, 0.0),
                ..flat
            },
            Self::MirrorSeam => Point {
                st: DVec2::new(xy.x.abs(), st.y),
                ..flat
            },
            Self::Dome(_) => Point {
                position: xy.extend(-DOME_DROP * xy.length_squared()),
                normal: (2.0 * DOME_DROP * xy).extend(1.0).normalize(),
                st,
            },
        }
    }
}

fn grid_triangles(cells: u32) -> Vec<[u32; 3]> {
    let points_per_row = cells + 1;
    let mut triangles = Vec::new();
    for row in 0..cells {
        for column in 0..cells {
            let below = row * points_per_row + column;
            let above = below + points_per_row;
            triangles.push([below, below + 1, above + 1]);
            triangles.push([below, above + 1, above]);
        }
    }
    triangles
}
