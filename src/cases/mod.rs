//! Writes a conformance kit that checks the normal mapping of any renderer that loads glTF.
//!
//! Each case is a small model that isolates one thing that often goes wrong, such as mirrored UVs,
//! a back face, a texture transform or a non-uniform scale. [`write()`] saves the models with the
//! normals that the CPU [`reference`](mod@crate::reference) expects. Render each model's eye-space
//! normals with your renderer, and [`compare`](mod@crate::compare) them with the expected image.
//!
//! | In the folder | Holds |
//! |---|---|
//! | `models/NAME.glb` | The model, with its camera |
//! | `expected/NAME.png` | The expected vectors as `v * 0.5 + 0.5`, in 16 bits |
//! | `masks/NAME.png` | White for each pixel on which all correct rasterisers agree |
//! | `floats/NAME.f32` | The vectors and the mask as raw floats |
//! | `manifest.json` | The cases from simplest to hardest, each with the likely cause of a failure |
//! | `README.md` | Full instructions |
//!
//! ```
//! use tangentless::{Frame, Image, cases};
//!
//! # let folder = tempfile::tempdir()?;
//! let kit = folder.path().join("kit");
//! let names = cases::write(&kit, Frame::Derivative)?;
//! assert!(names.contains(&"mirrored-u"));
//!
//! let expected = Image::open(kit.join("expected/mirrored-u.png"))?;
//! assert_eq!((expected.width(), expected.height()), (128, 128));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod expected;
mod manifest;
mod model;
mod patch;
mod viewpoint;

use std::path::Path;

use crate::import::Importer;
use crate::{Error, Frame, Result, Settings, files};
use catalog::Case;
use expected::Expected;
use manifest::Entry;

/// Small enough to render quickly on a software rasteriser. WebGPU can read back rows of this width
/// without padding.
const IMAGE_SIDE: u32 = 128;

const INSTRUCTIONS: &str = include_str!("../../docs/kit.md");

/// Writes each case's model and expected images, `manifest.json` and `README.md` into `folder`, and
/// returns the cases' names. Other files in the folder are left alone. The [module](self) has an
/// example.
///
/// `frame` is the one that the renderer under test uses. Fails if the folder has a `README.md` or
/// a `manifest.json` and is not an earlier kit.
pub fn write(folder: impl AsRef<Path>, frame: Frame) -> Result<Vec<&'static str>> {
    let folder = folder.as_ref();
    refuse_replacing_other_files(folder)?;
    let cases = catalog::all();
    let mut entries = Vec::new();
    for case in &cases {
        entries.push(write_case(folder, case, frame)?);
    }
    // The manifest is written first, because a later run replaces the README only if it finds one.
    let manifest = manifest::to_json(&entries);
    files::write(&folder.join(manifest::FILE_NAME), manifest.as_bytes())?;
    files::write(&folder.join("README.md"), INSTRUCTIONS.as_bytes())?;
    Ok(cases.iter().map(|case| case.name).collect())
}

/// Many folders have a README or a manifest of their own, which `-o .` must not overwrite.
fn refuse_replacing_other_files(folder: &Path) -> Result<()> {
    if manifest::is_kit_manifest(&folder.join(manifest::FILE_NAME)) {
        return Ok(());
    }
    for name in [manifest::FILE_NAME, "README.md"] {
        let path = folder.join(name);
        if path.exists() {
            return Err(Error::invalid(format!(
                "{} is not part of an earlier kit, so it will not be overwritten: choose another \
                 folder",
                path.display()
            )));
        }
    }
    Ok(())
}

fn write_case(folder: &Path, case: &Case, default_frame: Frame) -> Result<Entry> {
    let frame = case.recorded_frame.unwrap_or(default_frame);
    let entry = Entry::new(case, frame);
    let model = model::glb_of(case)?;
    files::write(&folder.join(&entry.model), &model)?;

    // The reference loads the written bytes, so that it sees exactly what other renderers will.
    let scene = Importer::new()
        .with_tangents(frame == Frame::Supplied)
        .load_bytes(model, &entry.model)?;
    let settings = Settings::new()
        .with_size(IMAGE_SIDE, IMAGE_SIDE)
        .with_camera(case.viewpoint.camera())
        .with_view(case.view)
        .with_frame(frame);
    let expected = Expected::draw(&scene, &settings)?;
    expected.vectors()?.save(folder.join(&entry.expected))?;
    expected.mask()?.save(folder.join(&entry.mask))?;
    files::write(&folder.join(&entry.floats), &expected.floats())?;
    Ok(entry)
}
