//! A glTF's JSON and buffer views, edited and then written as a GLB.
//!
//! Nothing is renumbered, because an extension that this crate does not know may hold any index.

use std::borrow::Cow;

use serde_json::{Value, json};

use super::json::{index, items, items_mut, remove, remove_extensions, walk};
use crate::import::gltf::{Document, MESHOPT_NAMES, draco};
use crate::scene::PrimitiveIndex;
use crate::{Error, ErrorKind, Result, files};

/// Chunks and views start at multiples of this.
const ALIGNMENT: usize = 4;
const GLB_VERSION: u32 = 2;
/// The file's header of three words, and two chunks' headers of two.
const GLB_HEADER_BYTES: usize = 28;

pub(super) struct Package<'a> {
    pub json: Value,
    views: Vec<View<'a>>,
    /// Views whose bytes nothing needs, which the next additions take over.
    vacant: Vec<usize>,
    /// Each image that a PNG has taken the place of, and that PNG.
    pub replaced_images: Vec<(usize, usize)>,
}

struct View<'a> {
    bytes: Cow<'a, [u8]>,
    /// How many places in the JSON name it.
    uses: usize,
}

impl<'a> Package<'a> {
    pub fn empty() -> Self {
        Self {
            json: json!({ "asset": { "version": "2.0", "generator": "tangentless" } }),
            views: Vec::new(),
            vacant: Vec::new(),
            replaced_images: Vec::new(),
        }
    }

    /// What meshopt or Draco compressed comes out decompressed.
    pub fn of(document: &'a Document) -> Result<Self> {
        let mut package = Self {
            json: document.json.clone(),
            views: Vec::new(),
            vacant: Vec::new(),
            replaced_images: Vec::new(),
        };
        for view in 0..document.root.buffer_views.len() {
            let bytes = document.view(view)?.into();
            package.views.push(View { bytes, uses: 0 });
        }
        package.forget_meshopt();
        package.forget_draco();
        package.count_uses_of_views();
        Ok(package)
    }

    fn forget_meshopt(&mut self) {
        for list in ["bufferViews", "buffers"] {
            for item in items_mut(&mut self.json, list) {
                remove_extensions(item, |name, _| MESHOPT_NAMES.contains(&name));
            }
        }
        for name in MESHOPT_NAMES {
            self.undeclare_extension(name);
        }
    }

    /// Unless a primitive still has it, as one does that has a plain copy too.
    fn forget_draco(&mut self) {
        let has_it = |place: PrimitiveIndex| {
            let extensions = &place.in_json(&self.json)["extensions"];
            extensions.get(draco::NAME).is_some()
        };
        if !PrimitiveIndex::all_in(&self.json).into_iter().any(has_it) {
            self.undeclare_extension(draco::NAME);
        }
    }

    fn count_uses_of_views(&mut self) {
        walk(&self.json, &mut |key, value| {
            let names_a_view = key == "bufferView" || key.ends_with("BufferView");
            if names_a_view && let Some(view) = index(value).and_then(|i| self.views.get_mut(i)) {
                view.uses += 1;
            }
        });
    }

    pub fn declare_extension(&mut self, name: &str) {
        if !items(&self.json["extensionsUsed"]).contains(&name.into()) {
            self.push("extensionsUsed", name.into());
        }
    }

    pub fn require_extension(&mut self, name: &str) {
        self.declare_extension(name);
        if !items(&self.json["extensionsRequired"]).contains(&name.into()) {
            self.push("extensionsRequired", name.into());
        }
    }

    /// Takes the extension off both lists. glTF allows neither to be empty.
    pub fn undeclare_extension(&mut self, name: &str) {
        for key in ["extensionsUsed", "extensionsRequired"] {
            if let Some(names) = self.json.get_mut(key).and_then(Value::as_array_mut) {
                names.retain(|listed| listed != name);
                if names.is_empty() {
                    remove(&mut self.json, key);
                }
            }
        }
    }

    /// Appends to a top-level list and returns the index.
    pub fn push(&mut self, key: &str, item: Value) -> usize {
        match &mut self.json[key] {
            Value::Array(list) => list.push(item),
            absent => *absent = json!([item]),
        }
        items(&self.json[key]).len() - 1
    }

    /// `properties` are any besides the view's place.
    pub fn add_view(&mut self, bytes: Vec<u8>, properties: Value) -> usize {
        let view = View {
            bytes: bytes.into(),
            uses: 1,
        };
        let Some(index) = self.vacant.pop() else {
            self.views.push(view);
            return self.push("bufferViews", properties);
        };
        self.views[index] = view;
        self.json["bufferViews"][index] = properties;
        index
    }

    /// Notes that one place no longer names the view, and frees its bytes if that was the last.
    pub fn release_view(&mut self, index: usize) {
        let Some(view) = self.views.get_mut(index).filter(|view| view.uses > 0) else {
            return;
        };
        view.uses -= 1;
        if view.uses == 0 {
            // glTF allows no empty view.
            view.bytes = vec![0; ALIGNMENT].into();
            self.json["bufferViews"][index] = json!({});
            self.vacant.push(index);
        }
    }

    /// Empty unless the image is in a buffer view.
    pub fn image_bytes(&self, image: usize) -> &[u8] {
        let view = index(&self.json["images"][image]["bufferView"]);
        let view = view.and_then(|view| self.views.get(view));
        view.map_or(&[], |view| &view.bytes)
    }

    /// Points an image, new or old, at these bytes.
    pub fn set_image(&mut self, image: usize, bytes: Vec<u8>, mime_type: &str) {
        remove(&mut self.json["images"][image], "uri");
        let old_view = remove(&mut self.json["images"][image], "bufferView");
        if let Some(old_view) = old_view.as_ref().and_then(index) {
            self.release_view(old_view);
        }
        let view = self.add_view(bytes, json!({}));
        self.json["images"][image]["bufferView"] = view.into();
        self.json["images"][image]["mimeType"] = mime_type.into();
    }

    pub fn into_glb(mut self) -> Result<Vec<u8>> {
        let binary_length = self.place_views_in_one_buffer();
        let mut text = self.json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(ALIGNMENT), b' ');
        let total =
            u32::try_from(GLB_HEADER_BYTES + text.len() + binary_length).map_err(|error| {
                Error::new(
                    ErrorKind::Limit,
                    "the result is past a GLB's limit of 4 GiB",
                )
                .caused_by(error)
            })?;

        let mut glb = files::try_vec(total as usize)?;
        glb.extend(b"glTF");
        glb.extend(GLB_VERSION.to_le_bytes());
        glb.extend(total.to_le_bytes());

        glb.extend((text.len() as u32).to_le_bytes());
        glb.extend(b"JSON");
        glb.extend(text);

        glb.extend((binary_length as u32).to_le_bytes());
        glb.extend(b"BIN\0");
        for view in &self.views {
            glb.extend_from_slice(&view.bytes);
            glb.resize(glb.len().next_multiple_of(ALIGNMENT), 0);
        }
        Ok(glb)
    }

    /// Returns the buffer's length. It keeps the first buffer's name and extras.
    fn place_views_in_one_buffer(&mut self) -> usize {
        let mut length = 0;
        for (json, view) in items_mut(&mut self.json, "bufferViews")
            .iter_mut()
            .zip(&self.views)
        {
            json["buffer"] = 0.into();
            json["byteOffset"] = length.into();
            json["byteLength"] = view.bytes.len().into();
            length += view.bytes.len().next_multiple_of(ALIGNMENT);
        }
        let first = items(&self.json["buffers"]).first();
        let mut buffer = first
            .and_then(Value::as_object)
            .cloned()
            .unwrap_or_default();
        buffer.shift_remove("uri");
        buffer.insert("byteLength".to_owned(), length.into());
        self.json["buffers"] = json!([buffer]);
        length
    }
}
