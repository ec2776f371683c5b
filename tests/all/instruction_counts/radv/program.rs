//! A WGSL module translated for Vulkan: SPIR-V, with lists of its vertex attributes and bindings.

use std::ffi::CString;

use ash::vk;
use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};
use naga::{Module, ScalarKind, ShaderStage, TypeInner};

const VERTEX_ENTRY_POINT: &str = "vertex_main";

pub struct Stage {
    pub kind: vk::ShaderStageFlags,
    pub entry_point: CString,
    pub words: Vec<u32>,
}

pub struct Program {
    pub vertex: Stage,
    pub fragment: Stage,
    pub attributes: Vec<vk::VertexInputAttributeDescription>,
    pub groups: Vec<Vec<vk::DescriptorSetLayoutBinding<'static>>>,
}

impl Program {
    pub fn new(module: &Module, fragment_entry_point: &str) -> Self {
        Self {
            vertex: stage(module, ShaderStage::Vertex, VERTEX_ENTRY_POINT),
            fragment: stage(module, ShaderStage::Fragment, fragment_entry_point),
            attributes: attributes(module),
            groups: groups(module),
        }
    }
}

fn stage(module: &Module, shader_stage: ShaderStage, entry_point: &str) -> Stage {
    let info = Validator::new(ValidationFlags::all(), Capabilities::default())
        .validate(module)
        .unwrap();
    let options = spv::Options {
        fake_missing_bindings: true,
        ..spv::Options::default()
    };
    let chosen = spv::PipelineOptions {
        shader_stage,
        entry_point: entry_point.to_owned(),
    };
    Stage {
        kind: match shader_stage {
            ShaderStage::Vertex => vk::ShaderStageFlags::VERTEX,
            _ => vk::ShaderStageFlags::FRAGMENT,
        },
        entry_point: CString::new(entry_point).unwrap(),
        words: spv::write_vec(module, &info, &options, Some(&chosen)).unwrap(),
    }
}

fn attributes(module: &Module) -> Vec<vk::VertexInputAttributeDescription> {
    let mut entry_points = module.entry_points.iter();
    let vertex = entry_points.find(|entry| entry.name == VERTEX_ENTRY_POINT);
    let input = &module.types[vertex.unwrap().function.arguments[0].ty];
    let TypeInner::Struct { members, .. } = &input.inner else {
        panic!("the attributes are not a struct")
    };
    let mut attributes = Vec::new();
    for member in members {
        let Some(naga::Binding::Location { location, .. }) = member.binding else {
            continue;
        };
        let format = match module.types[member.ty].inner.scalar_kind() {
            Some(ScalarKind::Uint) => vk::Format::R32G32B32A32_UINT,
            _ => vk::Format::R32G32B32A32_SFLOAT,
        };
        let attribute = vk::VertexInputAttributeDescription::default();
        attributes.push(attribute.location(location).format(format));
    }
    attributes
}

fn groups(module: &Module) -> Vec<Vec<vk::DescriptorSetLayoutBinding<'static>>> {
    let mut groups = Vec::new();
    for (_, global) in module.global_variables.iter() {
        let Some(place) = &global.binding else {
            continue;
        };
        let kind = match module.types[global.ty].inner {
            TypeInner::Image { .. } => vk::DescriptorType::SAMPLED_IMAGE,
            TypeInner::Sampler { .. } => vk::DescriptorType::SAMPLER,
            _ => vk::DescriptorType::UNIFORM_BUFFER,
        };
        let binding = vk::DescriptorSetLayoutBinding::default()
            .binding(place.binding)
            .descriptor_type(kind)
            .descriptor_count(1)
            .stage_flags(vk::ShaderStageFlags::ALL_GRAPHICS);
        let group = place.group as usize;
        if groups.len() <= group {
            groups.resize(group + 1, Vec::new());
        }
        groups[group].push(binding);
    }
    groups
}
