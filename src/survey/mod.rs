//! The analysis that `audit` and `rebake` share. It finds every map in a scene that depends on
//! tangents, and the frame that each was baked in.

pub(crate) mod errors;
mod placement;
pub(crate) mod primitive;
pub(crate) mod source;
pub(crate) mod vector_map;

use std::collections::{BTreeMap, HashSet};
use std::time::Instant;

use rayon::prelude::*;

use crate::Frame;
use crate::doctor::{self, Finding};
use crate::drawing::tangents::with_tangents;
use crate::scene::pose::Pose;
use crate::scene::texture::UvMapping;
use crate::scene::{Material, Mesh, Scene};
use placement::Placement;
use primitive::Primitive;
use source::{Source, TangentCheck};
use vector_map::VectorMap;

/// Which meshes to generate MikkTSpace tangents for, since that is slow.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Generate {
    /// Only the meshes whose maps were baked in those tangents.
    WhereNeeded,
    /// Every mesh with a map that depends on tangents, so that it can be compared with MikkTSpace.
    Everywhere,
}

/// Identifies one set of generated tangents: the mesh's index, the UV set, and the bits of the UV
/// transform's matrix.
type TangentsKey = (usize, usize, [u64; 4]);

pub(crate) struct Survey<'a> {
    bindings: Vec<Binding<'a>>,
    with_mikktspace: BTreeMap<TangentsKey, Mesh>,
    /// The time that each of those took, with its mesh's index.
    mikktspace_seconds: Vec<(usize, f64)>,
}

/// One mesh with one material, and every instance that draws that pair.
struct Binding<'a> {
    /// The instances' rest poses. There is at least one.
    poses: Vec<Pose<'a>>,
    maps: Vec<VectorMap>,
    tangents: TangentCheck,
}

impl<'a> Binding<'a> {
    fn new(poses: Vec<Pose<'a>>, source: Source) -> Self {
        let Pose { mesh, material, .. } = poses[0];
        let maps = VectorMap::all_of(material);
        let tangents = if maps.iter().any(VectorMap::needs_tangents) {
            TangentCheck::of(mesh, material, source)
        } else {
            TangentCheck::default()
        };
        Self {
            poses,
            maps,
            tangents,
        }
    }

    fn material(&self) -> &'a Material {
        self.poses[0].material
    }

    fn tangents_key(&self) -> TangentsKey {
        let UvMapping { set, transform, .. } = self.material().tbn_mapping();
        let axes = transform.matrix2.to_cols_array().map(f64::to_bits);
        (self.poses[0].instance.mesh, set, axes)
    }

    fn wants_mikktspace(&self, generate: Generate) -> bool {
        let wants = |map: &VectorMap| {
            let is_needed = self.tangents.needs_mikktspace() && map.recorded_frame.is_none();
            map.needs_tangents() && (is_needed || generate == Generate::Everywhere)
        };
        self.maps.iter().any(wants)
    }
}

/// The doctor's findings on the scene's normal maps, assuming that they were baked in `source`.
pub(crate) fn examine_maps(scene: &Scene, source: Source) -> Vec<Finding> {
    let follows_tangents =
        |material: &Material| source != Source::MikkTSpace && !material.is_rebaked();
    doctor::examine_maps(scene, doctor::THOROUGH_SAMPLE, follows_tangents)
}

impl<'a> Survey<'a> {
    /// Surveys every instance, hidden or not, whose mesh and material are `wanted`.
    pub fn new(
        scene: &'a Scene,
        source: Source,
        generate: Generate,
        wanted: impl Fn(&Mesh, &Material) -> bool,
    ) -> Self {
        let mut poses_by_binding: BTreeMap<(usize, usize), Vec<Pose<'a>>> = BTreeMap::new();
        for pose in scene.rest_poses_with_hidden() {
            if wanted(pose.mesh, pose.material) {
                let key = (pose.instance.material, pose.instance.mesh);
                poses_by_binding.entry(key).or_default().push(pose);
            }
        }
        let bindings = poses_by_binding
            .into_par_iter()
            .map(|(_, poses)| Binding::new(poses, source))
            .collect();
        let mut survey = Self {
            bindings,
            with_mikktspace: BTreeMap::new(),
            mikktspace_seconds: Vec::new(),
        };
        survey.generate_tangents(generate);
        survey
    }

    fn generate_tangents(&mut self, generate: Generate) {
        let wanting: BTreeMap<TangentsKey, &Pose<'_>> = self
            .bindings
            .iter()
            .filter(|binding| binding.wants_mikktspace(generate))
            .map(|binding| (binding.tangents_key(), &binding.poses[0]))
            .collect();
        let timed = |(key, pose): (TangentsKey, &Pose<'_>)| {
            let start = Instant::now();
            let mesh = with_tangents(pose.mesh, pose.material.tbn_mapping(), Frame::MikkTSpace);
            let seconds = start.elapsed().as_secs_f64();
            ((key, mesh.into_owned()), (pose.instance.mesh, seconds))
        };
        (self.with_mikktspace, self.mikktspace_seconds) =
            wanting.into_par_iter().map(timed).unzip();
    }

    /// One primitive for each pair of mesh and material, in each shape that its instances stretch
    /// it to. They are sorted by material.
    pub fn primitives_as_drawn(&self) -> Vec<Primitive<'_>> {
        let mut primitives = Vec::new();
        for binding in &self.bindings {
            for placement in Placement::for_each_shape(&binding.poses) {
                primitives.push(self.primitive(binding, placement));
            }
        }
        primitives
    }

    /// One primitive for each pair of mesh and material that has a map of vectors.
    pub fn mapped_primitives(&self) -> Vec<Primitive<'_>> {
        let mut primitives = Vec::new();
        for binding in self.bindings.iter().filter(|one| !one.maps.is_empty()) {
            let shapes = Placement::for_each_shape(&binding.poses);
            let placement = Placement::for_all(&shapes);
            if binding.maps.iter().any(|map| !map.needs_tangents()) {
                // An object-space map's vectors are in the mesh's own axes.
                primitives.push(self.primitive(binding, placement.in_mesh_space()));
                continue;
            }
            let mut primitive = self.primitive(binding, placement);
            if shapes.len() > 1 {
                let shapes = shapes.into_iter();
                primitive.shapes = shapes.map(|shape| self.primitive(binding, shape)).collect();
            }
            primitives.push(primitive);
        }
        primitives
    }

    fn primitive<'b>(&'b self, binding: &'b Binding<'_>, place: Placement<'b>) -> Primitive<'b> {
        let with_mikktspace = self.with_mikktspace.get(&binding.tangents_key());
        Primitive::new(place, &binding.maps, &binding.tangents, with_mikktspace)
    }

    /// The time that MikkTSpace took on the meshes whose index `counts`, as if on one core.
    pub fn mikktspace_seconds(&self, counts: impl Fn(usize) -> bool) -> f64 {
        let times = self.mikktspace_seconds.iter();
        let counted = times.filter(|&&(mesh, _)| counts(mesh));
        // Not `sum`, which gives -0 for an empty list, and that would be printed with its sign.
        counted.fold(0.0, |sum, (_, seconds)| sum + seconds)
    }

    /// The number of vertices of each mesh once MikkTSpace has split them, by mesh index.
    pub fn mikktspace_vertex_counts(&self) -> BTreeMap<usize, usize> {
        let meshes = self.with_mikktspace.iter();
        meshes
            .map(|(&(mesh, ..), split)| (mesh, split.vertices.len()))
            .collect()
    }

    /// The findings on the meshes' tangents and UVs.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        // A mesh with several materials would otherwise get the same finding for each.
        let mut reported = HashSet::new();
        for binding in &self.bindings {
            let mesh = binding.poses[0].instance.describe_mesh();
            for finding in binding.tangents.findings(&mesh, binding.material()) {
                if reported.insert(finding.message.clone()) {
                    findings.push(finding);
                }
            }
        }
        findings
    }
}
