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

// The steps of a rebake, in order, are in `run`.
mod run;

// Reading the input as a glTF with standard maps.
mod inputs;
mod map_options;
mod obj_export;
mod standard_map;

// Deciding what happens to each primitive.
mod group;
mod job;
mod kept_meshes;
mod options;
pub(crate) mod plan;
mod size_budget;

// Converting one image.
mod changes;
mod conversion;
mod fit;
mod gutters;
mod layout;
mod quantize;
mod triangle;

// Editing the glTF.
mod accessors;
mod materials;
mod mikktspace;
mod records;
mod tangents;
mod textures;

// Checking and writing the output, and reporting the result.
mod check;
mod mirror;
mod outcome;
mod output;
mod three_js;

use std::path::Path;

pub use crate::survey::source::Source;
pub use mirror::Mirror;
pub use outcome::{KeptPrimitive, KeptTangents, LeftAlone, MapOutcome, Rebake};

use crate::import::Importer;
use crate::{Error, Frame, Result};

/// Options for rebaking a model.
#[derive(Clone, Debug, Default)]
pub struct Rebaker {
    importer: Importer,
    source: Source,
    options: options::Options,
    mirror: Option<Mirror>,
}

impl Rebaker {
    /// The frames that a model can be rebaked for.
    pub const FRAMES: &[Frame] = &[Frame::Derivative, Frame::Projected, Frame::Cotangent];

    /// Creates a rebaker with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how the input's maps are read, for example with green down. The output's maps are
    /// standard, and load with no such options.
    #[must_use]
    pub fn with_importer(self, importer: Importer) -> Self {
        Self { importer, ..self }
    }

    /// Sets the frame that the output is for: one of [`FRAMES`](Self::FRAMES). The default is
    /// [`Frame::Derivative`].
    #[must_use]
    pub fn with_frame(mut self, frame: Frame) -> Self {
        self.options.frame = frame;
        self
    }

    /// Sets the frame that the input's maps were baked in.
    #[must_use]
    pub fn with_source(self, source: Source) -> Self {
        Self { source, ..self }
    }

    /// Whether to write 16-bit maps. By default each keeps its bit depth. This implies
    /// [`with_precise`](Self::with_precise).
    #[must_use]
    pub fn with_16_bits(mut self, sixteen_bits: bool) -> Self {
        self.options.sixteen_bits = sixteen_bits;
        self
    }

    /// Whether to drop a primitive's tangents even if its error stays over 5° at the 99th
    /// percentile, or if something that cannot be measured may depend on them. Tangents that a
    /// valid glTF must have are still kept.
    #[must_use]
    pub fn with_force(mut self, force: bool) -> Self {
        self.options.force = force;
        self
    }

    /// Whether to convert every map that improves, losslessly, however much the file grows. By
    /// default a map is left alone if its error is too small to see, or if the error is under 5°
    /// and converting would enlarge the file too much.
    #[must_use]
    pub fn with_precise(mut self, precise: bool) -> Self {
        self.options.precise = precise;
        self
    }

    /// Keeps external images external, so that images which several models share stay shared. See
    /// [`Mirror`].
    #[must_use]
    pub fn with_mirror(mut self, mirror: Mirror) -> Self {
        self.mirror = Some(mirror);
        self
    }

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

    /// Whether every map that improves is converted.
    pub fn is_precise(&self) -> bool {
        self.options.is_precise()
    }

    /// Rebakes the OBJ, glTF or GLB file `input`. `output` is either a self-contained `.glb`, or a
    /// `.gltf` with its buffer and images beside it. It must not be a file that the model reads.
    ///
    /// `progress` is called with the number of maps done and the total.
    pub fn rebake(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Rebake> {
        if !Self::FRAMES.contains(&self.frame()) {
            return Err(Error::invalid(format!(
                "a model can be rebaked for the derivative, projected or cotangent frame, but not \
                 for {}",
                self.frame()
            )));
        }
        run::rebake(self, input.as_ref(), output.as_ref(), &mut progress)
    }
}
