//! Broken and oversized files get one message that names the file and the cause.

use std::error::Error as _;

use serde_json::json;
use tangentless::import::Importer;
use tangentless::{Error, ErrorKind, Image};

use crate::gltf::Gltf;
use crate::gltf::component::{FLOAT, UNSIGNED_BYTE};
use crate::gltf_quads::{INDICES, NORMALS, POSITIONS, compressed_quad, quad, try_load};
use crate::helpers::*;
use crate::obj_files::{MTL, OBJ, folder_with};

#[track_caller]
fn refusal_of(bytes: impl Into<Vec<u8>>, name: &str) -> Error {
    let error = Importer::new().load_bytes(bytes.into(), name).unwrap_err();
    assert_says(&error, &[name]);
    error
}

/// After `spoil` has edited the quad, loading it must fail with a message that contains `cause`.
#[track_caller]
fn assert_quad_refused(cause: &str, spoil: impl FnOnce(&mut Gltf)) -> Error {
    let mut gltf = quad();
    spoil(&mut gltf);
    let error = try_load(&gltf).unwrap_err();
    assert_says(&error, &["a.glb", cause]);
    error
}

#[test]
fn an_error_in_an_obj_or_mtl_names_its_line() {
    const VERTEX: &str = "v 1.0 -1 0";
    // Each case is the valid text, the broken text that replaces it, and the start of the message.
    let faults = [
        ("4/4/1", "5/4/1", "line 12: vertex index 5 is out of range"),
        (
            "4/4/1",
            "4/5/1",
            "line 12: texture coordinate index 5 is out",
        ),
        ("4/4/1", "4/4/2", "line 12: normal index 2 is out of range"),
        ("1/1/1", "0/1/1", "line 12: vertex index 0 is out of range"),
        (
            "1/1/1",
            "-5/1/1",
            "line 12: vertex index -5 is out of range",
        ),
        (VERTEX, "v 1.0 -1", "line 3: a vertex needs 3 numbers"),
        (VERTEX, "v 1.0 x 0", "line 3: `x` is not a number"),
        (
            VERTEX,
            "v -1.#IND00 -1 0",
            "line 3: the position is not finite",
        ),
        (VERTEX, "v 1e39 -1 0", "line 3: the position is not finite"),
        (
            "Kd 0.5 0.5",
            "Kd 0.5 red",
            "a.mtl: line 2: `red` is not a number",
        ),
    ];
    for (right, wrong, message) in faults {
        assert_says(render_error(right, wrong), &[&format!("a.obj: {message}")]);
    }
}

#[test]
fn an_obj_that_ends_within_a_face_is_called_truncated() {
    for (whole, cut) in [(" 3/3/1 4/4/1\n", ""), ("4/4/1\n", "4/")] {
        assert_says(render_error(whole, cut), &["a.obj: line 12", "truncated"]);
    }
}

#[test]
fn an_obj_of_lines_alone_says_why_it_is_empty() {
    assert_says(
        render_error("f 1/1/1", "l 1/1/1"),
        &["empty", "points and lines"],
    );
}

/// The one line that `render` prints once `wrong` has replaced `right` in the OBJ and its MTL.
#[track_caller]
fn render_error(right: &str, wrong: &str) -> String {
    let folder = folder_with(OBJ.replace(right, wrong), MTL.replace(right, wrong));
    let run = folder.run("render a.obj --device cpu").exits(2);
    assert_eq!(run.stderr.lines().count(), 1, "{}", run.stderr);
    run.stderr
}

#[test]
fn an_error_in_a_gltfs_data_names_its_place() {
    assert_quad_refused("primitive 0: index 4 is out of range", |gltf| {
        gltf.first_primitive()["indices"] = gltf.accessor(&[0_u8, 1, 4], UNSIGNED_BYTE, 1).into();
    });
    assert_quad_refused("accessor 0: it runs past the end", |gltf| {
        gltf.json["accessors"][POSITIONS]["count"] = 5.into();
    });
    assert_quad_refused("accessor 0: it runs past the end", |gltf| {
        gltf.json["accessors"][POSITIONS]["byteOffset"] = u64::MAX.into();
    });
    assert_quad_refused("accessor 1 has 3 elements for 4 vertices", |gltf| {
        gltf.json["accessors"][NORMALS]["count"] = 3.into();
    });
    assert_quad_refused("buffer view 1 runs past", |gltf| {
        gltf.json["bufferViews"][1]["byteLength"] = 9999.into();
    });
    assert_quad_refused("vertex 0 is not finite", |gltf| {
        let positions = gltf.accessor(&[[f32::NAN; 3]; 4], FLOAT, 3);
        gltf.first_primitive()["attributes"]["POSITION"] = positions.into();
    });
    assert_quad_refused("gone.bin was not found", |gltf| {
        gltf.json["buffers"][0]["uri"] = "gone.bin".into();
    });
}

#[test]
fn an_error_in_a_gltfs_structure_names_its_place() {
    assert_quad_refused("node 0 is part of a cycle", |gltf| {
        gltf.json["nodes"][0]["children"] = json!([0]);
    });
    assert_quad_refused("node 1 has two parents", |gltf| {
        gltf.json["nodes"] = json!([{ "children": [1] }, { "children": [2] }, { "children": [1] }]);
    });
    assert_quad_refused("material 7 is out of range", |gltf| {
        gltf.first_primitive()["material"] = 7.into();
    });
    assert_quad_refused("material 0: texture 7 is out of range", |gltf| {
        gltf.json["materials"][0]["normalTexture"]["index"] = 7.into();
    });
    assert_quad_refused("the scene is empty", |gltf| {
        gltf.json["scenes"][0]["nodes"] = json!([]);
    });
    assert_quad_refused("glTF 1.0", |gltf| {
        gltf.json["asset"]["version"] = "1.0".into();
    });
}

#[test]
fn a_truncated_glb_says_where_it_ends() {
    let whole = quad().glb();
    // The file is cut in the header, in the JSON and in the binary data.
    for length in [6, 30, whole.len() - 1] {
        let error = refusal_of(&whole[..length], "a.glb");
        assert_says(error, &["truncated", &format!("after {length} bytes")]);
    }
}

/// The error's source, which must be of this type.
#[track_caller]
fn source_of<T: std::error::Error + 'static>(error: &Error) -> &T {
    let source = error.source().expect("the error has no source");
    source
        .downcast_ref()
        .expect("the source is of another type")
}

#[test]
fn malformed_json_names_its_line_and_keeps_its_source() {
    let not_json = "{\n\"asset\": {},,";
    let not_the_schema = "{\"asset\": {\"version\": \"2.0\"},\n\n\"nodes\": 3}";
    for (text, line) in [(not_json, 2), (not_the_schema, 3)] {
        let error = refusal_of(text, "a.gltf");
        assert_says(&error, &["malformed", &format!("line {line}")]);
        assert_eq!(source_of::<serde_json::Error>(&error).line(), line);
    }
}

#[test]
fn a_malformed_meshopt_extension_keeps_its_source() {
    let mut gltf = compressed_quad();
    let view = gltf.json["accessors"][POSITIONS]["bufferView"]
        .as_u64()
        .unwrap();
    let view = &mut gltf.json["bufferViews"][view as usize];
    view["extensions"]["EXT_meshopt_compression"]["count"] = "four".into();
    let error = try_load(&gltf).unwrap_err();
    assert_says(&error, &["the meshopt extension is malformed", "four"]);
    assert!(source_of::<serde_json::Error>(&error).is_data());
}

#[test]
fn bad_base64_keeps_its_source() {
    let error = assert_quad_refused("not valid base64", |gltf| {
        gltf.json["buffers"][0]["uri"] = "data:application/octet-stream;base64,AA*A".into();
    });
    assert_says(source_of::<base64::DecodeError>(&error), &["offset 2"]);
}

#[test]
fn a_bad_number_keeps_its_source() {
    let error = refusal_of("v 0 0 x\n", "a.obj");
    assert_eq!(
        source_of::<std::num::ParseFloatError>(&error),
        &"x".parse::<f64>().unwrap_err()
    );
}

#[test]
fn a_file_or_image_that_cannot_be_read_keeps_its_source() {
    let folder = folder_with(OBJ, MTL);
    let error = Importer::new().load(folder.path("gone.obj")).unwrap_err();
    assert_eq!(
        source_of::<std::io::Error>(&error).kind(),
        std::io::ErrorKind::NotFound
    );

    let importer = Importer::new().with_color_map(folder.write("notes.txt", "not an image"));
    let error = importer.load(folder.path("a.obj")).unwrap_err();
    assert_says(&error, &["notes.txt cannot be read"]);
    assert_eq!(source_of::<Error>(&error).kind(), ErrorKind::Unsupported);
}

#[test]
fn a_gltfs_limits_are_applied_before_anything_is_allocated() {
    let errors = [
        assert_quad_refused("at least 1000000000 triangles", |gltf| {
            gltf.json["accessors"][INDICES]["count"] = 3_000_000_000_u64.into();
        }),
        assert_quad_refused("with no buffer view", |gltf| {
            gltf.json["accessors"][POSITIONS] =
                json!({ "componentType": FLOAT, "count": 4_000_000_000_u64, "type": "VEC3" });
        }),
        // This file is small, and passes the limit only through its instances.
        assert_quad_refused("at least 100100000 triangles", |gltf| {
            let indices = gltf.accessor(&vec![0_u8; 300_000], UNSIGNED_BYTE, 1);
            gltf.first_primitive()["indices"] = indices.into();
            gltf.json["nodes"] = vec![json!({ "mesh": 0 }); 1001].into();
            gltf.json["scenes"][0]["nodes"] = (0..1001).collect();
        }),
        assert_quad_refused("10000 deep", |gltf| {
            let chain = (1..=10_000).map(|child| json!({ "children": [child] }));
            gltf.json["nodes"] = chain.collect();
            gltf.push("nodes", json!({ "mesh": 0 }));
        }),
    ];
    for error in errors {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
    }
}

#[test]
fn an_oversized_image_is_refused_from_its_header() {
    let mut header = Vec::new();
    png::Encoder::new(&mut header, 60_000, 60_000)
        .write_header()
        .unwrap()
        .write_chunk(png::chunk::IDAT, &[0])
        .unwrap();
    let folder = Folder::new();
    let error = Image::open(folder.write("huge.png", header)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_says(error, &["huge.png", "60000x60000"]);
}

#[test]
fn an_oversized_file_is_refused_unread() {
    const GIBIBYTE: u64 = 1 << 30;

    let folder = Folder::new();
    let file = std::fs::File::create(folder.path("huge.obj")).unwrap();
    file.set_len(5 * GIBIBYTE).unwrap();
    let error = Importer::new().load(folder.path("huge.obj")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
    assert_says(error, &["huge.obj", "4 GiB"]);
}

#[test]
fn other_formats_are_refused_by_name() {
    let error = refusal_of("solid cube", "a.stl");
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_says(error, &["a .stl file", "OBJ, glTF or GLB"]);
}
