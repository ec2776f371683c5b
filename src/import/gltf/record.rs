//! What `rebake` writes of itself in a material's extras.

use serde_json::Value;

use crate::import::resources::Resources;
use crate::scene::Material;
use crate::scene::record::{FrameVersion, RebakeRecord, RecordedFrame};

/// The keys that say whether the normal map, the coat's and the anisotropy were converted.
pub(crate) const RECORD_KEYS: [&str; 3] = ["rebaked", "rebaked_clearcoat", "rebaked_anisotropy"];

/// Gives the material the record that its JSON holds, if any.
pub(super) fn apply(material: &mut Material, json: &Value, resources: &mut Resources<'_>) {
    let json = &json["extras"]["tangentless"];
    let Some(version) = json["version"].as_u64() else {
        return;
    };
    let name = json["frame"].as_str().unwrap_or("derivative");
    let known_version = FrameVersion::from_number(version);
    let frame = match (name, known_version) {
        (_, None) => RecordedFrame::Unknown,
        ("derivative", _) => RecordedFrame::Derivative,
        (_, Some(FrameVersion::EyeSpace)) => RecordedFrame::Unknown,
        ("projected", _) => RecordedFrame::Projected,
        ("cotangent", _) => RecordedFrame::Cotangent,
        _ => RecordedFrame::Unknown,
    };
    let mut record = RebakeRecord {
        frame,
        ..RebakeRecord::default()
    };
    if frame == RecordedFrame::Unknown {
        resources.warn(format!(
            "{} was rebaked for version {version} of the {name} frame, which this release does \
             not know",
            material.name
        ));
    } else {
        let [normal_key, clearcoat_key, anisotropy_key] = RECORD_KEYS;
        record.normal_map = json[normal_key] != false;
        record.clearcoat = json[clearcoat_key] == true;
        record.anisotropy = json[anisotropy_key] == true;
    }
    material.rebaked = Some(record);
    material.frame_version = known_version.unwrap_or(FrameVersion::CURRENT);
}
