//! Keeps Bevy's glTF loader from generating tangents.
//!
//! The loader has no such setting, but it lets a handler supply a primitive's mesh, and it leaves
//! alone one that has tangents. So the handler reads the mesh and gives it a placeholder, which a
//! system removes before anything is drawn.

use bevy::asset::{AssetEventSystems, LoadContext, RenderAssetUsages};
use bevy::gltf::extensions::{
    ErasedGltfExtensionHandler, GltfExtensionHandler, GltfExtensionHandlers,
};
use bevy::gltf::vertex_attributes::convert_attribute;
use bevy::gltf::{GltfLoaderSettings, GltfPlugin, MorphTargetNames, PrimitiveMorphAttributesIter};
use bevy::mesh::{Indices, MeshVertexAttribute, PrimitiveTopology};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use gltf::Semantic;
use gltf::mesh::Mode;
use gltf::mesh::util::ReadIndices;

/// Bevy takes this for tangents because of its id. Its name marks it as our placeholder.
const PLACEHOLDER: MeshVertexAttribute = MeshVertexAttribute {
    name: "Tangentless_Placeholder",
    ..Mesh::ATTRIBUTE_TANGENT
};

pub(crate) fn plugin(app: &mut App) {
    let Some(gltf_plugin) = app.get_added_plugins::<GltfPlugin>().pop() else {
        return;
    };
    let handler = Handler {
        rotates_meshes: gltf_plugin.convert_coordinates.rotate_meshes,
        usages: RenderAssetUsages::default(),
        buffers: None,
    };
    let handlers = &app.world().resource::<GltfExtensionHandlers>().0;
    bevy::tasks::block_on(handlers.write()).push(Box::new(handler));
    app.add_systems(PostUpdate, remove_placeholders.after(AssetEventSystems));
}

/// The loader clones it for each file.
#[derive(Clone)]
struct Handler {
    rotates_meshes: bool,
    usages: RenderAssetUsages,
    /// A copy of the file's buffers, made once: Bevy lends a slice, but its reader takes a `Vec`.
    buffers: Option<Vec<Vec<u8>>>,
}

impl GltfExtensionHandler for Handler {
    fn dyn_clone(&self) -> Box<dyn ErasedGltfExtensionHandler> {
        Box::new(self.clone())
    }

    fn on_root(&mut self, _: &mut LoadContext<'_>, _: &gltf::Gltf, settings: &GltfLoaderSettings) {
        self.usages = settings.load_meshes;
        if let Some(conversion) = settings.convert_coordinates {
            self.rotates_meshes = conversion.rotate_meshes;
        }
    }

    async fn on_gltf_primitive(
        &mut self,
        _: &mut LoadContext<'_>,
        _: &gltf::Gltf,
        gltf_mesh: &gltf::Mesh<'_>,
        primitive: &gltf::Primitive<'_>,
        buffers: &[Vec<u8>],
        custom_attributes: &HashMap<Box<str>, MeshVertexAttribute>,
        is_skinned: bool,
        _: bool,
        user_mesh: &mut Option<Mesh>,
    ) {
        if !would_get_tangents(primitive) {
            return;
        }
        // An earlier handler may have read it, as one for Draco does.
        if user_mesh.is_none() {
            *user_mesh = self.read_attributes(primitive, buffers, custom_attributes, is_skinned);
            if let Some(mesh) = user_mesh {
                read_indices(mesh, primitive, buffers);
                self.read_morph_targets(mesh, gltf_mesh, primitive, buffers);
            }
        }
        if let Some(mesh) = user_mesh {
            mesh.insert_attribute(PLACEHOLDER, vec![[0.0_f32; 4]; mesh.count_vertices()]);
        }
    }
}

fn would_get_tangents(primitive: &gltf::Primitive<'_>) -> bool {
    let material = primitive.material();
    let coat = material.extension_value("KHR_materials_clearcoat");
    let has_coat_map = coat.is_some_and(|coat| coat.get("clearcoatNormalTexture").is_some());
    primitive.mode() == Mode::Triangles
        && primitive.get(&Semantic::Tangents).is_none()
        && (material.normal_texture().is_some() || has_coat_map)
}

impl Handler {
    /// `None` if there are no positions to be read, which Bevy or a later handler deals with.
    fn read_attributes(
        &mut self,
        primitive: &gltf::Primitive<'_>,
        buffers: &[Vec<u8>],
        custom_attributes: &HashMap<Box<str>, MeshVertexAttribute>,
        is_skinned: bool,
    ) -> Option<Mesh> {
        let positions = primitive.get(&Semantic::Positions)?;
        if positions.view().is_none() && positions.sparse().is_none() {
            return None;
        }
        let buffers = self.buffers.get_or_insert_with(|| buffers.to_vec());
        let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, self.usages);
        for (semantic, accessor) in primitive.attributes() {
            // Bevy would skin any mesh that has these.
            if !is_skinned && matches!(semantic, Semantic::Joints(0) | Semantic::Weights(0)) {
                warn!("{semantic:?} is ignored, since no node of its mesh has a skin");
                continue;
            }
            let rotates = self.rotates_meshes;
            match convert_attribute(semantic, accessor, buffers, custom_attributes, rotates) {
                Ok((attribute, values)) => mesh.insert_attribute(attribute, values),
                Err(error) => warn!("{error}"),
            }
        }
        Some(mesh)
    }

    fn read_morph_targets(
        &self,
        mesh: &mut Mesh,
        gltf_mesh: &gltf::Mesh<'_>,
        primitive: &gltf::Primitive<'_>,
        buffers: &[Vec<u8>],
    ) {
        let reader = primitive.reader(|buffer| buffers.get(buffer.index()).map(Vec::as_slice));
        let mut offsets = Vec::new();
        for (positions, normals, tangents) in reader.read_morph_targets() {
            offsets.extend(PrimitiveMorphAttributesIter {
                convert_coordinates: self.rotates_meshes,
                positions,
                normals,
                tangents,
            });
        }
        if offsets.is_empty() {
            return;
        }
        mesh.set_morph_targets(offsets);
        if let Some(extras) = gltf_mesh.extras()
            && let Ok(names) = serde_json::from_str::<MorphTargetNames>(extras.get())
        {
            mesh.set_morph_target_names(names.target_names);
        }
    }
}

fn read_indices(mesh: &mut Mesh, primitive: &gltf::Primitive<'_>, buffers: &[Vec<u8>]) {
    let reader = primitive.reader(|buffer| buffers.get(buffer.index()).map(Vec::as_slice));
    let indices = match reader.read_indices() {
        Some(ReadIndices::U8(indices)) => Indices::U16(indices.map(u16::from).collect()),
        Some(ReadIndices::U16(indices)) => Indices::U16(indices.collect()),
        Some(ReadIndices::U32(indices)) => Indices::U32(indices.collect()),
        None => return,
    };
    mesh.insert_indices(indices);
}

fn remove_placeholders(
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut meshes: ResMut<Assets<Mesh>>,
) {
    for event in events.read() {
        let (AssetEvent::Added { id } | AssetEvent::Modified { id }) = *event else {
            continue;
        };
        // The renderer has not yet seen this event, so this change needs no event of its own.
        if let Some(mesh) = meshes.get_mut_untracked(id)
            && has_placeholder(mesh)
        {
            mesh.remove_attribute(PLACEHOLDER);
        }
    }
}

fn has_placeholder(mesh: &Mesh) -> bool {
    // This fails on a mesh whose data has already moved to the renderer.
    mesh.try_attributes()
        .is_ok_and(|mut all| all.any(|(attribute, _)| attribute.name == PLACEHOLDER.name))
}
