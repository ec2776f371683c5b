//! `manifest.json`: what to render for each case, and where its expected images are.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::IMAGE_SIDE;
use super::catalog::Case;
use crate::{Frame, files};

pub(super) const FILE_NAME: &str = "manifest.json";

/// Increases when a key changes its meaning, but not when keys or cases are added.
const VERSION: u32 = 1;
const GENERATOR: &str = "tangentless cases";

/// Paths are relative to the manifest, with `/` on every system.
#[derive(Serialize)]
pub(super) struct Entry {
    name: &'static str,
    hint: &'static str,
    pub model: String,
    extensions: Vec<&'static str>,
    size: [u32; 2],
    camera: Value,
    time: f64,
    view: &'static str,
    frame: &'static str,
    pub expected: String,
    pub mask: String,
    pub floats: String,
}

impl Entry {
    pub fn new(case: &Case, frame: Frame) -> Self {
        let name = case.name;
        Self {
            name,
            hint: case.hint,
            model: format!("models/{name}.glb"),
            extensions: case.extensions(),
            size: [IMAGE_SIDE; 2],
            camera: case.viewpoint.for_manifest(),
            // Skins and morphs are posed without animation, so a renderer need not support it.
            time: 0.0,
            view: case.view.name(),
            frame: frame.name(),
            expected: format!("expected/{name}.png"),
            mask: format!("masks/{name}.png"),
            floats: format!("floats/{name}.f32"),
        }
    }
}

pub(super) fn to_json(cases: &[Entry]) -> String {
    let manifest = json!({ "version": VERSION, "generator": GENERATOR, "cases": cases });
    format!("{manifest:#}")
}

/// Whether the file is the manifest of an earlier kit.
pub(super) fn is_kit_manifest(path: &Path) -> bool {
    let Ok(bytes) = files::read_replaceable(path) else {
        return false;
    };
    serde_json::from_slice::<Value>(&bytes).is_ok_and(|json| json["generator"] == GENERATOR)
}
