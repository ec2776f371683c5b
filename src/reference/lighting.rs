//! The lit view: the CPU counterpart of `shaders/renderer/lighting.wesl`, which explains each term
//! and names its source.

use std::f64::consts::PI;

use glam::{DVec3, DVec4, FloatExt};

use crate::drawing::eye_scene::EyeScene;
use crate::frame::{Basis, gram_schmidt};
use crate::{DirectionalLight, Settings};

const ZENITH: DVec3 = DVec3::new(0.22, 0.38, 0.75);
const HORIZON: DVec3 = DVec3::new(0.85, 0.88, 0.92);
const FAR_GROUND: DVec3 = DVec3::new(0.10, 0.085, 0.06);
const NEAR_GROUND: DVec3 = DVec3::new(0.26, 0.21, 0.15);
const MEAN_SKY_HEIGHT: f64 = 0.45;
const MEAN_GROUND_DEPTH: f64 = 0.5;
const HORIZON_WIDTH: f64 = 0.03;

const DIELECTRIC_F0: f64 = 0.04;
const MIN_ROUGHNESS: f64 = 0.08;
const MIN_N_DOT_V: f64 = 1e-3;
const PIXEL_VARIANCE: f64 = 1.0 / 12.0;
const MAX_WIDENING: f64 = 0.18;
const TONE_KNEE: f64 = 0.75;
const MAX_HALF_FLOAT: f64 = 65504.0;

pub(super) struct ShadingNormal {
    pub direction: DVec3,
    /// Its screen-space derivatives, if specular antialiasing is on.
    pub steps: Option<[DVec3; 2]>,
}

#[derive(Clone, Copy)]
pub(super) struct Anisotropy {
    pub direction: DVec3,
    pub strength: f64,
}

pub(super) struct Coat {
    pub factor: f64,
    pub roughness: f64,
    pub normal: ShadingNormal,
}

pub(super) struct PixelMaterial {
    pub base_color: DVec3,
    pub metallic: f64,
    pub roughness: f64,
    pub occlusion: f64,
    pub emissive: DVec3,
    pub normal: ShadingNormal,
    pub anisotropy: Option<Anisotropy>,
    pub coat: Option<Coat>,
}

struct Lobe {
    roughness: f64,
    alpha: f64,
    normal: DVec3,
    n_dot_v: f64,
}

struct Brdf {
    albedo: DVec3,
    f0: DVec3,
    lobe: Lobe,
    anisotropy: Option<Anisotropy>,
}

/// The lighting that the shader reads from its `globals`.
struct Surroundings<'a> {
    lights: &'a [DirectionalLight],
    up: DVec3,
    ambient: Option<DVec3>,
}

fn saturate(value: f64) -> f64 {
    value.clamp(0.0, 1.0)
}

fn filtered_alpha(alpha: f64, [dn_dx, dn_dy]: [DVec3; 2]) -> f64 {
    let variance = PIXEL_VARIANCE * (dn_dx.length_squared() + dn_dy.length_squared());
    (alpha * alpha + (2.0 * variance).min(MAX_WIDENING))
        .min(1.0)
        .sqrt()
}

fn lobe_of(material_roughness: f64, normal: &ShadingNormal, to_eye: DVec3) -> Lobe {
    let mut roughness = material_roughness.clamp(MIN_ROUGHNESS, 1.0);
    if let Some(steps) = normal.steps {
        roughness = filtered_alpha(roughness * roughness, steps).sqrt();
    }
    Lobe {
        roughness,
        alpha: roughness * roughness,
        normal: normal.direction,
        n_dot_v: normal.direction.dot(to_eye).max(MIN_N_DOT_V),
    }
}

fn brdf_of(material: &PixelMaterial, to_eye: DVec3) -> Brdf {
    Brdf {
        albedo: material.base_color * (1.0 - material.metallic),
        f0: DVec3::splat(DIELECTRIC_F0).lerp(material.base_color, material.metallic),
        lobe: lobe_of(material.roughness, &material.normal, to_eye),
        anisotropy: material.anisotropy,
    }
}

fn sky_and_ground(height: f64, blur: f64) -> DVec3 {
    let sky = HORIZON.lerp(ZENITH, saturate(height).lerp(MEAN_SKY_HEIGHT, blur));
    let ground = FAR_GROUND.lerp(NEAR_GROUND, saturate(-height).lerp(MEAN_GROUND_DEPTH, blur));
    let width = HORIZON_WIDTH + blur;
    let t = saturate((height + width) / (2.0 * width));
    ground.lerp(sky, t * t * (3.0 - 2.0 * t))
}

fn environment(surroundings: &Surroundings<'_>, direction: DVec3, blur: f64) -> DVec3 {
    match surroundings.ambient {
        Some(ambient) => ambient,
        None => sky_and_ground(direction.dot(surroundings.up), blur),
    }
}

fn environment_reflectance(brdf: &Brdf) -> DVec3 {
    let fit = brdf.lobe.roughness * DVec4::new(-1.0, -0.0275, -0.572, 0.022)
        + DVec4::new(1.0, 0.0425, 1.04, -0.04);
    let grazing = (fit.x * fit.x).min((-9.28 * brdf.lobe.n_dot_v).exp2()) * fit.x + fit.y;
    brdf.f0 * (fit.z - 1.04 * grazing) + (fit.w + 1.04 * grazing)
}

fn anisotropic_normal(lobe: &Lobe, anisotropy: Anisotropy, to_eye: DVec3) -> DVec3 {
    let groove = lobe.normal.cross(anisotropy.direction).normalize_or_zero();
    let facet = to_eye - groove * groove.dot(to_eye);
    let kept = saturate(1.0 - anisotropy.strength * (1.0 - lobe.roughness));
    facet.lerp(lobe.normal, kept.powi(4)).normalize_or_zero()
}

fn ambient_light(brdf: &Brdf, to_eye: DVec3, surroundings: &Surroundings<'_>) -> DVec3 {
    let lobe = &brdf.lobe;
    let mirror = match brdf.anisotropy {
        Some(anisotropy) => anisotropic_normal(lobe, anisotropy, to_eye),
        None => lobe.normal,
    };
    let mirrored = environment(surroundings, (-to_eye).reflect(mirror), lobe.alpha);
    brdf.albedo * environment(surroundings, lobe.normal, 1.0)
        + mirrored * environment_reflectance(brdf)
}

fn isotropic_lobe(lobe: &Lobe, to_eye: DVec3, to_light: DVec3) -> f64 {
    let a2 = lobe.alpha * lobe.alpha;
    let n_dot_v = lobe.n_dot_v;
    let n_dot_l = saturate(lobe.normal.dot(to_light));
    let n_dot_h = saturate(lobe.normal.dot((to_eye + to_light).normalize_or_zero()));
    let d = n_dot_h * n_dot_h * (a2 - 1.0) + 1.0;
    let masking = n_dot_l * (n_dot_v * n_dot_v * (1.0 - a2) + a2).sqrt();
    let shadowing = n_dot_v * (n_dot_l * n_dot_l * (1.0 - a2) + a2).sqrt();
    0.5 * a2 / (PI * d * d * (masking + shadowing))
}

fn anisotropic_lobe(lobe: &Lobe, anisotropy: Anisotropy, to_eye: DVec3, to_light: DVec3) -> f64 {
    let alpha_t = lobe.alpha.lerp(1.0, anisotropy.strength.powi(2).min(1.0));
    let alphas = DVec3::new(alpha_t, lobe.alpha, 1.0);
    let tangent = gram_schmidt(anisotropy.direction, lobe.normal);
    let basis = Basis::new(tangent, lobe.normal.cross(tangent), lobe.normal);

    let halfway = basis.to_tangent_orthonormal((to_eye + to_light).normalize_or_zero());
    let spread = (halfway / alphas).length_squared().max(1.0);
    let eye = basis.to_tangent_orthonormal(to_eye).with_z(lobe.n_dot_v);
    let light = basis
        .to_tangent_orthonormal(to_light)
        .max(DVec3::NEG_INFINITY.with_z(0.0));
    let masking = light.z * (eye * alphas).length() + eye.z * (light * alphas).length();
    0.5 / (PI * alphas.x * alphas.y * spread * spread * masking).max(f64::EPSILON.powi(2))
}

fn specular_lobe(brdf: &Brdf, to_eye: DVec3, to_light: DVec3) -> f64 {
    match brdf.anisotropy {
        Some(anisotropy) => anisotropic_lobe(&brdf.lobe, anisotropy, to_eye, to_light),
        None => isotropic_lobe(&brdf.lobe, to_eye, to_light),
    }
}

fn schlick_fresnel(f0: DVec3, cosine: f64) -> DVec3 {
    f0 + (1.0 - f0) * (1.0 - saturate(cosine)).powi(5)
}

fn direct_light(brdf: &Brdf, to_eye: DVec3, to_light: DVec3) -> DVec3 {
    let fresnel = schlick_fresnel(brdf.f0, to_eye.dot((to_eye + to_light).normalize_or_zero()));
    let specular = fresnel * specular_lobe(brdf, to_eye, to_light);
    let diffuse = brdf.albedo * (1.0 - fresnel) / PI;
    (diffuse + specular) * saturate(brdf.lobe.normal.dot(to_light))
}

fn base_light(material: &PixelMaterial, to_eye: DVec3, surroundings: &Surroundings<'_>) -> DVec3 {
    let brdf = brdf_of(material, to_eye);
    let mut color = ambient_light(&brdf, to_eye, surroundings) * material.occlusion;
    for source in surroundings.lights {
        color += direct_light(&brdf, to_eye, source.to_light) * source.color;
    }
    color + material.emissive
}

fn coat_light(
    coat: &Coat,
    occlusion: f64,
    to_eye: DVec3,
    surroundings: &Surroundings<'_>,
) -> DVec3 {
    let lobe = lobe_of(coat.roughness, &coat.normal, to_eye);
    let mut color =
        environment(surroundings, (-to_eye).reflect(lobe.normal), lobe.alpha) * occlusion;
    for source in surroundings.lights {
        let n_dot_l = saturate(lobe.normal.dot(source.to_light));
        color += isotropic_lobe(&lobe, to_eye, source.to_light) * n_dot_l * source.color;
    }
    color
}

fn tone_map(color: DVec3) -> DVec3 {
    let peak = color.max_element().max(TONE_KNEE);
    let headroom = 1.0 - TONE_KNEE;
    let bent_peak = 1.0 - headroom * headroom / (peak - TONE_KNEE + headroom);
    color * (bent_peak / peak)
}

pub(super) fn light(
    material: &PixelMaterial,
    to_eye: DVec3,
    eye_scene: &EyeScene<'_>,
    settings: &Settings,
) -> DVec3 {
    let surroundings = Surroundings {
        lights: &eye_scene.lights,
        up: eye_scene.up,
        ambient: settings.ambient,
    };
    let mut color = base_light(material, to_eye, &surroundings);
    if let Some(coat) = &material.coat {
        let cosine = coat.normal.direction.dot(to_eye).abs();
        let weight = coat.factor * schlick_fresnel(DVec3::splat(DIELECTRIC_F0), cosine).x;
        color = color.lerp(
            coat_light(coat, material.occlusion, to_eye, &surroundings),
            weight,
        );
    }
    if settings.tone_mapping {
        tone_map(color)
    } else {
        color.min(DVec3::splat(MAX_HALF_FLOAT))
    }
}
