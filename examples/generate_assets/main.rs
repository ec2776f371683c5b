//! Makes everything in `assets/`: `cargo run --example generate_assets [FOLDER]`.

#[path = "../../tests/support/bake.rs"]
mod bake;
#[path = "../../tests/support/gltf.rs"]
mod gltf;
#[path = "../../tests/support/shapes.rs"]
#[allow(dead_code)]
mod shapes;
mod tiles;
mod twist;
mod vase;

use std::path::PathBuf;

fn main() -> std::io::Result<()> {
    let folder = std::env::args_os()
        .nth(1)
        .map_or_else(|| PathBuf::from("assets"), PathBuf::from);
    std::fs::create_dir_all(&folder)?;
    let models = [
        ("sample.glb", vase::vase()),
        ("twist.glb", twist::twist()),
        ("keg.glb", bake::low_poly_keg(512)),
    ];
    for (name, bytes) in models
        .map(|(name, model)| (name, model.glb()))
        .into_iter()
        .chain(tiles::files())
    {
        std::fs::write(folder.join(name), bytes)?;
    }
    Ok(())
}

/// Smoothstep: rises smoothly from 0 at `from` to 1 at `to`.
fn ramp(from: f64, to: f64, value: f64) -> f64 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
