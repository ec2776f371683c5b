//! What `rebake` writes, through Khronos's glTF validator.

use std::path::PathBuf;
use std::process::Command;

use ddsfile::DxgiFormat;
use serde_json::json;
use tangentless::import::Importer;
use tangentless::rebake::Rebaker;

use crate::corpus_files::models_in;
use crate::helpers::*;
use crate::meshopt_encoding;
use crate::rebake_models::folded;
use crate::rebake_models::{anisotropic_fan, anisotropic_quad, coated_quad, keg_as_a_variant};
use crate::texture_files::{
    BASISU, MSFT_DDS, basis_file, coloured_without_an_extension, dds, mapped_by,
};

/// Prints each file's errors, and fails if there are any.
const SCRIPT: &str = "
    for (const file of process.argv.slice(1)) {
        const read = (path) => new Uint8Array(require('fs').readFileSync(path));
        const externalResourceFunction = async (uri) =>
            read(require('path').join(file, '..', decodeURIComponent(uri)));
        const validator = require('gltf-validator');
        validator.validateBytes(read(file), { externalResourceFunction }).then(({ issues }) => {
            if (issues.numErrors === 0) return;
            console.log(file, issues.messages.filter((message) => message.severity === 0));
            process.exitCode = 1;
        });
    }";

fn validate(glbs: &[PathBuf]) -> Run {
    Run::of(Command::new("node").args(["-e", SCRIPT]).args(glbs))
}

#[test]
#[ignore = "needs node and gltf-validator"]
fn our_models_are_valid_before_and_after() {
    let folder = Folder::new();
    let mut broken = crate::gltf_quads::quad();
    broken.json["accessors"][0]["count"] = 5.into();
    let refusal = validate(&[folder.write("broken.glb", broken.glb())]).exits(1);
    assert_says(refusal.stdout, &["ACCESSOR_TOO_LONG"]);
    validate(&["sample.glb", "twist.glb", "keg.glb"].map(asset)).exits(0);

    let made = [
        ("elaborate.glb", crate::rebake_checks::elaborate(&folder)),
        ("compressed.glb", crate::gltf_quads::compressed_quad()),
        ("draco.glb", crate::draco_encoding::compressed_plane()),
        ("basisu.glb", mapped_by(BASISU, &basis_file("etc1s"))),
        (
            "undeclared.glb",
            coloured_without_an_extension(&basis_file("etc1s")),
        ),
        (
            "dds.glb",
            mapped_by(MSFT_DDS, &dds(DxgiFormat::R8G8_UNorm, [1, 1], &[200, 160])),
        ),
        ("anisotropic.glb", anisotropic_quad(json!({}))),
        ("fan.glb", anisotropic_fan(None)),
        ("coated.glb", coated_quad()),
        ("variant.glb", keg_as_a_variant()),
        ("half-collapsed.glb", crate::rebake_models::half_collapsed()),
        ("folded.glb", folded()),
        ("folded-meshopt.glb", meshopt_encoding::compress(folded())),
        ("shared-view.glb", meshopt_encoding::with_a_shared_view()),
    ];
    let mut models = models_in(&asset(""));
    models.extend(made.map(|(name, gltf)| folder.write(name, gltf.glb())));
    let with_maps = Importer::new()
        .with_green_down(true)
        .with_height_map(asset("relief_height.png"))
        .with_color_map(asset("relief_normal.png"));
    for (rebaker, extension) in [
        (Rebaker::new(), "glb"),
        (Rebaker::new(), "gltf"),
        (Rebaker::new().with_importer(with_maps), "glb"),
    ] {
        assert_eq!(validate_rebaked(&rebaker, &models, extension), models.len());
    }
}

/// Returns how many of the models could be rebaked.
fn validate_rebaked(rebaker: &Rebaker, models: &[PathBuf], extension: &str) -> usize {
    let folder = Folder::new();
    let mut outputs = Vec::new();
    for (index, model) in models.iter().enumerate() {
        let name = model.file_name().unwrap().to_string_lossy();
        let output = folder.path(&format!("{index}-{name}.{extension}"));
        match rebaker.rebake(model, &output, |_, _| {}) {
            Ok(_) => outputs.push(output),
            Err(error) => println!("{error}"),
        }
    }
    validate(&outputs).exits(0);
    outputs.len()
}

#[test]
#[ignore = "needs node and gltf-validator"]
fn the_models_of_the_kit_are_valid() {
    let kit = crate::kits::Kit::write("");
    for case in kit.cases() {
        validate(&[kit.file(case, "model")]).exits(0);
    }
}

mod corpus {
    use super::*;

    /// A test in `corpus.rs` checks that each refusal has a good reason.
    #[test]
    #[ignore = "needs node, gltf-validator and TANGENTLESS_CORPUS"]
    fn rebaked_models_are_valid() {
        let written = validate_rebaked(
            &Rebaker::new(),
            &models_in(&crate::corpus_files::path("")),
            "glb",
        );
        assert!(written > 80, "only {written} models were written");
    }
}
