//! Recording dispatches, submitting them, and moving data to and from the device.
//!
//! After a failure nothing more is recorded, and every read returns that failure.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::Device;
use super::array::{Array, buffer};
use super::compose::{DISPATCH_WIDTH, Holder, Specialisation, encode_parameters};
use super::kernels::Kernel;
use super::launch::Launch;
use super::ledger::Ledger;
use super::pipelines::{PARAMETER_BYTES, Pipelines, Special};
use super::status::Status;
use crate::backend::{Costs, Fault, Traffic};
use crate::error::Result;

/// The most dispatches in one submission. The device starts on it while the host records the next.
const RING_SLOTS: usize = 128;
/// A submission ends at this [`Launch::weight`], so that no driver takes it for a hang.
const SUBMISSION_WEIGHT: usize = 1 << 32;
/// The least and the most bytes of a batch of work that passes through scratch.
const SCRATCH_BYTES: [usize; 2] = [8 << 20, 64 << 20];
/// The parts of a read-back start at multiples of this.
const ALIGNMENT: usize = 256;

/// The work since the last submission.
#[derive(Default)]
struct Recording {
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    parameters: Vec<u8>,
    weight: usize,
}

pub struct Engine {
    recording: Recording,
    pipelines: Pipelines,
    status: Status,
    staging: wgpu::Buffer,
    /// By slot, and by the words of a texel if that matters.
    scratch: HashMap<[usize; 2], Array>,
    scratch_bytes: usize,
    ledger: Arc<Ledger>,
    /// Whether there is work that no read-back has proved.
    busy: bool,
    traffic: Traffic,
    /// The costs at the end of each round since the last [`Self::count_rounds`].
    rounds: Vec<Costs>,
    pub device: Device,
}

impl Engine {
    /// Batches of scratch take about `scratch_bytes`.
    pub fn new(device: Device, scratch_bytes: usize) -> Self {
        let (ledger, raw) = (Ledger::watching(&device.device), &device.device);
        let ring = buffer(raw, (RING_SLOTS * PARAMETER_BYTES) as u64, BufferUsages::UNIFORM | BufferUsages::COPY_DST);
        let status = Status::new(raw);
        Self {
            recording: Recording::default(),
            pipelines: Pipelines::new(ring, status.buffer.clone()),
            status,
            staging: staging(raw, 1 << 20),
            scratch: HashMap::new(),
            scratch_bytes: scratch_bytes.clamp(SCRATCH_BYTES[0], SCRATCH_BYTES[1]),
            ledger,
            busy: false,
            traffic: Traffic::default(),
            rounds: Vec::new(),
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
        self.binding_limit().min(self.scratch_bytes)
    }

    /// The bytes that one read-back of results should take.
    pub fn output_limit(&self) -> usize {
        self.binding_limit().min(4 * self.scratch_bytes)
    }

    pub fn traffic(&self) -> Traffic {
        let (peak_device_bytes, compile_seconds) = (self.ledger.account().peak_bytes, self.pipelines.compile_seconds);
        Traffic { peak_device_bytes, compile_seconds, ..self.traffic }
    }

    pub fn specialise(&mut self, specialisation: Specialisation) -> Special {
        self.pipelines.specialise(specialisation)
    }

    pub fn has_run(&self, kernel: Kernel) -> bool {
        self.pipelines.has_compiled(kernel)
    }

    /// Whether the time has come to rehearse `fault`.
    pub fn rehearses(&self, fault: Fault) -> bool {
        self.device.request.rehearsal.is_some_and(|(asked, after)| asked == fault && self.traffic.read_backs >= after)
    }

    /// `len` elements of `stride` bytes, all zero.
    pub fn zeros(&self, len: usize, stride: usize) -> Array {
        Array::new(&self.device, &self.ledger, len, self.holder(stride))
    }

    /// One word for a kernel's `#tally`.
    pub fn tally(&self) -> Array {
        Array::new(&self.device, &self.ledger, 1, Holder { stride: 4, in_texture: false })
    }

    /// Makes `array` hold at least `len` elements. What it held may be lost.
    pub fn reserve(&self, array: &mut Array, len: usize) {
        if array.len < len {
            let roomy = (len + len / 8).min(self.binding_limit() / array.stride()).max(len);
            *array = self.zeros(roomy, array.stride());
        }
    }

    /// Room for at least `len` elements, which the next user of `slot` overwrites.
    pub fn scratch(&mut self, slot: usize, len: usize, stride: usize) -> Array {
        let texel = 4 * self.holder(stride).texel_words();
        let key = [slot, if self.device.textures { texel } else { 0 }];
        let known = self.scratch.remove(&key).filter(|array| array.viewed(stride).len >= len.max(1));
        let array = known.unwrap_or_else(|| {
            let mut array = self.zeros(0, stride);
            self.reserve(&mut array, len);
            array
        });
        self.scratch.entry(key).or_insert(array).viewed(stride)
    }

    pub fn upload<T: Pod>(&mut self, values: &[T]) -> Array {
        let array = self.zeros(values.len(), size_of::<T>());
        self.write(&array, values);
        array
    }

    /// Uploads `values` as f64 if `double`, else as f32.
    pub fn upload_reals<const N: usize>(&mut self, values: &[[f64; N]], double: bool) -> Array {
        let array = self.zeros(values.len(), N * if double { 8 } else { 4 });
        self.write(&array, &as_reals(values.as_flattened(), double));
        array
    }

    /// Sets the start of `array`, after all work recorded so far.
    pub fn write<T: Pod>(&mut self, array: &Array, values: &[T]) {
        if array.is_used_by(self.submission()) {
            self.submit();
        }
        if !values.is_empty() && !self.ledger.failed() {
            array.write(&self.device.queue, bytemuck::cast_slice(values));
            self.traffic.bytes_uploaded += size_of_val(values) as u64;
            self.busy = true;
        }
    }

    /// The same, once `array` has room.
    pub fn fill<T: Pod>(&mut self, array: &mut Array, values: &[T]) {
        self.reserve(array, size_of_val(values) / array.stride());
        self.write(array, values);
    }

    /// By a kernel, so that it is proved and can be halted like all other work.
    pub fn clear(&mut self, array: &Array) {
        let texels = array.viewed(4 * array.holder.texel_words());
        self.run(Kernel::Clear.over(texels.len).each(texels.stride(), 0), &[&texels]);
    }

    /// Records `launch` on `arrays`, in the order of the kernel's directives.
    pub fn run(&mut self, launch: Launch, arrays: &[&Array]) {
        if launch.count == 0 || self.ledger.failed() {
            return;
        }
        let (Launch { program, count, reals, words, .. }, submission) = (launch, self.submission());
        arrays.iter().for_each(|array| array.note_use(submission));
        self.traffic.dispatches += 1;
        launch.book(&mut self.traffic.costs);
        self.status.expect_dispatch(self.traffic.dispatches as u32);
        let (offset, serial) = (self.recording.parameters.len(), self.traffic.dispatches as usize);
        encode_parameters(&mut self.recording.parameters, program.double, [count, serial], reals, words);
        self.recording.parameters.resize(offset + PARAMETER_BYTES, 0);

        let is_dropped = self.rehearses(Fault::Silence);
        let (pipeline, bind_group) = self.pipelines.get(&self.device, program, arrays);
        let (workgroups, pass) = (count.div_ceil(pipeline.per_workgroup), self.recording.pass(&self.device.device));
        pass.set_pipeline(&pipeline.pipeline);
        pass.set_bind_group(0, bind_group, &[offset as u32]);
        if !is_dropped {
            let rows = workgroups.div_ceil(DISPATCH_WIDTH);
            pass.dispatch_workgroups(workgroups.min(DISPATCH_WIDTH) as u32, rows as u32, 1);
        }
        (self.busy, self.recording.weight) = (true, self.recording.weight + launch.weight());
        if self.recording.weight >= SUBMISSION_WEIGHT || offset == (RING_SLOTS - 1) * PARAMETER_BYTES {
            self.submit();
        }
    }

    /// Waits once, and hands `take` the index and the bytes of each of `parts`: the first so many elements of an array.
    pub fn read_with(&mut self, parts: &[(&Array, usize)], mut take: impl FnMut(usize, &[u8])) -> Result<()> {
        if self.rehearses(Fault::Loss) {
            self.device.device.destroy();
            self.ledger.fail_for_loss();
        } else if self.rehearses(Fault::Memory) {
            self.ledger.fail_for_memory("this is a rehearsal");
        }
        self.ledger.check()?;
        let mut size = Status::BYTES;
        let place = |&(array, len): &(&Array, usize)| {
            let start = size.next_multiple_of(ALIGNMENT);
            size = start + len * array.stride();
            start..size
        };
        let places: Vec<_> = parts.iter().map(place).collect();
        if (self.staging.size() as usize) < size {
            self.staging = staging(&self.device.device, size.max((size + size / 4).min(self.binding_limit())));
        }
        self.status.number_read_back(&self.device.queue);
        let encoder = self.recording.copier(&self.device.device);
        for (&(array, len), place) in parts.iter().zip(&places).filter(|(_, place)| !place.is_empty()) {
            array.copy_to(encoder, &self.staging, place.start as u64, len);
        }
        encoder.copy_buffer_to_buffer(&self.status.buffer, 0, &self.staging, 0, Status::BYTES as u64);
        self.submit();
        self.ledger.check()?;
        self.staging.map_async(wgpu::MapMode::Read, ..size as u64, |_| {});
        self.wait()?;
        match self.staging.get_mapped_range(..size as u64) {
            Ok(view) => match self.status.receive(&view[..Status::BYTES]) {
                Ok(()) => places.iter().enumerate().for_each(|(index, place)| take(index, &view[place.clone()])),
                Err(why) => self.ledger.fail(why.into()),
            },
            Err(_) => self.ledger.fail_for_loss(),
        }
        self.staging.unmap();
        self.traffic.read_backs += 1;
        self.traffic.bytes_downloaded += places.iter().map(|place| place.len() as u64).sum::<u64>();
        self.ledger.check()
    }

    /// Appends the first `len` elements of `array` to `values`, whose type need not be the elements'.
    pub fn read_into<T: Pod>(&mut self, array: &Array, len: usize, values: &mut Vec<T>) -> Result<()> {
        self.read_with(&[(array, len)], |_, bytes| values.extend_from_slice(bytemuck::cast_slice(bytes)))
    }

    pub fn read<T: Pod>(&mut self, array: &Array, len: usize) -> Result<Vec<T>> {
        let mut values = Vec::new();
        self.read_into(array, len, &mut values).map(|()| values)
    }

    /// Notes that a round of a Krylov iteration has been recorded, and lets the device start on it.
    pub fn end_round(&mut self) {
        self.rounds.push(self.traffic.costs);
        self.flush();
    }

    /// How many of those ran, as the last read-back tells. Later work runs again.
    pub fn count_rounds(&mut self) -> usize {
        let ran = self.status.seen.rounds as usize;
        if let Some(until_halted) = self.rounds.get(ran.wrapping_sub(1)).filter(|_| ran < self.rounds.len()) {
            self.traffic.costs.take_back_work(until_halted);
        }
        self.rounds.clear();
        if !self.ledger.failed() {
            self.status.resume(&self.device.queue);
        }
        ran
    }

    /// Lets the device start on all recorded work.
    pub fn flush(&mut self) {
        if self.recording.encoder.is_some() {
            self.submit();
        }
    }

    /// Waits for all recorded work, after which dropped arrays are freed.
    pub fn finish(&mut self) -> Result<()> {
        if self.busy { self.read_with(&[], |_, _| {}) } else { self.check() }
    }

    /// The failure so far, if any.
    pub fn check(&self) -> Result<()> {
        self.ledger.check()
    }

    fn holder(&self, stride: usize) -> Holder {
        Holder { stride: stride as u8, in_texture: self.device.textures }
    }

    /// The number of the one that is being recorded.
    fn submission(&self) -> u64 {
        self.traffic.submissions + 1
    }

    fn submit(&mut self) {
        let Recording { pass, encoder, parameters, .. } = std::mem::take(&mut self.recording);
        drop(pass);
        let dropped = std::mem::take(&mut self.ledger.account().dropped);
        self.pipelines.forget(dropped);
        self.traffic.submissions += 1;
        if self.ledger.failed() {
            return;
        }
        if !parameters.is_empty() {
            self.device.queue.write_buffer(&self.pipelines.ring, 0, &parameters);
        }
        let (commands, start) = (encoder.map(wgpu::CommandEncoder::finish), Instant::now());
        self.device.queue.submit(commands);
        // A software adapter's submit blocks until the last one is done.
        if self.device.is_software() {
            self.traffic.wait_seconds += start.elapsed().as_secs_f64();
        }
    }

    fn wait(&mut self) -> Result<()> {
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

fn staging(device: &wgpu::Device, size: usize) -> wgpu::Buffer {
    buffer(device, size.next_multiple_of(4) as u64, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
}

/// The words of `values`, as f64 if `double`, else as f32.
pub fn as_reals(values: &[f64], double: bool) -> Vec<u32> {
    if double {
        return bytemuck::cast_slice(values).to_vec();
    }
    values.iter().map(|&value| (value as f32).to_bits()).collect()
}
