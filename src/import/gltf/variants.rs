//! `KHR_materials_variants`.

use serde_json::Value;

use super::schema::index_in;
use crate::{Error, Result};

pub(super) const NAME: &str = "KHR_materials_variants";

const MAPPINGS: &str = "/extensions/KHR_materials_variants/mappings";

/// Each object in a primitive that names a material for it, as a JSON pointer, and that material's
/// unchecked index: the primitive itself, and then its variants.
pub(crate) fn material_holders(primitive: &Value) -> Vec<(String, usize)> {
    let mappings = primitive.pointer(MAPPINGS).and_then(Value::as_array);
    let mut pointers = vec![String::new()];
    pointers.extend((0..mappings.map_or(0, Vec::len)).map(|index| format!("{MAPPINGS}/{index}")));

    let with_material = |pointer: String| {
        let material = primitive.pointer(&pointer)?["material"].as_u64()?;
        Some((pointer, material as usize))
    };
    pointers.into_iter().filter_map(with_material).collect()
}

/// The file's variants in order. One with no name goes by its index.
pub(super) fn names(file: &Value) -> Vec<String> {
    let variants = file["extensions"][NAME]["variants"].as_array();
    let mut names = Vec::new();
    for (index, variant) in variants.into_iter().flatten().enumerate() {
        names.push(match variant["name"].as_str() {
            Some(name) => name.to_owned(),
            None => index.to_string(),
        });
    }
    names
}

/// The index of the first variant of this name.
pub(crate) fn find_variant(names: &[String], wanted: &str) -> Result<usize> {
    names.iter().position(|name| name == wanted).ok_or_else(|| {
        let choice = if names.is_empty() {
            "none".to_owned()
        } else {
            format!("[{}]", names.join(", "))
        };
        Error::invalid(format!(
            "there is no variant `{wanted}`: the model has {choice}"
        ))
    })
}

/// The unchecked index of the material that a variant gives a primitive, if it gives it one.
pub(super) fn material_in(primitive: &Value, variant: usize) -> Result<Option<usize>> {
    let mappings = primitive.pointer(MAPPINGS).and_then(Value::as_array);
    for mapping in mappings.into_iter().flatten() {
        let mut variants = mapping["variants"].as_array().into_iter().flatten();
        if variants.any(|listed| *listed == variant) {
            return index_in(&mapping["material"], "material").map(Some);
        }
    }
    Ok(None)
}
