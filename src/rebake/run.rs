//! The steps of one rebake: read, plan, edit, measure and write.

use std::collections::BTreeMap;
use std::path::Path;

use super::check::Written;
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

/// The model as a glTF whose maps need no options but perhaps that for object space.
struct StandardGltf {
    document: Document,
    scene: Scene,
    /// Whether the input held its buffers as data URIs.
    had_data_uris: bool,
    /// If it had to be made, what is known of its images from before they were embedded in it.
    images: BTreeMap<usize, ImageFile>,
    /// If so, what was wrong with the maps as the user named and described them.
    map_findings: Option<Vec<Finding>>,
}

pub(super) fn rebake(
    rebaker: &Rebaker,
    input: &Path,
    output: &Path,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Rebake> {
    // Of the map options, only this one needs the mesh, and so outlasts the first step.
    let importer = thorough(Importer::new().with_object_space(rebaker.importer.object_space()));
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
        let importer = thorough(self.rebaker.importer.clone());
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

    /// `original` is the scene that the package was made of.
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
            .warn_of_outsiders(&self.rebaker.importer, &mut self.resources);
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

        // Decoding a map uses one core, so the doctor works meanwhile.
        let examine = || {
            model
                .map_findings
                .unwrap_or_else(|| examine_maps(scene, source))
        };
        let measure = || Written::load(&draft.output, self.output)?.measure(document, &plan);
        let (measurement, mut findings) = rayon::join(measure, examine);
        let measurement = measurement?;
        findings.extend(survey.findings());

        let kept = plan.keeping.list();
        let mut warnings = draft.warnings;
        warnings.extend(findings.iter().map(ToString::to_string));
        warnings.extend(kept.iter().map(ToString::to_string));
        warnings.extend(plan.keeping.warnings.iter().cloned());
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

    /// The output with the plan's materials, and with the maps that are worth their size.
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
        if !gltf.other_chunks.is_empty() && !self.destination.is_glb() {
            resources.warn("the GLB has chunks for extensions, which a .gltf cannot hold");
        }
        size_budget::settle(plan, bytes_read, |plan, images| {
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

    /// Not if the material is for this frame already and the mesh has no tangents to lose, or if it
    /// is for one that this release does not know.
    fn must_measure(&self, mesh: &Mesh, material: &Material) -> bool {
        match material.rebaked {
            None => true,
            // Whatever was recorded, the user says that the maps are not in any tangent frame.
            Some(_) if self.rebaker.importer.object_space() => true,
            Some(record) if record.frame == RecordedFrame::Unknown => false,
            Some(_) => {
                Frame::default_for(material) != self.rebaker.frame() || !mesh.tangents.is_empty()
            }
        }
    }
}

/// The importer, made to load every use of tangents or fail.
fn thorough(importer: Importer) -> Importer {
    importer
        .with_tangents(true)
        .with_hidden_parts(true)
        .with_required_normal_maps(true)
}
