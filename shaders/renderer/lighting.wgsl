// The lit view. src/reference/lighting.rs is its twin, with the same names in the same order.

const PI: f32 = 3.14159265;
const ZENITH = vec3<f32>(0.22, 0.38, 0.75);
const HORIZON = vec3<f32>(0.85, 0.88, 0.92);
const FAR_GROUND = vec3<f32>(0.10, 0.085, 0.06);
const NEAR_GROUND = vec3<f32>(0.26, 0.21, 0.15);
const SUN = vec3<f32>(2.5, 2.35, 2.1);

struct Finish {
    base_color: vec3<f32>,
    metallic: f32,
    roughness: f32,
    occlusion: f32,
    emissive: vec3<f32>,
}

// Sky over ground. `height` is the sine of the elevation, and `blur` widens the horizon.
fn environment(height: f32, blur: f32) -> vec3<f32> {
    let sky = mix(HORIZON, ZENITH, mix(saturate(height), 0.45, blur));
    let ground = mix(FAR_GROUND, NEAR_GROUND, mix(saturate(-height), 0.5, blur));
    let width = 0.03 + blur;
    return mix(ground, sky, smoothstep(-width, width, height));
}

// The split-sum term as fitted in Karis, "Physically Based Shading on Mobile", 2014.
fn environment_reflectance(f0: vec3<f32>, roughness: f32, n_dot_v: f32) -> vec3<f32> {
    let r = roughness * vec4<f32>(-1.0, -0.0275, -0.572, 0.022) + vec4<f32>(1.0, 0.0425, 1.04, -0.04);
    let a = min(r.x * r.x, exp2(-9.28 * n_dot_v)) * r.x + r.y;
    return f0 * (r.z - 1.04 * a) + (r.w + 1.04 * a);
}

// GGX with height-correlated Smith visibility: glTF 2.0, appendix B.
fn specular_lobe(alpha: f32, n_dot_h: f32, n_dot_v: f32, n_dot_l: f32) -> f32 {
    let a2 = alpha * alpha;
    let d = n_dot_h * n_dot_h * (a2 - 1.0) + 1.0;
    let masking = n_dot_l * sqrt(n_dot_v * n_dot_v * (1.0 - a2) + a2);
    let shadowing = n_dot_v * sqrt(n_dot_l * n_dot_l * (1.0 - a2) + a2);
    return 0.5 * a2 / (PI * d * d * (masking + shadowing));
}

// Leaves dim colours alone and bends bright ones toward 1.
fn tone_map(color: vec3<f32>) -> vec3<f32> {
    let peak = max(max(color.r, color.g), max(color.b, 0.75));
    return color * ((1.0 - 0.0625 / (peak - 0.5)) / peak);
}

fn light(finish: Finish, n: vec3<f32>, to_eye: vec3<f32>, to_light: vec3<f32>, up: vec3<f32>) -> vec3<f32> {
    // The floors keep the lobe finite on a mirror and at the silhouette.
    let roughness = clamp(finish.roughness, 0.08, 1.0);
    let n_dot_v = max(dot(n, to_eye), 1e-3);
    let n_dot_l = saturate(dot(n, to_light));
    let alpha = roughness * roughness;
    let halfway = unit(to_eye + to_light);
    let f0 = mix(vec3<f32>(0.04), finish.base_color, finish.metallic);
    let albedo = finish.base_color * (1.0 - finish.metallic);

    let grazing = 1.0 - saturate(dot(to_eye, halfway));
    let fresnel = f0 + (1.0 - f0) * (grazing * grazing * grazing * grazing * grazing);
    let lobe = specular_lobe(alpha, saturate(dot(n, halfway)), n_dot_v, n_dot_l);
    let direct = (albedo * (1.0 - fresnel) / PI + fresnel * lobe) * SUN * n_dot_l;

    let mirrored = environment(dot(reflect(-to_eye, n), up), alpha);
    let ambient = albedo * environment(dot(n, up), 1.0) + mirrored * environment_reflectance(f0, roughness, n_dot_v);
    return tone_map(direct + ambient * finish.occlusion + finish.emissive);
}
