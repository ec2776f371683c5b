//! Render pipelines, each built when a draw first needs it.

use std::collections::HashMap;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use wgpu::{BindGroupLayoutEntry, Device, RenderPipeline, TextureFormat};

use super::checked_device::from_wgpu_error;
use super::resources::LABEL;
use super::streams::{InstanceAttributes, Stream};
use super::variant::Variant;
use super::{bindings, gl_bindings, shader_source, target};
use crate::{Result, shader};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct PipelineKey {
    pub variant: Variant,
    pub state: FixedFunction,
}

/// A pipeline's fixed-function state: everything but its shaders and their inputs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FixedFunction {
    pub format: TextureFormat,
    pub depth_format: TextureFormat,
    pub samples: u32,
    pub reversed_depth: bool,
    pub clockwise: bool,
    pub double_sided: bool,
    pub blend: bool,
}

/// A module with one vertex and one fragment entry point, and what they read.
pub(super) struct Program<'a> {
    pub module: &'a wgpu::ShaderModule,
    /// Needed only if the module has several vertex entry points.
    pub vertex_entry: Option<&'a str>,
    pub buffers: &'a [Option<wgpu::VertexBufferLayout<'a>>],
    /// The entries of each bind group.
    pub groups: &'a [Option<Vec<BindGroupLayoutEntry>>],
}

pub(super) struct Pipelines {
    /// The text of the shader library and its extras. Tests plant faults in it.
    pub library: String,
    built: HashMap<PipelineKey, RenderPipeline>,
}

impl Default for Pipelines {
    fn default() -> Self {
        Self {
            library: [shader::WGSL, shader::EXTRAS_WGSL].concat(),
            built: HashMap::new(),
        }
    }
}

impl Pipelines {
    pub fn get(&mut self, device: &Device, key: &PipelineKey) -> Result<RenderPipeline> {
        if let Some(pipeline) = self.built.get(key) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.build(device, key)?;
        self.built.insert(key.clone(), pipeline.clone());
        Ok(pipeline)
    }

    fn build(&self, device: &Device, key: &PipelineKey) -> Result<RenderPipeline> {
        let PipelineKey { variant, state } = key;
        target::check_use(device, state.format, state.blend, state.samples)?;
        variant.check_texture_count(&device.limits())?;

        let source = shader_source::wgsl(&self.library, variant)?;
        let buffers: Vec<_> = Stream::read_by(variant)
            .map(Stream::layout)
            .chain([InstanceAttributes::layout()])
            .map(Some)
            .collect();
        let groups = [
            Some(bindings::uniform_entries()),
            Some(bindings::texture_entries(variant.texture_count())),
            variant.reads_pose_data().then(bindings::data_entries),
            variant.reads_mesh_data().then(bindings::data_entries),
        ];
        let program = Program {
            module: &shader_module(device, &source),
            vertex_entry: None,
            buffers: &buffers,
            groups: &groups,
        };
        // The device does not report which formats an old GL can draw to. An error scope catches
        // the refusal, on which wgpu would otherwise panic.
        let scope = device.push_error_scope(wgpu::ErrorFilter::Validation);
        let pipeline =
            gl_bindings::create_with_bindings(device, &groups, || create(device, &program, state));
        error_so_far(scope).map_or(pipeline, |cause| Err(from_wgpu_error(cause)))
    }
}

/// Pops the scope without blocking, which a browser would not allow. Native back ends have the
/// result at once.
fn error_so_far(scope: wgpu::ErrorScopeGuard) -> Option<wgpu::Error> {
    match pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop())) {
        Poll::Ready(error) => error,
        Poll::Pending => None,
    }
}

pub(crate) fn shader_module(device: &Device, wgsl: &str) -> wgpu::ShaderModule {
    device.create_shader_module(wgpu::ShaderModuleDescriptor {
        label: LABEL,
        source: wgpu::ShaderSource::Wgsl(wgsl.into()),
    })
}

pub(super) fn create(
    device: &Device,
    program: &Program<'_>,
    state: &FixedFunction,
) -> RenderPipeline {
    let target = wgpu::ColorTargetState {
        blend: state
            .blend
            .then_some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        ..state.format.into()
    };
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: LABEL,
        layout: Some(&pipeline_layout(device, program.groups)),
        vertex: wgpu::VertexState {
            module: program.module,
            entry_point: program.vertex_entry,
            compilation_options: Default::default(),
            buffers: program.buffers,
        },
        primitive: state.primitive(),
        depth_stencil: Some(state.depth()),
        multisample: wgpu::MultisampleState {
            count: state.samples,
            ..Default::default()
        },
        fragment: Some(wgpu::FragmentState {
            module: program.module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(target)],
        }),
        multiview_mask: None,
        cache: None,
    })
}

fn pipeline_layout(
    device: &Device,
    groups: &[Option<Vec<BindGroupLayoutEntry>>],
) -> wgpu::PipelineLayout {
    let layouts: Vec<Option<wgpu::BindGroupLayout>> = groups
        .iter()
        .map(|entries| Some(bindings::layout(device, entries.as_ref()?)))
        .collect();
    device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: LABEL,
        bind_group_layouts: &layouts.iter().map(Option::as_ref).collect::<Vec<_>>(),
        immediate_size: 0,
    })
}

impl FixedFunction {
    /// Opaque and double-sided, with no MSAA, and with depth that is not reversed.
    pub fn plain(format: TextureFormat) -> Self {
        Self {
            format,
            depth_format: TextureFormat::Depth32Float,
            samples: 1,
            reversed_depth: false,
            clockwise: false,
            double_sided: true,
            blend: false,
        }
    }

    fn primitive(&self) -> wgpu::PrimitiveState {
        wgpu::PrimitiveState {
            front_face: if self.clockwise {
                wgpu::FrontFace::Cw
            } else {
                wgpu::FrontFace::Ccw
            },
            cull_mode: (!self.double_sided).then_some(wgpu::Face::Back),
            ..Default::default()
        }
    }

    fn depth(&self) -> wgpu::DepthStencilState {
        let nearer = if self.reversed_depth {
            wgpu::CompareFunction::Greater
        } else {
            wgpu::CompareFunction::Less
        };
        wgpu::DepthStencilState {
            format: self.depth_format,
            depth_write_enabled: Some(!self.blend),
            depth_compare: Some(nearer),
            stencil: Default::default(),
            bias: Default::default(),
        }
    }
}
