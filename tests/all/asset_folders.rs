//! `audit` and `rebake` over whole folders.

use serde_json::json;

use crate::commands::assert_stopped;
use crate::helpers::*;
use crate::rebaking::*;

/// `in/` holds a model that needs rebaking, a damaged one, one that needs an unknown extension, and
/// an OBJ and a GLB of one stem.
fn folder_of_models() -> Folder {
    let folder = Folder::new();
    let mut model = turned(&quad(), &tilted(4));
    folder.write("in/a.glb", model.glb());
    folder.write("in/b.glb", b"glTF and no more");
    folder.write("in/deep/d.GLB", model.glb());
    folder.write("in/deep/d.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    folder.write("in/._a.glb", b"what macOS leaves behind");
    folder.write("in/colour.png", tilted(2));
    model.json["extensionsRequired"] = json!(["ACME_mesh_compression"]);
    folder.write("in/c.glb", model.glb());
    folder
}

#[test]
fn audit_goes_past_bad_files_and_ends_with_a_summary() {
    let folder = folder_of_models();
    let json = folder.run("audit in --json").exits(2).json();
    let summary = json!({
        "files": 5,
        "verdicts": { "no-normal-maps": 1, "rebake": 2 },
        "with_findings": 0,
        "over_limit": 0,
        "problems": 2,
    });
    assert_eq!(json["summary"], summary);
    assert_says(&json["models"][2]["problem"], &["ACME_mesh_compression"]);

    let text = folder.run("audit in").exits(2).stdout;
    let last_line = text.lines().last().unwrap();
    assert_says(last_line, &["5 files", "2 rebake", "2 could not be read"]);
}

#[test]
fn audit_takes_the_images_of_a_folder_with_no_model() {
    let folder = Folder::new();
    folder.write("maps/a.png", bumps_png());
    folder.write("maps/b.png", green_down_png());
    let json = folder.run("audit maps --json").exits(0).json();
    assert_eq!(json["models"][0]["findings"], json!([]));
    assert_eq!(json["models"][1]["findings"][0]["code"], "green-down");

    folder.write("empty/notes.txt", "");
    assert_stopped(folder.run("audit empty"), &["holds no model or image"]);
}

#[test]
fn rebake_mirrors_the_folder_and_goes_past_bad_files() {
    let folder = folder_of_models();
    let run = folder.run("rebake in -o out").exits(2);
    assert_says(run.stderr, &["b.glb", "ACME_mesh_compression"]);
    let last_line = run.stdout.lines().last().unwrap();
    assert_says(last_line, &["5 files", "3 written", "2 failed"]);
    for name in ["out/a.glb", "out/deep/d.glb", "out/deep/d.obj.glb"] {
        assert_eq!(have_tangents(&open_glb(&folder.read(name))), [false]);
    }

    // A second run replaces what the first wrote.
    let json = folder
        .run("rebake in/deep in/a.glb -o out --json")
        .exits(0)
        .json();
    assert_eq!(json["summary"]["written"], 3);
}

#[test]
fn rebake_overwrites_nothing_in_a_folder_that_it_reads() {
    let folder = Folder::new();
    let model = turned(&quad(), &tilted(4)).glb();
    let names = ["in/a.glb", "in/in/a.glb"];
    for name in names {
        folder.write(name, &model);
    }
    assert_stopped(folder.run("rebake in -o ./in/"), &["not be overwritten"]);
    assert_stopped(folder.run("rebake in -o all.glb"), &["need a folder"]);
    // Each of these would overwrite one of the input models.
    for arguments in ["in -o in/in", "in -o .", "in/a.glb -o in"] {
        let run = folder.run(&format!("rebake {arguments}")).exits(2);
        assert_says(run.stderr, &["not be overwritten"]);
    }
    for name in names {
        assert!(folder.read(name) == model, "{name}");
    }
    folder.run("rebake in -o in/new").exits(0);
}
