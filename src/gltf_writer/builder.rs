//! Holds a glTF's JSON, buffer views and images while they are built or edited.
//!
//! Nothing is ever renumbered, because an unknown extension may refer to anything by its index.
//! Compressed data is passed on without being decompressed.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::ALIGNMENT;
use super::image_file::{ImageFile, Origin, describe_gpu_texture};
use super::meshopt::Compressed;
use crate::Result;
use crate::import::gltf::json::{index, items, remove, walk};
use crate::import::gltf::{Document, meshopt};

#[derive(Clone)]
pub(crate) struct GltfBuilder<'a> {
    pub json: Value,
    pub views: Vec<View<'a>>,
    /// Views that nothing refers to any more. The next views to be added reuse their indices.
    unused_views: Vec<usize>,
    /// The images that are not in a buffer view, by index. A GLB embeds them, and a `.gltf` refers
    /// to them by URI.
    pub unplaced_images: BTreeMap<usize, ImageFile>,
    /// Any GLB chunks after the JSON and the buffer, which belong to extensions.
    pub other_chunks: &'a [u8],
}

#[derive(Clone)]
pub(crate) struct View<'a> {
    /// The bytes as stored, which are compressed if the view has the meshopt extension.
    pub bytes: Cow<'a, [u8]>,
    /// The uncompressed bytes, if the file has them for loaders that do not support meshopt.
    pub fallback: Option<&'a [u8]>,
    /// How many references to this view the JSON has.
    pub uses: usize,
}

impl<'a> GltfBuilder<'a> {
    pub fn empty() -> Self {
        Self::with_json(json!({ "asset": { "version": "2.0", "generator": "tangentless" } }))
    }

    fn with_json(json: Value) -> Self {
        Self {
            json,
            views: Vec::new(),
            unused_views: Vec::new(),
            unplaced_images: BTreeMap::new(),
            other_chunks: &[],
        }
    }

    /// Starts from a loaded document. Images in files or data URIs are not read.
    pub fn of(document: &'a Document) -> Result<Self> {
        let json = document.stored_json();
        let mut gltf = Self::with_json(json.clone());
        gltf.other_chunks = &document.other_chunks;
        let is_required = |name: &&str| items(&json["extensionsRequired"]).contains(&json!(name));
        let requires_meshopt = meshopt::NAMES.iter().any(is_required);
        for (number, view) in items(&json["bufferViews"]).iter().enumerate() {
            let plain = document.view(number)?;
            let compressed = document.views.compressed(number);
            let has_data =
                |buffer: usize| buffer == 0 || json["buffers"][buffer]["uri"].is_string();
            let has_fallback = !requires_meshopt && index(&view["buffer"]).is_some_and(has_data);
            gltf.views.push(View {
                bytes: compressed.unwrap_or(plain).into(),
                fallback: compressed.filter(|_| has_fallback).map(|_| plain),
                uses: 0,
            });
        }
        gltf.count_uses_of_views();
        Ok(gltf)
    }

    fn count_uses_of_views(&mut self) {
        walk(&self.json, &mut |key, value| {
            let names_a_view = key == "bufferView" || key.ends_with("BufferView");
            if names_a_view && let Some(view) = index(value).and_then(|i| self.views.get_mut(i)) {
                view.uses += 1;
            }
        });
    }

    /// The name of the view's meshopt extension (`EXT_` or `KHR_`), if it is compressed.
    pub fn meshopt_name(&self, view: usize) -> Option<&'static str> {
        let extensions = &self.json["bufferViews"][view]["extensions"];
        let mut names = meshopt::NAMES.into_iter();
        names.find(|name| extensions.get(name).is_some())
    }

    /// The name of the meshopt extension, if the accessor's data exists only in compressed form.
    pub fn compression_of(&self, accessor: usize) -> Option<&'static str> {
        let view = index(&self.json["accessors"][accessor]["bufferView"])?;
        let has_fallback = self.views.get(view)?.fallback.is_some();
        self.meshopt_name(view).filter(|_| !has_fallback)
    }

    pub fn declare_extension(&mut self, name: &str) {
        self.add_to_set("extensionsUsed", name.into());
    }

    pub fn require_extension(&mut self, name: &str) {
        self.declare_extension(name);
        self.add_to_set("extensionsRequired", name.into());
    }

    fn add_to_set(&mut self, key: &str, item: Value) {
        if !items(&self.json[key]).contains(&item) {
            self.push(key, item);
        }
    }

    /// Removes the extension from both lists, and removes an empty list, which glTF forbids.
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

    /// Returns the view's index. `properties` is its JSON, without the buffer, offset and length.
    pub fn add_view(&mut self, bytes: Vec<u8>, properties: Value) -> usize {
        let view = View {
            bytes: bytes.into(),
            fallback: None,
            uses: 1,
        };
        let Some(index) = self.unused_views.pop() else {
            self.views.push(view);
            return self.push("bufferViews", properties);
        };
        self.views[index] = view;
        self.json["bufferViews"][index] = properties;
        index
    }

    /// `name` is that of the meshopt extension.
    pub fn add_compressed_view(&mut self, name: &str, data: Compressed, mut view: Value) -> usize {
        view["extensions"] = json!({ name: data.extension });
        self.add_view(data.bytes, view)
    }

    /// Removes one reference to the view, and frees its bytes if that was the last.
    pub fn release_view(&mut self, index: usize) {
        let Some(view) = self.views.get_mut(index).filter(|view| view.uses > 0) else {
            return;
        };
        view.uses -= 1;
        if view.uses == 0 {
            self.blank_view(index);
            self.unused_views.push(index);
        }
    }

    /// Replaces the view's bytes with a few zeros, since glTF forbids an empty view.
    pub fn blank_view(&mut self, index: usize) {
        self.views[index].bytes = vec![0; ALIGNMENT].into();
        self.views[index].fallback = None;
        self.json["bufferViews"][index] = json!({});
    }

    /// Removes unused views from the end of the list, where that renumbers no other view.
    pub fn trim_unused_views(&mut self) {
        self.unused_views.sort_unstable();
        while self
            .unused_views
            .last()
            .is_some_and(|last| last + 1 == self.views.len())
        {
            self.unused_views.pop();
            self.views.pop();
        }
        if let Some(Value::Array(views)) = self.json.get_mut("bufferViews") {
            views.truncate(self.views.len());
        }
    }

    /// The image's file. It is empty if the image was not found or not recognised.
    pub fn image_bytes(&self, image: usize) -> &[u8] {
        if let Some(file) = self.unplaced_images.get(&image) {
            return &file.bytes;
        }
        let view = index(&self.json["images"][image]["bufferView"]);
        let view = view.and_then(|view| self.views.get(view));
        view.map_or(&[], |view| &view.bytes)
    }

    /// Makes `file` the contents of `image`, releasing whatever that held before.
    pub fn set_image(&mut self, image: usize, file: ImageFile) {
        remove(&mut self.json["images"][image], "uri");
        let old_view = remove(&mut self.json["images"][image], "bufferView");
        if let Some(old_view) = old_view.as_ref().and_then(index) {
            self.release_view(old_view);
        }
        self.json["images"][image]["mimeType"] = file.media_type.name.into();
        self.unplaced_images.insert(image, file);
    }

    /// Records in `file` where `image` came from, since `file` is about to replace that image.
    pub fn inherit_origin(&self, image: usize, file: &mut ImageFile) {
        let old = self.unplaced_images.get(&image);
        let (name, origin) = match old.map_or(Origin::Other, |old| old.origin.clone()) {
            Origin::File(path) => (path.display().to_string(), Origin::MadeFrom(path)),
            other => (format!("image {image}"), other),
        };
        if file.origin == Origin::Other {
            file.origin = origin;
        }
        if file.replaced_gpu_texture.is_none() {
            let earlier = old.and_then(|old| old.replaced_gpu_texture.clone());
            file.replaced_gpu_texture =
                earlier.or_else(|| describe_gpu_texture(name, self.image_bytes(image)));
        }
    }

    /// Moves an unplaced image into a buffer view.
    pub fn embed_image(&mut self, image: usize) {
        if let Some(file) = self.unplaced_images.remove(&image) {
            let view = self.add_view(file.bytes.to_vec(), json!({}));
            self.json["images"][image]["bufferView"] = view.into();
        }
    }
}
