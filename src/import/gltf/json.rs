//! Reading and editing a glTF's JSON, which may not have the shape that it should.

use serde_json::{Map, Value, json};

/// Where a channel of `KHR_animation_pointer` holds what it animates.
pub(crate) const ANIMATED_POINTER: &str = "/target/extensions/KHR_animation_pointer/pointer";

/// The items of a list that may be absent.
pub(crate) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

pub(crate) fn items_mut<'a>(json: &'a mut Value, key: &str) -> &'a mut [Value] {
    json.get_mut(key)
        .and_then(Value::as_array_mut)
        .map_or(&mut [], Vec::as_mut_slice)
}

pub(crate) fn index(value: &Value) -> Option<usize> {
    value.as_u64().map(|index| index as usize)
}

/// Whether the file lists the extension in `extensionsRequired`.
pub(super) fn requires(file: &Value, extension: &str) -> bool {
    items(&file["extensionsRequired"])
        .iter()
        .any(|name| name == extension)
}

/// The name of each vertex attribute that one of the primitive's morph targets changes.
pub(super) fn morphed_attributes(primitive: &Value) -> impl Iterator<Item = &String> {
    let targets = items(&primitive["targets"]).iter();
    targets.filter_map(Value::as_object).flat_map(Map::keys)
}

/// Removes a key from an object, keeping the order of the other keys.
pub(crate) fn remove(json: &mut Value, key: &str) -> Option<Value> {
    json.as_object_mut()?.shift_remove(key)
}

/// The object at a JSON pointer that has only object keys. Any value on the path that is missing or
/// is not an object is replaced by an empty object.
pub(crate) fn object_at<'a>(json: &'a mut Value, pointer: &str) -> &'a mut Value {
    fn as_object(json: &mut Value) -> &mut Value {
        if !json.is_object() {
            *json = json!({});
        }
        json
    }
    let mut object = as_object(json);
    for key in pointer.split('/').skip(1) {
        object = as_object(&mut object[key]);
    }
    object
}

/// Removes the extensions of `holder` that `unwanted` selects, and the `extensions` object too if
/// that leaves it empty.
pub(crate) fn remove_extensions(holder: &mut Value, unwanted: impl Fn(&str, &Value) -> bool) {
    let Some(extensions) = holder.get_mut("extensions").and_then(Value::as_object_mut) else {
        return;
    };
    extensions.retain(|name, value| !unwanted(name, value));
    if extensions.is_empty() {
        remove(holder, "extensions");
    }
}

/// Calls `visit` on every key and value in the tree, but not inside extras, which are the user's.
pub(crate) fn walk<'a>(json: &'a Value, visit: &mut impl FnMut(&'a str, &'a Value)) {
    for (key, value) in json.as_object().into_iter().flatten() {
        if key != "extras" {
            visit(key, value);
            walk(value, visit);
        }
    }
    for item in items(json) {
        walk(item, visit);
    }
}
