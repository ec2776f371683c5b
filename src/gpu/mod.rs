//! The renderer as wgpu middleware, a headless device, and texture read-back.

mod adapters;
mod batches;
pub(crate) mod bindings;
mod calibration;
mod data_texture;
mod geometry;
mod gl_bindings;
mod headless;
#[cfg(all(test, target_os = "linux"))]
mod instruction_counts;
mod material_source;
pub(crate) mod offscreen;
pub(crate) mod pipeline;
mod precision;
mod readback;
mod renderer;
pub(crate) mod resources;
mod self_test;
mod shader_source;
pub(crate) mod streams;
mod target;
mod textures;
mod uniforms;
mod variant;
mod view;

#[doc(no_inline)]
pub use crate::probe;
pub use headless::Headless;
pub use readback::read_texture;
pub use renderer::Renderer;
