//! Indexed triangle meshes.

use std::sync::OnceLock;

use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3, Vec2, Vec3};

use super::bounds::Bounds;
use super::extents::{Extents, LongTriangles};
use super::handles::fresh_id;
use crate::{Error, Result};

/// With colours, skin weights, tangents and instance data, four sets use up WebGPU's eight vertex
/// buffers.
pub(crate) const MAX_UV_SETS: usize = 4;

/// A vertex as it is uploaded to the GPU: 32 bytes, with no tangent.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
pub struct Vertex {
    /// The position in the mesh's own space.
    pub position: [f32; 3],
    /// The normal, which should be of unit length.
    pub normal: [f32; 3],
    /// The first UV set, with v pointing up the image.
    pub uv: [f32; 2],
}

/// The skinning joints and weights of one vertex. The weights sum to 1.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct Influence {
    pub joints: [u16; 4],
    pub weights: [f32; 4],
}

/// What one morph target adds to one vertex.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub(crate) struct MorphOffset {
    pub position: [f32; 3],
    pub normal: [f32; 3],
}

/// An indexed triangle mesh. Each triangle's corners run anticlockwise on its front face.
///
/// ```
/// use tangentless::scene::{Mesh, Vertex};
///
/// let vertex = |x, y| Vertex { position: [x, y, 0.0], normal: [0.0, 0.0, 1.0], uv: [x, y] };
/// let vertices = vec![vertex(0.0, 0.0), vertex(1.0, 0.0), vertex(0.0, 1.0)];
/// let red = [1.0, 0.0, 0.0, 1.0];
/// let triangle = Mesh::new(vertices.clone(), vec![[0, 1, 2]])?.with_colors(vec![red; 3])?;
/// assert!(triangle.tangents().is_empty());
///
/// // Indices are validated.
/// assert!(Mesh::new(vertices, vec![[0, 1, 3]]).is_err());
/// # Ok::<(), tangentless::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    /// A renderer's cache key for everything but `vertices`. Clones share it, even once deformed.
    pub(crate) id: u64,
    /// A renderer's cache key for `vertices`, which changes whenever they do.
    pub(crate) revision: u64,
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
    /// Flat shading: the vertex normals are ignored.
    pub(crate) flat: bool,
    // Optional vertex attributes. Each list is either empty or has one item per vertex.
    pub(crate) further_uvs: Vec<Vec<[f32; 2]>>,
    pub(crate) colors: Vec<[f32; 4]>,
    pub(crate) influences: Vec<Influence>,
    pub(crate) tangents: Vec<[f32; 4]>,
    pub(crate) bitangents: Vec<[f32; 3]>,
    pub(crate) morphs: Vec<Vec<MorphOffset>>,
    /// Empty, or what each morph target adds to `tangents`.
    pub(crate) tangent_morphs: Vec<Vec<[f32; 3]>>,
    extents: OnceLock<Extents>,
    long_triangles: OnceLock<LongTriangles>,
}

impl Mesh {
    /// Makes a mesh from vertices and triples of indices into them.
    ///
    /// Fails if an index is out of range or a position is not finite.
    pub fn new(vertices: Vec<Vertex>, triangles: Vec<[u32; 3]>) -> Result<Self> {
        let count = vertices.len();
        let largest_index = triangles.as_flattened().iter().max();
        if let Some(index) = largest_index.filter(|&&index| index as usize >= count) {
            return Err(Error::invalid(format!(
                "index {index} is out of range for {count} vertices"
            )));
        }
        let is_not_finite = |vertex: &Vertex| !Vec3::from(vertex.position).is_finite();
        if let Some(index) = vertices.iter().position(is_not_finite) {
            return Err(Error::invalid(format!(
                "the position of vertex {index} is not finite"
            )));
        }
        Ok(Self::unchecked(vertices, triangles))
    }

    fn unchecked(vertices: Vec<Vertex>, triangles: Vec<[u32; 3]>) -> Self {
        Self {
            id: fresh_id(),
            revision: fresh_id(),
            vertices,
            triangles,
            flat: false,
            further_uvs: Vec::new(),
            colors: Vec::new(),
            influences: Vec::new(),
            tangents: Vec::new(),
            bitangents: Vec::new(),
            morphs: Vec::new(),
            tangent_morphs: Vec::new(),
            extents: OnceLock::new(),
            long_triangles: OnceLock::new(),
        }
    }

    /// Ignores the vertex normals and shades each triangle with its own.
    #[must_use]
    pub fn with_flat_normals(mut self) -> Self {
        self.flat = true;
        self.with_new_id()
    }

    /// Adds another UV set, with v pointing up. Fails unless there is one UV per vertex, or if the
    /// mesh already has four sets.
    pub fn with_uv_set(mut self, uvs: Vec<[f32; 2]>) -> Result<Self> {
        if self.further_uvs.len() + 1 >= MAX_UV_SETS {
            return Err(Error::limit(format!(
                "a mesh holds at most {MAX_UV_SETS} UV sets"
            )));
        }
        self.check_count("UVs", uvs.len())?;
        self.further_uvs.push(uvs);
        Ok(self.with_new_id())
    }

    /// Adds vertex colours in linear RGBA, which multiply the base colour. Fails unless there is
    /// one per vertex.
    pub fn with_colors(mut self, colors: Vec<[f32; 4]>) -> Result<Self> {
        self.check_count("colours", colors.len())?;
        self.colors = colors;
        Ok(self.with_new_id())
    }

    /// Adds glTF-style vertex tangents, with the handedness in w. When rendering, only
    /// [`Frame::Supplied`](crate::Frame::Supplied) reads them. Fails unless there is one per
    /// vertex.
    pub fn with_tangents(mut self, tangents: Vec<[f32; 4]>) -> Result<Self> {
        self.check_count("tangents", tangents.len())?;
        self.replace_tangents(tangents);
        Ok(self.with_new_id())
    }

    /// Also drops the tangents' morph offsets, which were relative to the old tangents.
    pub(crate) fn replace_tangents(&mut self, tangents: Vec<[f32; 4]>) {
        self.tangents = tangents;
        self.tangent_morphs.clear();
    }

    /// The vertices.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Three indices into the vertices for each triangle.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// See [`with_flat_normals`](Self::with_flat_normals).
    pub fn has_flat_normals(&self) -> bool {
        self.flat
    }

    /// The UV sets after the first. The first is in [`Vertex::uv`].
    pub fn further_uv_sets(&self) -> impl ExactSizeIterator<Item = &[[f32; 2]]> {
        self.further_uvs.iter().map(Vec::as_slice)
    }

    /// One colour per vertex, or an empty slice.
    pub fn colors(&self) -> &[[f32; 4]] {
        &self.colors
    }

    /// One tangent per vertex, or an empty slice.
    pub fn tangents(&self) -> &[[f32; 4]] {
        &self.tangents
    }

    fn check_count(&self, what: &str, count: usize) -> Result<()> {
        if count == self.vertices.len() {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "there are {count} {what} for {} vertices, and each vertex needs exactly one",
            self.vertices.len()
        )))
    }

    /// Gives the mesh a new id, so that renderers upload it again.
    fn with_new_id(self) -> Self {
        Self {
            id: fresh_id(),
            extents: OnceLock::new(),
            ..self
        }
    }

    pub(super) fn edit(&mut self, edit: impl FnOnce(&mut [Vertex])) {
        edit(&mut self.vertices);
        self.revision = fresh_id();
        self.extents = OnceLock::new();
        self.long_triangles = OnceLock::new();
    }

    /// The UV set that is read when a texture asks for `set`: the first, if the mesh lacks that
    /// one.
    pub(crate) fn uv_set_or_first(&self, set: usize) -> usize {
        if set <= self.further_uvs.len() {
            set
        } else {
            0
        }
    }

    #[inline]
    pub(crate) fn position(&self, vertex: usize) -> DVec3 {
        Vec3::from(self.vertices[vertex].position).as_dvec3()
    }

    #[inline]
    pub(crate) fn normal(&self, vertex: usize) -> DVec3 {
        Vec3::from(self.vertices[vertex].normal).as_dvec3()
    }

    #[inline]
    pub(crate) fn uv(&self, set: usize, vertex: usize) -> DVec2 {
        let further = set.checked_sub(1).and_then(|set| self.further_uvs.get(set));
        Vec2::from(further.map_or(self.vertices[vertex].uv, |uvs| uvs[vertex])).as_dvec2()
    }

    /// The indices of a triangle's three vertices.
    #[inline]
    pub(crate) fn corners(&self, triangle: usize) -> [usize; 3] {
        self.triangles[triangle].map(|vertex| vertex as usize)
    }

    pub(crate) fn corner_positions(&self, triangle: usize) -> [DVec3; 3] {
        self.corners(triangle).map(|vertex| self.position(vertex))
    }

    pub(crate) fn corner_normals(&self, triangle: usize) -> [DVec3; 3] {
        self.corners(triangle).map(|vertex| self.normal(vertex))
    }

    /// A new mesh of the vertices at the `sources` indices. `triangles` index the new vertices.
    pub(crate) fn gather(&self, sources: &[u32], triangles: Vec<[u32; 3]>) -> Self {
        Self {
            flat: self.flat,
            further_uvs: pick_each(&self.further_uvs, sources),
            colors: pick(&self.colors, sources),
            influences: pick(&self.influences, sources),
            tangents: pick(&self.tangents, sources),
            bitangents: pick(&self.bitangents, sources),
            morphs: pick_each(&self.morphs, sources),
            tangent_morphs: pick_each(&self.tangent_morphs, sources),
            ..Self::unchecked(pick(&self.vertices, sources), triangles)
        }
    }

    /// The same triangles, each with three vertices of its own.
    pub(crate) fn unwelded(&self) -> Self {
        let triangles = (0..self.triangles.len() as u32)
            .map(|index| [3 * index, 3 * index + 1, 3 * index + 2])
            .collect();
        self.gather(self.triangles.as_flattened(), triangles)
    }

    pub(crate) fn extents(&self) -> &Extents {
        self.extents.get_or_init(|| self.measure_extents())
    }

    fn measure_extents(&self) -> Extents {
        let in_xy = |&[u, v]: &[f32; 2]| [u, v, 0.0];
        let first_uvs = Bounds::of(self.vertices.iter().map(|vertex| in_xy(&vertex.uv)));
        let further_uvs = self
            .further_uv_sets()
            .map(|set| Bounds::of(set.iter().map(in_xy)));
        let bounds_of = |morph: &Vec<MorphOffset>| Bounds::of(morph.iter().map(|by| by.position));
        let (joints, joint_weights) = self.joint_extents().into_iter().unzip();
        Extents {
            positions: Bounds::of(self.vertices.iter().map(|vertex| vertex.position)),
            uvs: std::iter::once(first_uvs).chain(further_uvs).collect(),
            joints,
            joint_weights,
            morphs: self.morphs.iter().map(bounds_of).collect(),
        }
    }

    /// For each joint up to the last that has any weight: the bounding box of the vertices that it
    /// moves, and the sum of its weights.
    fn joint_extents(&self) -> Vec<(Bounds, f64)> {
        let mut extents = Vec::new();
        for (vertex, influence) in self.influences.iter().enumerate() {
            for (joint, weight) in influence.joints.into_iter().zip(influence.weights) {
                if weight > 0.0 {
                    let joint = usize::from(joint);
                    extents.resize(extents.len().max(joint + 1), (Bounds::EMPTY, 0.0));
                    let (bounds, total_weight) = &mut extents[joint];
                    *bounds = bounds.with(self.position(vertex));
                    *total_weight += f64::from(weight);
                }
            }
        }
        extents
    }

    pub(crate) fn long_triangles(&self) -> &LongTriangles {
        let find = || LongTriangles::of(&self.triangles, |index| self.corner_positions(index));
        self.long_triangles.get_or_init(find)
    }
}

/// The items at the `sources` indices. An attribute that the mesh lacks stays empty.
fn pick<T: Copy>(items: &[T], sources: &[u32]) -> Vec<T> {
    if items.is_empty() {
        return Vec::new();
    }
    sources.iter().map(|&i| items[i as usize]).collect()
}

/// [`pick`] for each UV set or each morph target.
fn pick_each<T: Copy>(lists: &[Vec<T>], sources: &[u32]) -> Vec<Vec<T>> {
    lists.iter().map(|items| pick(items, sources)).collect()
}

/// Renumbers `indices` to skip unused vertices, and returns the old indices of the used ones in
/// ascending order.
pub(crate) fn compact(indices: &mut [u32]) -> Vec<u32> {
    let mut used = indices.to_vec();
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|vertex| vertex < index) as u32;
    }
    used
}
