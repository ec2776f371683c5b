//! The kit that `cases` writes.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::Value;
use tangentless::Image;
use tangentless::glam::Vec4;
use tangentless::import::Importer;
use tangentless::scene::Scene;

use crate::helpers::*;

pub struct Kit {
    pub folder: Folder,
    manifest: Value,
}

impl Kit {
    pub fn write(options: &str) -> Self {
        let folder = Folder::new();
        folder.run(&format!("cases -o kit {options}")).exits(0);
        let manifest = serde_json::from_slice(&folder.read("kit/manifest.json")).unwrap();
        Self { folder, manifest }
    }

    pub fn cases(&self) -> &[Value] {
        self.manifest["cases"].as_array().unwrap()
    }

    pub fn case(&self, name: &str) -> &Value {
        let mut cases = self.cases().iter();
        cases.find(|case| case["name"] == name).unwrap()
    }

    pub fn file(&self, case: &Value, key: &str) -> PathBuf {
        self.folder.path("kit").join(text(&case[key]))
    }

    pub fn floats(&self, case: &Value) -> Vec<Vec4> {
        let bytes = std::fs::read(self.file(case, "floats")).unwrap();
        let (words, _) = bytes.as_chunks();
        let values: Vec<f32> = words.iter().copied().map(f32::from_le_bytes).collect();
        values.chunks(4).map(Vec4::from_slice).collect()
    }

    pub fn scene(&self, case: &Value, importer: &Importer) -> Scene {
        importer.load(self.file(case, "model")).unwrap()
    }

    /// The 99th percentile of the error over the mask, computed as the kit's README describes.
    pub fn error_of(&self, case: &Value, image: &Image) -> f64 {
        let mut errors = Vec::new();
        for (expected, actual) in self.floats(case).into_iter().zip(image.pixels()) {
            if expected.w == 1.0 {
                let actual = Vec4::from(actual).truncate();
                errors.push(degrees(expected.truncate().as_dvec3(), actual.as_dvec3()));
            }
        }
        p99(errors)
    }

    /// Saves what `draw` makes of each case as an 8-bit PNG, and returns those that `diff` fails.
    pub fn failures(&self, draw: impl Fn(&Value) -> Image) -> BTreeSet<String> {
        for case in self.cases() {
            let path = self
                .folder
                .path(&format!("mine/{}.png", text(&case["name"])));
            draw(case).save(path).unwrap();
        }
        let run = self.folder.run("diff --normals kit/expected mine --json");
        let report = run.json();
        let entries = report["entries"].as_array().unwrap();
        assert_eq!(entries.len(), self.cases().len());
        let mut failures = BTreeSet::new();
        for entry in entries.iter().filter(|entry| entry["outcome"] != "passed") {
            failures.insert(text(&entry["name"]).replace(".png", ""));
        }
        run.exits(i32::from(!failures.is_empty()));
        failures
    }
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}
