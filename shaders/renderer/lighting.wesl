// The lit view. src/reference/lighting.rs does the same on the CPU, with the same names.

const PI: f32 = 3.14159265;

const ZENITH = vec3f(0.22, 0.38, 0.75);
const HORIZON = vec3f(0.85, 0.88, 0.92);
const FAR_GROUND = vec3f(0.10, 0.085, 0.06);
const NEAR_GROUND = vec3f(0.26, 0.21, 0.15);
// The sines of elevation whose colours stand for the whole sky and the whole ground, once blurred.
const MEAN_SKY_HEIGHT: f32 = 0.45;
const MEAN_GROUND_DEPTH: f32 = 0.5;
// Even in a mirror the horizon is this soft, so that it does not alias.
const HORIZON_WIDTH: f32 = 0.03;

// The reflectance of an index of refraction of 1.5, which glTF gives to all that is not metal.
const DIELECTRIC_F0: f32 = 0.04;
// These two keep the lobe finite on a mirror and at the silhouette.
const MIN_ROUGHNESS: f32 = 0.08;
const MIN_N_DOT_V: f32 = 1e-3;
// Tone mapping leaves colours below this alone.
const TONE_KNEE: f32 = 0.75;
// More would be infinite in a 16-bit float target.
const MAX_HALF_FLOAT: f32 = 65504.0;

struct Anisotropy {
    direction: vec3f,
    strength: f32,
}

struct Coat {
    factor: f32,
    roughness: f32,
    normal: vec3f,
}

// A material's factors times its textures, at one pixel.
struct PixelMaterial {
    base_color: vec3f,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
    emissive: vec3f,
    normal: vec3f,
    anisotropy: Anisotropy,
    coat: Coat,
}

// The terms of a GGX lobe that every light shares: glTF 2.0, appendix B.
struct Lobe {
    roughness: f32,
    alpha: f32,
    normal: vec3f,
    n_dot_v: f32,
}

// The base material, under any clear coat.
struct Brdf {
    albedo: vec3f,
    f0: vec3f,
    lobe: Lobe,
    anisotropy: Anisotropy,
}

fn lobe_of(material_roughness: f32, normal: vec3f, to_eye: vec3f) -> Lobe {
    var roughness = clamp(material_roughness, MIN_ROUGHNESS, 1.0);
    // Fine derivatives, since the others may differ from one driver to the next.
    @if(SPECULAR_AA) {
        let alpha = roughness * roughness;
        roughness = sqrt(tl_filtered_alpha_grad(alpha, dpdxFine(normal), dpdyFine(normal)));
    }
    return Lobe(roughness, roughness * roughness, normal, max(dot(normal, to_eye), MIN_N_DOT_V));
}

fn brdf_of(material: PixelMaterial, to_eye: vec3f) -> Brdf {
    return Brdf(
        material.base_color * (1.0 - material.metallic),
        mix(vec3f(DIELECTRIC_F0), material.base_color, material.metallic),
        lobe_of(material.roughness, material.normal, to_eye),
        material.anisotropy,
    );
}

// `height` is the sine of the elevation, and `blur` runs from 0 for a mirror to 1 for matt.
fn sky_and_ground(height: f32, blur: f32) -> vec3f {
    let sky = mix(HORIZON, ZENITH, mix(saturate(height), MEAN_SKY_HEIGHT, blur));
    let ground = mix(FAR_GROUND, NEAR_GROUND, mix(saturate(-height), MEAN_GROUND_DEPTH, blur));
    let width = HORIZON_WIDTH + blur;
    return mix(ground, sky, smoothstep(-width, width, height));
}

fn environment(direction: vec3f, blur: f32) -> vec3f {
    @if(AMBIENT)
    return globals.ambient;
    @else
    return sky_and_ground(dot(direction, globals.up), blur);
}

// The split-sum term. The numbers are Karis's fit, in "Physically Based Shading on Mobile", 2014.
fn environment_reflectance(brdf: Brdf) -> vec3f {
    let fit = brdf.lobe.roughness * vec4f(-1.0, -0.0275, -0.572, 0.022)
        + vec4f(1.0, 0.0425, 1.04, -0.04);
    let grazing = min(fit.x * fit.x, exp2(-9.28 * brdf.lobe.n_dot_v)) * fit.x + fit.y;
    return brdf.f0 * (fit.z - 1.04 * grazing) + (fit.w + 1.04 * grazing);
}

fn ambient_light(brdf: Brdf, to_eye: vec3f) -> vec3f {
    let lobe = brdf.lobe;
    var mirror = lobe.normal;
    @if(ANISOTROPY)
    mirror = tl_anisotropic_normal(
        lobe.normal, brdf.anisotropy.direction, brdf.anisotropy.strength, lobe.roughness, to_eye,
    );
    let mirrored = environment(reflect(-to_eye, mirror), lobe.alpha);
    return brdf.albedo * environment(lobe.normal, 1.0) + mirrored * environment_reflectance(brdf);
}

// GGX with height-correlated Smith visibility.
fn isotropic_lobe(lobe: Lobe, to_eye: vec3f, to_light: vec3f) -> f32 {
    let a2 = lobe.alpha * lobe.alpha;
    let n_dot_v = lobe.n_dot_v;
    let n_dot_l = saturate(dot(lobe.normal, to_light));
    let n_dot_h = saturate(dot(lobe.normal, unit(to_eye + to_light)));
    let d = n_dot_h * n_dot_h * (a2 - 1.0) + 1.0;
    let masking = n_dot_l * sqrt(n_dot_v * n_dot_v * (1.0 - a2) + a2);
    let shadowing = n_dot_v * sqrt(n_dot_l * n_dot_l * (1.0 - a2) + a2);
    return 0.5 * a2 / (PI * d * d * (masking + shadowing));
}

fn specular_lobe(brdf: Brdf, to_eye: vec3f, to_light: vec3f) -> f32 {
    @if(ANISOTROPY)
    return tl_anisotropic_lobe(
        brdf.lobe.normal, brdf.anisotropy.direction, brdf.anisotropy.strength, brdf.lobe.alpha,
        to_eye, to_light,
    );
    @else
    return isotropic_lobe(brdf.lobe, to_eye, to_light);
}

fn schlick_fresnel(f0: vec3f, cosine: f32) -> vec3f {
    let grazing = 1.0 - saturate(cosine);
    return f0 + (1.0 - f0) * (grazing * grazing * grazing * grazing * grazing);
}

// What reaches the eye of a light of unit colour.
fn direct_light(brdf: Brdf, to_eye: vec3f, to_light: vec3f) -> vec3f {
    let fresnel = schlick_fresnel(brdf.f0, dot(to_eye, unit(to_eye + to_light)));
    let specular = fresnel * specular_lobe(brdf, to_eye, to_light);
    let diffuse = brdf.albedo * (1.0 - fresnel) / PI;
    return (diffuse + specular) * saturate(dot(brdf.lobe.normal, to_light));
}

fn base_light(material: PixelMaterial, to_eye: vec3f) -> vec3f {
    let brdf = brdf_of(material, to_eye);
    var color = ambient_light(brdf, to_eye) * material.occlusion;
    for (var index = 0u; index < LIGHT_COUNT; index++) {
        let source = globals.lights[index];
        color += direct_light(brdf, to_eye, source.to_light) * source.color;
    }
    return color + material.emissive;
}

// What the coat would reflect if it were a mirror: its Fresnel term is in its weight.
fn coat_light(material: PixelMaterial, to_eye: vec3f) -> vec3f {
    let lobe = lobe_of(material.coat.roughness, material.coat.normal, to_eye);
    var color = environment(reflect(-to_eye, lobe.normal), lobe.alpha) * material.occlusion;
    for (var index = 0u; index < LIGHT_COUNT; index++) {
        let source = globals.lights[index];
        let n_dot_l = saturate(dot(lobe.normal, source.to_light));
        color += isotropic_lobe(lobe, to_eye, source.to_light) * n_dot_l * source.color;
    }
    return color;
}

// Above the knee, the brightest channel follows a hyperbola toward 1, and the hue stays.
fn tone_map(color: vec3f) -> vec3f {
    let peak = max(max(color.r, color.g), max(color.b, TONE_KNEE));
    let headroom = 1.0 - TONE_KNEE;
    let bent_peak = 1.0 - headroom * headroom / (peak - TONE_KNEE + headroom);
    return color * (bent_peak / peak);
}

fn light(material: PixelMaterial, to_eye: vec3f) -> vec3f {
    var color = base_light(material, to_eye);
    @if(CLEARCOAT) {
        let weight = tl_clearcoat_weight(material.coat.factor, material.coat.normal, to_eye);
        color = mix(color, coat_light(material, to_eye), weight);
    }
    @if(TONE_MAP)
    return tone_map(color);
    @else
    return min(color, vec3f(MAX_HALF_FLOAT));
}
