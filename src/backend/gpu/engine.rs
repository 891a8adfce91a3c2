//! Recording dispatches, submitting them, and moving data to and from the device.
//!
//! After a failure nothing more is recorded, and every read returns that failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::Device;
use super::array::{Array, Ledger, buffer};
use super::compose::{DISPATCH_WIDTH, Holder, Specialisation, encode_parameters};
use super::kernels::Kernel;
use super::pipelines::{PARAMETER_BYTES, Pipelines, Program, Special};
use crate::backend::Traffic;
use crate::error::Result;

/// The most dispatches in one submission.
const RING_SLOTS: usize = 512;
/// A submission ends once it holds this many loop iterations, so that no driver takes it for a hang.
const SUBMISSION_STEPS: usize = 1 << 28;
/// Work that passes through scratch is cut into batches of about this many bytes.
const SCRATCH_BYTES: usize = 32 << 20;

/// One dispatch.
#[derive(Clone, Copy)]
pub struct Launch<'a> {
    program: Program,
    count: usize,
    /// About how many loop iterations an invocation runs.
    steps: usize,
    reals: &'a [f64],
    words: &'a [usize],
}

impl Kernel {
    /// `count` invocations, with f32 as `real`.
    pub fn over(self, count: usize) -> Launch<'static> {
        let program = Program { kernel: self, double: false, special: Special::default() };
        Launch { program, count, steps: 64, reals: &[], words: &[] }
    }
}

impl<'a> Launch<'a> {
    pub fn double(self, double: bool) -> Self {
        Self { program: Program { double, ..self.program }, ..self }
    }

    pub fn special(self, special: Special) -> Self {
        Self { program: Program { special, ..self.program }, ..self }
    }

    pub fn steps(self, steps: usize) -> Self {
        Self { steps, ..self }
    }

    pub fn reals(self, reals: &'a [f64]) -> Self {
        Self { reals, ..self }
    }

    pub fn words(self, words: &'a [usize]) -> Self {
        Self { words, ..self }
    }
}

/// The work since the last submission.
#[derive(Default)]
struct Recording {
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    parameters: Vec<u8>,
    steps: usize,
}

pub struct Engine {
    recording: Recording,
    pipelines: Pipelines,
    staging: wgpu::Buffer,
    ledger: Arc<Ledger>,
    /// Whether the device may still be working.
    busy: bool,
    traffic: Traffic,
    pub device: Device,
}

impl Engine {
    pub fn new(device: Device) -> Self {
        let (ledger, raw) = (Ledger::watching(&device.device), &device.device);
        let ring = buffer(raw, (RING_SLOTS * PARAMETER_BYTES) as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let watchdog = device.llvmpipe.then(|| buffer(raw, 4, BufferUsages::STORAGE | BufferUsages::COPY_SRC));
        let (pipelines, staging) = (Pipelines::new(ring, watchdog), staging(raw, 1 << 16));
        Self {
            recording: Recording::default(),
            pipelines,
            staging,
            ledger,
            busy: false,
            traffic: Traffic::default(),
            device,
        }
    }

    /// Whether the device has f64.
    pub fn double(&self) -> bool {
        self.device.double
    }

    /// The bytes of the device's best `real`.
    pub fn real_bytes(&self) -> usize {
        if self.double() { 8 } else { 4 }
    }

    /// The most bytes in one array.
    pub fn binding_limit(&self) -> usize {
        self.device.binding_limit as usize
    }

    /// The bytes of scratch that a batch should take.
    pub fn scratch_limit(&self) -> usize {
        self.binding_limit().min(SCRATCH_BYTES)
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { peak_device_bytes: self.ledger.account().peak_bytes, ..self.traffic }
    }

    pub fn specialise(&mut self, specialisation: Specialisation) -> Special {
        self.pipelines.specialise(specialisation)
    }

    /// `len` elements of `stride` bytes, all zero.
    pub fn zeros(&self, len: usize, stride: usize) -> Array {
        Array::new(&self.device, &self.ledger, len, Holder { stride: stride as u8, in_texture: self.device.textures })
    }

    /// One word for a kernel's `#tally`.
    pub fn tally(&self) -> Array {
        Array::new(&self.device, &self.ledger, 1, Holder { stride: 4, in_texture: false })
    }

    /// Makes `array` hold at least `len` elements. What it held may be lost.
    pub fn reserve(&self, array: &mut Array, len: usize) {
        if array.len < len {
            let roomy = (len + len / 4).min(self.binding_limit() / array.stride).max(len);
            *array = self.zeros(roomy, array.stride);
        }
    }

    pub fn upload<T: Pod>(&mut self, values: &[T]) -> Array {
        let array = self.zeros(values.len(), size_of::<T>());
        self.send(&array, bytemuck::cast_slice(values));
        array
    }

    /// Uploads `values` as f64 if `double`, else as f32.
    pub fn upload_reals<const N: usize>(&mut self, values: &[[f64; N]], double: bool) -> Array
    where
        [f64; N]: Pod,
        [f32; N]: Pod,
    {
        if double {
            return self.upload(values);
        }
        self.upload(&values.iter().map(|lanes| lanes.map(|value| value as f32)).collect::<Vec<_>>())
    }

    /// Sets the first elements of `array`, after all work recorded so far.
    pub fn write<T: Pod>(&mut self, array: &Array, values: &[T]) {
        if self.recording.encoder.is_some() {
            self.submit();
        }
        self.send(array, bytemuck::cast_slice(values));
    }

    pub fn clear(&mut self, array: &Array) {
        if !self.ledger.failed() {
            array.clear(self.recording.copier(&self.device.device));
        }
    }

    /// Records `launch` on `arrays`, in the order of the kernel's directives.
    pub fn run(&mut self, launch: Launch, arrays: &[&Array]) {
        if launch.count == 0 || self.ledger.failed() {
            return;
        }
        let (pipeline, bind_group) = self.pipelines.get(&self.device, launch.program, arrays);
        let offset = self.recording.parameters.len();
        encode_parameters(
            &mut self.recording.parameters,
            launch.program.double,
            launch.count,
            launch.reals,
            launch.words,
        );
        self.recording.parameters.resize(offset + PARAMETER_BYTES, 0);
        let (workgroups, pass) = (launch.count.div_ceil(pipeline.lanes), self.recording.pass(&self.device.device));
        pass.set_pipeline(&pipeline.pipeline);
        pass.set_bind_group(0, bind_group, &[offset as u32]);
        pass.dispatch_workgroups(workgroups.min(DISPATCH_WIDTH) as u32, workgroups.div_ceil(DISPATCH_WIDTH) as u32, 1);
        self.traffic.dispatches += 1;
        self.recording.steps += launch.count * launch.steps;
        if self.recording.steps >= SUBMISSION_STEPS || offset == (RING_SLOTS - 1) * PARAMETER_BYTES {
            self.submit();
        }
    }

    /// Appends the first `len` elements of `array` to `values`, whose type need not be the elements'.
    pub fn read_into<T: Pod>(&mut self, array: &Array, len: usize, values: &mut Vec<T>) -> Result<()> {
        if self.device.lose_after.is_some_and(|count| self.traffic.read_backs >= count) {
            self.device.device.destroy();
            self.ledger.fail_for_loss();
        }
        self.ledger.check()?;
        // The watchdog's word follows the data.
        let bytes = len * array.stride;
        let size = bytes as u64 + 4;
        if self.staging.size() < size {
            self.staging = staging(&self.device.device, size.max((size + size / 4).min(self.device.binding_limit)));
        }
        let encoder = self.recording.copier(&self.device.device);
        array.copy_to(encoder, &self.staging, len);
        if let Some(watchdog) = &self.pipelines.watchdog {
            encoder.copy_buffer_to_buffer(watchdog, 0, &self.staging, bytes as u64, 4);
        }
        self.submit();
        self.ledger.check()?;
        self.staging.map_async(wgpu::MapMode::Read, ..size, |_| {});
        self.wait()?;
        match self.staging.get_mapped_range(..size) {
            Ok(view) if self.pipelines.watchdog.is_some() && view[bytes..] != [0; 4] => self.ledger.fail(
                "this model needs longer loops than the software adapter runs; use --backend cpu or a hardware GPU"
                    .into(),
            ),
            Ok(view) => values.extend_from_slice(bytemuck::cast_slice(&view[..bytes])),
            Err(_) => self.ledger.fail_for_loss(),
        }
        self.staging.unmap();
        self.traffic.read_backs += 1;
        self.traffic.bytes_downloaded += bytes as u64;
        self.ledger.check()
    }

    pub fn read<T: Pod>(&mut self, array: &Array, len: usize) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.read_into(array, len, &mut values).map(|()| values)
    }

    /// The numbers in the first `len` elements of an array of the device's best `real`.
    pub fn read_reals(&mut self, array: &Array, len: usize) -> Result<Vec<f64>> {
        if self.double() {
            return self.read(array, len);
        }
        Ok(self.read::<f32>(array, len)?.into_iter().map(f64::from).collect())
    }

    /// Waits for all recorded work, after which dropped arrays are freed.
    pub fn finish(&mut self) -> Result<()> {
        if self.recording.encoder.is_some() {
            self.submit();
        }
        if self.busy { self.wait() } else { self.ledger.check() }
    }

    fn send(&mut self, array: &Array, bytes: &[u8]) {
        if !bytes.is_empty() && !self.ledger.failed() {
            array.write(&self.device.queue, bytes);
            self.traffic.bytes_uploaded += bytes.len() as u64;
        }
    }

    fn submit(&mut self) {
        let Recording { pass, encoder, parameters, .. } = std::mem::take(&mut self.recording);
        drop(pass);
        let dropped = std::mem::take(&mut self.ledger.account().dropped);
        self.pipelines.forget(dropped);
        // llvmpipe's submit blocks until the last one is done. Waiting first books that time as waiting.
        let ready = if self.device.llvmpipe && self.busy { self.wait() } else { self.ledger.check() };
        if ready.is_ok() {
            if !parameters.is_empty() {
                self.device.queue.write_buffer(&self.pipelines.ring, 0, &parameters);
            }
            self.device.queue.submit(encoder.map(wgpu::CommandEncoder::finish));
            self.busy = true;
        }
    }

    fn wait(&mut self) -> Result<()> {
        self.ledger.check()?;
        let (start, device) = (Instant::now(), &self.device.device);
        // wgpu panics if it finds the device lost while it waits.
        if !matches!(catch_unwind(AssertUnwindSafe(|| device.poll(wgpu::PollType::wait_indefinitely()))), Ok(Ok(_))) {
            self.ledger.fail_for_loss();
        }
        self.traffic.wait_seconds += start.elapsed().as_secs_f64();
        self.busy = false;
        self.ledger.check()
    }
}

impl Recording {
    /// The encoder, outside any pass.
    fn copier(&mut self, device: &wgpu::Device) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        self.encoder.get_or_insert_with(|| device.create_command_encoder(&Default::default()))
    }

    fn pass(&mut self, device: &wgpu::Device) -> &mut wgpu::ComputePass<'static> {
        let open = self.pass.take();
        let pass =
            open.unwrap_or_else(|| self.copier(device).begin_compute_pass(&Default::default()).forget_lifetime());
        self.pass.insert(pass)
    }
}

fn staging(device: &wgpu::Device, size: u64) -> wgpu::Buffer {
    buffer(device, size.next_multiple_of(4), BufferUsages::MAP_READ | BufferUsages::COPY_DST)
}

/// Cuts `0..count` into runs whose sizes add up to at most `limit`; an item that is larger is a run of its own.
pub fn split(count: usize, limit: usize, size: impl Fn(usize) -> usize) -> Vec<std::ops::Range<usize>> {
    let (mut runs, mut start, mut total) = (Vec::new(), 0, 0);
    for item in 0..count {
        let size = size(item);
        if item > start && total + size > limit {
            runs.push(start..item);
            (start, total) = (item, 0);
        }
        total += size;
    }
    runs.extend((start < count).then_some(start..count));
    runs
}
