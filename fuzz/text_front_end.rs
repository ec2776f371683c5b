//! Feeds the same bytes to the OBJ reader and to the MTL reader.
//!
//! Run it with `cargo fuzz run --sanitizer none text_front_end`.

#![no_main]

use std::sync::LazyLock;

use tangentless::import::Importer;

/// A valid model that names the MTL file, so that loading it runs the MTL reader.
const TRIANGLE: &[u8] = b"mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// The model must load with something to draw, or fail with an error that names the file.
fn check_import(obj: &[u8]) {
    match Importer::new().load_bytes(obj.to_vec(), FOLDER.path().join("a.obj")) {
        Ok(scene) => assert!(scene.triangle_count() > 0),
        Err(error) => assert!(error.to_string().contains("a.obj"), "{error}"),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join("a.mtl"), bytes).unwrap();
    check_import(bytes);
    check_import(TRIANGLE);
});
