//! The kit's cases, from the simplest to the hardest.
//!
//! Each case fills the whole image, and any two parts meet at x = 0, which falls between two
//! columns of pixels. So a rasteriser's edge rules cannot decide whether a case passes.

use glam::{DMat2, DVec3};

use super::patch::{Normals, Shape};
use super::viewpoint::{Projection, Viewpoint};
use crate::{Frame, View};

const ROTATED: DMat2 = DMat2::from_cols_array(&[0.6, 0.8, -0.8, 0.6]);
const QUARTER_TURN: DMat2 = DMat2::from_cols_array(&[0.0, -1.0, 1.0, 0.0]);
const MIRRORED_IN_U: DMat2 = DMat2::from_cols_array(&[-1.0, 0.0, 0.0, 1.0]);
const SHEARED: DMat2 = DMat2::from_cols_array(&[1.0, 0.0, 0.7, 1.0]);

const IN_FRONT: Viewpoint = Viewpoint {
    eye: DVec3::new(0.8, 0.6, 3.0),
    projection: Projection::Perspective { degrees: 20.0 },
};
const BEHIND: Viewpoint = Viewpoint {
    eye: DVec3::new(0.8, 0.6, -3.0),
    ..IN_FRONT
};

/// A mesh so dense that every frame gives nearly the same answer.
const FINE_DOME: Shape = Shape::Dome(16);
/// A mesh so coarse that its vertex normals differ from its face normals, which makes the frames
/// give different answers.
const COARSE_DOME: Shape = Shape::Dome(2);

#[derive(Clone, Copy)]
pub(super) struct Case {
    pub name: &'static str,
    /// The likely cause of a failure, if the simpler cases pass.
    pub hint: &'static str,
    pub shape: Shape,
    pub normals: Normals,
    /// The matrix from the shape's own coordinates to its UVs, with v up.
    pub uv: DMat2,
    pub attributes: Attributes,
    pub placement: Placement,
    pub mapping: Mapping,
    /// Whether there is also a colour map, which reads the same coordinates.
    pub has_color_map: bool,
    /// The normal map's `scale`.
    pub normal_scale: f64,
    /// The frame that the material says it was rebaked for.
    pub recorded_frame: Option<Frame>,
    pub viewpoint: Viewpoint,
    /// What is rendered. The material has a clearcoat or anisotropy only if this view shows it.
    pub view: View,
}

/// What vertices have besides positions and UVs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Attributes {
    Nothing,
    Normals,
    NormalsAndTangents,
}

/// How nodes draw the mesh.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Placement {
    Scaled(DVec3),
    /// Rotated about z, under a parent with a non-uniform scale.
    Stretched,
    /// Two nodes, one the mirror image of the other.
    MirroredPair,
    Skinned,
    Morphed,
}

/// Which coordinates the map under test reads.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mapping {
    FirstSet,
    SecondSet,
    /// The first set, through `KHR_texture_transform`.
    Transformed {
        rotation: f64,
        scale: [f64; 2],
    },
}

impl Case {
    pub fn extensions(&self) -> Vec<&'static str> {
        let is_transformed = matches!(self.mapping, Mapping::Transformed { .. });
        let mut names = Vec::from_iter(is_transformed.then_some("KHR_texture_transform"));
        match self.view {
            View::ClearcoatNormal => names.push("KHR_materials_clearcoat"),
            View::Anisotropy => names.push("KHR_materials_anisotropy"),
            _ => {}
        }
        names
    }

    fn seen_from_behind(mut self, name: &'static str) -> Self {
        self.viewpoint = BEHIND;
        Self { name, ..self }
    }

    fn mirrored_in_u(mut self, name: &'static str) -> Self {
        self.uv = MIRRORED_IN_U;
        Self { name, ..self }
    }

    fn rebaked_for(mut self, frame: Frame, name: &'static str) -> Self {
        self.recorded_frame = Some(frame);
        Self { name, ..self }
    }
}

const PLAIN: Case = Case {
    name: "plain",
    hint: "Green is flipped, the map is read as sRGB, or the normals are not in eye space",
    shape: Shape::Quad,
    normals: Normals::OfSurface,
    uv: DMat2::IDENTITY,
    attributes: Attributes::Normals,
    placement: Placement::Scaled(DVec3::ONE),
    mapping: Mapping::FirstSet,
    has_color_map: false,
    normal_scale: 1.0,
    recorded_frame: None,
    viewpoint: IN_FRONT,
    view: View::Normal,
};

pub(super) fn all() -> Vec<Case> {
    [
        uv_layouts(),
        back_faces(),
        cameras(),
        materials(),
        meshes(),
        nodes(),
        clearcoat_and_anisotropy(),
        foliage(),
        extremes(),
    ]
    .concat()
}

fn uv_layouts() -> Vec<Case> {
    let with_uv = |name, hint, uv| Case {
        name,
        hint,
        uv,
        ..PLAIN
    };
    let scaled = |u, v| DMat2::from_cols_array(&[u, 0.0, 0.0, v]);
    let handedness = "The bitangent B = N×T must be negated where the UVs are mirrored";
    let other_frame = "The renderer uses a different tangent frame from the one given by --frame";
    vec![
        PLAIN,
        with_uv("rotated", "The frame does not follow the UVs", ROTATED),
        with_uv("mirrored-u", handedness, MIRRORED_IN_U),
        with_uv("mirrored-v", handedness, scaled(1.0, -1.0)),
        with_uv("mirrored-uv", handedness, scaled(-1.0, -1.0)),
        Case {
            shape: Shape::MirrorSeam,
            ..with_uv("mirror-seam", handedness, DMat2::IDENTITY)
        },
        with_uv("stretched-uv", other_frame, scaled(4.0, 1.0)),
        with_uv("sheared-uv", other_frame, SHEARED),
    ]
}

fn back_faces() -> Vec<Case> {
    let back = Case {
        name: "back-face",
        hint: "On a back face, use the front face's TBN matrix and negate the shading normal",
        viewpoint: BEHIND,
        ..PLAIN
    };
    vec![back, back.mirrored_in_u("back-face-mirrored")]
}

fn cameras() -> Vec<Case> {
    let hint = "The frame must come from positions, and not from the direction to the eye";
    let orthographic = Viewpoint {
        projection: Projection::Orthographic { height: 1.2 },
        ..IN_FRONT
    };
    let grazing = Viewpoint {
        eye: DVec3::new(3.0, 0.0, 0.3),
        projection: Projection::Perspective { degrees: 2.0 },
    };
    vec![
        Case {
            name: "orthographic",
            hint,
            viewpoint: orthographic,
            ..PLAIN
        },
        Case {
            name: "grazing",
            hint,
            viewpoint: grazing,
            ..PLAIN
        },
    ]
}

fn materials() -> Vec<Case> {
    let transformed = |name, rotation, scale| Case {
        name,
        hint: "The frame must come from the UVs after KHR_texture_transform is applied",
        mapping: Mapping::Transformed { rotation, scale },
        ..PLAIN
    };
    let rebaked = Case {
        hint: "The material's extras.tangentless.frame names the frame to use",
        shape: COARSE_DOME,
        uv: SHEARED,
        ..PLAIN
    };
    vec![
        Case {
            name: "normal-scale",
            hint: "The map's scale multiplies x and y, and may be negative",
            normal_scale: -0.5,
            ..PLAIN
        },
        // Some renderers have one UV transform per material, and take it from the colour map.
        Case {
            has_color_map: true,
            ..transformed("texture-transform-all-maps", 0.9, [2.0, -3.0])
        },
        transformed("texture-transform", 0.9, [2.0, 3.0]),
        transformed("texture-transform-mirrored", 0.4, [1.0, -1.0]),
        Case {
            name: "second-uv-set",
            hint: "The frame must come from the UV set that the map reads",
            mapping: Mapping::SecondSet,
            ..PLAIN
        },
        rebaked.rebaked_for(Frame::Projected, "rebaked-projected"),
        rebaked.rebaked_for(Frame::Cotangent, "rebaked-cotangent"),
    ]
}

fn meshes() -> Vec<Case> {
    let with_tangents = Case {
        name: "with-tangents",
        hint: "These tangents match the UVs, so having them must not flip the map's green",
        uv: ROTATED,
        attributes: Attributes::NormalsAndTangents,
        ..PLAIN
    };
    vec![
        with_tangents,
        with_tangents.mirrored_in_u("with-tangents-mirrored"),
        Case {
            name: "no-normals",
            hint: "glTF requires flat shading for a mesh with no normals",
            attributes: Attributes::Nothing,
            ..PLAIN
        },
        Case {
            name: "curved",
            hint: "T and B must be perpendicular to the interpolated normal",
            shape: FINE_DOME,
            uv: ROTATED,
            ..PLAIN
        },
        Case {
            name: "curved-coarse",
            hint: "The default frame needs its two varyings, and a normal that was not renormalised",
            shape: COARSE_DOME,
            uv: SHEARED,
            ..PLAIN
        },
    ]
}

fn nodes() -> Vec<Case> {
    let mirrored = Case {
        name: "mirrored-node",
        hint: "A mirroring node reverses the winding and the handedness, but not the normal",
        placement: Placement::Scaled(DVec3::new(-1.0, 1.0, 1.0)),
        ..PLAIN
    };
    let stretched = Case {
        name: "stretched-node",
        hint: "Transform T by the model matrix, not its inverse transpose, and then take B = N×T",
        placement: Placement::Stretched,
        ..PLAIN
    };
    let pair = Case {
        name: "shared-mesh",
        placement: Placement::MirroredPair,
        hint: "Handedness differs per instance, so it cannot be stored in the mesh or material",
        shape: Shape::RightHalf,
        ..PLAIN
    };
    let deformed = Case {
        hint: "The frame must come from the deformed positions and normals",
        shape: Shape::Grid(16),
        ..PLAIN
    };
    vec![
        mirrored,
        mirrored.seen_from_behind("mirrored-node-back-face"),
        stretched,
        Case {
            name: "stretched-curved",
            hint: "Find the frame in the mesh's own space, then use tl_transform_frame",
            shape: COARSE_DOME,
            ..stretched
        },
        pair,
        Case {
            name: "skin",
            placement: Placement::Skinned,
            ..deformed
        },
        Case {
            name: "morph",
            placement: Placement::Morphed,
            ..deformed
        },
    ]
}

fn clearcoat_and_anisotropy() -> Vec<Case> {
    let coat = Case {
        name: "clearcoat",
        hint: "The clearcoat normal map needs its own frame, from the UVs that it reads",
        uv: SHEARED,
        view: View::ClearcoatNormal,
        ..PLAIN
    };
    let anisotropy = Case {
        name: "anisotropy",
        hint: "The direction is T, rotated toward B by anisotropyRotation and the texture",
        view: View::Anisotropy,
        ..coat
    };
    vec![
        coat,
        Case {
            name: "clearcoat-second-uv-set",
            mapping: Mapping::SecondSet,
            ..coat
        },
        coat.seen_from_behind("clearcoat-back-face"),
        anisotropy,
        anisotropy.mirrored_in_u("anisotropy-mirrored"),
    ]
}

fn foliage() -> Vec<Case> {
    let in_plane = Case {
        name: "foliage-in-plane",
        hint: "Handedness must come from the triangle's winding, and not from the vertex normal",
        normals: Normals::InPlane,
        ..PLAIN
    };
    let behind = Case {
        name: "foliage-behind",
        normals: Normals::Behind,
        ..in_plane
    };
    let domed = Case {
        name: "foliage-domed",
        shape: Shape::Grid(16),
        normals: Normals::Domed,
        ..in_plane
    };
    let placed = |name, placement| Case {
        name,
        hint: "The winding must allow for a mirroring transform, and for back faces",
        placement,
        ..domed
    };
    let mirrored_node = placed(
        "foliage-mirrored-node",
        Placement::Scaled(DVec3::new(-1.0, 1.0, 1.0)),
    );
    vec![
        in_plane,
        behind,
        domed,
        domed.mirrored_in_u("foliage-mirrored"),
        domed.seen_from_behind("foliage-back-face"),
        mirrored_node,
        mirrored_node.seen_from_behind("foliage-mirrored-node-back-face"),
        placed(
            "foliage-stretched-mirrored-node",
            Placement::Scaled(DVec3::new(-1.5, 1.0, 0.7)),
        ),
        // Some renderers skin a normal by the blended matrix, and others by its inverse transpose.
        // The two agree for a normal along the axis of the bend.
        Case {
            normals: Normals::InPlane,
            ..placed("foliage-skin", Placement::Skinned)
        },
        behind.rebaked_for(Frame::Projected, "foliage-rebaked-projected"),
        behind.rebaked_for(Frame::Cotangent, "foliage-rebaked-cotangent"),
        Case {
            name: "foliage-normal-along-u",
            hint: "A normal that lies along u defines no tangent, so use the vertex normal",
            uv: QUARTER_TURN,
            ..in_plane
        },
    ]
}

fn extremes() -> Vec<Case> {
    let degenerate = |name, uv| Case {
        name,
        hint: "Degenerate UVs define no frame, so use the vertex normal",
        uv,
        ..PLAIN
    };
    let scaled = |name, scale: f64| Case {
        name,
        hint: "Rescale the derivatives before multiplying them, or f32 overflows",
        placement: Placement::Scaled(DVec3::splat(scale)),
        viewpoint: Viewpoint {
            eye: IN_FRONT.eye * scale,
            ..IN_FRONT
        },
        ..PLAIN
    };
    vec![
        degenerate("constant-uv", DMat2::ZERO),
        degenerate(
            "uv-on-a-line",
            DMat2::from_cols_array(&[0.7, 0.4, 0.35, 0.2]),
        ),
        scaled("scale-1e-9", 1e-9),
        scaled("scale-1e9", 1e9),
    ]
}
