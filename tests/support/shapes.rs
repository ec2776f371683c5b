//! Parametric surfaces as meshes.

use std::f64::consts::TAU;

use tangentless::glam::{DVec2, DVec3};
use tangentless::scene::{Mesh, Vertex};

#[derive(Clone)]
pub struct Shape {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<[u32; 3]>,
}

impl Shape {
    /// Samples `surface(s, t) -> (position, normal)` over the unit square, with `(s, t)` as the UV.
    pub fn grid([columns, rows]: [u32; 2], surface: impl Fn(DVec2) -> (DVec3, DVec3)) -> Self {
        let vertex = |column: u32, row: u32| {
            let st = DVec2::new(
                f64::from(column) / f64::from(columns),
                f64::from(row) / f64::from(rows),
            );
            let (position, normal) = surface(st);
            Vertex {
                position: position.as_vec3().into(),
                normal: normal.normalize().as_vec3().into(),
                uv: st.as_vec2().into(),
            }
        };
        let cells =
            (0..rows).flat_map(|row| (0..columns).map(move |column| row * (columns + 1) + column));
        Self {
            vertices: (0..=rows)
                .flat_map(|row| (0..=columns).map(move |column| (column, row)))
                .map(|(column, row)| vertex(column, row))
                .collect(),
            triangles: cells
                .flat_map(|i| {
                    [
                        [i, i + 1, i + columns + 2],
                        [i, i + columns + 2, i + columns + 1],
                    ]
                })
                .collect(),
        }
    }

    /// From -1 to 1 in x and y, facing +z.
    pub fn plane(cells: [u32; 2]) -> Self {
        Self::grid(cells, |st| ((st * 2.0 - 1.0).extend(0.0), DVec3::Z))
    }

    /// Turns `profile(t) -> (radius, height)` about y. The seam is at the back, and s = 0.5 faces
    /// +z.
    pub fn lathe(cells: [u32; 2], profile: impl Fn(f64) -> DVec2) -> Self {
        Self::grid(cells, |st| {
            let (sin, cos) = ((st.x - 0.5) * TAU).sin_cos();
            let (point, slope) = (profile(st.y), profile(st.y + 1e-6) - profile(st.y - 1e-6));
            (
                DVec3::new(point.x * sin, point.y, point.x * cos),
                DVec3::new(slope.y * sin, -slope.x, slope.y * cos),
            )
        })
    }

    /// Radii 1 and 0.4, about y.
    pub fn torus(cells: [u32; 2]) -> Self {
        Self::lathe(cells, |t| DVec2::X + DVec2::from_angle(t * TAU) * 0.4)
    }

    pub fn map_uvs(mut self, map: impl Fn(DVec2) -> DVec2) -> Self {
        for vertex in &mut self.vertices {
            vertex.uv = map(DVec2::from(vertex.uv.map(f64::from))).as_vec2().into();
        }
        self
    }

    pub fn map_positions(mut self, map: impl Fn(DVec3) -> DVec3) -> Self {
        for vertex in &mut self.vertices {
            vertex.position = map(DVec3::from(vertex.position.map(f64::from)))
                .as_vec3()
                .into();
        }
        self
    }

    /// Gives each vertex the normal for its position, which need not be the surface's own.
    pub fn with_normals(mut self, normal_at: impl Fn(DVec3) -> DVec3) -> Self {
        for vertex in &mut self.vertices {
            let normal = normal_at(DVec3::from(vertex.position.map(f64::from)));
            vertex.normal = normal.normalize().as_vec3().into();
        }
        self
    }

    pub fn joined(mut self, other: Self) -> Self {
        let base = self.vertices.len() as u32;
        self.vertices.extend(other.vertices);
        self.triangles.extend(
            other
                .triangles
                .iter()
                .map(|triangle| triangle.map(|i| base + i)),
        );
        self
    }

    pub fn mesh(self) -> Mesh {
        Mesh::new(self.vertices, self.triangles).unwrap()
    }

    /// MikkTSpace's tangent for each corner, straight from the library.
    pub fn mikktspace(&self) -> Vec<[f32; 4]> {
        let mut geometry = Corners(self, vec![[0.0; 4]; 3 * self.triangles.len()]);
        bevy_mikktspace::generate_tangents(&mut geometry).unwrap();
        geometry.1
    }

    /// Splits the vertices whose corners have different tangents, and gives each vertex's.
    pub fn with_corner_tangents(mut self, corners: &[[f32; 4]]) -> (Self, Vec<[f32; 4]>) {
        let mut tangents = vec![None; self.vertices.len()];
        let mut copies = std::collections::HashMap::new();
        for (index, &tangent) in self.triangles.as_flattened_mut().iter_mut().zip(corners) {
            if *tangents[*index as usize].get_or_insert(tangent) != tangent {
                *index = *copies
                    .entry((*index, tangent.map(f32::to_bits)))
                    .or_insert_with(|| {
                        self.vertices.push(self.vertices[*index as usize]);
                        tangents.push(Some(tangent));
                        tangents.len() as u32 - 1
                    });
            }
        }
        (
            self,
            tangents
                .into_iter()
                .map(|tangent| tangent.unwrap_or([1.0, 0.0, 0.0, 1.0]))
                .collect(),
        )
    }
}

struct Corners<'a>(&'a Shape, Vec<[f32; 4]>);

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> &Vertex {
        &self.0.vertices[self.0.triangles[face][corner] as usize]
    }
}

impl bevy_mikktspace::Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.0.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.vertex(face, corner).position
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.vertex(face, corner).normal
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.vertex(face, corner).uv
    }

    fn set_tangent(
        &mut self,
        space: Option<bevy_mikktspace::TangentSpace>,
        face: usize,
        corner: usize,
    ) {
        self.1[3 * face + corner] = space.unwrap_or_default().tangent_encoded();
    }
}
