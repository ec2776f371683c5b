//! Which tangent frames a scene is really drawn in, which may not be the one that was asked for.

use tangentless::scene::Scene;
use tangentless::{Frame, Settings, View};

/// Each distinct frame of the visible instances. There is always at least one.
pub(super) fn drawn_frames(scene: &Scene, settings: &Settings) -> Vec<Frame> {
    let mut frames = frames_in_view(scene, settings);
    if frames.is_empty() {
        // This view needs no frame, so name those that the tangent view would show.
        frames = frames_in_view(scene, &settings.clone().with_view(View::Tangent));
    }
    if frames.is_empty() {
        frames.push(settings.frame());
    }
    frames
}

fn frames_in_view(scene: &Scene, settings: &Settings) -> Vec<Frame> {
    let visible = scene.instances().iter().filter(|one| one.is_visible());
    let parts =
        visible.filter_map(|one| scene.mesh(one.mesh()).zip(scene.material(one.material())));
    let mut frames = Vec::new();
    for frame in parts.flat_map(|(mesh, material)| settings.drawn_frames(mesh, material)) {
        if !frames.contains(&frame) {
            frames.push(frame);
        }
    }
    frames
}

/// Names the drawn frames, with the reason for any that stands in for the chosen one.
pub(super) fn frame_names(scene: &Scene, settings: &Settings) -> String {
    let chosen = settings.frame();
    let name_of = |frame| match frame {
        Frame::MikkTSpace if chosen == Frame::Supplied => format!("{frame} (no tangents supplied)"),
        Frame::Projected if chosen.uses_vertex_tangents() => {
            format!("{frame} (for a map whose UVs run another way)")
        }
        _ => frame.to_string(),
    };
    Vec::from_iter(drawn_frames(scene, settings).into_iter().map(name_of)).join(" and ")
}
