//! OBJ files of many blocks and batches, and the agreement of the fast path with the general one.

use std::fmt::Write;

use proptest::prelude::*;
use tangentless::import::Importer;
use tangentless::scene::{Scene, Vertex};

use crate::helpers::*;

fn try_load(obj: impl Into<Vec<u8>>) -> tangentless::Result<Scene> {
    Importer::new().load_bytes(obj.into(), "a.obj")
}

/// Each mesh's vertices, triangles and colours.
type Meshes = Vec<(Vec<Vertex>, Vec<[u32; 3]>, Vec<[f32; 4]>)>;

fn meshes_of(scene: &Scene) -> Meshes {
    let mut meshes = Meshes::new();
    for mesh in scene.meshes() {
        let vertices = mesh.vertices().to_vec();
        meshes.push((vertices, mesh.triangles().to_vec(), mesh.colors().to_vec()));
    }
    meshes
}

/// More than fit one batch of vertices, or one block of text.
const STRIP_VERTICES: u32 = 5000;

fn strip_vertex(index: u32) -> Vertex {
    let [column, row] = [index / 2, 1 - index % 2].map(|value| value as f32);
    Vertex {
        position: [column, row, 0.0],
        normal: [0.0, 0.0, 1.0],
        uv: [column / 4.0, row],
    }
}

fn strip_triangles() -> impl Iterator<Item = [u32; 3]> {
    (0..STRIP_VERTICES - 2).map(|first| [first + first % 2, first + 1 - first % 2, first + 2])
}

/// The attributes and the faces of a strip whose vertices are first used in their own order.
fn strip() -> (String, String) {
    let mut attributes = "vn 0 0 1\n".to_owned();
    for vertex in (0..STRIP_VERTICES).map(strip_vertex) {
        let [x, y, z] = vertex.position;
        let [u, v] = vertex.uv;
        writeln!(attributes, "v {x} {y} {z}\nvt {u} {v}").unwrap();
    }
    let mut faces = String::new();
    for triangle in strip_triangles() {
        let [a, b, c] = triangle.map(|index| index + 1);
        writeln!(faces, "f {a}/{a}/1 {b}/{b}/1 {c}/{c}/1").unwrap();
    }
    (attributes, faces)
}

#[test]
fn a_long_file_gives_its_exact_mesh_however_it_is_written() {
    let (attributes, faces) = strip();
    let obj = format!("{attributes}{faces}");
    let utf16: Vec<u8> = obj.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = vec![(
        (0..STRIP_VERTICES).map(strip_vertex).collect(),
        strip_triangles().collect(),
        Vec::new(),
    )];
    let folder = Folder::new();
    for (form, bytes) in [
        ("tidy", obj.clone().into_bytes()),
        ("CRLF", obj.replace('\n', "\r\n").into_bytes()),
        ("CR", obj.replace('\n', "\r").into_bytes()),
        ("continued", obj.replace(' ', " \\\r\n").into_bytes()),
        ("faces first", format!("{faces}{attributes}").into_bytes()),
        (
            "a long comment",
            format!("#{}\n{obj}", "é".repeat(99_999)).into_bytes(),
        ),
        ("UTF-16", utf16),
    ] {
        let scene = tangentless::import::load(folder.write("a.obj", bytes)).unwrap();
        assert!(meshes_of(&scene) == expected, "{form}");
    }
}

#[test]
fn an_error_far_into_a_file_has_its_line() {
    let (attributes, faces) = strip();
    let obj = format!("{attributes}{faces}f 1 2 x\n");
    let line = format!("line {}:", obj.lines().count());
    for line_end in ["\n", "\r\n"] {
        let error = try_load(obj.replace('\n', line_end)).unwrap_err();
        assert_says(error, &[&line, "`x`"]);
    }
}

#[test]
fn a_corner_is_one_vertex_in_each_material_that_uses_it() {
    // The first face names a position before it is defined, and the third names it after.
    let scene =
        try_load("v 0 0 0\nv 1 0 0 1 0 0\nf 1 2 3\nv 0 1 0\nusemtl b\nf 3 2 1\nusemtl\nf 2 3 1\n");
    let meshes = meshes_of(&scene.unwrap());
    assert_eq!(meshes[0].1, [[0, 1, 2], [1, 2, 0]]);
    assert_eq!(meshes[1].1, [[0, 1, 2]]);
    assert_eq!(meshes[1].0[0].position, [0.0, 1.0, 0.0]);
    assert_eq!(meshes[1].2, [[1.0; 4], [1.0, 0.0, 0.0, 1.0], [1.0; 4]]);
}

#[test]
fn a_position_may_have_more_vertices_than_a_chain_holds() {
    const NORMALS: u32 = 20;
    let mut obj = "v 0 0 0\nv 1 0 0\nv 0 1 0\n".to_owned();
    for normal in 0..NORMALS {
        writeln!(obj, "vn {normal} 0 100").unwrap();
    }
    // The second round must find every vertex of the first.
    for normal in (1..=NORMALS).chain(1..=NORMALS) {
        writeln!(obj, "f 1//{normal} 2//{normal} 3//{normal}").unwrap();
    }
    let (vertices, triangles, _) = meshes_of(&try_load(obj).unwrap()).remove(0);
    let round = (0..NORMALS).map(|face| [0, 1, 2].map(|corner| 3 * face + corner));
    assert_eq!(triangles, Vec::from_iter(round.clone().chain(round)));
    for (index, vertex) in vertices.iter().enumerate() {
        let slope = 100.0 * vertex.normal[0] / vertex.normal[2];
        assert_eq!(slope.round() as usize, index / 3);
    }
}

#[test]
fn a_mesh_too_small_for_a_gpu_gets_a_warning() {
    let triangle = |side: &str| try_load(format!("v 0 0 0\nv {side} 0 0\nv 0 {side} 0\nf 1 2 3\n"));
    assert_eq!(triangle("1e-30").unwrap().warnings(), [""; 0]);
    assert_says(&triangle("1e-38").unwrap().warnings()[0], &["too small"]);
}

/// Lines that the fast path accepts, and lines that it only just refuses.
fn borderline_line() -> impl Strategy<Value = String> {
    prop_oneof![
        "(v|vt|vn)( [-+]?[0-9]{0,2}\\.?[0-9]{1,2}([eE][-+]?[0-4]?[0-9])?){2,4} ?",
        "(v|vt|vn)( -?[0-9]{1,40}){3}",
        "f([ \t]-?[1-3](/-?[1-3]|//-?[1-3]|/[1-3]/[1-3])?){3,5}",
        "f( [-+]?[0-4]{1,2}(/[0-4]?){0,3}){2,3}",
        "f 1 2 [0-9]{8,12}",
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_fast_path_reads_as_the_general_one_does(
        lines in prop::collection::vec(borderline_line(), 1..4),
    ) {
        let start = "v 0 0 0\nv 1 0 0\nv 0 1 0\n".to_owned() + &"vt 0 1\nvn 0 0 1\n".repeat(3);
        let obj = format!("{start}{}\nf 1/1/1 2/2/2 -1/-1/-1\n", lines.join("\n"));
        // The fast path refuses every indented line.
        let [fast, general] = [obj.clone(), obj.replace('\n', "\n ")].map(|obj| {
            let scene = try_load(obj).map_err(|error| error.to_string())?;
            Ok::<_, String>((meshes_of(&scene), scene.warnings().to_vec()))
        });
        prop_assert_eq!(fast, general);
    }
}
