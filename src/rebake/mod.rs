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

    /// Whether to write 16-bit maps. By default each keeps its bit depth. This implies
    /// [`with_precise`](Self::with_precise).
    #[must_use]
    pub fn with_16_bits(mut self, sixteen_bits: bool) -> Self {
        self.options.sixteen_bits = sixteen_bits;
        self
    }

    /// Whether to drop the tangents even of a primitive that stays over 5° at p99, or that
    /// something unmeasured may depend on. Those that the file would be invalid without are kept
    /// all the same.
    #[must_use]
    pub fn with_force(mut self, force: bool) -> Self {
        self.options.force = force;
        self
    }

    /// Whether to convert every map that improves, losslessly, whatever the file grows to. By
    /// default a map is left alone if its error is too small to see, or is under 5° and not worth
    /// the bytes.
    #[must_use]
    pub fn with_precise(mut self, precise: bool) -> Self {
        self.options.precise = precise;
        self
    }

    /// Keeps each model's form, so that images which a folder's models share stay shared.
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

    /// Writes `output`: a `.glb` with everything in it, or a `.gltf` with its buffer and images
    /// beside it. It may not be a file that the model reads.
    ///
    /// `progress` hears how many maps are done, and how many there are.
    pub fn rebake(
        &self,
        input: impl AsRef<Path>,
        output: impl AsRef<Path>,
        mut progress: impl FnMut(usize, usize),
    ) -> Result<Rebake> {
        if !Self::FRAMES.contains(&self.frame()) {
            return Err(Error::invalid(format!(
                "a model can be rebaked for derivative, projected or cotangent, but not for {}",
                self.frame()
            )));
        }
        run::rebake(self, input.as_ref(), output.as_ref(), &mut progress)
    }
}
