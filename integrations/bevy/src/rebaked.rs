//! Materials whose maps were rebaked for another frame than the default, or for an earlier version.

use bevy::gltf::GltfMaterialExtras;
use bevy::mesh::{MeshTag, MeshVertexBufferLayoutRef};
use bevy::pbr::{
    ExtendedMaterial, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline,
};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{
    AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
};
use serde_json::Value;

/// The version of the frames that takes handedness from the winding, which is the newest.
const WINDING_VERSION: u64 = 3;

/// Marks a mesh whose material was rebaked for an earlier version, so that the material need not
/// change its type. `tangent_space.wgsl` has the same number.
const HANDEDNESS_FROM_NORMAL: MeshTag = MeshTag(0x746c_7632);

/// A way to find the tangent frame at each pixel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
#[non_exhaustive]
pub enum Frame {
    /// The closest to MikkTSpace, and what a plain `StandardMaterial` gets.
    #[default]
    Derivative,
    /// Orthonormal (Mikkelsen).
    Projected,
    /// From the gradients of u and v (Schüler), as in three.js and Babylon.js.
    Cotangent,
}

/// Chooses a material's frame.
#[derive(Asset, AsBindGroup, Clone, Debug, Default, TypePath)]
#[bind_group_data(Frame)]
pub struct FrameExtension {
    /// It has no effect on a mesh that has tangents.
    pub frame: Frame,
}

/// What replaces a `StandardMaterial` that was rebaked for `projected` or `cotangent`.
pub type FramedMaterial = ExtendedMaterial<StandardMaterial, FrameExtension>;

impl From<&FrameExtension> for Frame {
    fn from(extension: &FrameExtension) -> Self {
        extension.frame
    }
}

impl MaterialExtension for FrameExtension {
    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        key: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let definition = match key.bind_group_data {
            Frame::Derivative => return Ok(()),
            Frame::Projected => "TANGENTLESS_PROJECTED",
            Frame::Cotangent => "TANGENTLESS_COTANGENT",
        };
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader_defs.push(definition.into());
        }
        Ok(())
    }
}

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins(MaterialPlugin::<FramedMaterial>::default());
    app.add_systems(Update, follow_records);
}

/// The frame that `rebake` recorded in a material's extras, and its version.
fn recorded_frame(extras: &str) -> (Frame, u64) {
    const DEFAULT: (Frame, u64) = (Frame::Derivative, WINDING_VERSION);
    let extras: Value = serde_json::from_str(extras).unwrap_or_default();
    let record = &extras["tangentless"];
    let Some(version) = record["version"].as_u64() else {
        return DEFAULT;
    };
    match (record["frame"].as_str(), version) {
        (Some("derivative") | None, 1..=WINDING_VERSION) => (Frame::Derivative, version),
        // Its meshes kept their tangents, so the plugin leaves them to Bevy.
        (Some("supplied"), WINDING_VERSION) => DEFAULT,
        (Some("projected"), 2..=WINDING_VERSION) => (Frame::Projected, version),
        (Some("cotangent"), 2..=WINDING_VERSION) => (Frame::Cotangent, version),
        _ => {
            warn!("a material was rebaked for an unknown frame, and gets the default: {record}");
            DEFAULT
        }
    }
}

fn follow_records(
    mut commands: Commands,
    spawned: Query<
        (
            Entity,
            &GltfMaterialExtras,
            &MeshMaterial3d<StandardMaterial>,
        ),
        Added<GltfMaterialExtras>,
    >,
    standard: Res<Assets<StandardMaterial>>,
    mut framed: ResMut<Assets<FramedMaterial>>,
    // Entities that shared a material share its replacement. Ids do not keep either alive.
    mut replacements: Local<HashMap<AssetId<StandardMaterial>, AssetId<FramedMaterial>>>,
) {
    replacements.retain(|_, replacement| framed.contains(*replacement));
    for (entity, extras, material) in &spawned {
        let (frame, version) = recorded_frame(&extras.value);
        if version < WINDING_VERSION {
            commands
                .entity(entity)
                .try_insert_if_new(HANDEDNESS_FROM_NORMAL);
        }
        if frame == Frame::Derivative {
            continue;
        }
        let Some(base) = standard.get(material) else {
            continue;
        };
        let earlier = replacements.get(&material.id());
        let earlier = earlier.and_then(|&id| framed.get_strong_handle(id));
        let handle = earlier.unwrap_or_else(|| {
            framed.add(FramedMaterial {
                base: base.clone(),
                extension: FrameExtension { frame },
            })
        });
        replacements.insert(material.id(), handle.id());
        commands
            .entity(entity)
            .try_remove::<MeshMaterial3d<StandardMaterial>>()
            .try_insert(MeshMaterial3d(handle));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_known_record_chooses_another_frame() {
        let frame = |record: &str| recorded_frame(&format!(r#"{{"tangentless": {record}}}"#));
        assert_eq!(
            frame(r#"{"frame": "cotangent", "version": 2}"#),
            (Frame::Cotangent, 2)
        );
        assert_eq!(
            frame(r#"{"frame": "projected", "version": 3}"#),
            (Frame::Projected, 3)
        );
        let default = (Frame::Derivative, 3);
        assert_eq!(frame(r#"{"frame": "projected", "version": 4}"#), default);
        assert_eq!(frame("7"), default);
        assert_eq!(recorded_frame("not JSON"), default);
    }
}
