//! The vertex buffers, whose attributes `shaders/renderer/vertex.wesl` declares.

use std::borrow::Cow;

use bytemuck::{Pod, Zeroable, cast_slice};
use wgpu::{VertexAttribute, VertexBufferLayout, VertexStepMode, vertex_attr_array};

use super::variant::Variant;
use crate::Frame;
use crate::scene::Mesh;

/// One of a mesh's vertex buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Vertices,
    Uvs(usize),
    Colors,
    Influences,
    Tangents,
    /// A tangent and then a bitangent, for [`Frame::Face`].
    FaceAxes,
}

/// The per-instance vertex attributes of a draw call.
#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
pub(super) struct InstanceAttributes {
    pub rows: [[f32; 4]; 3],
    pub depth_origin: f32,
}

impl InstanceAttributes {
    pub fn layout() -> VertexBufferLayout<'static> {
        const ATTRIBUTES: [VertexAttribute; 4] =
            vertex_attr_array![11 => Float32x4, 12 => Float32x4, 13 => Float32x4, 14 => Float32];
        packed_layout(VertexStepMode::Instance, &ATTRIBUTES)
    }
}

pub(super) fn packed_layout(
    step_mode: VertexStepMode,
    attributes: &[VertexAttribute],
) -> VertexBufferLayout<'_> {
    VertexBufferLayout {
        array_stride: attributes
            .iter()
            .map(|attribute| attribute.format.size())
            .sum(),
        step_mode,
        attributes,
    }
}

impl Stream {
    pub const ALL: [Self; 8] = [
        Self::Vertices,
        Self::Uvs(1),
        Self::Uvs(2),
        Self::Uvs(3),
        Self::Colors,
        Self::Influences,
        Self::Tangents,
        Self::FaceAxes,
    ];

    /// The buffer that holds this frame's vertex tangents, if it has any.
    pub fn of_frame(frame: Frame) -> Option<Self> {
        match frame {
            Frame::Face => Some(Self::FaceAxes),
            _ => frame.uses_vertex_tangents().then_some(Self::Tangents),
        }
    }

    /// The buffers that a shader reads, in the order of their slots.
    pub fn read_by(variant: &Variant) -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|&stream| match stream {
            Self::Vertices => true,
            Self::Uvs(set) => variant.reads_uv_set(set),
            Self::Colors => variant.colors,
            Self::Influences => variant.skin,
            Self::Tangents | Self::FaceAxes => Self::of_frame(variant.frame) == Some(stream),
        })
    }

    pub fn layout(self) -> VertexBufferLayout<'static> {
        let attributes: &'static [VertexAttribute] = match self {
            Self::Vertices => {
                &const { vertex_attr_array![0 => Float32x3, 1 => Float32x3, 2 => Float32x2] }
            }
            Self::Uvs(1) => &const { vertex_attr_array![3 => Float32x2] },
            Self::Uvs(2) => &const { vertex_attr_array![4 => Float32x2] },
            Self::Uvs(_) => &const { vertex_attr_array![5 => Float32x2] },
            Self::Colors => &const { vertex_attr_array![6 => Float32x4] },
            Self::Influences => &const { vertex_attr_array![7 => Uint16x4, 8 => Float32x4] },
            Self::Tangents => &const { vertex_attr_array![9 => Float32x4] },
            Self::FaceAxes => &const { vertex_attr_array![9 => Float32x4, 10 => Float32x3] },
        };
        packed_layout(VertexStepMode::Vertex, attributes)
    }

    /// The buffer's contents, which are empty if the mesh has no such attribute.
    pub fn bytes(self, mesh: &Mesh) -> Cow<'_, [u8]> {
        Cow::Borrowed(match self {
            Self::Vertices => cast_slice(&mesh.vertices),
            Self::Uvs(set) => mesh
                .further_uvs
                .get(set - 1)
                .map_or(&[], |uvs| cast_slice(uvs)),
            Self::Colors => cast_slice(&mesh.colors),
            Self::Influences => cast_slice(&mesh.influences),
            Self::Tangents => cast_slice(&mesh.tangents),
            Self::FaceAxes => {
                let pairs = mesh.tangents.iter().zip(&mesh.bitangents);
                let floats = pairs.flat_map(|(tangent, bitangent)| tangent.iter().chain(bitangent));
                return floats.flat_map(|value| value.to_ne_bytes()).collect();
            }
        })
    }
}
