//! One compressed primitive: what the JSON declares about it, and decoding it within limits derived
//! from that.

use std::collections::BTreeMap;
use std::panic::{self, AssertUnwindSafe};

use draco_core::{DecodeLimits, DecoderBuffer, DracoError, Mesh, MeshDecoder};
use gltf::json::Root;
use gltf::json::mesh::{Mode, Primitive};
use gltf::json::validation::Checked;
use serde::Deserialize;
use serde_json::Value;

use super::attribute::{Attribute, AttributeFormat, DecodedAccessor};
use super::repair;
use crate::image::faults::unsupported;
use crate::import::gltf::buffers::BufferViews;
use crate::import::gltf::json::index;
use crate::import::gltf::schema::{item, parse_extension};
use crate::{Error, Result};

/// Twice the 16 attributes of four floats that GPUs commonly take.
const MAX_VERTEX_BYTES: u64 = 512;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Extension {
    buffer_view: usize,
    /// Each attribute's id in the Draco data.
    attributes: BTreeMap<String, u32>,
}

pub(super) struct CompressedPrimitive {
    pub view: usize,
    attributes: Vec<AttributeFormat>,
    indices: Option<usize>,
    /// The most indices or vertices that one of its accessors declares.
    declared_count: u64,
}

pub(super) struct DecodedPrimitive {
    pub indices: DecodedAccessor,
    pub attributes: Vec<(String, DecodedAccessor)>,
}

impl CompressedPrimitive {
    /// None if the primitive is not made of triangles, or if it also has uncompressed data to draw
    /// from.
    pub fn of(
        primitive: &Primitive,
        json: &Value,
        extension: &Value,
        root: &Root,
        is_required: bool,
    ) -> Result<Option<Self>> {
        let accessor_of = |name: &str| index(&json["attributes"][name]);
        let positions = accessor_of("POSITION").and_then(|index| root.accessors.get(index));
        let has_uncompressed_copy =
            !is_required && positions.is_some_and(|one| one.buffer_view.is_some());
        let is_surface = matches!(
            primitive.mode,
            Checked::Valid(Mode::Triangles | Mode::TriangleStrip)
        );
        if has_uncompressed_copy || !is_surface {
            return Ok(None);
        }
        let extension: Extension = parse_extension(extension, "Draco")?;

        let indices = primitive.indices.map(|index| index.value());
        let mut declared_count = match indices {
            Some(index) => item(&root.accessors, index, "accessor")?.count.0,
            None => 0,
        };
        let mut attributes = Vec::new();
        for (name, id) in extension.attributes {
            // Tools that remove an attribute from a primitive often leave it in this list.
            let Some(index) = accessor_of(&name) else {
                continue;
            };
            let accessor = item(&root.accessors, index, "accessor")?;
            declared_count = declared_count.max(accessor.count.0);
            attributes.push(AttributeFormat::new(name, id, index, accessor)?);
        }
        Ok(Some(Self {
            view: extension.buffer_view,
            attributes,
            indices,
            declared_count,
        }))
    }

    pub fn declared_triangle_count(&self) -> usize {
        usize::try_from(self.declared_count / 3).unwrap_or(usize::MAX)
    }

    pub fn decode(&self, views: &BufferViews) -> Result<DecodedPrimitive> {
        let vertex_bytes: usize = self.attributes.iter().map(AttributeFormat::stride).sum();
        if vertex_bytes as u64 > MAX_VERTEX_BYTES {
            return Err(Error::limit(format!(
                "a Draco vertex of {vertex_bytes} bytes is past the limit of {MAX_VERTEX_BYTES}"
            )));
        }
        let mesh = self.decode_mesh(views.get(self.view)?)?;
        let mut attributes = Vec::new();
        for format in &self.attributes {
            attributes.push(Attribute::read(format, &mesh)?);
        }
        repair::undo_rounding(&mut attributes);

        let named = |one: &Attribute<'_>| (one.format.name.clone(), one.to_accessor());
        Ok(DecodedPrimitive {
            indices: DecodedAccessor::of_indices(&mesh, self.indices),
            attributes: attributes.iter().map(named).collect(),
        })
    }

    /// The counts in the data are the true ones. Encoders drop degenerate triangles and split or
    /// merge vertices, and not all of them correct the accessors, so those only set a bound.
    fn decode_mesh(&self, data: &[u8]) -> Result<Mesh> {
        let defaults = DecodeLimits::default();
        let max_bytes = self.declared_count * MAX_VERTEX_BYTES;
        let limits = defaults
            // A strip has nearly a triangle for each index.
            .with_max_faces(self.declared_count)
            .with_max_decoded_bytes(max_bytes.min(defaults.max_decoded_bytes));

        let mut mesh = Mesh::new();
        let mut buffer = DecoderBuffer::new(data).with_limits(limits);
        let decode = AssertUnwindSafe(|| MeshDecoder::new().decode(&mut buffer, &mut mesh));
        // The decoder may panic on damaged data, and that must become an error.
        panic::catch_unwind(decode)
            .map_err(|_| Error::invalid("the Draco data is damaged: its decoder could not go on"))?
            .map_err(|error| describe(error, data))?;

        if mesh.num_points() as u64 > 3 * self.declared_count {
            return Err(Error::limit(format!(
                "the Draco data claims {} vertices, far more than its accessors do",
                mesh.num_points()
            )));
        }
        Ok(mesh)
    }
}

fn describe(error: DracoError, data: &[u8]) -> Error {
    use draco_core::ErrorKind as DracoErrorKind;
    match (error.kind(), data.strip_prefix(b"DRACO")) {
        (DracoErrorKind::LimitExceeded | DracoErrorKind::AllocationExceedsInput, _) => {
            Error::limit(format!(
                "the Draco data claims more than its accessors or its length allow: {error}"
            ))
        }
        (_, Some(&[major, minor, ..])) if (major, minor) != (2, 2) => unsupported(format!(
            "glTF requires Draco bitstream 2.2, so version {major}.{minor}"
        )),
        (DracoErrorKind::UnsupportedFeature | DracoErrorKind::BitstreamVersionUnsupported, _) => {
            unsupported(format!("a feature of the Draco data ({error})"))
        }
        _ => Error::invalid(format!("the Draco data is damaged: {error}")),
    }
    .caused_by(error)
}
