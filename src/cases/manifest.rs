//! `manifest.json`: what to draw for each case, and where its answer is.

use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::IMAGE_SIDE;
use super::catalog::Case;
use crate::{Error, ErrorKind, Frame, Result, files};

pub(super) const FILE_NAME: &str = "manifest.json";

/// Goes up when a key changes its meaning, and not when keys or cases are added.
const VERSION: u32 = 1;
const GENERATOR: &str = "tangentless cases";

#[derive(Serialize)]
pub(super) struct Manifest {
    version: u32,
    generator: &'static str,
    cases: Vec<Entry>,
}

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
            // Skins and morphs are posed by their nodes, so that a renderer need play nothing.
            time: 0.0,
            view: case.view.name(),
            frame: frame.name(),
            expected: format!("expected/{name}.png"),
            mask: format!("masks/{name}.png"),
            floats: format!("floats/{name}.f32"),
        }
    }
}

impl Manifest {
    pub fn new(cases: Vec<Entry>) -> Self {
        Self {
            version: VERSION,
            generator: GENERATOR,
            cases,
        }
    }

    pub fn to_json(&self) -> Result<Vec<u8>> {
        serde_json::to_vec_pretty(self).map_err(|error| Error::wrapping(ErrorKind::Invalid, error))
    }
}

/// Whether the file is the manifest of an earlier kit.
pub(super) fn is_ours(path: &Path) -> bool {
    let Ok(bytes) = files::read_replaceable(path) else {
        return false;
    };
    serde_json::from_slice::<Value>(&bytes).is_ok_and(|json| json["generator"] == GENERATOR)
}
