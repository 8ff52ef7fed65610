//! What can go wrong on a device, and how the user is told of it.

use crate::Error;
use std::sync::{Arc, OnceLock};

#[derive(Debug, thiserror::Error)]
pub enum DeviceFault {
    #[error(
        "the device is out of memory; close other programs that use it, or use a coarser mesh, --precision f32 or --device cpu"
    )]
    OutOfMemory,
    #[error("the mesh needs a buffer of {needed} bytes, and the adapter allows {allowed}")]
    BufferTooLarge { needed: usize, allowed: u64 },
    #[error(
        "the device was lost; if that happens again, update its driver or use --device cpu (cause: {0})"
    )]
    Lost(String),
    #[error(
        "the device dropped work without reporting it, perhaps after a reset or for lack of memory, so its results were not kept; if that happens again, use --device cpu"
    )]
    DroppedWork,
    #[error("the device reported an error: {0}")]
    Reported(String),
    #[error("cannot open the adapter {adapter}: {cause}")]
    NotOpened { adapter: String, cause: String },
}

impl DeviceFault {
    /// This fault, unless wgpu's words for its `cause` are those for a lack of memory. Only the
    /// making of a buffer gives that an error of its own; elsewhere wgpu gives the device up as lost.
    pub fn or_out_of_memory(self) -> Self {
        let no_memory = [
            wgpu::hal::DeviceError::OutOfMemory.to_string(),
            wgpu::wgc::device::DeviceError::OutOfMemory.to_string(),
        ];
        match &self {
            Self::Lost(cause) | Self::NotOpened { cause, .. } if no_memory.contains(cause) => {
                Self::OutOfMemory
            }
            _ => self,
        }
    }

    pub fn to_error(&self) -> Error {
        Error::Run(self.to_string())
    }
}

/// The first fault of a device. Those that follow are its consequences.
#[derive(Clone, Default)]
pub struct FirstFault(Arc<OnceLock<DeviceFault>>);

impl FirstFault {
    /// Takes the errors that wgpu reports of `device`, at which it would otherwise panic.
    pub fn watch(device: &wgpu::Device) -> Self {
        let first = Self::default();
        let (on_error, on_loss) = (first.clone(), first.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.note(match error {
                wgpu::Error::OutOfMemory { .. } => DeviceFault::OutOfMemory,
                other => DeviceFault::Reported(other.to_string()),
            });
        }));
        device.set_device_lost_callback(move |reason, message| {
            let cause = match message.is_empty() {
                true => format!("{reason:?}"),
                false => message,
            };
            on_loss.note(DeviceFault::Lost(cause).or_out_of_memory());
        });
        first
    }

    pub fn note(&self, fault: DeviceFault) {
        self.0.get_or_init(|| fault);
    }

    pub fn check(&self) -> crate::Result<()> {
        self.0.get().map_or(Ok(()), |fault| Err(fault.to_error()))
    }
}
