//! Writes the record in a material's `extras` that says which frame its maps are for.

use serde_json::{Value, json};

use super::plan::{MaterialEdit, Need};
use crate::Frame;
use crate::gltf_writer::GltfBuilder;
use crate::import::gltf::json::{items_mut, object_at};
use crate::import::record;
use crate::import::record::record_json;
use crate::import::resources::Resources;
use crate::scene::record::{FrameVersion, ImageMark, RebakeRecord, RecordedFrame};
use crate::scene::{Material, Scene};
use crate::survey::vector_map::TangentUse;

/// The frame and version that a material's maps are converted to.
pub(super) fn mark_for(material: &Material, frame: Frame) -> ImageMark {
    ImageMark {
        frame: RecordedFrame::from_name(frame.name()),
        // A material that an earlier release rebaked keeps that release's rule for handedness.
        version: material.frame_version.max(FrameVersion::MeshSpace),
    }
}

/// Restores records that another tool stripped, and that the importer recovered from the marks in
/// the images.
pub(super) fn restore_records(
    gltf: &mut GltfBuilder<'_>,
    scene: &Scene,
    resources: &mut Resources<'_>,
) {
    let materials = items_mut(&mut gltf.json, "materials");
    for (json, material) in materials.iter_mut().zip(&scene.materials) {
        if let Some(record) = material.rebaked
            && record.frame != RecordedFrame::Unknown
            && json["extras"].get(record::KEY).is_none()
        {
            let record = record_json(record, material.frame_version, material);
            write_record(json, record, material, resources);
        }
    }
}

/// The material's new record: which frame it is now for, and which of its maps were converted.
/// `None` if its record, or lack of one, stays as it is.
pub(super) fn record_for(
    need: &Need,
    material: &Material,
    frame: Frame,
) -> Option<(RebakeRecord, FrameVersion)> {
    let earlier = material.rebaked.unwrap_or_default();
    // Maps that an earlier rebake converted must still be drawn in that rebake's frame.
    let must_stay = earlier.normal_map
        || earlier.clearcoat
        || earlier.anisotropy
        || earlier.frame == RecordedFrame::Unknown;
    match need {
        Need::Nothing => None,
        Need::Tangents => {
            let record = RebakeRecord {
                frame: RecordedFrame::Supplied,
                ..earlier
            };
            (!must_stay).then_some((record, FrameVersion::CURRENT))
        }
        Need::Conversion(edit) if must_stay && *edit == MaterialEdit::default() => None,
        Need::Conversion(edit) => {
            let is_new = |usage: TangentUse| edit.new_images.contains_key(&usage);
            let ImageMark { frame, version } = mark_for(material, frame);
            let record = RebakeRecord {
                frame,
                normal_map: earlier.normal_map || is_new(TangentUse::NormalMap),
                clearcoat: earlier.clearcoat || is_new(TangentUse::ClearcoatNormalMap),
                anisotropy: earlier.anisotropy
                    || edit.new_rotation.is_some()
                    || is_new(TangentUse::Anisotropy),
            };
            Some((record, version))
        }
    }
}

pub(super) fn write_record(
    json: &mut Value,
    record: Value,
    material: &Material,
    resources: &mut Resources<'_>,
) {
    let extras = &mut object_at(json, "")["extras"];
    if !extras.is_object() && !extras.is_null() {
        resources.warn(format!(
            "the extras of material {} are not an object, so they move to `extras.original`",
            material.name
        ));
        *extras = json!({ "original": extras.take() });
    }
    extras[record::KEY] = record;
}
