//! The files that `rebake` reads and writes besides the model.

use serde_json::{Value, json};

use crate::commands::assert_stopped;
use crate::gltf::Gltf;
use crate::helpers::*;
use crate::rebake_models::{fanned, repeating_map};
use crate::rebaking::*;

const SECRET: &str = "root:x:0:0:a secret\n";

/// Writes `NAME.gltf` and `NAME.bin`.
fn write_gltf(folder: &Folder, name: &str, mut gltf: Gltf) {
    let stem = name.rsplit('/').next().unwrap();
    gltf.json["buffers"][0]["uri"] = format!("{stem}.bin").into();
    folder.write(&format!("{name}.bin"), &gltf.binary);
    folder.write(&format!("{name}.gltf"), gltf.json.to_string());
}

/// Gives the material an occlusion map from a file.
fn add_outside_image(gltf: &mut Gltf, uri: &str) {
    let image = gltf.push("images", json!({ "uri": uri }));
    let texture = gltf.push("textures", json!({ "source": image }));
    gltf.json["materials"][0]["occlusionTexture"] = json!({ "index": texture });
}

fn json_of(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(name)).unwrap()
}

fn files_under(folder: &Folder, prefix: &str) -> Vec<String> {
    let files = folder.files();
    let names = files.iter().filter_map(|name| name.strip_prefix(prefix));
    names.map(str::to_owned).collect()
}

fn size_under(folder: &Folder, prefix: &str) -> usize {
    let files = files_under(folder, prefix).into_iter();
    files
        .map(|it| folder.read(&format!("{prefix}{it}")).len())
        .sum()
}

#[test]
fn a_gltf_has_its_buffer_and_images_beside_it() {
    let folder = Folder::new();
    let mut gltf = turned(&quad(), &tilted(4));
    add_outside_image(&mut gltf, "maps/a%20%23b.png");
    folder.write("in/maps/a #b.png", bumps_png());
    folder.write("in/a.glb", gltf.glb());
    let json = folder
        .run("rebake in/a.glb -o out/b.gltf --json")
        .exits(0)
        .json();
    let names = ["b-0.png", "b.bin", "b.gltf", "maps/a #b.png"];
    assert_eq!(files_under(&folder, "out/"), names);
    assert_eq!(json["bytes_read"], size_under(&folder, "in/"));
    assert_eq!(json["bytes_written"], size_under(&folder, "out/"));
    let images = &json_of(&folder, "out/b.gltf")["images"];
    assert_eq!(images[1]["uri"], "maps/a%20%23b.png");

    let truth = with_its_tangents(folder.path("in/a.glb"), &normals());
    let scene = tangentless::import::load(folder.path("out/b.gltf")).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    assert!(angles(&truth, &cpu(&scene, &normals())).max < ROUNDING);
    folder.run("rebake in/a.glb -o out/b.gltf").exits(0);
    assert_eq!(files_under(&folder, "out/"), names);
}

#[test]
fn no_external_file_replaces_another_file() {
    let folder = Folder::new();
    let mut gltf = turned(&quad(), &tilted(4));
    gltf.json["images"][0] = json!({ "uri": "n.png" });
    folder.write("n.png", tilted(4));
    write_gltf(&folder, "a", gltf);
    folder.write("b.bin", "someone else's");
    let before = Vec::from_iter(folder.files().into_iter().map(|it| (folder.read(&it), it)));

    folder.run("rebake a.gltf -o b.gltf").exits(0);
    for (bytes, name) in before {
        assert!(folder.read(&name) == bytes, "{name}");
    }
    let truth = with_its_tangents(folder.path("a.gltf"), &normals());
    let drawn = without_tangents(folder.path("b.gltf"), &normals());
    assert!(angles(&truth, &drawn).max < ROUNDING);
}

#[test]
fn a_folders_shared_images_stay_shared_and_each_model_keeps_its_form() {
    let folder = Folder::new();
    folder.write("in/maps/colour.png", bumps_png());
    // One model alone may convert this map, since that frees the old file. A shared file is not
    // freed, so converting it would enlarge the output too much.
    let mut random = fastrand::Rng::with_seed(1);
    let noise = std::cell::RefCell::new(move || random.f64() * 0.2);
    let normals = crate::gltf::png(200, |_| {
        let mut noise = noise.borrow_mut();
        (TILT + tangentless::glam::DVec3::new(noise(), noise(), 0.0)).normalize() * 0.5 + 0.5
    });
    folder.write("in/maps/normal.png", &normals);
    for (name, degrees) in [("a", 5.0), ("b", 6.0), ("c", -6.0)] {
        let mut gltf = fanned(&tilted(1), degrees);
        gltf.json["images"][0] = json!({ "uri": "../maps/normal.png" });
        add_outside_image(&mut gltf, "../maps/colour.png");
        if name == "c" {
            folder.write("in/tiles/c.glb", gltf.glb());
        } else {
            write_gltf(&folder, &format!("in/tiles/{name}"), gltf);
        }
    }
    let json = folder
        .run("rebake in -o out --format same --json")
        .exits(0)
        .json();
    assert_eq!(files_under(&folder, "out/"), files_under(&folder, "in/"));
    assert_eq!(json["models"][0]["maps"][0]["left_alone"], "would-grow");
    assert_eq!(json["summary"]["bytes_read"], size_under(&folder, "in/"));
    assert_eq!(
        json["summary"]["bytes_written"],
        size_under(&folder, "out/")
    );
    for name in ["out/tiles/a.gltf", "out/tiles/c.glb"] {
        assert_eq!(load_all(folder.path(name)).warnings(), [""; 0]);
    }

    let alone = folder.run("rebake in/tiles/a.gltf -o alone/a.gltf --json");
    assert_eq!(alone.exits(0).json()["maps"][0]["rebaked"], true);
}

#[test]
fn models_that_convert_a_shared_map_alike_share_the_result() {
    let folder = Folder::new();
    folder.write("in/n.png", repeating_map());
    for name in ["in/a", "in/b"] {
        let mut gltf = turned(&quad(), &tilted(1));
        gltf.json["images"][0] = json!({ "uri": "n.png" });
        write_gltf(&folder, name, gltf);
    }
    folder.run("rebake in -o out --format same").exits(0);
    let [a, b] = ["out/a.gltf", "out/b.gltf"].map(|name| json_of(&folder, name));
    assert_eq!(a["images"], b["images"]);
    assert_eq!(files_under(&folder, "out/n").len(), 1);
}

#[test]
fn a_gltf_with_everything_in_it_stays_one_file() {
    use base64::prelude::{BASE64_STANDARD, Engine};
    let mut gltf = turned(&quad(), &tilted(4));
    let data = BASE64_STANDARD.encode(&gltf.binary);
    gltf.json["buffers"][0]["uri"] = format!("data:application/octet-stream;base64,{data}").into();
    let folder = Folder::new();
    folder.write("in/a.gltf", gltf.json.to_string());
    folder.run("rebake in -o out --format same").exits(0);
    assert_eq!(files_under(&folder, "out/"), ["a.gltf"]);
    let drawn = without_tangents(folder.path("out/a.gltf"), &normals());
    let truth = with_its_tangents(folder.path("in/a.gltf"), &normals());
    assert!(angles(&truth, &drawn).max < ROUNDING);
}

#[test]
fn only_recognised_files_are_copied_and_those_from_outside_get_a_warning() {
    let folder = Folder::new();
    folder.write("private.txt", SECRET);
    folder.write("photo.png", bumps_png());
    let mut gltf = turned(&quad(), &tilted(4));
    add_outside_image(&mut gltf, "../photo.png");
    gltf.push(
        "images",
        json!({ "uri": "../private.txt", "mimeType": "image/png" }),
    );
    let buffer = json!({ "uri": "../private.txt", "byteLength": SECRET.len() });
    let buffer = gltf.push("buffers", buffer);
    let view = gltf.push(
        "bufferViews",
        json!({ "buffer": buffer, "byteLength": SECRET.len() }),
    );
    gltf.push(
        "images",
        json!({ "bufferView": view, "mimeType": "image/png" }),
    );
    write_gltf(&folder, "download/a", gltf.clone());

    for target in ["out/a.glb", "out/a.gltf", "out/b.glb --green-down"] {
        let run = folder.run(&format!("rebake download/a.gltf -o {target}"));
        let warnings = run.exits(0).stderr;
        assert_says(
            &warnings,
            &[
                "private.txt is not recognised as an image",
                "private.txt holds no recognisable geometry or image",
                "photo.png is outside the model's folder",
            ],
        );
        assert!(!warnings.contains("private.txt is outside"), "{warnings}");
    }
    for name in files_under(&folder, "out/") {
        let bytes = folder.read(&format!("out/{name}"));
        assert!(
            !String::from_utf8_lossy(&bytes).contains("a secret"),
            "{name}"
        );
    }

    let accessor = json!({ "bufferView": view, "componentType": 5121, "count": 4, "type": "VEC4" });
    gltf.first_primitive()["attributes"]["_DATA"] = gltf.push("accessors", accessor).into();
    write_gltf(&folder, "download/a", gltf);
    let run = folder.run("rebake download/a.gltf -o leak.glb");
    assert_stopped(run, &["private.txt", "will not be copied"]);
}

#[test]
fn a_glbs_further_chunks_survive() {
    const LENGTH_OFFSET: usize = 8;
    let chunk = b"\x04\0\0\0ACMEdata";
    let mut glb = [&turned(&quad(), &tilted(4)).glb(), &chunk[..]].concat();
    let length = (glb.len() as u32).to_le_bytes();
    glb[LENGTH_OFFSET..][..4].copy_from_slice(&length);
    let folder = Folder::new();
    folder.write("in.glb", glb);
    folder.run("rebake in.glb -o out.glb").exits(0);
    assert!(folder.read("out.glb").ends_with(chunk));
}

#[test]
fn an_output_folder_inside_the_input_can_be_written_again() {
    let folder = Folder::new();
    folder.write("m/a.glb", turned(&quad(), &tilted(4)).glb());
    for options in ["", "", "--frame cotangent"] {
        let run = folder.run(&format!("rebake m -o m/out --json {options}"));
        assert_eq!(run.exits(0).json()["summary"]["files"], 1);
    }
    let written = open_glb(&folder.read("m/out/a.glb"));
    assert_says(&written.json["materials"][0], &["cotangent"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_exhausts_memory_is_named_and_the_others_are_done() {
    let folder = Folder::new();
    for name in ["in/a.glb", "in/c.glb"] {
        folder.write(name, turned(&quad(), &tilted(4)).glb());
    }
    // This sparse file takes no room on disk, but reading it takes 2 GiB.
    let huge = std::fs::File::create(folder.path("in/b.glb")).unwrap();
    huge.set_len(2 << 30).unwrap();
    for arguments in ["rebake in -o out", "audit in"] {
        let script = format!("ulimit -v 1000000; exec \"$0\" {arguments} --json");
        let mut command = std::process::Command::new("sh");
        command
            .args(["-c", &script, env!("CARGO_BIN_EXE_tangentless")])
            .current_dir(folder.path(""))
            // Each thread reserves address space.
            .env("RAYON_NUM_THREADS", "2");
        let json = Run::of(&mut command).exits(2).json();
        assert_says(&json["models"][1]["problem"], &["b.glb", "memory"]);
        assert_eq!(
            [&json["summary"]["files"], &json["summary"]["problems"]],
            [3, 1]
        );
    }
    assert_eq!(files_under(&folder, "out/"), ["a.glb", "c.glb"]);
}
