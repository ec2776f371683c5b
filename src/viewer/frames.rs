//! Which tangent frames a scene is really drawn in, which may not be the one that was asked for.

use std::fmt;

use tangentless::scene::{Instance, Material, Mesh, Scene};
use tangentless::{Frame, View};

#[derive(Clone, Copy, PartialEq)]
pub(super) struct DrawnFrame {
    /// The frame that was chosen, or else the one that the material was rebaked for.
    pub frame: Frame,
    /// The frame is `supplied`, but the mesh has no tangents, so MikkTSpace's are generated.
    lacks_tangents: bool,
}

impl fmt::Display for DrawnFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.lacks_tangents {
            write!(f, "{} (no tangents supplied)", Frame::MikkTSpace)
        } else {
            write!(f, "{}", self.frame)
        }
    }
}

/// Each distinct frame of the visible instances. There is always at least one.
pub(super) fn drawn_frames(scene: &Scene, view: View, chosen: Option<Frame>) -> Vec<DrawnFrame> {
    let parts = |instance: &Instance| {
        scene
            .mesh(instance.mesh())
            .zip(scene.material(instance.material()))
    };
    let visible = scene.instances().iter().filter(|one| one.is_visible());
    let mut drawn: Vec<(&Mesh, &Material)> = visible.filter_map(parts).collect();
    // A material that shows no frame would only lengthen the list.
    if drawn
        .iter()
        .any(|(_, material)| shows_frame(material, view))
    {
        drawn.retain(|(_, material)| shows_frame(material, view));
    }

    let mut frames = Vec::new();
    for (mesh, material) in drawn {
        let frame = chosen.unwrap_or_else(|| Frame::default_for(material));
        let lacks_tangents = frame == Frame::Supplied && mesh.tangents().is_empty();
        let found = DrawnFrame {
            frame,
            lacks_tangents,
        };
        if !frames.contains(&found) {
            frames.push(found);
        }
    }
    if frames.is_empty() {
        frames.push(DrawnFrame {
            frame: chosen.unwrap_or(Frame::Derivative),
            lacks_tangents: false,
        });
    }
    frames
}

/// The views of the frame's own axes show it on every material. The others need a map to show it.
fn shows_frame(material: &Material, view: View) -> bool {
    let (anisotropy, _) = material.anisotropy();
    matches!(
        view,
        View::Tangent | View::Bitangent | View::Handedness | View::Anisotropy
    ) || anisotropy > 0.0
        || !material.normal_layers().is_empty()
        || !material.clearcoat_layers().is_empty()
}
