//! `KHR_materials_variants`.

use serde_json::Value;

use super::json::{index, items};
use super::schema::index_in;
use crate::{Error, Result};

pub(super) const NAME: &str = "KHR_materials_variants";

const MAPPINGS: &str = "/extensions/KHR_materials_variants/mappings";

/// Each object in a primitive that names a material for it, as a JSON pointer, and that material's
/// unchecked index: the primitive itself, and then its variants.
pub(crate) fn material_holders(primitive: &Value) -> Vec<(String, usize)> {
    let mut pointers = vec![String::new()];
    pointers.extend((0..mappings(primitive).len()).map(|index| format!("{MAPPINGS}/{index}")));

    let with_material = |pointer: String| {
        let material = index(&primitive.pointer(&pointer)?["material"])?;
        Some((pointer, material))
    };
    pointers.into_iter().filter_map(with_material).collect()
}

/// The file's variants in order. One with no name goes by its index.
pub(super) fn names(file: &Value) -> Vec<String> {
    let variants = items(&file["extensions"][NAME]["variants"]);
    let name_of = |(index, variant): (usize, &Value)| match variant["name"].as_str() {
        Some(name) => name.to_owned(),
        None => index.to_string(),
    };
    variants.iter().enumerate().map(name_of).collect()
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
    let lists_variant = |mapping: &&Value| items(&mapping["variants"]).contains(&variant.into());
    let mapping = mappings(primitive).iter().find(lists_variant);
    mapping
        .map(|mapping| index_in(&mapping["material"], "material"))
        .transpose()
}

fn mappings(primitive: &Value) -> &[Value] {
    primitive.pointer(MAPPINGS).map_or(&[], items)
}
