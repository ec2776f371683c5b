// What every part of the fragment shader knows of its pixel.

struct Pixel {
    in: Varyings,
    to_eye: vec3f,
    // The interpolated normal of the triangle's front face, not renormalised.
    normal: vec3f,
    // -1 on a back face, which reverses the whole frame.
    side: f32,
    // What parallax adds to the height map's UV set.
    uv_shift: vec2f,
}

fn to_eye_of(in: Varyings) -> vec3f {
    let position = in.position.xyz - vec3f(0.0, 0.0, in.position.w);
    // A centre extrapolated past the horizon lands behind the eye, on the same ray.
    let along_ray = select(-position, position, position.z > 0.0);
    return unit(mix(vec3f(0.0, 0.0, 1.0), along_ray, globals.perspective));
}

// The interpolated normal, or the face normal if the mesh has no normals.
fn front_normal_of(in: Varyings, to_eye: vec3f, front: bool) -> vec3f {
    @if(!FLAT)
    return in.normal;
    @elif(EDGES)
    return tl_face_normal_grad(in.long_edge, in.short_edge, to_eye, front);
    @else
    return tl_face_normal_grad(dpdx(in.position.xyz), dpdy(in.position.xyz), to_eye, front);
}

fn pixel_of(in: Varyings, front: bool) -> Pixel {
    let to_eye = to_eye_of(in);
    return Pixel(in, to_eye, front_normal_of(in, to_eye, front), select(-1.0, 1.0, front), vec2f());
}
