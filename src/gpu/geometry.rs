//! Meshes in GPU buffers.

use std::borrow::Cow;
use std::collections::HashMap;

use bytemuck::cast_slice;
use glam::Vec3;
use wgpu::BufferUsages;

use super::data_texture::{self, DataTexture, Item};
use super::resources::Gpu;
use super::streams::Stream;
use crate::drawing::pose::Pose;
use crate::drawing::tangents::with_tangents;
use crate::scene::mesh::compact;
use crate::scene::{Mesh, Scene, Vertex};
use crate::{Error, Frame, Result, Settings};

/// Bounds the memory that splitting a huge mesh takes at once.
const MAX_TRIANGLES_A_PART: usize = 1 << 24;
/// In a mesh's data, an unwelded corner has its position and its UVs.
const ITEMS_A_CORNER: usize = 2;

/// Which copy of a mesh a draw needs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Form {
    /// The comparison frame whose tangents it has.
    pub vertex_frame: Option<Frame>,
    /// It is unwelded, and the shader can read all three corners of a triangle.
    pub with_corners: bool,
}

impl Form {
    /// What one morph target has for a vertex in a mesh's data: an offset for the position, one for
    /// the normal, and one for the tangent if the shader reads any.
    fn items_a_morph(self) -> usize {
        2 + usize::from(self.vertex_frame.is_some())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    index: usize,
    id: u64,
    form: Form,
    /// The UV set and the bits of the matrix that its tangents follow, if it has any.
    tangent_axes: Option<(usize, [u64; 4])>,
}

/// As much of a mesh as fits in the device's buffers.
pub(super) struct Chunk {
    streams: Vec<(Stream, wgpu::Buffer)>,
    pub indices: wgpu::Buffer,
    pub index_count: u32,
    /// Its morph targets or its corners.
    pub data: Option<wgpu::BindGroup>,
}

struct Geometry {
    revision: u64,
    /// Whether the one chunk holds the mesh's own vertices, so that new ones can overwrite them.
    is_verbatim: bool,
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
            is_present && key.form.vertex_frame.is_none_or(is_asked_for)
        });
    }

    /// The pose's mesh, uploaded if it is new or has changed.
    pub fn current(&mut self, gpu: Gpu<'_>, pose: &Pose<'_>, form: Form) -> Result<&[Chunk]> {
        let mapping = pose.material.frame_mapping();
        let matrix_bits = mapping.transform.matrix2.to_cols_array().map(f64::to_bits);
        let key = Key {
            index: pose.instance.mesh,
            id: pose.mesh.id,
            form,
            tangent_axes: form.vertex_frame.map(|_| (mapping.set, matrix_bits)),
        };
        let known = self.0.get_mut(&key);
        if !known.is_some_and(|geometry| geometry.refresh(gpu, pose.mesh)) {
            self.0.insert(key, Geometry::upload(gpu, pose, form)?);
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
    fn upload(gpu: Gpu<'_>, pose: &Pose<'_>, form: Form) -> Result<Self> {
        let mut mesh = match form.vertex_frame {
            Some(frame) => with_tangents(pose.mesh, pose.material.frame_mapping(), frame),
            None => Cow::Borrowed(pose.mesh),
        };
        if form.with_corners {
            mesh = Cow::Owned(mesh.unwelded());
        }
        let limits = gpu.device.limits();
        let max_vertices = max_vertices(&mesh, form, &limits);
        let max_index_bytes = limits.max_buffer_size.min(u32::MAX.into());
        let fits = mesh.vertices.len() <= max_vertices
            && size_of_val(&mesh.triangles[..]) as u64 <= max_index_bytes;
        let chunks = if fits {
            vec![Chunk::upload(gpu, &mesh, form)]
        } else {
            upload_in_parts(gpu, &mesh, form, max_vertices)?
        };
        Ok(Self {
            revision: pose.mesh.revision,
            is_verbatim: fits && matches!(mesh, Cow::Borrowed(_)),
            chunks,
        })
    }

    /// Brings the copy up to date if that takes at most one write. Returns whether it is current.
    fn refresh(&mut self, gpu: Gpu<'_>, mesh: &Mesh) -> bool {
        if self.revision != mesh.revision
            && self.is_verbatim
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
fn max_vertices(mesh: &Mesh, form: Form, limits: &wgpu::Limits) -> usize {
    let in_a_buffer = (limits.max_buffer_size / size_of::<Vertex>() as u64) as usize;
    let items =
        form.items_a_morph() * mesh.morphs.len() + ITEMS_A_CORNER * usize::from(form.with_corners);
    match data_texture::capacity(limits).checked_div(items) {
        Some(in_a_texture) => in_a_buffer.min(in_a_texture),
        None => in_a_buffer,
    }
}

fn upload_in_parts(
    gpu: Gpu<'_>,
    mesh: &Mesh,
    form: Form,
    max_vertices: usize,
) -> Result<Vec<Chunk>> {
    // At worst no two triangles of a part share a vertex.
    let triangles_a_part = (max_vertices / 3).min(MAX_TRIANGLES_A_PART);
    if triangles_a_part == 0 {
        return Err(Error::limit(format!(
            "{} morph targets are more than this device's textures hold",
            mesh.morphs.len()
        )));
    }
    let upload_part = |triangles: &[[u32; 3]]| {
        let mut triangles = triangles.to_vec();
        let vertices = compact(triangles.as_flattened_mut());
        Chunk::upload(gpu, &mesh.gather(&vertices, triangles), form)
    };
    Ok(mesh
        .triangles
        .chunks(triangles_a_part)
        .map(upload_part)
        .collect())
}

impl Chunk {
    fn upload(gpu: Gpu<'_>, mesh: &Mesh, form: Form) -> Self {
        let tangent_stream = form.vertex_frame.and_then(Stream::of_frame);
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
        let data = if form.with_corners {
            corner_items(mesh)
        } else {
            morph_items(mesh, form)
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

fn morph_items(mesh: &Mesh, form: Form) -> Vec<Item> {
    let count = form.items_a_morph() * mesh.morphs.len() * mesh.vertices.len();
    let mut items = Vec::with_capacity(count);
    for vertex in 0..mesh.vertices.len() {
        for (morph, offsets) in mesh.morphs.iter().enumerate() {
            items.extend([offsets[vertex].position, offsets[vertex].normal].map(item_of));
            if form.vertex_frame.is_some() {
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
