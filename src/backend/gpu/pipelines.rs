//! Pipelines and bind groups, each made when it is first needed.

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::time::Instant;

use wgpu::{BindingType, BufferBindingType, StorageTextureAccess, TextureViewDimension};

use super::Device;
use super::array::{Array, texture_format};
use super::compose::{Holder, MAX_ARRAYS, Specialisation, Variant};
use super::kernels::Kernel;

/// The bytes of one dispatch's parameters: a multiple of any device's alignment.
pub const PARAMETER_BYTES: usize = 256;
const PARAMETERS: u32 = MAX_ARRAYS as u32;

/// The number of a [`Specialisation`]; the default is the empty one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Special(usize);

/// A kernel, with all that it is specialised by but its arrays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Program {
    pub kernel: Kernel,
    /// Whether `real` is f64.
    pub double: bool,
    pub special: Special,
}

#[derive(Clone)]
pub struct Pipeline {
    pub pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroupLayout,
    /// How many of a dispatch's count a workgroup takes.
    pub per_workgroup: usize,
}

pub struct Pipelines {
    /// The parameters of all dispatches of a submission.
    pub ring: wgpu::Buffer,
    pub compile_seconds: f64,
    status: wgpu::Buffer,
    specialisations: Vec<Specialisation>,
    compiled: HashMap<(Program, [Holder; MAX_ARRAYS]), Pipeline>,
    /// By the ids of the arrays, each above a byte for its stride.
    bound: HashMap<(Program, [u64; MAX_ARRAYS]), (Pipeline, wgpu::BindGroup)>,
}

impl Pipelines {
    pub fn new(ring: wgpu::Buffer, status: wgpu::Buffer) -> Self {
        let specialisations = vec![Specialisation::default()];
        Self { ring, compile_seconds: 0.0, status, specialisations, compiled: HashMap::new(), bound: HashMap::new() }
    }

    pub fn specialise(&mut self, specialisation: Specialisation) -> Special {
        Special(self.specialisations.iter().position(|known| *known == specialisation).unwrap_or_else(|| {
            self.specialisations.push(specialisation);
            self.specialisations.len() - 1
        }))
    }

    pub fn get(&mut self, device: &Device, program: Program, arrays: &[&Array]) -> &(Pipeline, wgpu::BindGroup) {
        let ids =
            std::array::from_fn(|index| arrays.get(index).map_or(0, |array| array.id() << 8 | array.stride() as u64));
        self.bound.entry((program, ids)).or_insert_with(|| {
            let holders =
                std::array::from_fn(|index| arrays.get(index).map_or(Holder::default(), |array| array.holder));
            let pipeline = self.compiled.entry((program, holders)).or_insert_with(|| {
                let Program { kernel, double, special } = program;
                let (specialisation, holders) = (&self.specialisations[special.0], &holders);
                let (watchdog, tests_last) = (device.llvmpipe, device.textures);
                let variant = Variant { kernel, double, specialisation, holders, watchdog, tests_last };
                let begun = Instant::now();
                let pipeline = compile(&device.device, &variant);
                self.compile_seconds += begun.elapsed().as_secs_f64();
                pipeline
            });
            let size = NonZeroU64::new(PARAMETER_BYTES as u64);
            let parameters = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &self.ring, offset: 0, size });
            let fixed = [parameters, self.status.as_entire_binding()].into_iter();
            let resources = arrays.iter().filter_map(|array| array.resource()).zip(0..).chain(fixed.zip(PARAMETERS..));
            let entries: Vec<_> =
                resources.map(|(resource, binding)| wgpu::BindGroupEntry { binding, resource }).collect();
            let descriptor = wgpu::BindGroupDescriptor { label: None, layout: &pipeline.bindings, entries: &entries };
            (pipeline.clone(), device.device.create_bind_group(&descriptor))
        })
    }

    pub fn has_compiled(&self, kernel: Kernel) -> bool {
        self.compiled.keys().any(|(program, _)| program.kernel == kernel)
    }

    /// Lets go of the bind groups that would keep dropped arrays alive.
    pub fn forget(&mut self, mut dropped: Vec<u64>) {
        if !dropped.is_empty() {
            dropped.sort_unstable();
            self.bound.retain(|(_, ids), _| ids.iter().all(|id| dropped.binary_search(&(id >> 8)).is_err()));
        }
    }
}

fn compile(device: &wgpu::Device, variant: &Variant) -> Pipeline {
    let (module, name) = (variant.compose(), format!("{:?}", variant.kernel));
    let buffer = |ty, has_dynamic_offset| BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
    let storage = |writes: bool| buffer(BufferBindingType::Storage { read_only: !writes }, false);
    let array = |(&writes, &holder): (&bool, &Holder)| {
        if holder.in_texture { texture(holder, writes) } else { storage(writes) }
    };
    let arrays = module.writes.iter().zip(variant.holders).map(array);
    let fixed = [buffer(BufferBindingType::Uniform, true), storage(true)].into_iter();
    let entry = |(ty, binding)| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::COMPUTE,
        ty,
        count: None,
    };
    let entries: Vec<_> = arrays.zip(0..).chain(fixed.zip(PARAMETERS..)).map(entry).collect();
    let label = Some(name.as_str());
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries: &entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label,
        bind_group_layouts: &[Some(&bindings)],
        immediate_size: 0,
    });
    let descriptor = wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(module.text.into()) };
    // SAFETY: the kernels are the crate's own. Their loops count integers, and their indices and divisors come from tables
    // that the host built. The checks would keep loops from unrolling.
    let shader = unsafe { device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked()) };
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label,
        layout: Some(&layout),
        module: &shader,
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions {
            constants: &[],
            zero_initialize_workgroup_memory: false,
        },
        cache: None,
    });
    Pipeline { pipeline, bindings, per_workgroup: module.per_workgroup }
}

fn texture(holder: Holder, writes: bool) -> BindingType {
    let access = if writes { StorageTextureAccess::ReadWrite } else { StorageTextureAccess::ReadOnly };
    BindingType::StorageTexture { access, format: texture_format(holder), view_dimension: TextureViewDimension::D2 }
}
