//! A one-quad OBJ with its MTL.

use tangentless::glam::{DVec2, DVec3, dvec3};
use tangentless::import::{self};
use tangentless::scene::Scene;
use tangentless::{Image, Settings};

use crate::gltf::png;
use crate::helpers::*;

/// The square from -1 to 1, leaning toward the viewer at the top.
pub const OBJ: &str = "\
mtllib a.mtl
v -1 -1 0
v 1.0 -1 0
v 1 1 0.5
v -1 1 0.5
vt 0 0
vt 1 0
vt 1 1
vt 0 1
vn 0 0 1
usemtl café
f 1/1/1 2/2/1 3/3/1 4/4/1
";

pub const MTL: &str = "\
newmtl café
Kd 0.5 0.5 0.5
d 0.75
map_Bump n.png
";

/// The same square, in the plane z = 0.
pub fn upright_obj() -> String {
    OBJ.replace("0.5", "0")
}

/// What `n.png` holds. It varies along both axes, so that a wrong UV changes the image.
pub fn mapped_normal(uv: DVec2) -> DVec3 {
    dvec3(uv.x * 0.6 - 0.2, uv.y * 0.4, 1.0).normalize()
}

/// A folder of `a.obj`, `a.mtl` and `n.png`.
pub fn folder_with(obj: impl AsRef<[u8]>, mtl: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::new();
    folder.write("n.png", png(8, |uv| mapped_normal(uv) * 0.5 + 0.5));
    folder.write("a.obj", obj);
    folder.write("a.mtl", mtl);
    folder
}

pub fn load(folder: &Folder) -> Scene {
    import::load(folder.path("a.obj")).unwrap()
}

pub fn picture(scene: &Scene) -> Image {
    cpu(scene, &Settings::new().with_size(24, 24))
}

/// The folder's model must draw exactly as [`OBJ`] and [`MTL`] do, with no warning.
#[track_caller]
pub fn assert_as_clean(folder: &Folder) {
    let scene = load(folder);
    assert_eq!(scene.warnings(), [""; 0]);
    assert!(picture(&scene) == picture(&load(&folder_with(OBJ, MTL))));
}
