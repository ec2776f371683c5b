//! Typed handles to the parts of a scene.

use std::sync::atomic::{AtomicU64, Ordering};

/// A handle to a mesh. It is valid in the scene that returned it, and in that scene's clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MeshId(pub(super) usize);

/// A handle to a material. It is valid in the scene that returned it, and in that scene's clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MaterialId(pub(super) usize);

/// A handle to an instance. Handles are never reused, so that of a removed instance stays invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InstanceId(u64);

impl MeshId {
    /// The mesh's index in [`Scene::meshes`](super::Scene::meshes), which
    /// [`Scene::deform`](super::Scene::deform) takes.
    pub fn index(self) -> usize {
        self.0
    }
}

impl InstanceId {
    pub(super) fn fresh() -> Self {
        Self(fresh_id())
    }
}

/// A number greater than any returned before. Renderers compare these ids to tell whether the copy
/// that they uploaded is out of date.
pub(super) fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
