//! `EXT_mesh_gpu_instancing`: a node that draws its mesh many times.

use glam::{DMat4, DQuat, DVec3};
use serde_json::Value;

use super::document::Document;
use super::extensions::GPU_INSTANCING;
use super::schema::{index_in, item};
use crate::import::resources::Resources;
use crate::scene::animation::unit_rotation;
use crate::{Error, Result};

const TRANSLATION: &str = "TRANSLATION";
const ROTATION: &str = "ROTATION";
const SCALE: &str = "SCALE";

/// A custom attribute that three.js writes, and multiplies the base colour by.
const COLOR: &str = "_COLOR_0";

/// The GPU instances of its mesh that one node draws.
#[derive(Clone, Copy)]
pub(super) struct GpuInstances<'a> {
    node: usize,
    attributes: &'a Value,
    /// The count that the file declares. It has not been checked against the limits.
    pub count: usize,
}

impl<'a> GpuInstances<'a> {
    /// None if the node does not use the extension, or names no attribute.
    pub fn of_node(document: &'a Document, node: usize) -> Result<Option<Self>> {
        let attributes = &document.json["nodes"][node]["extensions"][GPU_INSTANCING]["attributes"];
        let count = shared_count(document, attributes).map_err(|error| within_node(error, node))?;
        Ok(count.map(|count| Self {
            node,
            attributes,
            count,
        }))
    }

    /// Each instance's transform from the mesh's space to the node's. `count` must be within the
    /// limits.
    pub fn transforms(
        &self,
        document: &Document,
        resources: &mut Resources<'_>,
    ) -> Result<Vec<DMat4>> {
        if !self.attributes[COLOR].is_null() && !resources.only_tangent_maps {
            resources.warn(format!(
                "the per-instance colours of {GPU_INSTANCING} are ignored"
            ));
        }
        let read = |name, width| {
            self.values(document, name, width)
                .map_err(|error| within_node(error.within(name), self.node))
        };
        let translations = read(TRANSLATION, 3)?;
        let rotations = read(ROTATION, 4)?;
        let scales = read(SCALE, 3)?;

        // An attribute that is absent has no chunks, and so takes its default every time.
        let mut translations = translations.chunks(3).map(DVec3::from_slice);
        let mut rotations = rotations.chunks(4).map(unit_rotation);
        let mut scales = scales.chunks(3).map(DVec3::from_slice);
        let mut transforms = Vec::with_capacity(self.count);
        for _ in 0..self.count {
            transforms.push(DMat4::from_scale_rotation_translation(
                scales.next().unwrap_or(DVec3::ONE),
                rotations.next().unwrap_or(DQuat::IDENTITY),
                translations.next().unwrap_or(DVec3::ZERO),
            ));
        }
        Ok(transforms)
    }

    /// Every component of one attribute, or none if the node lacks it.
    fn values(&self, document: &Document, name: &str, width: usize) -> Result<Vec<f64>> {
        let Some(accessor) = self.attributes.get(name) else {
            return Ok(Vec::new());
        };
        let accessor = document.accessor(index_in(accessor, "accessor")?, &[width])?;
        let floats = accessor.finite_floats()?;
        Ok(floats.into_iter().map(f64::from).collect())
    }
}

/// The number of elements that all the attributes must have, custom ones too.
fn shared_count(document: &Document, attributes: &Value) -> Result<Option<usize>> {
    let mut shared = None;
    for (name, accessor) in attributes.as_object().into_iter().flatten() {
        let index = index_in(accessor, "accessor")?;
        let count = item(&document.root.accessors, index, "accessor")?.count.0 as usize;
        let expected = *shared.get_or_insert(count);
        if count != expected {
            return Err(Error::invalid(format!(
                "{name} has {count} elements, where an earlier attribute has {expected}"
            )));
        }
    }
    Ok(shared)
}

fn within_node(error: Error, node: usize) -> Error {
    error.within(format_args!("node {node}, {GPU_INSTANCING}"))
}
