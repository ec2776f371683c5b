//! Drops TANGENT attributes and their bytes.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::package::{Package, index, items, items_mut, remove, walk};
use crate::Result;
use crate::import::gltf::Document;
use crate::import::resources::Resources;

/// What in a material, besides its normal map, is laid out along the tangents.
fn other_use(material: &Value) -> Option<&'static str> {
    let extensions = &material["extensions"];
    if extensions.get("KHR_materials_anisotropy").is_some() {
        return Some("anisotropy");
    }
    extensions["KHR_materials_clearcoat"].get("clearcoatNormalTexture").map(|_| "a clearcoat normal map")
}

/// The materials that a primitive may be drawn with: its own, then its variants'.
pub(super) fn materials_of(primitive: &Value) -> impl Iterator<Item = usize> {
    let variants = items(&primitive["extensions"]["KHR_materials_variants"]["mappings"]);
    std::iter::once(primitive).chain(variants).filter_map(|holder| index(&holder["material"]))
}

/// Returns the bytes of the tangents dropped.
pub(super) fn drop_all(package: &mut Package<'_>, document: &Document, resources: &mut Resources<'_>) -> Result<usize> {
    let mut dropped = BTreeSet::new();
    for primitive in items_mut(&mut package.json, "meshes").iter_mut().flat_map(|mesh| items_mut(mesh, "primitives")) {
        if primitive["attributes"].get("TANGENT").is_none() || must_keep(primitive, document, resources) {
            continue;
        }
        dropped.extend(remove(&mut primitive["attributes"], "TANGENT").as_ref().and_then(index));
        // A morph target may not be empty.
        for target in items_mut(primitive, "targets")
            .iter_mut()
            .filter(|target| target.as_object().is_some_and(|target| target.len() > 1))
        {
            dropped.extend(remove(target, "TANGENT").as_ref().and_then(index));
        }
    }
    walk(&package.json["meshes"], &mut |key, value| {
        let lists = if key == "targets" {
            items(value)
        } else if key == "attributes" {
            std::slice::from_ref(value)
        } else {
            &[]
        };
        lists
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .filter_map(|(_, accessor)| index(accessor))
            .for_each(|accessor| _ = dropped.remove(&accessor));
    });

    let (mut bytes, mut views) = (0, BTreeSet::new());
    for accessor in dropped {
        let data = document.accessor(accessor, &[4, 3])?;
        bytes += if data.count > 0 { data.count * data.raw(0).len() } else { 0 };
        // What stays is one zero that nothing names, holding the place of later accessors.
        let old = std::mem::replace(
            &mut package.json["accessors"][accessor],
            json!({ "componentType": 5126, "count": 1, "type": "VEC4" }),
        );
        views.extend(
            [&old, &old["sparse"]["indices"], &old["sparse"]["values"]]
                .into_iter()
                .filter_map(|holder| index(&holder["bufferView"])),
        );
    }
    views.into_iter().try_for_each(|view| evacuate(package, document, view))?;
    Ok(bytes)
}

/// With no normal map a loader cannot make tangents, so glTF then requires them of anything that uses them.
fn must_keep(primitive: &Value, document: &Document, resources: &mut Resources<'_>) -> bool {
    let mut keep = false;
    for (index, material) in materials_of(primitive).map(|index| (index, &document.json["materials"][index])) {
        let Some(feature) = other_use(material) else { continue };
        let name = material["name"].as_str().map_or_else(|| index.to_string(), str::to_owned);
        let needed = material.get("normalTexture").is_none();
        let result = if needed { "so they are kept" } else { "and may look different without them" };
        resources.warn(format!("material {name} has {feature}, which relies on the tangents, {result}"));
        keep |= needed;
    }
    keep
}

/// Moves the accessors that remain in a view to tight views of their own, and frees it.
fn evacuate(package: &mut Package<'_>, document: &Document, view: usize) -> Result<()> {
    let accessors = items(&package.json["accessors"]).iter().enumerate();
    let tenants: Vec<usize> = accessors
        .filter(|(_, accessor)| index(&accessor["bufferView"]) == Some(view))
        .map(|(accessor, _)| accessor)
        .collect();
    for &tenant in &tenants {
        remove(&mut package.json["accessors"][tenant], "bufferView");
        remove(&mut package.json["accessors"][tenant], "byteOffset");
    }
    package.release_view(view);
    let old = &document.json["bufferViews"][view];
    for tenant in tenants {
        let data = document.accessor(tenant, &[1, 2, 3, 4, 16])?;
        let size = if data.count > 0 { data.raw(0).len() } else { 0 };
        let mut properties: Value =
            ["name", "target", "extras"].into_iter().filter_map(|key| Some((key, old.get(key)?.clone()))).collect();
        // Vertex attributes must keep their four-byte alignment.
        let stride = if old.get("byteStride").is_some() { size.next_multiple_of(4) } else { size };
        if stride != size {
            properties["byteStride"] = stride.into();
        }
        let bytes = (0..data.count)
            .flat_map(|element| data.raw(element).iter().copied().chain(std::iter::repeat_n(0, stride - size)));
        package.json["accessors"][tenant]["bufferView"] = package.add_view(bytes.collect(), properties).into();
    }
    Ok(())
}
