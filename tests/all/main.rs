//! The integration tests, in one binary, since each binary that links wgpu is slow to build. Those
//! that need only the `snapshot` feature are in `tests/snapshot`.
//!
//! The tests in `corpus` and `tools` are ignored unless asked for: see `scripts/test`.

#[path = "../support/mod.rs"]
mod support;
use support::*;

mod adapter_references;
mod animation;
mod anisotropy;
mod asset_corpus;
mod asset_folders;
mod audit;
mod bad_input;
mod bump;
mod clearcoat;
mod command_line;
mod compare;
mod compare_on_paper;
mod corpus;
mod cross_driver;
mod doctor;
mod draco;
mod embedding;
mod fail_closed;
mod false_passes;
mod foliage;
mod frame_maths;
mod github;
mod gltf_import;
mod gltf_scenes;
mod gpu_textures;
mod hard_cases;
mod image_files;
#[cfg(target_os = "linux")]
mod instruction_counts;
mod interpolation;
mod kept_tangents;
mod kit;
mod layers;
mod mesh_space_maps;
mod meshopt_files;
mod mutation;
mod never_worse;
mod never_worse_generated;
mod obj_import;
mod obj_streaming;
mod on_paper;
mod output_guard;
mod own_renderer;
mod parallax;
mod pruning;
mod rebake;
mod rebake_files;
mod rebake_sizes;
mod renderer;
mod review;
mod snapshot_command;
mod specular_aa;
mod stretch;
mod suite;
mod tangent_uses;
mod textures;
mod tool_images;
mod tools;
mod verify;
