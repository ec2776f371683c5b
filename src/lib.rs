//! Normal mapping with no precomputed tangents, and image-diff tests for any renderer.
//!
//! A tangent-space normal map needs a TBN basis (tangent, bitangent and normal) at every pixel.
//! That usually comes from tangents that are generated offline and stored in each vertex. Here the
//! fragment shader rebuilds the TBN from the screen-space derivatives of position and UV, so a mesh
//! needs no preprocessing, has smaller vertices, and can deform freely.
//!
//! | You want to | Start at |
//! |---|---|
//! | Drop the tangents from your own renderer | [Use the shader library](#use-the-shader-library) |
//! | Draw a model, offscreen or in a wgpu application | [Render a scene](#render-a-scene) |
//! | Know whether a model looks the same without tangents | [Check a model](#check-a-model) |
//! | Catch changes in any renderer's output | [Write a snapshot test](#write-a-snapshot-test) |
//!
//! The default features build the command-line tool. As a library, turn them off and pick the
//! [features](#features) that you need.
//!
//! # Use the shader library
//!
//! [`shader::WGSL`] is a set of pure functions with no bindings, and needs no feature. Put it in
//! front of your own shader, and call `tl_normal` where you used to multiply by the TBN matrix:
//!
//! ```
//! let fragment = "
//!     @group(0) @binding(0) var normal_map: texture_2d<f32>;
//!     @group(0) @binding(1) var normal_sampler: sampler;
//!
//!     @fragment
//!     fn shade(
//!         @location(0) position: vec3f, // In eye space, as is the normal.
//!         @location(1) normal: vec3f,
//!         @location(2) uv: vec2f,
//!         @builtin(front_facing) front_facing: bool,
//!     ) -> @location(0) vec4f {
//!         let texel = textureSample(normal_map, normal_sampler, uv).rgb;
//!         let mapped = tl_decode_normal(texel, vec2f(1.0));
//!         let winding = tl_winding(position, -position, front_facing);
//!         // glTF's v runs down the image, and the library's runs up.
//!         let front = tl_normal(position, tl_v_up(uv), normal, mapped, winding);
//!         let shading_normal = select(-front, front, front_facing);
//!         return vec4f(shading_normal * 0.5 + 0.5, 1.0);
//!     }";
//! let source = format!("{}{fragment}", tangentless::shader::WGSL);
//! # use naga::valid::{Capabilities, ValidationFlags, Validator};
//! # let module = naga::front::wgsl::parse_str(&source).unwrap();
//! # let mut validator = Validator::new(ValidationFlags::all(), Capabilities::default());
//! # assert!(validator.validate(&module).is_ok());
//! ```
//!
//! These functions take derivatives, so call them before any branch or `discard`. With the
//! `translate` feature, [`shader::translate()`] gives the same library in GLSL, HLSL and MSL.
//!
//! A wrong sign in a TBN is easy to miss by eye. [`probe`] runs your WGSL fragment shader on
//! mirrored UVs, back faces and other hard cases, and names the likely cause of a failure.
//! [`cases`] has such cases as models, for checking a whole engine.
//!
//! # Render a scene
//!
//! A render takes a [`Scene`](scene::Scene), which you [build](scene) or [load](import) from OBJ or
//! glTF, and [`Settings`], which hold the size, the camera and the [`View`]. The
//! [CPU reference](mod@reference) needs no GPU:
//!
//! ```
//! # #[cfg(feature = "import")] {
//! use tangentless::import::Importer;
//! use tangentless::{Settings, View, reference};
//!
//! let scene = Importer::new().load_sample()?; // Or `.load("model.glb")`.
//! let settings = Settings::new().with_size(64, 64).with_view(View::Normal);
//! let normals = reference::render(&scene, &settings)?;
//!
//! // This view holds eye-space normals. The middle of the model faces the camera.
//! let [_, _, z, coverage] = normals.pixel(32, 32).unwrap();
//! assert!(z > 0.0 && coverage == 1.0);
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! normals.save(folder.join("normals.png"))?;
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! [`gpu::Headless`] draws the same scene with wgpu, with no window:
//!
//! ```
//! # #[cfg(all(feature = "gpu", feature = "import"))] {
//! # let scene = tangentless::import::Importer::new().load_sample()?;
//! use tangentless::{Settings, gpu::Headless};
//!
//! let gpu = Headless::new()?;
//! let image = gpu.render(&scene, &Settings::new().with_size(64, 64))?;
//! assert_eq!((image.width(), image.height()), (64, 64));
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! In an application, [`gpu::Renderer`] draws into your own render pass. [`verify`] checks a GPU's
//! output against the CPU reference.
//!
//! # Check a model
//!
//! A pixel cannot see the neighbouring triangles, so its TBN is close to the one that a normal map
//! was baked in, but not the same. On a low-poly model with a strong bake, the difference can show.
//! [`audit`] measures it, in degrees:
//!
//! ```
//! # #[cfg(feature = "import")] {
//! use tangentless::audit::{Verdict, audit};
//! use tangentless::import::Importer;
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/keg.glb");
//! let low_poly_keg = Importer::new().with_tangents(true).load(path)?;
//! let report = audit(&low_poly_keg)?;
//! assert!(report.error.p99 > 5.0);
//! assert_eq!(report.verdict, Verdict::Rebake);
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! [`rebake`] then converts the model's maps, once, for a per-pixel TBN. [`doctor`] finds maps that
//! are being read the wrong way, such as one whose green points down.
//!
//! # Write a snapshot test
//!
//! Snapshot tests work with any renderer, and the `snapshot` feature does not build wgpu:
//!
//! ```toml
//! [dev-dependencies]
//! tangentless = { path = "../tangentless", default-features = false, features = ["snapshot"] }
//! ```
//!
//! Wrap your pixels in an [`Image`], and pass it to [`assert_snapshot!`] in a `#[test]`:
//!
//! ```no_run
//! # #[cfg(feature = "snapshot")] {
//! # fn render_my_teapot() -> Vec<u8> { vec![255; 256 * 256 * 4] }
//! let image = tangentless::Image::from_rgba8(256, 256, render_my_teapot())?;
//! tangentless::assert_snapshot!("teapot", &image);
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! 1. The first run fails, because there is no reference image yet.
//! 2. `TANGENTLESS_BLESS=failing cargo test` writes `tests/snapshots/teapot.png`. Look at it, and
//!    commit it. Blessing is refused where the `CI` environment variable is set.
//! 3. From then on, a visible change fails the test and leaves the new image in
//!    `tests/snapshots/failures`. If the change is intended, bless again, or accept failures one by
//!    one with `tangentless review`.
//!
//! Colour images are compared perceptually, so a rounding difference passes and a real change does
//! not. [`snapshot::Snapshots`] makes the same check in any folder, and does not panic:
//!
//! ```
//! # #[cfg(feature = "snapshot")] {
//! use tangentless::Image;
//! use tangentless::report::Outcome;
//! use tangentless::snapshot::{Bless, Snapshots};
//!
//! let grey = |level: u8| Image::from_rgba8(16, 16, [level, level, level, 255].repeat(16 * 16));
//! # let folder = tempfile::tempdir().unwrap();
//! # let folder = folder.path();
//! let snapshots = Snapshots::new(folder).with_bless(Bless::Never, "make bless");
//! grey(128)?.save(snapshots.path("wall"))?;
//!
//! assert_eq!(snapshots.check("wall", &grey(129)?)?.outcome, Outcome::Passed);
//! assert_eq!(snapshots.check("wall", &grey(160)?)?.outcome, Outcome::Failed);
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! [`compare`] has the limits and compares two images directly, and [`report`] writes the results as
//! HTML, JUnit XML or JSON.
//!
//! # Conventions
//!
//! - A *frame*, or tangent frame, is a TBN basis. [`Frame`] lists the ways to compute one.
//! - Space is right-handed with +y up. Eye space has +x right and +z toward the viewer.
//! - A triangle's corners run anticlockwise on its front face. A back face reverses the whole TBN.
//! - u runs right and **v runs up** the image. The importers convert to this. A normal map's green
//!   points up, as in OpenGL.
//! - Matrices multiply column vectors, and angles are in degrees.
//! - Bad input gives an [`Error`], never a panic. Only snapshot assertions panic.
//!
//! # Features
//!
//! | Feature | Adds | Turns on | Builds wgpu |
//! |---|---|---|---|
//! | none | [`shader`], [`frame`] | | no |
//! | `translate` | the shader library in GLSL, HLSL and MSL | | no |
//! | `snapshot` | [`Image`], [`compare`], [`snapshot`], [`report`] | | no |
//! | `reference` | [`scene`], [`Settings`], [`reference`](mod@reference) | `snapshot` | no |
//! | `import` | [`import`], [`audit`], [`cases`], [`doctor`], [`rebake`] | `reference` | no |
//! | `gpu` | [`gpu`], [`probe`], [`verify`] | `reference` | yes |
//! | `cli` (default) | the `tangentless` binary | `gpu`, `import`, `translate` | yes |
//! | `viewer` (default) | the binary's `view` command | `cli` | yes |

// Some of a scene's fields are written only by the importer, or read only by the GPU renderer.
#![cfg_attr(not(all(feature = "gpu", feature = "import")), allow(dead_code))]
// The page above links to modules of every feature.
#![cfg_attr(not(feature = "cli"), allow(rustdoc::broken_intra_doc_links))]

pub use glam;
#[cfg(feature = "gpu")]
pub use wgpu;

mod error;
pub mod frame;
pub mod shader;
pub use error::{Error, ErrorKind, Result};

#[cfg(feature = "snapshot")]
pub mod compare;
#[cfg(feature = "snapshot")]
mod files;
#[cfg(feature = "snapshot")]
mod image;
#[cfg(feature = "snapshot")]
pub mod report;
#[cfg(feature = "snapshot")]
pub mod snapshot;
#[cfg(feature = "snapshot")]
mod statistics;
#[cfg(feature = "snapshot")]
pub use {
    self::image::{Content, Image},
    files::protect_inputs,
    statistics::Statistics,
};

#[cfg(feature = "reference")]
mod drawing;
#[cfg(feature = "reference")]
pub mod reference;
#[cfg(feature = "reference")]
pub mod scene;
#[cfg(feature = "reference")]
pub use drawing::{DirectionalLight, Filter, Frame, Settings, SubpixelGrid, View};

#[cfg(feature = "import")]
pub mod audit;
#[cfg(feature = "import")]
pub mod cases;
#[cfg(feature = "import")]
pub mod doctor;
#[cfg(feature = "import")]
mod gltf_writer;
#[cfg(feature = "import")]
pub mod import;
#[cfg(feature = "import")]
pub mod rebake;
#[cfg(feature = "import")]
mod scatter;
#[cfg(feature = "import")]
mod survey;

#[cfg(feature = "gpu")]
pub mod gpu;
#[cfg(feature = "gpu")]
pub mod probe;
#[cfg(feature = "gpu")]
pub mod verify;
