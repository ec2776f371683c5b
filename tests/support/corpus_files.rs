//! Finds other people's models through `TANGENTLESS_CORPUS`.

use std::path::{Path, PathBuf};

pub const AVOCADO: &str = "Avocado/glTF/Avocado.gltf";

pub const BARREL: &str = "Barrel/glTF-Binary/barrel.glb";

pub fn path(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("TANGENTLESS_CORPUS").expect("TANGENTLESS_CORPUS is not set"))
        .canonicalize()
        .unwrap()
        .join(name)
}

pub fn models_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let is_model = |path: &PathBuf| {
        path.extension().is_some_and(|extension| {
            ["obj", "gltf", "glb"]
                .iter()
                .any(|known| extension == *known)
        })
    };
    entries
        .flat_map(|path| {
            if path.is_dir() {
                models_in(&path)
            } else {
                vec![path]
            }
        })
        .filter(is_model)
        .collect()
}
