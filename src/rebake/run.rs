//! The steps of one rebake: read, plan, edit, measure and write.

use std::collections::BTreeMap;
use std::path::Path;

use super::check::LoadedOutput;
use super::inputs::{Inputs, load_gltf};
use super::output::{Destination, Output, has_data_uris};
use super::plan::Plan;
use super::size_budget::{self, Draft};
use super::{Rebake, Rebaker, map_options, materials, obj_export, tangents, three_js};
use crate::doctor::Finding;
use crate::gltf_writer::{GltfBuilder, ImageFile, container};
use crate::import::gltf::Document;
use crate::import::resources::Resources;
use crate::import::{self, Importer};
use crate::scene::record::RecordedFrame;
use crate::scene::{Material, Mesh, Scene};
use crate::survey::{Generate, Survey, examine_maps};
use crate::{Error, Frame, Result, files};

struct Run<'a> {
    rebaker: &'a Rebaker,
    input: &'a Path,
    output: &'a Path,
    destination: Destination<'a>,
    inputs: Inputs,
    resources: Resources<'a>,
}

/// The model as a glTF whose maps need no import options, except perhaps the one for object space.
struct StandardGltf {
    document: Document,
    scene: Scene,
    /// Whether the input held its buffers as data URIs.
    had_data_uris: bool,
    /// If the glTF was generated from the input, its image files, which say where each came from.
    images: BTreeMap<usize, ImageFile>,
    /// If the glTF was generated, the doctor's findings about the maps of the original input.
    map_findings: Option<Vec<Finding>>,
}

pub(super) fn rebake(
    rebaker: &Rebaker,
    input: &Path,
    output: &Path,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Rebake> {
    // `standardize` writes every map option into the glTF except object space, whose conversion
    // needs the mesh. So the later steps load with only that option.
    let importer = strict(Importer::new().with_object_space(rebaker.importer.object_space()));
    let mut run = Run {
        rebaker,
        input,
        output,
        destination: Destination::new(input, output, rebaker.mirror.as_ref())?,
        inputs: Inputs::new(input),
        resources: Resources::new(&importer, input),
    };
    run.resources.only_tangent_maps = true;
    let (files, mut rebake) = run
        .standardize(files::read(input)?)
        .and_then(|model| run.convert(model, progress))
        .map_err(|error| error.within(input.display()))?;

    if files::is_among(output, &run.resources.sources) {
        let refusal = Error::invalid("this is one of the inputs, and will not be overwritten");
        return Err(refusal.within(output.display()));
    }
    rebake.files_written = files.write(output)?;
    rebake.warnings.splice(..0, run.resources.warnings);
    Ok(rebake)
}

impl Run<'_> {
    fn standardize(&mut self, bytes: Vec<u8>) -> Result<StandardGltf> {
        let importer = strict(self.rebaker.importer.clone());
        if !import::is_gltf(&bytes, self.input) {
            let scene = import::read_model(&importer, bytes, self.input)?;
            self.resources.inherit(&scene.warnings, &scene.sources);
            let gltf = obj_export::to_gltf(&scene, &mut self.resources)?;
            return self.reopen(gltf, &scene, false);
        }
        if importer == *self.resources.options {
            let (document, scene) = load_gltf(bytes, &mut self.resources)?;
            return Ok(StandardGltf {
                had_data_uris: has_data_uris(&document),
                document,
                scene,
                images: BTreeMap::new(),
                map_findings: None,
            });
        }
        let mut with_options = Resources::new(&importer, self.input);
        with_options.only_tangent_maps = true;
        let (document, scene) = load_gltf(bytes, &mut with_options)?;
        let gltf = self.inputs.gather(&document, &mut with_options)?;
        let gltf = map_options::apply(gltf, &document, &scene, &mut with_options)?;
        self.resources
            .inherit(&with_options.warnings, &with_options.sources);
        self.reopen(gltf, &scene, has_data_uris(&document))
    }

    /// Loads a generated glTF as if it had been the input. `original` is the scene it was made
    /// from.
    fn reopen(
        &mut self,
        gltf: GltfBuilder<'_>,
        original: &Scene,
        had_data_uris: bool,
    ) -> Result<StandardGltf> {
        let images = gltf.unplaced_images.clone();
        let (document, scene) = load_gltf(container::to_glb(gltf)?, &mut self.resources)?;
        Ok(StandardGltf {
            document,
            scene,
            had_data_uris,
            images,
            map_findings: Some(examine_maps(original, self.rebaker.source)),
        })
    }

    fn convert(
        &mut self,
        model: StandardGltf,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<(Output, Rebake)> {
        let (document, scene) = (&model.document, &model.scene);
        let mut gltf = self.inputs.gather(document, &mut self.resources)?;
        for (image, file) in model.images {
            gltf.set_image(image, file);
        }
        self.inputs
            .warn_of_files_outside_folder(&self.rebaker.importer, &mut self.resources);
        let sizes_read = self.inputs.sizes(&self.resources);
        let bytes_read = sizes_read.values().sum();

        let source = self.rebaker.source;
        let survey = Survey::new(scene, source, Generate::WhereNeeded, |mesh, material| {
            self.must_measure(mesh, material)
        });
        let primitives = survey.mapped_primitives();
        let mut plan = Plan::new(scene, &primitives, self.rebaker.options, progress);
        let bytes_saved = tangents::apply(&mut gltf, document, scene, &plan)?;
        let draft = self.draft(&gltf, scene, &mut plan, bytes_read, model.had_data_uris)?;

        // Loading the output decodes each map on one core, so the doctor runs at the same time.
        let examine = || {
            model
                .map_findings
                .unwrap_or_else(|| examine_maps(scene, source))
        };
        let measure = || LoadedOutput::load(&draft.output, self.output)?.measure(document, &plan);
        let (measurement, mut findings) = rayon::join(measure, examine);
        let measurement = measurement?;
        findings.extend(survey.findings());

        let kept = plan.kept_meshes.list();
        let mut warnings = draft.warnings;
        warnings.extend(findings.iter().map(ToString::to_string));
        warnings.extend(kept.iter().map(ToString::to_string));
        warnings.extend(plan.kept_meshes.warnings.iter().cloned());
        warnings.extend(measurement.warnings);
        warnings.extend(three_js::warnings(scene, &plan));
        let rebake = Rebake {
            before: measurement.before,
            after: measurement.after,
            bytes_saved,
            bytes_read,
            bytes_written: draft.output.size(),
            files_read: sizes_read.into_keys().collect(),
            files_written: Vec::new(),
            maps: measurement.maps,
            kept,
            findings,
            warnings,
        };
        Ok((draft.output, rebake))
    }

    /// Builds the output in memory, with the plan's materials and the maps that are worth their
    /// size.
    fn draft(
        &mut self,
        gltf: &GltfBuilder<'_>,
        scene: &Scene,
        plan: &mut Plan<'_>,
        bytes_read: usize,
        had_data_uris: bool,
    ) -> Result<Draft> {
        let mirror = self.rebaker.mirror.as_ref();
        let resources = &mut self.resources;
        if !gltf.other_chunks.is_empty() && !self.destination.is_glb {
            resources
                .warn("the GLB's extension chunks are left out, because a .gltf cannot hold them");
        }
        size_budget::fit(plan, bytes_read, |plan, images| {
            let (gltf, replacements) =
                materials::apply(gltf, scene, plan, images, mirror, resources)?;
            let images = gltf.unplaced_images.values();
            let warnings = images
                .filter_map(ImageFile::lost_compression_warning)
                .collect();
            Ok(Draft {
                output: self
                    .destination
                    .assemble(gltf, had_data_uris, &resources.sources)?,
                replacements,
                warnings,
            })
        })
    }

    /// False if the material is already rebaked for the target frame and the mesh has no tangents
    /// to drop, or if it was rebaked for a frame that this release does not know.
    fn must_measure(&self, mesh: &Mesh, material: &Material) -> bool {
        match material.rebaked {
            None => true,
            // The user says that the maps are in object space, which overrides the record.
            Some(_) if self.rebaker.importer.object_space() => true,
            Some(record) if record.frame == RecordedFrame::Unknown => false,
            Some(_) => {
                Frame::default_for(material) != self.rebaker.frame() || !mesh.tangents.is_empty()
            }
        }
    }
}

/// Makes the importer load everything that uses tangents, and fail if a normal map is missing.
fn strict(importer: Importer) -> Importer {
    importer
        .with_tangents(true)
        .with_hidden_parts(true)
        .with_required_normal_maps(true)
}
