//! Time and peak memory as models grow, each measured in a process of its own.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::Bench;
use crate::gltf::Gltf;
use crate::race::{race, report, seconds};
use crate::shapes::Shape;

const CHILD: &str = "TANGENTLESS_BENCH_LOAD";

/// Names the program that `scripts/bench` builds from `tinyobjloader.cpp`.
const TINYOBJLOADER: &str = "TINYOBJLOADER";

/// What a process that has loaded one model prints.
#[derive(Deserialize, Serialize)]
struct Measurement {
    seconds: f64,
    triangles: usize,
    /// Known only of our own loader, and only on Linux.
    peak_bytes: Option<usize>,
}

/// If this process was started to load one model, does so and prints the measurements.
pub fn run_as_child() -> bool {
    let Some(path) = std::env::var_os(CHILD) else {
        return false;
    };
    let mut scene = None;
    let measurement = Measurement {
        seconds: seconds(|| scene = Some(tangentless::import::load(path).unwrap())),
        triangles: scene.unwrap().triangle_count(),
        peak_bytes: peak_resident_bytes(),
    };
    println!("{}", serde_json::to_string(&measurement).unwrap());
    true
}

fn peak_resident_bytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let (_, after_key) = status.split_once("VmHWM:")?;
    let kilobytes: usize = after_key.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes * 1024)
}

/// Runs a loader, which must find all of the shape's triangles.
fn measure(loader: &mut Command, shape: &Shape) -> Measurement {
    let output = loader.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let measurement: Measurement = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(measurement.triangles, shape.triangles.len());
    measurement
}

fn our_loader(path: &Path) -> Command {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.env(CHILD, path);
    command
}

fn report_memory(label: &str, path: &Path, shape: &Shape) {
    let measurement = measure(&mut our_loader(path), shape);
    let time = measurement.seconds;
    let Some(peak_bytes) = measurement.peak_bytes else {
        println!("  {label:52}{time:.2} s; peak memory is measured only on Linux");
        return;
    };
    let mesh_bytes = size_of_val(&shape.vertices[..]) + size_of_val(&shape.triangles[..]);
    let ratio = peak_bytes as f64 / mesh_bytes as f64;
    println!(
        "  {label:52}{ratio:6.2}  times the mesh's {} MB at the peak, in {time:.2} s",
        mesh_bytes / 1_000_000
    );
}

/// tinyobjloader does less work: it keeps a separate index for position, UV and normal, and we also
/// merge the three into one vertex.
fn race_tinyobjloader(label: &str, path: &Path, shape: &Shape, rounds: usize) {
    let Some(program) = std::env::var_os(TINYOBJLOADER) else {
        println!("  left out: {label} needs {TINYOBJLOADER}, which scripts/bench sets");
        return;
    };
    let mut loaders = [our_loader(path), Command::new(program)];
    loaders[1].arg(path);
    let [ours, theirs] = race(rounds, |loader| {
        measure(&mut loaders[loader], shape).seconds
    });
    report(label, &ours, &theirs);
}

fn write_obj(path: &Path, shape: &Shape) -> std::io::Result<PathBuf> {
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    for vertex in &shape.vertices {
        let ([x, y, z], [u, v], [nx, ny, nz]) = (vertex.position, vertex.uv, vertex.normal);
        writeln!(
            file,
            "v {x:.6} {y:.6} {z:.6}\nvt {u:.6} {v:.6}\nvn {nx:.4} {ny:.4} {nz:.4}"
        )?;
    }
    for [a, b, c] in shape
        .triangles
        .iter()
        .map(|triangle| triangle.map(|index| index + 1))
    {
        writeln!(file, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}")?;
    }
    file.flush().map(|()| path.to_owned())
}

/// Each pair of triangles has a normal of its own, so that a position has four vertices.
fn write_faceted_obj(path: &Path, shape: &Shape) -> std::io::Result<PathBuf> {
    let mut file = BufWriter::new(std::fs::File::create(path)?);
    for vertex in &shape.vertices {
        let ([x, y, z], [u, v]) = (vertex.position, vertex.uv);
        writeln!(file, "v {x:.6} {y:.6} {z:.6}\nvt {u:.6} {v:.6}")?;
    }
    for (normal, pair) in (1..).zip(shape.triangles.chunks(2)) {
        let [x, y, z] = shape.vertices[pair[0][0] as usize].normal;
        writeln!(file, "vn {x:.4} {y:.4} {z:.4}")?;
        for triangle in pair {
            let [a, b, c] = triangle.map(|index| index + 1);
            writeln!(file, "f {a}/{a}/{normal} {b}/{b}/{normal} {c}/{c}/{normal}")?;
        }
    }
    file.flush().map(|()| path.to_owned())
}

pub fn loading(bench: &Bench) {
    for (size, cells, rounds) in [("1M", [1000, 500], 7), ("10M", [4000, 1250], 3)] {
        let torus = Shape::torus(cells);

        let glb = bench.write("large.glb", Gltf::of(&torus, None).glb());
        let label = format!("{size} triangles, GLB");
        report_memory(&label, &glb, &torus);
        std::fs::remove_file(glb).unwrap();

        let obj = write_obj(&bench.scratch.path().join("large.obj"), &torus).unwrap();
        let label = format!("{size} triangles, OBJ");
        report_memory(&label, &obj, &torus);
        let label = format!("{label}, against tinyobjloader");
        race_tinyobjloader(&label, &obj, &torus, rounds);

        write_faceted_obj(&obj, &torus).unwrap();
        let label = format!("{size} triangles, faceted OBJ, against tinyobjloader");
        race_tinyobjloader(&label, &obj, &torus, rounds);
        std::fs::remove_file(obj).unwrap();
    }
}
