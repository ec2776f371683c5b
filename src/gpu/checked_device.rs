//! A device whose errors are stored and returned, where wgpu's default is to panic.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::adapters;
use super::readback::read_texture;
use super::resources::Gpu;
use crate::{Error, ErrorKind, Image, Result};

pub(crate) struct CheckedDevice {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub adapter_name: String,
    errors: Arc<Mutex<Errors>>,
}

#[derive(Default)]
struct Errors {
    /// The first error since the last check.
    first: Option<Error>,
    device_lost: Option<Error>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn from_wgpu_error(cause: wgpu::Error) -> Error {
    Error::new(ErrorKind::Gpu, format!("the GPU refused the work: {cause}")).caused_by(cause)
}

impl CheckedDevice {
    pub fn new(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        let errors = Arc::new(Mutex::new(Errors::default()));
        let on_error = errors.clone();
        device.on_uncaptured_error(Arc::new(move |cause| {
            lock(&on_error).first.get_or_insert(from_wgpu_error(cause));
        }));
        let on_loss = errors.clone();
        device.set_device_lost_callback(move |reason, detail| {
            let message = format!("the GPU device was lost ({reason:?}) {detail}");
            lock(&on_loss).device_lost = Some(Error::new(ErrorKind::Gpu, message));
        });
        Self {
            adapter_name: adapters::name_of(&device.adapter_info()),
            device,
            queue,
            errors,
        }
    }

    pub fn gpu(&self) -> Gpu<'_> {
        Gpu {
            device: &self.device,
            queue: &self.queue,
        }
    }

    /// Returns the first error since the last call. A lost device is an error on every call.
    pub fn check(&self) -> Result<()> {
        let mut errors = lock(&self.errors);
        let first = errors.first.take();
        errors.device_lost.clone().or(first).map_or(Ok(()), Err)
    }

    pub fn read(&self, texture: &wgpu::Texture) -> Result<Image> {
        self.check()?;
        let image = read_texture(&self.device, &self.queue, texture);
        // The device's own error explains a failed read better than the read can.
        self.check().and(image)
    }
}
