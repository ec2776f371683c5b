// What Bevy's patched fragment shaders call in place of reading a vertex tangent.

#define_import_path tangentless::tangent_space

#import bevy_pbr::{
    mesh_bindings::mesh,
    mesh_types::MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT,
}
#import tangentless::library::{
    TlFrame,
    tl_cotangent_frame_with_winding_grad,
    tl_frame_with_winding_grad,
    tl_projected_frame_with_winding_grad,
    tl_transform_frame,
    tl_v_up,
    tl_winding_grad,
}

// The `MeshTag` of a mesh whose material was rebaked when handedness came from the normal.
// rebaked.rs has the same number.
const HANDEDNESS_FROM_NORMAL: u32 = 0x746c7632u;

// The world-space TBN of a map that is read at `map_uv`. T and B shrink to zero where there is no
// frame. `position`, `squares` and `products` are our varyings: patches.rs says what they hold.
fn frame_of(
    map_uv: vec2<f32>, world_position: vec3<f32>, world_normal: vec3<f32>,
    position: vec3<f32>, squares: vec3<f32>, products: vec3<f32>,
    instance_index: u32, is_front: bool, double_sided: bool,
) -> mat3x3<f32> {
    // A user's own vertex shader leaves our varyings at zero.
    let trace = squares.x + squares.y + squares.z;
    var has_varyings = trace != 0.0;
    var is_stretched = trace > 0.0;
#ifdef TANGENTLESS_PROJECTED
    has_varyings = false;
#endif
#ifdef TANGENTLESS_COTANGENT
    has_varyings = false;
#endif
#ifdef SKINNED
    is_stretched = false;
#endif
    is_stretched = is_stretched && has_varyings;

    // Bevy's v runs down the image, as glTF's does.
    let uv = tl_v_up(map_uv);
    let duv_dx = dpdx(uv);
    let duv_dy = dpdy(uv);
    let frame_position = select(world_position, position, has_varyings);
    let dp_dx = dpdx(frame_position);
    let dp_dy = dpdy(frame_position);
    var normal = world_normal;
    if is_stretched {
        normal = world_normal * world_from_local(instance_index);
    }

    // This is the world's winding. Bevy calls anticlockwise the front, even under a mirroring
    // transform, and window y runs down.
    let flags = mesh[instance_index].flags;
    let keeps_winding = (flags & MESH_FLAGS_SIGN_DETERMINANT_MODEL_3X3_BIT) != 0u;
    var winding = select(1.0, -1.0, is_front == keeps_winding);
    if mesh[instance_index].tag == HANDEDNESS_FROM_NORMAL {
        winding = tl_winding_grad(dp_dx, dp_dy, normal, keeps_winding || !is_stretched);
    }

    var frame: TlFrame;
    if has_varyings {
        frame = tl_frame_with_winding_grad(
            dp_dx, dp_dy, duv_dx, duv_dy, uv, normal, abs(squares), products, winding,
        );
    } else {
#ifdef TANGENTLESS_COTANGENT
        frame = tl_cotangent_frame_with_winding_grad(
            dp_dx, dp_dy, duv_dx, duv_dy, uv, normal, winding,
        );
#else
        frame = tl_projected_frame_with_winding_grad(
            dp_dx, dp_dy, duv_dx, duv_dy, uv, normal, winding,
        );
#endif
    }
    if is_stretched {
        let axes = world_from_local(instance_index);
        frame.tangent = tl_transform_frame(frame, axes, world_normal).tangent;
        frame.bitangent = frame.handedness * cross(world_normal, frame.tangent);
        frame.normal = world_normal;
    }

    // Bevy reverses a double-sided normal by the winding on screen, which a mirroring transform
    // has reversed already.
    let side = select(-1.0, 1.0, keeps_winding || !double_sided);
    let scale = side * frame.confidence;
    return mat3x3(frame.tangent * scale, frame.bitangent * scale, frame.normal * side);
}

// Whether a transform is more than a rotation, a reflection and a uniform scale, but for rounding.
fn stretches(m: mat3x3<f32>) -> bool {
    let squares = vec3(dot(m[0], m[0]), dot(m[1], m[1]), dot(m[2], m[2]));
    let shears = vec3(dot(m[0], m[1]), dot(m[1], m[2]), dot(m[2], m[0]));
    let unevenness = max(abs(squares - squares.yzx), abs(shears));
    return any(unevenness > vec3(1e-3 * squares.x));
}

// The linear part. Bevy stores the matrix by rows.
fn world_from_local(instance_index: u32) -> mat3x3<f32> {
    let rows = mesh[instance_index].world_from_local;
    return transpose(mat3x3(rows[0].xyz, rows[1].xyz, rows[2].xyz));
}

// Bevy normalises the direction, so where the UVs define no frame any other must stand in.
fn for_anisotropy(tbn: mat3x3<f32>) -> mat3x3<f32> {
    if any(tbn[0] != vec3(0.0)) || any(tbn[1] != vec3(0.0)) {
        return tbn;
    }
    let normal = tbn[2];
    let other_axis = select(vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0), abs(normal.x) > 0.5);
    let tangent = cross(other_axis, normal);
    return mat3x3(tangent, cross(normal, tangent), normal);
}
