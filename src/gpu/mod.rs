//! The renderer as wgpu middleware, a headless device, and texture read-back.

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
