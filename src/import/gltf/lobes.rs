//! The factors of `KHR_materials_anisotropy` and `KHR_materials_clearcoat`.

use serde_json::Value;

use super::schema::optional;
use crate::Result;
use crate::scene::lobes::{Anisotropy, Clearcoat};

/// The JSON pointer to the clearcoat normal map within a material.
pub(crate) const COAT_NORMAL_POINTER: &str =
    "/extensions/KHR_materials_clearcoat/clearcoatNormalTexture";

/// Whether the material needs a tangent space but has no normal map. glTF lets a loader generate
/// tangents only from a normal map's UVs, so without stored tangents such a material needs a flat
/// one.
pub(crate) fn needs_flat_normal_map(material: &Value) -> bool {
    let is_anisotropic = !material["extensions"]["KHR_materials_anisotropy"].is_null();
    (is_anisotropic || material.pointer(COAT_NORMAL_POINTER).is_some())
        && material.get("normalTexture").is_none()
}

pub(super) fn anisotropy(material: &Value) -> Result<Anisotropy> {
    let extension = &material["extensions"]["KHR_materials_anisotropy"];
    Ok(Anisotropy {
        strength: unit_factor(extension, "anisotropyStrength")?,
        rotation: number(extension, "anisotropyRotation", 0.0)?,
    })
}

pub(super) fn clearcoat(material: &Value) -> Result<Clearcoat> {
    let extension = &material["extensions"]["KHR_materials_clearcoat"];
    Ok(Clearcoat {
        factor: unit_factor(extension, "clearcoatFactor")?,
        roughness: unit_factor(extension, "clearcoatRoughnessFactor")?,
    })
}

pub(super) fn coat_normal_scale(material: &Value) -> Result<f64> {
    let info = material
        .pointer(COAT_NORMAL_POINTER)
        .unwrap_or(&Value::Null);
    number(info, "scale", 1.0)
}

/// A factor clamped to 0..1, which defaults to 0.
fn unit_factor(object: &Value, key: &str) -> Result<f64> {
    Ok(number(object, key, 0.0)?.clamp(0.0, 1.0))
}

fn number(object: &Value, key: &str, default: f64) -> Result<f64> {
    // JSON has no infinity, but a large number becomes one in f32.
    let finite = |value: &Value| value.as_f64().filter(|&it| (it as f32).is_finite());
    Ok(optional(object, key, finite)?.unwrap_or(default))
}
