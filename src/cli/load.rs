//! Loads the model that a command renders.

use std::path::Path;

use tangentless::doctor;
use tangentless::gpu::Headless;
use tangentless::import::Importer;
use tangentless::scene::Scene;

use super::Result;
use super::output::warn_of_each;

/// Loads the model, or else the built-in sample. Prints import warnings, and suspected faults in
/// its normal maps.
pub(crate) fn load_scene(importer: &Importer, model: Option<&Path>) -> Result<Scene> {
    let scene = match model {
        Some(path) => importer.load(path)?,
        None => importer.load_sample()?,
    };
    warn_of_each(scene.warnings());
    warn_of_each(doctor::examine_scene(&scene));
    Ok(scene)
}

/// Opens the device while the model loads, since both are slow and neither needs the other.
///
/// The caller decides whether a missing GPU is an error, since it may fall back to the CPU.
pub(super) fn load_scene_and_open_gpu(
    importer: &Importer,
    model: Option<&Path>,
) -> Result<(Scene, tangentless::Result<Headless>)> {
    std::thread::scope(|scope| {
        let opening = scope.spawn(Headless::new);
        let scene = load_scene(importer, model);
        let gpu = opening
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((scene?, gpu))
    })
}
