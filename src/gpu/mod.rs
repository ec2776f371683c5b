//! Renders a [`Scene`](crate::scene::Scene) on the GPU with wgpu, using no vertex tangents.
//!
//! | You want | Use |
//! |---|---|
//! | An image of a scene, in a test or a tool | [`Headless`], which opens a device of its own |
//! | A scene drawn in your application's render pass | [`Renderer`], which works with your device |
//! | One of your own textures as an [`Image`](crate::Image), to save or compare | [`read_texture`] |
//!
//! Both renderers take the same scene and [`Settings`](crate::Settings) as the CPU
//! [`reference`](mod@crate::reference), and [`verify`](crate::verify) checks that they agree with it.
//! To add normal mapping to a renderer of your own, you need only the [`shader`](crate::shader)
//! library, and [`probe`] can test the result.
//!
//! ```
//! # #[cfg(feature = "import")] {
//! use tangentless::{Settings, gpu::Headless, import::Importer};
//!
//! let scene = Importer::new().load_sample()?;
//! let image = Headless::new()?.render(&scene, &Settings::new().with_size(64, 48))?;
//! assert_eq!((image.width(), image.height()), (64, 48));
//! # }
//! # Ok::<(), tangentless::Error>(())
//! ```
//!
//! The wgpu types in this API are those of [`tangentless::wgpu`](crate::wgpu). With no GPU, a
//! software driver such as Mesa's llvmpipe works.

mod adapters;
mod batches;
mod bindings;
mod calibration;
mod checked_device;
mod data_texture;
mod geometry;
mod gl_bindings;
mod headless;
#[cfg(all(test, target_os = "linux"))]
mod instruction_counts;
mod material_source;
mod offscreen;
pub(crate) mod pipeline;
mod precision;
mod readback;
mod renderer;
mod resources;
mod self_test;
mod shader_source;
pub(crate) mod simple_pipeline;
mod streams;
mod target;
mod textures;
mod uniforms;
mod variant;
mod view;
mod view_buffers;

#[doc(no_inline)]
pub use crate::probe;
pub use headless::Headless;
pub use readback::read_texture;
pub use renderer::Renderer;
