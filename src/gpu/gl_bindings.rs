//! Works around a bug in wgpu 31 on desktop OpenGL before 4.2.
//!
//! Such a driver's GLSL has no `layout(binding = N)`, so uniform blocks and textures must be bound
//! after linking. wgpu leaves that out if the driver has `GL_ARB_compute_shader`. Every block and
//! every texture then reads slot 0, and nothing is drawn.

use wgpu::{BindGroupLayoutEntry, Device, RenderPipeline};

use crate::Result;

/// Calls `create`, and binds the resources of the pipeline that it made if the driver needs that.
///
/// `groups` are the pipeline's bind groups, and its shader module must be new.
pub(super) fn create_with_bindings(
    device: &Device,
    groups: &[Option<Vec<BindGroupLayoutEntry>>],
    create: impl FnOnce() -> RenderPipeline,
) -> Result<RenderPipeline> {
    #[cfg(any(windows, target_os = "linux", target_os = "freebsd"))]
    if desktop::lacks_binding_layouts(device) {
        return desktop::create_and_bind(device, groups, create);
    }
    let _ = (device, groups);
    Ok(create())
}

#[cfg(any(windows, target_os = "linux", target_os = "freebsd"))]
#[expect(unsafe_code, reason = "only raw GL can set a program's bindings")]
mod desktop {
    use std::num::NonZeroU32;
    use std::sync::{Mutex, PoisonError};

    use glow::{HasContext, NativeProgram};
    use wgpu::{BindGroupLayoutEntry, BindingType, Device, RenderPipeline};

    use crate::{Error, ErrorKind, Result};

    /// Runs `work` with the device's GL context current. `None` on any other back end.
    fn with_gl<T>(device: &Device, work: impl FnOnce(&glow::Context) -> T) -> Option<T> {
        // SAFETY: the handle is only borrowed, and nothing that wgpu owns is destroyed through it.
        let raw = unsafe { device.as_hal::<wgpu::hal::api::Gles>() }?;
        Some(work(&raw.context().lock()))
    }

    pub(super) fn lacks_binding_layouts(device: &Device) -> bool {
        // SAFETY: a query, in the current context.
        let query =
            |gl: &glow::Context| unsafe { gl.get_parameter_string(glow::SHADING_LANGUAGE_VERSION) };
        // GL ES's version string begins with "OpenGL ES", so it never matches.
        let is_before_4_2 = |version: String| {
            ["3.", "4.0", "4.1"]
                .iter()
                .any(|old| version.starts_with(old))
        };
        with_gl(device, query).is_some_and(is_before_4_2)
    }

    pub(super) fn create_and_bind(
        device: &Device,
        groups: &[Option<Vec<BindGroupLayoutEntry>>],
        create: impl FnOnce() -> RenderPipeline,
    ) -> Result<RenderPipeline> {
        // wgpu does not expose a pipeline's GL program. GL gives out program names in rising order,
        // so an empty marker program is made before and after, and the pipeline's lies between
        // them. The lock keeps our other threads from making a program meanwhile.
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: an empty program of our own, in the current context.
        let marker = || with_gl(device, |gl| unsafe { gl.create_program() }.ok()).flatten();

        let before = marker();
        let pipeline = create();
        let markers = before.zip(marker());
        let was_bound = markers.and_then(|(before, after)| {
            with_gl(device, |gl| {
                bind_only_program_between(gl, before, after, groups)
            })
        });
        if was_bound == Some(true) {
            return Ok(pipeline);
        }
        Err(Error::new(
            ErrorKind::Gpu,
            "on this OpenGL driver, whose GLSL is older than 4.20, the shader did not link or its \
             textures could not be bound",
        ))
    }

    /// Deletes the markers. Returns whether exactly one program lay between them.
    fn bind_only_program_between(
        gl: &glow::Context,
        before: NativeProgram,
        after: NativeProgram,
        groups: &[Option<Vec<BindGroupLayoutEntry>>],
    ) -> bool {
        let names = (before.0.get() + 1..after.0.get()).filter_map(NonZeroU32::new);
        // SAFETY: queries that are defined for any name, and deletion of our own two programs.
        let programs: Vec<NativeProgram> = unsafe {
            gl.delete_program(before);
            gl.delete_program(after);
            names
                .map(NativeProgram)
                .filter(|&program| gl.is_program(program) && gl.get_program_link_status(program))
                .collect()
        };
        let [program] = programs[..] else {
            return false;
        };
        bind(gl, program, groups);
        true
    }

    fn bind(
        gl: &glow::Context,
        program: NativeProgram,
        groups: &[Option<Vec<BindGroupLayoutEntry>>],
    ) {
        let buffers = name_prefixes(groups, |ty| matches!(ty, BindingType::Buffer { .. }));
        let textures = name_prefixes(groups, |ty| matches!(ty, BindingType::Texture { .. }));
        // SAFETY: the program is linked, the indices are its own, and wgpu chooses a program anew
        // for each pass.
        unsafe {
            gl.use_program(Some(program));
            for index in 0..gl.get_active_uniforms(program) {
                let Some(uniform) = gl.get_active_uniform(program, index) else {
                    continue;
                };
                let slot_among = |prefixes: &[String]| {
                    prefixes
                        .iter()
                        .position(|prefix| uniform.name.starts_with(prefix))
                };
                if let Some(slot) = slot_among(&buffers) {
                    let block = gl.get_active_uniforms_parameter(
                        program,
                        &[index],
                        glow::UNIFORM_BLOCK_INDEX,
                    );
                    gl.uniform_block_binding(program, block[0] as u32, slot as u32);
                } else if let Some(slot) = slot_among(&textures) {
                    let location = gl.get_uniform_location(program, &uniform.name);
                    gl.uniform_1_i32(location.as_ref(), slot as i32);
                }
            }
            gl.use_program(None);
        }
    }

    /// The prefixes of the GLSL names that naga gives to one kind of resource, in the order of the
    /// slots that wgpu binds them to.
    fn name_prefixes(
        groups: &[Option<Vec<BindGroupLayoutEntry>>],
        is_of_kind: impl Fn(&BindingType) -> bool,
    ) -> Vec<String> {
        let mut prefixes = Vec::new();
        for (group, entries) in groups.iter().enumerate() {
            for entry in entries
                .iter()
                .flatten()
                .filter(|entry| is_of_kind(&entry.ty))
            {
                prefixes.push(format!("_group_{group}_binding_{}_", entry.binding));
            }
        }
        prefixes
    }
}
