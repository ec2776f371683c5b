//! The fixtures of `tests/all`. Test files share code through these, and never through each other.
//! The benchmarks, examples and `tests/snapshot` include the single files that they need.

pub mod bake;
pub mod commands;
pub mod corpus_files;
pub mod draco_encoding;
pub mod evaluate;
pub mod faults;
pub mod folder;
pub mod frame_checks;
pub mod gltf;
pub mod gltf_quads;
pub mod helpers;
pub mod image_samples;
pub mod kits;
pub mod map_faults;
pub mod meshopt_encoding;
pub mod obj_files;
pub mod passes;
pub mod rebake_checks;
pub mod rebake_models;
pub mod rebaking;
pub mod seeds;
pub mod shapes;
pub mod suites;
pub mod texture_files;
