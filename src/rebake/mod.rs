//! Converts everything that is laid out along tangents to a per-pixel frame, once, and drops the
//! tangents.
//!
//! The result is for renderers that use that frame. Others will shade it slightly wrong.
//!
//! ```no_run
//! use tangentless::{Frame, rebake::Rebaker};
//!
//! let rebaker = Rebaker::new().with_frame(Frame::Cotangent);
//! println!("{}", rebaker.rebake("model.gltf", "for-the-web.glb", |_, _| {})?);
//! # Ok::<(), tangentless::Error>(())
//! ```

// Converting one image.
mod changes;
mod conversion;
mod fit;
mod gutters;
mod layout;
mod quantize;

// Deciding what becomes of each primitive.
mod group;
mod job;
mod outcome;
pub(crate) mod plan;

// Editing the file.
mod expansion;
mod export;
mod images;
mod json;
mod map_options;
mod materials;
mod package;
mod standard_map;
mod tangents;
mod textures;

use std::path::Path;

pub use crate::survey::source::Source;
pub use outcome::{KeptPrimitive, MapOutcome, Rebake};

use crate::doctor::Finding;
use crate::import::gltf::{self, Document};
use crate::import::resources::Resources;
use crate::import::{self, Importer};
use crate::scene::record::RecordedFrame;
use crate::scene::{Material, Scene};
use crate::survey::{Generate, Survey, examine_maps};
use crate::{Error, Frame, Result, files};
use expansion::Expansions;
use package::Package;
use plan::Plan;

/// Options for rebaking a model.
#[derive(Clone, Debug, Default)]
pub struct Rebaker {
    importer: Importer,
    source: Source,
    options: plan::Options,
}

/// Builders.
impl Rebaker {
    /// The frames that a model can be rebaked for.
    pub const FRAMES: &[Frame] = &[Frame::Derivative, Frame::Projected, Frame::Cotangent];

    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// How to read the model's maps. The output's are standard, and need no such options.
    #[must_use]
    pub fn with_importer(self, importer: Importer) -> Self {
        Self { importer, ..self }
    }

    /// The frame that the output is for: one of [`FRAMES`](Self::FRAMES), by default the first.
    #[must_use]
    pub fn with_frame(mut self, frame: Frame) -> Self {
        self.options.frame = frame;
        self
    }

    /// The frame that the input was baked in.
    #[must_use]
    pub fn with_source(self, source: Source) -> Self {
        Self { source, ..self }
    }

    /// Whether to write 16-bit maps. By default each keeps its bit depth.
    #[must_use]
    pub fn with_16_bits(mut self, sixteen_bits: bool) -> Self {
        self.options.sixteen_bits = sixteen_bits;
        self
    }

    /// Whether to drop the tangents even of a primitive that stays over 5° at p99. Those that
    /// the file would be invalid without are kept all the same.
    #[must_use]
    pub fn with_force(mut self, force: bool) -> Self {
        self.options.force = force;
        self
    }
}

/// Getters.
impl Rebaker {
    /// How the model's maps are read.
    pub fn importer(&self) -> &Importer {
        &self.importer
    }

    /// The frame that the output is for.
    pub fn frame(&self) -> Frame {
        self.options.frame
    }

    /// The frame that the input is taken to be baked in.
    pub fn source(&self) -> Source {
        self.source
    }

    /// Whether every converted map gets 16 bits.
    pub fn writes_16_bits(&self) -> bool {
        self.options.sixteen_bits
    }

    /// Whether tangents are dropped whatever the error.
    pub fn is_forced(&self) -> bool {
        self.options.force
    }
}

impl Rebaker {
    /// Writes `output`, a GLB, atomically. It may not be a file that the model reads.
    ///
    /// `progress` hears how many maps are done, and how many there are.
    pub fn rebake(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Rebake> {
        let input = input.as_ref();
        let output = output.as_ref();
        self.check(output)?;

        // Of the map options, only this one needs the mesh, and so outlasts the first step.
        let importer = thorough(Importer::new().with_object_space(self.importer.object_space()));
        let mut resources = Resources::new(&importer, input);
        resources.only_tangent_maps = true;
        let bytes = files::read(input)?;
        let (glb, mut rebake) = self
            .standardize(bytes, input, &mut resources)
            .and_then(|model| self.convert(model, &mut resources, &mut progress))
            .map_err(|error| error.within(input.display()))?;

        if files::is_among(output, &resources.sources) {
            let refusal = Error::invalid("this is one of the inputs, and will not be overwritten");
            return Err(refusal.within(output.display()));
        }
        files::write(output, &glb)?;
        rebake.warnings.splice(..0, resources.warnings);
        Ok(rebake)
    }

    fn check(&self, output: &Path) -> Result<()> {
        if !Self::FRAMES.contains(&self.frame()) {
            return Err(Error::invalid(format!(
                "a model can be rebaked for derivative, projected or cotangent, but not for {}",
                self.frame()
            )));
        }
        if files::extension(output) != "glb" {
            let refusal = Error::invalid("the output's name must end in .glb");
            return Err(refusal.within(output.display()));
        }
        Ok(())
    }

    /// Makes the model a glTF that the options of `resources` are enough to read.
    fn standardize(
        &self,
        bytes: Vec<u8>,
        input: &Path,
        resources: &mut Resources<'_>,
    ) -> Result<StandardGltf> {
        let importer = thorough(self.importer.clone());
        let is_gltf = import::is_gltf(&bytes, input);
        let mut expansions = Expansions::default();
        if is_gltf && importer == *resources.options {
            return Ok(StandardGltf {
                bytes,
                map_findings: None,
                expansions,
            });
        }
        let (scene, bytes) = if is_gltf {
            let mut with_options = Resources::new(&importer, input);
            with_options.only_tangent_maps = true;
            let (document, scene) = load_gltf(bytes, &mut with_options)?;
            let glb = map_options::apply(&document, &scene, &mut expansions, &mut with_options)?;
            resources.inherit(&with_options.warnings, &with_options.sources);
            (scene, glb)
        } else {
            let scene = import::read_model(&importer, bytes, input)?;
            resources.inherit(&scene.warnings, &scene.sources);
            let glb = export::glb(&scene, &mut expansions, resources)?;
            (scene, glb)
        };
        Ok(StandardGltf {
            bytes,
            map_findings: Some(examine_maps(&scene, self.source)),
            expansions,
        })
    }

    fn convert(
        &self,
        model: StandardGltf,
        resources: &mut Resources<'_>,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<(Vec<u8>, Rebake)> {
        let (document, scene) = load_gltf(model.bytes, resources)?;
        let survey = Survey::new(&scene, self.source, Generate::WhereNeeded, |material| {
            self.must_convert(material)
        });
        let primitives = survey.mapped_primitives();
        let pinned = tangents::pinned(&document, &scene);
        let plan = Plan::new(&primitives, self.options, pinned, progress);

        let summarize = || {
            let mut findings = model
                .map_findings
                .unwrap_or_else(|| examine_maps(&scene, self.source));
            findings.extend(survey.findings());
            plan.outcome(findings)
        };
        // Encoding a PNG is slow and uses one core, so the summary is made meanwhile.
        let (written, mut rebake) = rayon::join(
            || self.write(&document, &scene, &plan, model.expansions, resources),
            summarize,
        );
        let (glb, bytes_saved) = written?;
        rebake.bytes_saved = bytes_saved;
        rebake.bytes_written = glb.len();
        Ok((glb, rebake))
    }

    /// Returns the GLB, and the bytes of the tangents that were dropped.
    fn write(
        &self,
        document: &Document,
        scene: &Scene,
        plan: &Plan<'_>,
        mut expansions: Expansions,
        resources: &mut Resources<'_>,
    ) -> Result<(Vec<u8>, usize)> {
        let mut package = Package::of(document)?;
        let left = tangents::primitives_to_leave(document, scene, &plan.kept_meshes());
        let bytes_saved = tangents::drop_all(&mut package, document, &left)?;
        materials::apply(&mut package, scene, plan, &left, self.frame(), resources)?;
        images::embed_all(&mut package, document, resources)?;
        expansions.add_document(document, &package, resources)?;
        expansions.warn(&package, resources);
        Ok((package.into_glb()?, bytes_saved))
    }

    /// Not if it is for this frame already, or for one that this release does not know.
    fn must_convert(&self, material: &Material) -> bool {
        match material.rebaked {
            None => true,
            // Whatever was recorded, the user says that the maps are not in any tangent frame.
            Some(_) if self.importer.object_space() => true,
            Some(record) if record.frame == RecordedFrame::Unknown => false,
            Some(_) => Frame::default_for(material) != self.frame(),
        }
    }
}

/// A glTF or GLB whose maps need no options but perhaps that for object space.
struct StandardGltf {
    bytes: Vec<u8>,
    /// If its maps were rewritten, what was wrong with them as the user named and described them.
    map_findings: Option<Vec<Finding>>,
    /// What was decompressed in making it.
    expansions: Expansions,
}

fn load_gltf(bytes: Vec<u8>, resources: &mut Resources<'_>) -> Result<(Document, Scene)> {
    let document = Document::parse(bytes, resources)?;
    let scene = gltf::load(&document, resources)?;
    Ok((document, resources.finish(scene)?))
}

/// The importer, made to load every use of tangents or fail.
fn thorough(importer: Importer) -> Importer {
    importer
        .with_tangents(true)
        .with_hidden_parts(true)
        .with_required_normal_maps(true)
}
