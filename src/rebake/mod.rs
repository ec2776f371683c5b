//! Converts a model's normal maps so that it shades correctly without vertex tangents.
//!
//! A normal map is only right in the tangent frame (the TBN basis) that it was baked in, which is
//! usually MikkTSpace's. A frame built per pixel differs from that one, most of all on low-poly
//! meshes. Rebaking expresses each texel in the per-pixel frame, and then drops the `TANGENT`
//! attribute. It converts clearcoat normal maps and anisotropy too. To find out first whether a
//! model needs it, use [`audit`](crate::audit).
//!
//! [`Rebaker`] holds the options and does the work. It returns a [`Rebake`], which gives the error
//! before and after, a [`MapOutcome`] for each map, and a [`KeptPrimitive`] for each primitive
//! that still needs its tangents. A [`Mirror`] keeps images shared across a folder of models.
//!
//! ```
//! use tangentless::rebake::Rebaker;
//!
//! # let folder = tempfile::tempdir()?;
//! let output = folder.path().join("keg.glb");
//! let report = Rebaker::new().rebake("assets/keg.glb", &output, |_done, _total| {})?;
//! assert!(report.before.mean > 1.0 && report.after.mean < 0.2);
//! assert!(report.kept.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The output is only for renderers that use the frame it was made for. One that computes
//! MikkTSpace tangents will shade it wrongly by about the error that was removed, so keep the
//! original. The gain is largest close up, and small once a map is seen at its small mip levels.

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
pub(crate) mod options;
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

/// Rebakes models with one set of options.
///
/// This rebakes for the frame that three.js and Babylon.js use on a mesh with no tangents:
///
/// ```
/// use tangentless::{Frame, import, rebake::Rebaker};
///
/// # let folder = tempfile::tempdir()?;
/// let output = folder.path().join("for-the-web.glb");
/// let rebaker = Rebaker::new().with_frame(Frame::Cotangent);
/// rebaker.rebake("assets/keg.glb", &output, |done, total| println!("{done}/{total} maps"))?;
///
/// // Each material records its frame, and this crate's renderers follow the record.
/// let scene = import::load(&output)?;
/// let (_, material) = scene.materials().next().unwrap();
/// assert_eq!(Frame::default_for(material), Frame::Cotangent);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
