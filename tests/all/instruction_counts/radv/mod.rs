//! Asks Mesa's driver for AMD chips to compile a pipeline, and reads its statistics.
//!
//! `RADV_FORCE_FAMILY` makes the driver pretend that a chip is there. Such a device can compile but
//! not draw, so wgpu refuses it and this module calls Vulkan directly.

#![allow(unsafe_code)]

mod program;

use std::ffi::CStr;

use ash::khr::pipeline_executable_properties as executables;
use ash::vk;

use program::Program;

/// What one invocation of a fragment shader costs.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub instructions: u64,
    /// The compiler's estimate of the cycles that a wave keeps its busiest unit for.
    pub inverse_throughput: u64,
    /// Vector registers, as allocated. The fewer, the more waves can wait for textures at once.
    pub registers: u64,
}

impl Cost {
    /// The instruction count, as a multiple of the baseline's.
    pub fn relative_to(self, baseline: Self) -> f64 {
        self.instructions as f64 / baseline.instructions as f64
    }

    pub fn print_row(self, name: &str, baseline: Self) {
        println!(
            "  {name:26}{:6} {:5.2}x {:6} {:4}",
            self.instructions,
            self.relative_to(baseline),
            self.inverse_throughput,
            self.registers
        );
    }
}

/// A Vulkan device on RADV. Its objects are never destroyed, because they hold no GPU memory.
pub struct Radv {
    chip: String,
    device: ash::Device,
    executables: executables::Device,
    /// Keeps the Vulkan loader open.
    _entry: ash::Entry,
}

impl Radv {
    pub fn open() -> Self {
        const ADVICE: &str = "run this under `scripts/drivers navi21` or `polaris10`";
        // SAFETY: here and below, each call gets live handles and descriptions that outlive it.
        let entry = unsafe { ash::Entry::load() }.expect(ADVICE);
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let description = vk::InstanceCreateInfo::default().application_info(&application);
        let instance = unsafe { entry.create_instance(&description, None) }.expect(ADVICE);
        let chip = std::env::var("RADV_FORCE_FAMILY").expect(ADVICE);
        let adapter = unsafe { instance.enumerate_physical_devices() }.expect(ADVICE)[0];

        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [executables::NAME.as_ptr()];
        let mut statistics = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let description = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .push_next(&mut statistics);
        let device = unsafe { instance.create_device(adapter, &description, None) }.expect(ADVICE);
        Self {
            chip,
            executables: executables::Device::new(&instance, &device),
            device,
            _entry: entry,
        }
    }

    /// Names the columns of [`Cost::print_row`].
    pub fn print_heading(&self, title: &str) {
        println!(
            "\n{title} on {}: instructions, their ratio to the plain cotangent frame's, inverse \
             throughput, registers",
            self.chip
        );
    }

    pub fn fragment_cost(&self, wgsl: &str, entry_point: &str) -> Cost {
        let module = naga::front::wgsl::parse_str(wgsl)
            .unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
        let pipeline = self.pipeline(&Program::new(&module, entry_point));
        let statistics = self.fragment_statistics(pipeline);
        let named = |name: &CStr| {
            let statistic = statistics
                .iter()
                .find(|statistic| statistic.name_as_c_str() == Ok(name))
                .unwrap_or_else(|| panic!("the driver does not report {name:?}"));
            assert_eq!(
                statistic.format,
                vk::PipelineExecutableStatisticFormatKHR::UINT64
            );
            // SAFETY: the format says which member of the union is set.
            unsafe { statistic.value.u64 }
        };
        Cost {
            instructions: named(c"Instructions"),
            inverse_throughput: named(c"Inverse Throughput"),
            registers: named(c"VGPRs"),
        }
    }

    fn fragment_statistics(
        &self,
        pipeline: vk::Pipeline,
    ) -> Vec<vk::PipelineExecutableStatisticKHR<'_>> {
        let whole = vk::PipelineInfoKHR::default().pipeline(pipeline);
        let parts = unsafe { self.executables.get_pipeline_executable_properties(&whole) }.unwrap();
        let index = parts
            .iter()
            .position(|part| part.stages == vk::ShaderStageFlags::FRAGMENT)
            .unwrap();
        let part = vk::PipelineExecutableInfoKHR::default()
            .pipeline(pipeline)
            .executable_index(index as u32);
        unsafe { self.executables.get_pipeline_executable_statistics(&part) }.unwrap()
    }

    /// A pipeline that draws opaque triangles into one 8-bit target.
    fn pipeline(&self, program: &Program) -> vk::Pipeline {
        let stages = [&program.vertex, &program.fragment].map(|stage| {
            let code = vk::ShaderModuleCreateInfo::default().code(&stage.words);
            vk::PipelineShaderStageCreateInfo::default()
                .stage(stage.kind)
                .module(unsafe { self.device.create_shader_module(&code, None) }.unwrap())
                .name(&stage.entry_point)
        });
        // The compiler does not mind that every attribute is read from the same place.
        let buffers = [vk::VertexInputBindingDescription::default().stride(16)];
        let vertices = vk::PipelineVertexInputStateCreateInfo::default()
            .vertex_binding_descriptions(&buffers)
            .vertex_attribute_descriptions(&program.attributes);
        let triangles = vk::PipelineInputAssemblyStateCreateInfo::default()
            .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let viewport = vk::PipelineViewportStateCreateInfo::default()
            .viewport_count(1)
            .scissor_count(1);
        let set_later = vk::PipelineDynamicStateCreateInfo::default()
            .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let one_sample = vk::PipelineMultisampleStateCreateInfo::default()
            .rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let targets = [vk::PipelineColorBlendAttachmentState::default()
            .color_write_mask(vk::ColorComponentFlags::RGBA)];
        let no_blending = vk::PipelineColorBlendStateCreateInfo::default().attachments(&targets);

        let description = vk::GraphicsPipelineCreateInfo::default()
            .flags(vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR)
            .stages(&stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&triangles)
            .viewport_state(&viewport)
            .dynamic_state(&set_later)
            .rasterization_state(&rasterization)
            .multisample_state(&one_sample)
            .color_blend_state(&no_blending)
            .layout(self.layout(program))
            .render_pass(self.render_pass());
        let (device, no_cache) = (&self.device, vk::PipelineCache::null());
        unsafe { device.create_graphics_pipelines(no_cache, &[description], None) }.unwrap()[0]
    }

    fn layout(&self, program: &Program) -> vk::PipelineLayout {
        let mut groups = Vec::new();
        for bindings in &program.groups {
            let group = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
            groups.push(unsafe { self.device.create_descriptor_set_layout(&group, None) }.unwrap());
        }
        let layout = vk::PipelineLayoutCreateInfo::default().set_layouts(&groups);
        unsafe { self.device.create_pipeline_layout(&layout, None) }.unwrap()
    }

    fn render_pass(&self) -> vk::RenderPass {
        let attachments = [vk::AttachmentDescription::default()
            .format(vk::Format::R8G8B8A8_UNORM)
            .samples(vk::SampleCountFlags::TYPE_1)
            .final_layout(vk::ImageLayout::GENERAL)];
        let targets = [vk::AttachmentReference::default().layout(vk::ImageLayout::GENERAL)];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&targets)];
        let description = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses);
        unsafe { self.device.create_render_pass(&description, None) }.unwrap()
    }
}
