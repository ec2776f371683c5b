//! UDIM: a map whose name holds `<UDIM>` has an image for each unit square of UVs.
//!
//! The mesh is split by tile, and each part gets an ordinary material. Unlike an atlas, that keeps
//! each image's size, mip levels and height scale.

use std::collections::BTreeMap;
use std::fmt;

use glam::{DVec2, Vec2, Vec4};

use crate::scene::mesh::compact;
use crate::scene::{Mesh, Vertex};
use crate::{Error, Result};

const TOKEN: &str = "<udim>";

/// Tiles are numbered from this, along u and then up v.
const FIRST_NUMBER: i32 = 1001;

/// The grid of the tiles from 1001 to 2000.
const COLUMNS: i32 = 10;
const ROWS: i32 = 100;

/// A face may pass its tile's edge by this much without being cut, since files round their UVs.
const OVERHANG: f32 = 1e-4;

/// One triangle may cross every tile, so a small file could otherwise make a huge mesh.
const MAX_CUTS: usize = 1_000_000;

/// A unit square of UVs, identified by its lower left corner.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tile {
    // The row comes before the column, so that tiles sort by number.
    row: i32,
    column: i32,
}

impl Tile {
    /// None outside the grid.
    fn containing(uv: Vec2) -> Option<Self> {
        let [column, row] = uv.floor().to_array().map(|whole| whole as i32);
        let is_in_grid = (0..COLUMNS).contains(&column) && (0..ROWS).contains(&row);
        is_in_grid.then_some(Self { row, column })
    }

    pub fn origin(self) -> DVec2 {
        DVec2::new(self.column.into(), self.row.into())
    }

    /// The name of this tile's image.
    pub fn file_name(self, pattern: &str) -> String {
        let mut name = pattern.to_owned();
        while let Some(start) = find_token(&name) {
            name.replace_range(start..start + TOKEN.len(), &self.to_string());
        }
        name
    }
}

/// Writes the tile's number, such as 1001.
impl fmt::Display for Tile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (FIRST_NUMBER + self.column + COLUMNS * self.row).fmt(f)
    }
}

pub(super) fn is_pattern(file_name: &str) -> bool {
    find_token(file_name).is_some()
}

fn find_token(file_name: &str) -> Option<usize> {
    file_name.to_ascii_lowercase().find(TOKEN)
}

/// Splits the mesh into one part per tile. The part that lies outside every tile has None.
pub(super) fn split(mut mesh: Mesh) -> Result<Vec<(Option<Tile>, Mesh)>> {
    let mut triangles_by_tile: BTreeMap<Option<Tile>, Vec<[u32; 3]>> = BTreeMap::new();
    let mut cut_count = 0;
    let mut pieces: Vec<Vec<u32>> = Vec::new();
    for triangle in std::mem::take(&mut mesh.triangles) {
        pieces.push(triangle.to_vec());
        while let Some(piece) = pieces.pop() {
            let (min, max) = uv_range(&mesh, &piece);
            if let Some(line) = GridLine::first_between(min, max) {
                cut_count += 1;
                if cut_count > MAX_CUTS {
                    return Err(Error::limit(format!(
                        "a material's faces cross the edges of UDIM tiles more than the limit of \
                         {MAX_CUTS} times"
                    )));
                }
                pieces.extend(line.cut(&piece, &mut mesh));
                continue;
            }
            let tile = Tile::containing(min.midpoint(max));
            let fan = (2..piece.len()).map(|last| [piece[0], piece[last - 1], piece[last]]);
            triangles_by_tile.entry(tile).or_default().extend(fan);
        }
    }

    let mut parts = Vec::new();
    for (tile, mut triangles) in triangles_by_tile {
        let vertices = compact(triangles.as_flattened_mut());
        parts.push((tile, mesh.gather(&vertices, triangles)));
    }
    Ok(parts)
}

fn uv_range(mesh: &Mesh, polygon: &[u32]) -> (Vec2, Vec2) {
    let mut min = Vec2::INFINITY;
    let mut max = Vec2::NEG_INFINITY;
    for &vertex in polygon {
        let uv = Vec2::from(mesh.vertices[vertex as usize].uv);
        min = min.min(uv);
        max = max.max(uv);
    }
    (min, max)
}

/// A line of the grid, on which one UV coordinate has a whole value.
#[derive(Clone, Copy)]
struct GridLine {
    axis: usize,
    value: f32,
}

impl GridLine {
    /// The first grid line that crosses this UV range. Always choosing the first makes neighbouring
    /// faces cut their shared edge at the same points.
    fn first_between(min: Vec2, max: Vec2) -> Option<Self> {
        [(0, COLUMNS), (1, ROWS)]
            .into_iter()
            .find_map(|(axis, last)| {
                let value = ((min[axis] + OVERHANG).floor() + 1.0).max(0.0);
                let is_crossed = value < max[axis] - OVERHANG && value <= last as f32;
                is_crossed.then_some(Self { axis, value })
            })
    }

    /// The parts of a convex polygon below and above the line. The mesh gains their new vertices.
    fn cut(self, polygon: &[u32], mesh: &mut Mesh) -> [Vec<u32>; 2] {
        let mut below = Vec::new();
        let mut above = Vec::new();
        for (corner, &start) in polygon.iter().enumerate() {
            let end = polygon[(corner + 1) % polygon.len()];
            let start_height = self.height_of(start, mesh);
            let end_height = self.height_of(end, mesh);
            if start_height <= 0.0 {
                below.push(start);
            }
            if start_height >= 0.0 {
                above.push(start);
            }
            let crossing = if start_height < 0.0 && end_height > 0.0 {
                self.add_crossing(start, end, mesh)
            } else if start_height > 0.0 && end_height < 0.0 {
                self.add_crossing(end, start, mesh)
            } else {
                continue;
            };
            below.push(crossing);
            above.push(crossing);
        }
        [below, above]
    }

    fn height_of(self, vertex: u32, mesh: &Mesh) -> f64 {
        f64::from(mesh.vertices[vertex as usize].uv[self.axis]) - f64::from(self.value)
    }

    /// Adds the vertex at which an edge meets the line, and returns its index. The ends are always
    /// passed in this order, so that both faces of the edge get the same rounding.
    fn add_crossing(self, below: u32, above: u32, mesh: &mut Mesh) -> u32 {
        let depth = -self.height_of(below, mesh);
        let t = depth / (depth + self.height_of(above, mesh));
        let [below, above] = [below, above].map(|vertex| vertex as usize);

        let position = mesh.position(below).lerp(mesh.position(above), t);
        let normal = mesh.normal(below).lerp(mesh.normal(above), t);
        let mut uv = mesh.uv(0, below).lerp(mesh.uv(0, above), t).as_vec2();
        uv[self.axis] = self.value;
        // Opposite normals cancel, and the normals of a flat mesh are zero.
        let normal = normal.try_normalize().unwrap_or(mesh.normal(below));
        mesh.vertices.push(Vertex {
            position: position.as_vec3().into(),
            normal: normal.as_vec3().into(),
            uv: uv.into(),
        });
        if !mesh.colors.is_empty() {
            let color = Vec4::from(mesh.colors[below]).lerp(mesh.colors[above].into(), t as f32);
            mesh.colors.push(color.into());
        }
        mesh.vertices.len() as u32 - 1
    }
}
