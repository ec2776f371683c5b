//! Meshes in GPU buffers.

use std::borrow::Cow;
use std::collections::HashMap;

use bytemuck::cast_slice;
use glam::Vec3;
use wgpu::BufferUsages;

use super::data_texture::{self, DataTexture, Item};
use super::resources::Gpu;
use super::streams::Stream;
use crate::drawing::tangents::with_tangents;
use crate::scene::mesh::compact;
use crate::scene::pose::Pose;
use crate::scene::{Mesh, Scene, Vertex};
use crate::{Error, Frame, Result, Settings};

/// Bounds the memory that splitting a huge mesh takes at once.
const MAX_TRIANGLES_PER_CHUNK: usize = 1 << 24;
/// In a mesh's data texture, each corner of a triangle has one item for its position and one for
/// its UVs.
const ITEMS_PER_CORNER: usize = 2;

/// How a draw call needs a mesh to be laid out. Each layout is a separate copy on the GPU.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct MeshLayout {
    /// The frame whose vertex tangents the copy has, if it has any.
    pub vertex_tangent_frame: Option<Frame>,
    /// No vertices are shared, and the vertex shader can read all three corners of its triangle.
    pub with_corners: bool,
}

impl MeshLayout {
    /// The items that one morph target takes per vertex in the data texture: an offset for the
    /// position, one for the normal, and one for the tangent if the shader reads tangents.
    fn items_per_morph_target(self) -> usize {
        2 + usize::from(self.vertex_tangent_frame.is_some())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    index: usize,
    id: u64,
    layout: MeshLayout,
    /// The UV set and the UV transform (as bits, to be hashable) that its tangents were made for.
    tangent_axes: Option<(usize, [u64; 4])>,
}

/// As much of a mesh as fits in the device's buffers.
pub(super) struct Chunk {
    streams: Vec<(Stream, wgpu::Buffer)>,
    pub indices: wgpu::Buffer,
    pub index_count: u32,
    /// The data texture, which holds either the morph targets or the triangles' corners.
    pub data: Option<wgpu::BindGroup>,
}

struct Geometry {
    revision: u64,
    /// Whether there is one chunk, with the mesh's vertices unchanged. Deformed vertices can then
    /// be written straight over them.
    has_original_vertices: bool,
    chunks: Vec<Chunk>,
}

/// The copies of a scene's meshes that have been drawn.
#[derive(Default)]
pub(super) struct Geometries(HashMap<Key, Geometry>);

impl Geometries {
    /// Frees the meshes that the scene no longer has, and the tangents that no view asks for.
    pub fn retain(&mut self, scene: &Scene, views: &[Settings]) {
        self.0.retain(|key, _| {
            let is_present = scene
                .meshes
                .get(key.index)
                .is_some_and(|mesh| mesh.id == key.id);
            let is_asked_for = |frame: Frame| {
                // A material that kept its tangents is drawn with them by default.
                let may_be_recorded = frame == Frame::Supplied;
                let asks = |view: &Settings| {
                    view.frame == frame || (may_be_recorded && view.uses_recorded_frames())
                };
                views.iter().any(asks)
            };
            is_present && key.layout.vertex_tangent_frame.is_none_or(is_asked_for)
        });
    }

    /// The pose's mesh, uploaded if it is new or has changed.
    pub fn current(
        &mut self,
        gpu: Gpu<'_>,
        pose: &Pose<'_>,
        layout: MeshLayout,
    ) -> Result<&[Chunk]> {
        let mapping = pose.material.tbn_mapping();
        let matrix_bits = mapping.transform.matrix2.to_cols_array().map(f64::to_bits);
        let key = Key {
            index: pose.instance.mesh,
            id: pose.mesh.id,
            layout,
            tangent_axes: layout
                .vertex_tangent_frame
                .map(|_| (mapping.set, matrix_bits)),
        };
        let known = self.0.get_mut(&key);
        if !known.is_some_and(|geometry| geometry.refresh(gpu, pose.mesh)) {
            self.0.insert(key, Geometry::upload(gpu, pose, layout)?);
        }
        Ok(&self.0[&key].chunks)
    }

    pub fn vertex_bytes(&self) -> u64 {
        self.0
            .values()
            .flat_map(|geometry| &geometry.chunks)
            .flat_map(|chunk| &chunk.streams)
            .map(|(_, buffer)| buffer.size())
            .sum()
    }
}

impl Geometry {
    fn upload(gpu: Gpu<'_>, pose: &Pose<'_>, layout: MeshLayout) -> Result<Self> {
        let mut mesh = match layout.vertex_tangent_frame {
            Some(frame) => with_tangents(pose.mesh, pose.material.tbn_mapping(), frame),
            None => Cow::Borrowed(pose.mesh),
        };
        if layout.with_corners {
            mesh = Cow::Owned(mesh.unwelded());
        }
        let limits = gpu.device.limits();
        let max_vertices = max_vertices(&mesh, layout, &limits);
        let max_index_bytes = limits.max_buffer_size.min(u32::MAX.into());
        let fits = mesh.vertices.len() <= max_vertices
            && size_of_val(&mesh.triangles[..]) as u64 <= max_index_bytes;
        let chunks = if fits {
            vec![Chunk::upload(gpu, &mesh, layout)]
        } else {
            upload_in_chunks(gpu, &mesh, layout, max_vertices)?
        };
        Ok(Self {
            revision: pose.mesh.revision,
            has_original_vertices: fits && matches!(mesh, Cow::Borrowed(_)),
            chunks,
        })
    }

    /// Brings the copy up to date if that takes at most one write. Returns whether it is current.
    fn refresh(&mut self, gpu: Gpu<'_>, mesh: &Mesh) -> bool {
        if self.revision != mesh.revision
            && self.has_original_vertices
            && let Some(buffer) = self.chunks[0].stream(Stream::Vertices)
        {
            gpu.queue
                .write_buffer(buffer, 0, cast_slice(&mesh.vertices));
            self.revision = mesh.revision;
        }
        self.revision == mesh.revision
    }
}

/// How many of the mesh's vertices fit in one buffer and one data texture.
fn max_vertices(mesh: &Mesh, layout: MeshLayout, limits: &wgpu::Limits) -> usize {
    let per_buffer = (limits.max_buffer_size / size_of::<Vertex>() as u64) as usize;
    let items = layout.items_per_morph_target() * mesh.morphs.len()
        + ITEMS_PER_CORNER * usize::from(layout.with_corners);
    match data_texture::capacity(limits).checked_div(items) {
        Some(per_texture) => per_buffer.min(per_texture),
        None => per_buffer,
    }
}

fn upload_in_chunks(
    gpu: Gpu<'_>,
    mesh: &Mesh,
    layout: MeshLayout,
    max_vertices: usize,
) -> Result<Vec<Chunk>> {
    // At worst, no two triangles of a chunk share a vertex.
    let triangles_per_chunk = (max_vertices / 3).min(MAX_TRIANGLES_PER_CHUNK);
    if triangles_per_chunk == 0 {
        return Err(Error::limit(format!(
            "the mesh has {} morph targets, which is too many for this device's textures",
            mesh.morphs.len()
        )));
    }
    let upload_chunk = |triangles: &[[u32; 3]]| {
        let mut triangles = triangles.to_vec();
        let vertices = compact(triangles.as_flattened_mut());
        Chunk::upload(gpu, &mesh.gather(&vertices, triangles), layout)
    };
    Ok(mesh
        .triangles
        .chunks(triangles_per_chunk)
        .map(upload_chunk)
        .collect())
}

impl Chunk {
    fn upload(gpu: Gpu<'_>, mesh: &Mesh, layout: MeshLayout) -> Self {
        let tangent_stream = layout.vertex_tangent_frame.and_then(Stream::of_frame);
        let mut streams = Vec::new();
        for stream in Stream::ALL {
            let holds_tangents = matches!(stream, Stream::Tangents | Stream::FaceAxes);
            if holds_tangents && tangent_stream != Some(stream) {
                continue;
            }
            let bytes = stream.bytes(mesh);
            if !bytes.is_empty() {
                streams.push((stream, gpu.buffer("vertices", &bytes, BufferUsages::VERTEX)));
            }
        }
        let data = if layout.with_corners {
            corner_items(mesh)
        } else {
            morph_items(mesh, layout)
        };
        Self {
            streams,
            indices: gpu.buffer("indices", cast_slice(&mesh.triangles), BufferUsages::INDEX),
            index_count: 3 * mesh.triangles.len() as u32,
            data: (!data.is_empty()).then(|| {
                let texture = DataTexture::new(gpu, "mesh data", data.len());
                texture.write(gpu, data);
                texture.group
            }),
        }
    }

    pub fn stream(&self, wanted: Stream) -> Option<&wgpu::Buffer> {
        let found = self.streams.iter().find(|(stream, _)| *stream == wanted);
        found.map(|(_, buffer)| buffer)
    }
}

fn item_of(vector: [f32; 3]) -> Item {
    Vec3::from(vector).extend(0.0).into()
}

fn morph_items(mesh: &Mesh, layout: MeshLayout) -> Vec<Item> {
    let count = layout.items_per_morph_target() * mesh.morphs.len() * mesh.vertices.len();
    let mut items = Vec::with_capacity(count);
    for vertex in 0..mesh.vertices.len() {
        for (morph, offsets) in mesh.morphs.iter().enumerate() {
            items.extend([offsets[vertex].position, offsets[vertex].normal].map(item_of));
            if layout.vertex_tangent_frame.is_some() {
                let tangents = mesh.tangent_morphs.get(morph);
                items.push(item_of(
                    tangents.map_or([0.0; 3], |tangents| tangents[vertex]),
                ));
            }
        }
    }
    items
}

fn corner_items(mesh: &Mesh) -> Vec<Item> {
    let items_of = |vertex: usize| {
        let [first, second] = [0, 1].map(|set| mesh.uv(set, vertex).as_vec2());
        [
            item_of(mesh.vertices[vertex].position),
            [first.x, first.y, second.x, second.y],
        ]
    };
    (0..mesh.vertices.len()).flat_map(items_of).collect()
}
