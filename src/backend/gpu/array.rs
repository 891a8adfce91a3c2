//! Arrays on the device, and the account of their memory and of failures.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use wgpu::{BufferUsages, TextureUsages};

use super::Device;
use super::compose::{Holder, TEXTURE_WIDTH};
use crate::error::{Error, Result};

/// What a device has in use, and the first thing that went wrong on it.
#[derive(Default)]
pub struct Ledger {
    failure: OnceLock<String>,
    account: Mutex<Account>,
}

#[derive(Default)]
pub struct Account {
    pub bytes: u64,
    pub peak_bytes: u64,
    /// The arrays made so far.
    arrays: u64,
    /// Those dropped since this was last emptied.
    pub dropped: Vec<u64>,
}

impl Ledger {
    /// Takes over the errors of `device`, which would otherwise panic.
    pub fn watching(device: &wgpu::Device) -> Arc<Self> {
        let ledger = Arc::new(Self::default());
        let (on_error, on_loss) = (ledger.clone(), ledger.clone());
        device.on_uncaptured_error(Arc::new(move |error| match error {
            wgpu::Error::OutOfMemory { .. } => on_error.fail_for_memory("the device is out of memory"),
            _ => on_error.fail(format!("the device refused a command; use --backend cpu, and report this: {error}")),
        }));
        device.set_device_lost_callback(move |_, _| on_loss.fail_for_loss());
        ledger
    }

    /// Records `message`, unless something failed before.
    pub fn fail(&self, message: String) {
        self.failure.get_or_init(|| message);
    }

    pub fn fail_for_loss(&self) {
        self.fail("the device was lost; go on with --resume, and with --backend cpu if that happens again".into());
    }

    fn fail_for_memory(&self, cause: &str) {
        self.fail(format!("{cause}; use fewer elements, or --backend cpu"));
    }

    pub fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |message| Err(Error::Resource(message.clone())))
    }

    pub fn failed(&self) -> bool {
        self.failure.get().is_some()
    }

    pub fn account(&self) -> MutexGuard<'_, Account> {
        self.account.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

enum Storage {
    Buffer(wgpu::Buffer),
    Texture(wgpu::Texture, wgpu::TextureView),
    /// Made after a failure, and never used.
    Missing,
}

/// Zero when new. Its memory is freed once it is dropped and the work recorded on it is done.
pub struct Array {
    /// Unique on its device, and above zero.
    pub id: u64,
    pub len: usize,
    /// The bytes of one element.
    pub stride: usize,
    pub holder: Holder,
    storage: Storage,
    ledger: Arc<Ledger>,
}

impl Array {
    pub fn new(device: &Device, ledger: &Arc<Ledger>, len: usize, holder: Holder) -> Self {
        let (len, stride) = (len.max(1), usize::from(holder.stride));
        let (bytes, mut account) = ((len * stride) as u64, ledger.account());
        account.arrays += 1;
        account.bytes += bytes;
        account.peak_bytes = account.peak_bytes.max(account.bytes);
        let (id, in_use) = (account.arrays, account.bytes);
        drop(account);

        let megabytes = |bytes: u64| format!("{:.3} MB", bytes as f64 / 1e6);
        if bytes > device.binding_limit {
            let [needed, limit] = [bytes, device.binding_limit].map(megabytes);
            ledger.fail_for_memory(&format!("one array needs {needed}, and the device binds at most {limit}"));
        } else if let Some(limit) = device.memory().filter(|&limit| limit < in_use) {
            let [needed, limit] = [in_use, limit].map(megabytes);
            ledger.fail_for_memory(&format!("the device is out of memory: {needed} are needed, and it has {limit}"));
        }
        let storage = if ledger.failed() {
            Storage::Missing
        } else if holder.in_texture {
            texture(&device.device, len * holder.texels(), texture_format(holder))
        } else {
            let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
            Storage::Buffer(buffer(&device.device, bytes, usage))
        };
        Self { id, len, stride, holder, storage, ledger: ledger.clone() }
    }

    pub fn resource(&self) -> Option<wgpu::BindingResource<'_>> {
        match &self.storage {
            Storage::Buffer(buffer) => Some(buffer.as_entire_binding()),
            Storage::Texture(_, view) => Some(wgpu::BindingResource::TextureView(view)),
            Storage::Missing => None,
        }
    }

    /// Sets the first elements, ahead of the next submission.
    pub fn write(&self, queue: &wgpu::Queue, bytes: &[u8]) {
        match &self.storage {
            Storage::Buffer(buffer) => queue.write_buffer(buffer, 0, bytes),
            Storage::Texture(texture, _) => {
                for (place, layout, extent) in self.regions(texture, bytes.len() / self.stride) {
                    let part = &bytes[layout.offset as usize..];
                    queue.write_texture(place, part, wgpu::TexelCopyBufferLayout { offset: 0, ..layout }, extent);
                }
            }
            Storage::Missing => {}
        }
    }

    /// Copies the first `len` elements to the start of `target`.
    pub fn copy_to(&self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::Buffer, len: usize) {
        match &self.storage {
            Storage::Buffer(buffer) => encoder.copy_buffer_to_buffer(buffer, 0, target, 0, (len * self.stride) as u64),
            Storage::Texture(texture, _) => {
                for (place, layout, extent) in self.regions(texture, len) {
                    encoder.copy_texture_to_buffer(place, wgpu::TexelCopyBufferInfo { buffer: target, layout }, extent);
                }
            }
            Storage::Missing => {}
        }
    }

    pub fn clear(&self, encoder: &mut wgpu::CommandEncoder) {
        match &self.storage {
            Storage::Buffer(buffer) => encoder.clear_buffer(buffer, 0, None),
            Storage::Texture(texture, _) => encoder.clear_texture(texture, &Default::default()),
            Storage::Missing => {}
        }
    }

    /// The full rows that hold the first `len` elements, and the rest.
    fn regions<'t>(
        &self,
        texture: &'t wgpu::Texture,
        len: usize,
    ) -> impl Iterator<Item = (wgpu::TexelCopyTextureInfo<'t>, wgpu::TexelCopyBufferLayout, wgpu::Extent3d)> {
        let texels = len * self.holder.texels();
        let (rows, row_bytes) = (texels / TEXTURE_WIDTH, TEXTURE_WIDTH * 4 * self.holder.texel_words());
        let parts = [(0, TEXTURE_WIDTH, rows), (rows, texels % TEXTURE_WIDTH, 1)];
        parts.into_iter().filter(|&(_, width, height)| width * height > 0).map(move |(row, width, height)| {
            let origin = wgpu::Origin3d { x: 0, y: row as u32, z: 0 };
            let layout = wgpu::TexelCopyBufferLayout {
                offset: (row * row_bytes) as u64,
                bytes_per_row: (height > 1).then_some(row_bytes as u32),
                rows_per_image: None,
            };
            (wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() }, layout, extent(width, height))
        })
    }
}

impl Drop for Array {
    fn drop(&mut self) {
        let mut account = self.ledger.account();
        account.bytes -= (self.len * self.stride) as u64;
        account.dropped.push(self.id);
    }
}

pub fn buffer(device: &wgpu::Device, size: u64, usage: BufferUsages) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

pub fn texture_format(holder: Holder) -> wgpu::TextureFormat {
    match holder.texel_words() {
        1 => wgpu::TextureFormat::R32Uint,
        2 => wgpu::TextureFormat::Rg32Uint,
        _ => wgpu::TextureFormat::Rgba32Uint,
    }
}

fn extent(width: usize, height: usize) -> wgpu::Extent3d {
    wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 }
}

fn texture(device: &wgpu::Device, len: usize, format: wgpu::TextureFormat) -> Storage {
    // llvmpipe compiles a kernel anew for each mix of sizes that are powers of two and that are not.
    let uneven = |size: usize| if size.is_power_of_two() { (size + 1).max(3) } else { size };
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size: extent(uneven(len.min(TEXTURE_WIDTH)), uneven(len.div_ceil(TEXTURE_WIDTH))),
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: TextureUsages::STORAGE_BINDING | TextureUsages::COPY_SRC | TextureUsages::COPY_DST,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let view = texture.create_view(&Default::default());
    Storage::Texture(texture, view)
}
