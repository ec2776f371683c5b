//! glTF lets a file write an integer as `1.0` or `1e2`, which the schema's types refuse.

use serde_json::Value;

/// The keys under which glTF and its extensions hold an integer, or a list of them.
#[rustfmt::skip]
const INTEGER_KEYS: [&str; 31] = [
    "buffer", "bufferView", "byteLength", "byteOffset", "byteStride", "camera", "children",
    "componentType", "count", "index", "indices", "input", "inverseBindMatrices", "joints",
    "magFilter", "material", "mesh", "minFilter", "mode", "node", "nodes", "output", "sampler",
    "scene", "skeleton", "skin", "source", "target", "texCoord", "wrapS", "wrapT",
];

/// The keys under which everything is an index, whatever it is called.
const INDEX_TABLE_KEYS: [&str; 3] = ["attributes", "targets", "variants"];

/// Past this, f64 does not hold every integer.
const MAX_EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

/// Rewrites such numbers as integers wherever glTF expects one. Other numbers stay as they are
/// written, since `rebake` copies them to its output.
pub(super) fn normalize(json: &mut Value) {
    normalize_within(json, false);
}

fn normalize_within(json: &mut Value, is_integer: bool) {
    match json {
        Value::Array(items) => {
            for item in items {
                normalize_within(item, is_integer);
            }
        }
        Value::Object(members) => {
            for (key, value) in members.iter_mut().filter(|(key, _)| *key != "extras") {
                if INDEX_TABLE_KEYS.contains(&key.as_str()) {
                    normalize_table(value);
                } else {
                    normalize_within(value, INTEGER_KEYS.contains(&key.as_str()));
                }
            }
        }
        _ if is_integer => normalize_number(json),
        _ => {}
    }
}

fn normalize_table(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(normalize_table),
        Value::Object(members) => members.values_mut().for_each(normalize_number),
        _ => normalize_number(json),
    }
}

fn normalize_number(json: &mut Value) {
    if let Some(number) = json.as_f64()
        && number.fract() == 0.0
        && (0.0..MAX_EXACT).contains(&number)
    {
        *json = (number as u64).into();
    }
}
