//! An OBJ's faces, gathered by material, with one vertex for each distinct corner.

use std::collections::HashMap;
use std::num::NonZeroU32;

/// The smoothing group of faces that are shaded flat.
pub(super) const SMOOTHING_OFF: u32 = 0;

/// The most vertices in one position's chain, which is searched linearly. A flat-shaded grid has
/// six per position.
const MAX_CHAIN_LENGTH: usize = 8;

/// A corner's position, UV and normal indices as the file writes them. A negative index counts back
/// from the end, and 0 means that the corner has none.
pub(super) type WrittenCorner = [i32; 3];

/// A face's corner, as indices that count from 1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Corner {
    pub position: u32,
    pub uv: u32,
    pub normal: u32,
}

impl Corner {
    /// The index of a UV or a normal that the corner lacks.
    pub const ABSENT: u32 = 0;

    /// Whether the two corners have the same form, such as `v/vt` or `v//vn`.
    pub fn has_form_of(self, other: Self) -> bool {
        let form = |corner: Self| [corner.uv, corner.normal].map(|index| index == Self::ABSENT);
        form(self) == form(other)
    }
}

/// The faces that share a material.
#[derive(Default)]
pub(super) struct FaceGroup {
    pub material: Option<String>,
    /// The corner that each vertex comes from, in order of first use.
    pub vertices: Vec<Corner>,
    /// Empty, or a linear colour for each vertex.
    pub colors: Vec<[f32; 4]>,
    /// The vertex indices of all the faces, one face after another.
    pub indices: Vec<u32>,
    pub runs: Vec<FaceRun>,
}

/// Consecutive faces that have the same number of corners and the same smoothing group.
pub(super) struct FaceRun {
    pub face_count: u32,
    pub corners_per_face: u32,
    pub smoothing_group: u32,
}

impl FaceGroup {
    /// Removes the normal indices, and merges the vertices that differed only in those.
    pub fn remove_normals(&mut self) {
        let old_vertices = std::mem::take(&mut self.vertices);
        let mut new_indices = HashMap::new();
        for index in &mut self.indices {
            let corner = Corner {
                normal: Corner::ABSENT,
                ..old_vertices[*index as usize]
            };
            *index = *new_indices
                .entry(corner)
                .or_insert_with(|| push_vertex(&mut self.vertices, corner));
        }
    }

    fn count_face(&mut self, corners_per_face: u32, smoothing_group: u32) {
        if let Some(run) = self.runs.last_mut()
            && run.corners_per_face == corners_per_face
            && run.smoothing_group == smoothing_group
        {
            run.face_count += 1;
            return;
        }
        self.runs.push(FaceRun {
            face_count: 1,
            corners_per_face,
            smoothing_group,
        });
    }
}

fn push_vertex(vertices: &mut Vec<Corner>, corner: Corner) -> u32 {
    vertices.push(corner);
    vertices.len() as u32 - 1
}

#[derive(Clone, Copy)]
struct VertexLocation {
    group: u32,
    vertex: u32,
}

/// The faces read so far.
#[derive(Default)]
pub(super) struct Faces {
    pub groups: Vec<FaceGroup>,
    group_by_material: HashMap<Option<String>, usize>,

    current_material: Option<String>,
    /// None until the current material has a face, so that no group is empty.
    current_group: Option<usize>,
    pub current_smoothing_group: u32,

    /// The first vertex that was made at each position, which heads a linked chain. Most positions
    /// have few vertices, so a chain is much faster and smaller than a hash map.
    first_vertices: Vec<Option<VertexLocation>>,
    /// For each group and vertex, the next vertex in its chain. A group's list may be shorter than
    /// its list of vertices.
    next_vertices: Vec<Vec<Option<NonZeroU32>>>,
    /// The vertex for each group and corner that no chain holds.
    other_vertices: HashMap<(u32, Corner), u32>,
    /// A face has used a position before it was defined. That vertex is in `other_vertices`, so
    /// `first_vertices` must not grow to cover it.
    has_forward_reference: bool,
}

impl Faces {
    pub fn use_material(&mut self, name: Option<String>) {
        self.current_material = name;
        self.current_group = None;
    }

    /// Adds a face. `position_count` is the number of positions that are defined so far.
    pub fn add(&mut self, corners: &[Corner], position_count: usize) {
        if !self.has_forward_reference {
            self.first_vertices.resize(position_count, None);
        }
        let group = self.group_of_current_material();
        for &corner in corners {
            let vertex = self.vertex_for(group, corner);
            self.groups[group].indices.push(vertex);
        }
        self.groups[group].count_face(corners.len() as u32, self.current_smoothing_group);
    }

    fn vertex_for(&mut self, group: usize, corner: Corner) -> u32 {
        if let Some(vertex) = self.chained_vertex_for(group, corner) {
            return vertex;
        }
        let vertices = &mut self.groups[group].vertices;
        *self
            .other_vertices
            .entry((group as u32, corner))
            .or_insert_with(|| push_vertex(vertices, corner))
    }

    /// Finds the corner in its position's chain, or adds it. None if that chain is full, or belongs
    /// to another group.
    fn chained_vertex_for(&mut self, group: usize, corner: Corner) -> Option<u32> {
        let Some(first) = self.first_vertices.get_mut(corner.position as usize - 1) else {
            self.has_forward_reference = true;
            return None;
        };
        let vertices = &mut self.groups[group].vertices;
        let first = first.get_or_insert_with(|| VertexLocation {
            group: group as u32,
            vertex: push_vertex(vertices, corner),
        });
        if first.group as usize != group {
            return None;
        }

        let next_vertices = &mut self.next_vertices[group];
        let mut vertex = first.vertex as usize;
        for _ in 1..MAX_CHAIN_LENGTH {
            if vertices[vertex] == corner {
                break;
            }
            if next_vertices.len() <= vertex {
                next_vertices.resize(vertices.len(), None);
            }
            let next = &mut next_vertices[vertex];
            if next.is_none() {
                *next = NonZeroU32::new(push_vertex(vertices, corner));
            }
            vertex = (*next)?.get() as usize;
        }
        (vertices[vertex] == corner).then_some(vertex as u32)
    }

    fn group_of_current_material(&mut self) -> usize {
        if let Some(group) = self.current_group {
            return group;
        }
        let material = &self.current_material;
        let known_group = self.group_by_material.entry(material.clone());
        let group = *known_group.or_insert_with(|| {
            self.groups.push(FaceGroup {
                material: material.clone(),
                ..FaceGroup::default()
            });
            self.next_vertices.push(Vec::new());
            self.groups.len() - 1
        });
        self.current_group = Some(group);
        group
    }
}
