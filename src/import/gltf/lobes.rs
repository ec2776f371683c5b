//! The factors of `KHR_materials_anisotropy` and `KHR_materials_clearcoat`.

use serde_json::Value;

use crate::scene::lobes::{Anisotropy, Clearcoat};
use crate::{Error, Result};

/// Where the coat's normal map stands in a material's JSON.
pub(crate) const COAT_NORMAL_POINTER: &str =
    "/extensions/KHR_materials_clearcoat/clearcoatNormalTexture";

/// Whether glTF requires a tangent space for the material, which a loader may make only from a
/// normal map, and it has none.
pub(crate) fn needs_flat_normal_map(material: &Value) -> bool {
    let is_anisotropic = !material["extensions"]["KHR_materials_anisotropy"].is_null();
    (is_anisotropic || material.pointer(COAT_NORMAL_POINTER).is_some())
        && material.get("normalTexture").is_none()
}

pub(super) fn anisotropy(material: &Value) -> Result<Anisotropy> {
    let extension = &material["extensions"]["KHR_materials_anisotropy"];
    Ok(Anisotropy {
        strength: share(extension, "anisotropyStrength")?,
        rotation: number(extension, "anisotropyRotation", 0.0)?,
    })
}

pub(super) fn clearcoat(material: &Value) -> Result<Clearcoat> {
    let extension = &material["extensions"]["KHR_materials_clearcoat"];
    Ok(Clearcoat {
        factor: share(extension, "clearcoatFactor")?,
        roughness: share(extension, "clearcoatRoughnessFactor")?,
    })
}

pub(super) fn coat_normal_scale(material: &Value) -> Result<f64> {
    let info = material
        .pointer(COAT_NORMAL_POINTER)
        .unwrap_or(&Value::Null);
    number(info, "scale", 1.0)
}

/// From 0, the default, to 1.
fn share(object: &Value, key: &str) -> Result<f64> {
    Ok(number(object, key, 0.0)?.clamp(0.0, 1.0))
}

fn number(object: &Value, key: &str, default: f64) -> Result<f64> {
    let value = &object[key];
    match value.as_f64() {
        // JSON has no infinity, but a large number becomes one in f32.
        Some(number) if (number as f32).is_finite() => Ok(number),
        _ if value.is_null() => Ok(default),
        _ => Err(Error::invalid(format!(
            "{key} is {value}, which is not a finite number"
        ))),
    }
}
