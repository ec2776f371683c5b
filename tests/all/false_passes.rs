//! Commands must not succeed when they have checked nothing, or the wrong thing.

use serde_json::json;
use tangentless::Image;
use tangentless::import::Importer;

use crate::commands::assert_stopped;
use crate::gltf::Gltf;
use crate::helpers::*;
use crate::shapes::Shape;
use crate::suites::suite_of;

const QUAD: &str =
    "mtllib quad.mtl\nusemtl paint\nv -9 -9 0\nv 9 -9 0\nv 0 9 0\nvt 0 0\nf 1/1 2/1 3/1\n";

/// A suite of one case, `a`, whose model has a colour map.
fn textured_project() -> Folder {
    let folder = Folder::new();
    folder.write("quad.obj", QUAD);
    folder.write("quad.mtl", "newmtl paint\nmap_Kd paint.png\n");
    grey(2, 30).save(folder.path("paint.png")).unwrap();
    folder.write("suite.toml", suite_of(&["a"], 0.1) + "model = 'quad.obj'\n");
    folder
}

#[test]
fn a_diff_that_could_not_fail_is_an_error() {
    let folder = Folder::new();
    for (name, red) in [("old/a.png", 0), ("new/a.png", 255)] {
        let image = Image::from_rgba8(1, 1, vec![red, 0, 0, 0]).unwrap();
        image.save(folder.path(name)).unwrap();
    }
    let diff = |flags: &str| folder.run(&format!("diff old/a.png new/a.png {flags}"));
    assert_stopped(diff("--junit results.xml"), &["alpha is 0 everywhere"]);
    assert_says(folder.text("results.xml"), &["errors=\"1\""]);
    assert_says(
        folder.run("diff old new").exits(2).stdout,
        &["alpha is 0 everywhere"],
    );
    diff("--exact").exits(1);
    assert_stopped(diff("--exact --ignore 0,0,1,1"), &["cover the whole image"]);
    assert_stopped(diff("--exact --tolerance inf"), &["infinite"]);
    assert_stopped(diff("--exact --mean nan"), &["zero or more"]);
    assert_says(
        folder.run("diff old ./old").exits(0).stderr,
        &["compared with itself"],
    );

    folder.write("empty/notes.txt", "");
    assert_stopped(
        folder.run("diff empty empty"),
        &["neither folder holds an image"],
    );
    assert_stopped(
        folder.run("snapshot empty --references stored"),
        &["holds no image"],
    );
}

#[test]
fn a_folder_diff_reads_every_format_and_names_what_it_skips() {
    let folder = Folder::new();
    let dds = |level| {
        let mut file = ddsfile::Dds::new_d3d(ddsfile::NewD3dParams {
            width: 1,
            height: 1,
            depth: None,
            format: ddsfile::D3DFormat::A8B8G8R8,
            mipmap_levels: None,
            caps2: None,
        })
        .unwrap();
        file.data = vec![level, level, level, 255];
        let mut bytes = Vec::new();
        file.write(&mut bytes).unwrap();
        bytes
    };
    let long = "x".repeat(251) + ".png";
    for (side, level, ktx2) in [
        ("old", 50, include_bytes!("../images/uastc.ktx2").as_slice()),
        ("new", 200, include_bytes!("../images/uastc-rrrg.ktx2")),
    ] {
        folder.write(&format!("{side}/a.DDS"), dds(level));
        folder.write(&format!("{side}/b.ktx2"), ktx2);
        folder.write(&format!("{side}/deep/c.gif"), [level]);
        grey(1, level).save(folder.path(side).join(&long)).unwrap();
    }
    let run = folder.run("diff old new -o heat").exits(1);
    assert_says(run.stdout, &["a.DDS", "b.ktx2", "3 failed, 0 passed"]);
    assert_eq!(run.stderr.matches("c.gif is skipped").count(), 2);
    assert_eq!(std::fs::read_dir(folder.path("heat")).unwrap().count(), 3);

    #[cfg(unix)]
    {
        grey(1, 0).save(folder.path("elsewhere/d.png")).unwrap();
        std::os::unix::fs::symlink("../elsewhere", folder.path("old/linked")).unwrap();
        std::os::unix::fs::symlink(".", folder.path("old/loop")).unwrap();
        let run = folder.run("diff old new").exits(1);
        assert_says(run.stdout, &["linked/d.png is missing", "4 failed"]);
    }
}

#[test]
fn a_git_lfs_pointer_is_an_error_in_place_of_any_file() {
    for file in [
        "quad.obj",
        "quad.mtl",
        "paint.png",
        "suite-references/a.png",
    ] {
        let folder = textured_project();
        folder.write(file, LFS_POINTER);
        let before = folder.files();
        let name = file.rsplit('/').next().unwrap();
        assert_says(
            folder.run("test suite.toml --bless").exits(2).stdout,
            &[name, "git lfs pull"],
        );
        assert_eq!(folder.files(), before);
    }

    let folder = Folder::new();
    for file in ["a.glb", "a.png", "a.bin"] {
        folder.write(file, LFS_POINTER);
    }
    let model = json!({
        "asset": { "version": "2.0" },
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 } }] }],
        "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3" }],
        "bufferViews": [{ "buffer": 0, "byteLength": 36 }],
        "buffers": [{ "uri": "a.bin", "byteLength": 36 }],
    });
    folder.write("a.gltf", model.to_string());
    let packed = Gltf::of(&Shape::plane([1, 1]), Some(LFS_POINTER.as_bytes()));
    folder.write("packed.glb", packed.glb());
    for command in [
        "render a.glb --device cpu",
        "render a.gltf --device cpu",
        "render packed.glb --device cpu",
        "render --normal-map a.png --device cpu",
        "audit a.glb",
        "audit a.png",
        "rebake a.glb -o b.glb",
        "diff a.png ./a.png",
    ] {
        assert_stopped(folder.run(command), &["git lfs pull"]);
    }
    let in_memory = Importer::new().load_bytes(LFS_POINTER.into(), "a.obj");
    assert_says(in_memory.unwrap_err(), &["git lfs pull"]);
}

#[test]
fn nothing_is_blessed_without_a_texture_unless_the_case_says_so() {
    for (missing, is_unreadable) in [
        ("paint.png", false),
        ("paint.png", true),
        ("quad.mtl", false),
    ] {
        let folder = textured_project();
        std::fs::remove_file(folder.path(missing)).unwrap();
        if is_unreadable {
            folder.write(missing, "GIF89a");
        }
        let says = [missing, "allow-missing-textures = true"];
        assert_says(folder.run("test suite.toml --bless").exits(2).stdout, &says);
        assert_says(folder.run("review --accept-all").exits(2).stderr, &says);
        assert!(!folder.path("suite-references/a.png").exists());

        let suite = folder.text("suite.toml");
        folder.write(
            "suite.toml",
            format!("{suite}allow-missing-textures = true"),
        );
        folder.run("test suite.toml --bless").exits(0);
        // A reference that was blessed without the texture stays valid.
        folder.write("suite.toml", suite);
        assert_says(folder.run("test suite.toml").exits(0).stderr, &[missing]);
    }
}
