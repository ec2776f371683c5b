// The entry points of the renderer's shader.
//
// src/gpu/shader_source.rs joins the files of this folder with the drop-in library and with the
// declarations that src/gpu/material_source.rs writes for one material. All share one namespace.
// It also sets the flags that `@if` tests.

@vertex
fn vertex_main(in: Attributes) -> Varyings {
    return varyings_of(in);
}

@fragment
fn fragment_main(in: Varyings, @builtin(front_facing) front: bool) -> @location(0) Output {
    return output_of(shade(in, front));
}
