//! Chooses a graphics adapter, as wgpu's environment variables ask.

use wgpu::{Adapter, Backends, Instance, Surface};

use crate::{Error, ErrorKind, Result};

const ADVICE: &str = "On Debian or Ubuntu, `apt-get install mesa-vulkan-drivers libvulkan1` \
    installs a software one (for GL: libegl1 libegl-mesa0 libgl1-mesa-dri). Elsewhere, install a \
    Vulkan, Metal, Direct3D 12 or OpenGL ES 3 driver";

fn no_adapter() -> Error {
    Error::new(
        ErrorKind::NoAdapter,
        format!("no graphics adapter was found. {ADVICE}"),
    )
}

/// The adapter's name and back end.
pub(super) fn name_of(info: &wgpu::AdapterInfo) -> String {
    format!("{} ({:?})", info.name, info.backend)
}

pub(super) fn find(backends: Backends) -> Result<Adapter> {
    let mut failure = no_adapter();
    // Starting GL is slow, so it is tried only if the other back ends have no adapter.
    for tier in [backends & Backends::PRIMARY, backends - Backends::PRIMARY] {
        if tier.is_empty() {
            continue;
        }
        match choose(&instance_of(tier), None) {
            Ok(adapter) => return Ok(adapter),
            Err(error) if error.kind() == ErrorKind::NoAdapter => {}
            // A name that matches nothing here may match in the next tier.
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

fn instance_of(backends: Backends) -> Instance {
    let defaults = wgpu::InstanceDescriptor {
        flags: wgpu::InstanceFlags::empty(),
        ..wgpu::InstanceDescriptor::new_without_display_handle()
    };
    Instance::new(wgpu::InstanceDescriptor {
        backends,
        ..defaults.with_env()
    })
}

pub(super) fn choose(instance: &Instance, surface: Option<&Surface<'_>>) -> Result<Adapter> {
    match std::env::var("WGPU_ADAPTER_NAME") {
        Ok(name) if !name.is_empty() => named(instance, surface, &name),
        _ => best(instance, surface),
    }
}

fn best(instance: &Instance, surface: Option<&Surface<'_>>) -> Result<Adapter> {
    let preference = wgpu::PowerPreference::from_env();
    let request = instance.request_adapter(&wgpu::RequestAdapterOptions {
        power_preference: preference.unwrap_or(wgpu::PowerPreference::HighPerformance),
        compatible_surface: surface,
        ..Default::default()
    });
    pollster::block_on(request).map_err(|cause| no_adapter().caused_by(cause))
}

fn named(instance: &Instance, surface: Option<&Surface<'_>>, wanted: &str) -> Result<Adapter> {
    let mut adapters = pollster::block_on(instance.enumerate_adapters(Backends::all()));
    adapters.retain(|adapter| surface.is_none_or(|surface| adapter.is_surface_supported(surface)));
    let names: Vec<String> = adapters
        .iter()
        .map(|adapter| adapter.get_info().name)
        .collect();
    let matches = |name: &String| name.to_lowercase().contains(&wanted.to_lowercase());
    match names.iter().position(matches) {
        Some(index) => Ok(adapters.swap_remove(index)),
        None if names.is_empty() => Err(no_adapter()),
        None => Err(Error::invalid(format!(
            "WGPU_ADAPTER_NAME is `{wanted}`, which matches no adapter: found {}",
            names.join(", ")
        ))),
    }
}
