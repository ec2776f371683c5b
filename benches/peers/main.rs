//! Measures tangentless against the fastest comparable tools. Run it with `scripts/bench`.

#[path = "../../tests/support/bake.rs"]
mod bake;
#[path = "../../examples/common/mod.rs"]
mod common;
#[path = "../../tests/support/gltf.rs"]
mod gltf;
#[path = "../../tests/support/shapes.rs"]
#[allow(dead_code)]
mod shapes;

mod frames;
mod instances;
mod loading;
mod race;
mod tangent_routes;
mod tools;

use std::path::PathBuf;

use tangentless::gpu::Headless;

/// What every section needs.
struct Bench {
    gpu: Headless,
    scratch: tempfile::TempDir,
}

impl Bench {
    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.scratch.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    }
}

/// The path of a model in the corpus. With no corpus, it prints that the row is left out.
fn corpus(name: &str) -> Option<PathBuf> {
    let path =
        std::env::var_os("TANGENTLESS_CORPUS").map(|folder| PathBuf::from(folder).join(name));
    if path.is_none() {
        println!("  left out: {name} needs TANGENTLESS_CORPUS");
    }
    path
}

const HELMET: &str = "FlightHelmet/FlightHelmet.gltf";

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 10] = [
    ("first-image", tangent_routes::first_image),
    ("deform", tangent_routes::deform),
    ("static-frame", frames::static_frame),
    ("prepare", instances::prepare),
    ("vertex-memory", frames::vertex_memory),
    ("reference", frames::reference),
    ("diff", tools::diff),
    ("suite", tools::suite),
    ("rebake", tools::rebake),
    ("loading", loading::loading),
];

fn main() {
    if loading::run_as_child() {
        return;
    }
    let filter = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
        .unwrap_or_default();
    let bench = Bench {
        gpu: Headless::new().unwrap(),
        scratch: tempfile::tempdir().unwrap(),
    };
    println!(
        "adapter: {}, with {} cores",
        bench.gpu.adapter_name(),
        rayon::current_num_threads()
    );
    if bench.gpu.device().adapter_info().device_type == tangentless::wgpu::DeviceType::Cpu {
        println!("This is a software rasteriser, so these figures say nothing about hardware.");
    }
    println!("Each ratio is the median over alternating runs, with the quartiles in brackets.");
    for (name, run) in SECTIONS
        .into_iter()
        .filter(|(name, _)| name.contains(&filter))
    {
        println!("\n{name}");
        run(&bench);
    }
}
