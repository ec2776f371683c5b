//! Writes MikkTSpace's tangents into a primitive that needs tangents and has none.

use glam::{Vec3, Vec4};
use serde_json::{Value, json};

use super::accessors::{
    ANY_WIDTH, ARRAY_BUFFER, ELEMENT_ARRAY_BUFFER, FLOAT, UNSIGNED_INT, UNSIGNED_SHORT, packed,
};
use super::meshopt;
use super::package::{ALIGNMENT, Package};
use crate::Result;
use crate::import::gltf::Document;
use crate::import::gltf::json::{index, items_mut, remove};
use crate::scene::{Mesh, PrimitiveIndex};

struct Writer<'a, 'document> {
    package: &'a mut Package<'document>,
    /// The name of meshopt's extension, if the primitive's positions are compressed with it.
    compression: Option<&'static str>,
}

/// `mesh` is the primitive as it was loaded, vertex for vertex, and `generated` the same with its
/// tangents. Returns the accessors that the primitive no longer names.
pub(super) fn supply(
    package: &mut Package<'_>,
    document: &Document,
    place: PrimitiveIndex,
    mesh: &Mesh,
    generated: &Mesh,
) -> Result<Vec<usize>> {
    let mut primitive = place.in_json(&package.json).clone();
    let positions = index(&primitive["attributes"]["POSITION"]);
    let mut writer = Writer {
        compression: positions.and_then(|accessor| package.compression_of(accessor)),
        package,
    };
    let mut replaced = Vec::new();
    if generated.vertices.len() > mesh.vertices.len() {
        let sources = sources_of_vertices(mesh, generated);
        let mut split = |attributes: &mut Value| -> Result<()> {
            for (_, accessor) in attributes.as_object_mut().into_iter().flatten() {
                let Some(old) = index(accessor) else { continue };
                *accessor = writer.gathered(document, old, &sources)?.into();
                replaced.push(old);
            }
            Ok(())
        };
        split(&mut primitive["attributes"])?;
        for target in items_mut(&mut primitive, "targets") {
            split(target)?;
        }
        replaced.extend(index(&primitive["indices"]));
        primitive["indices"] = writer.indices(generated)?.into();
        // A strip or a fan has become a list of triangles, which is the default.
        remove(&mut primitive, "mode");
    }
    primitive["attributes"]["TANGENT"] = writer.tangents(generated).into();
    *place.in_json_mut(&mut package.json) = primitive;
    Ok(replaced)
}

/// For each vertex of `generated`, the one of `mesh` that it copies.
fn sources_of_vertices(mesh: &Mesh, generated: &Mesh) -> Vec<usize> {
    let mut sources = Vec::from_iter(0..generated.vertices.len());
    let old_corners = mesh.triangles.as_flattened();
    for (&new, &old) in generated.triangles.as_flattened().iter().zip(old_corners) {
        sources[new as usize] = old as usize;
    }
    sources
}

/// Each method returns the index of the accessor that it wrote.
impl Writer<'_, '_> {
    /// Every element of the old accessor is among the `sources`, so its bounds still hold.
    fn gathered(&mut self, document: &Document, old: usize, sources: &[usize]) -> Result<usize> {
        let data = document.accessor(old, &ANY_WIDTH)?;
        let stride = data.element_size().next_multiple_of(ALIGNMENT);
        // An attribute that the importer does not read may be too short, and then gets zeros.
        let element = |&vertex: &usize| {
            if vertex < data.count {
                data.raw(vertex)
            } else {
                &[]
            }
        };
        let mut accessor = document.json["accessors"][old].clone();
        remove(&mut accessor, "byteOffset");
        remove(&mut accessor, "sparse");
        accessor["count"] = sources.len().into();
        Ok(self.attribute(
            accessor,
            packed(sources.iter().map(element), stride),
            stride,
        ))
    }

    fn tangents(&mut self, generated: &Mesh) -> usize {
        let mut bytes = Vec::new();
        for (&tangent, vertex) in generated.tangents.iter().zip(&generated.vertices) {
            let tangent = Vec4::from(tangent);
            // glTF requires a unit vector even where the UVs give none.
            let any = || {
                Vec3::from(vertex.normal)
                    .normalize_or(Vec3::Z)
                    .any_orthonormal_vector()
            };
            let direction = tangent.truncate().try_normalize().unwrap_or_else(any);
            let unit = direction.extend(1_f32.copysign(tangent.w));
            bytes.extend(unit.to_array().into_iter().flat_map(f32::to_le_bytes));
        }
        let count = generated.tangents.len();
        let accessor = json!({ "componentType": FLOAT, "count": count, "type": "VEC4" });
        self.attribute(accessor, bytes, size_of::<[f32; 4]>())
    }

    fn attribute(&mut self, mut accessor: Value, bytes: Vec<u8>, stride: usize) -> usize {
        let view = json!({ "target": ARRAY_BUFFER, "byteStride": stride });
        let compress = |name| Some((name, meshopt::attribute(&bytes, stride)?));
        let view = match self.compression.and_then(compress) {
            Some((name, data)) => self.package.add_compressed_view(name, data, view),
            None => self.package.add_view(bytes, view),
        };
        accessor["bufferView"] = view.into();
        self.package.push("accessors", accessor)
    }

    fn indices(&mut self, generated: &Mesh) -> Result<usize> {
        let indices = generated.triangles.as_flattened();
        let vertex_count = generated.vertices.len();
        // The greatest value of a type may not be an index.
        let (component, size) = if vertex_count <= usize::from(u16::MAX) {
            (UNSIGNED_SHORT, size_of::<u16>())
        } else {
            (UNSIGNED_INT, size_of::<u32>())
        };
        let view = json!({ "target": ELEMENT_ARRAY_BUFFER });
        let view = if let Some(name) = self.compression {
            let data = meshopt::indices(indices, vertex_count, size)?;
            self.package.add_compressed_view(name, data, view)
        } else {
            let bytes = indices
                .iter()
                .flat_map(|it| it.to_le_bytes().into_iter().take(size));
            self.package.add_view(bytes.collect(), view)
        };
        let accessor = json!({
            "bufferView": view,
            "componentType": component,
            "count": indices.len(),
            "type": "SCALAR",
        });
        Ok(self.package.push("accessors", accessor))
    }
}
