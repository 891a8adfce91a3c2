//! `osculate bench`: one scene on each backend, side by side.

use std::sync::Arc;

use serde::Serialize;

use super::arguments::{Backend, Bench};
use super::print::{self, bytes, number, row, table};
use crate::backend::{self, BackendChoice, Choice, Cost, Traffic};
use crate::error::{Error, Result};
use crate::math::Vec3;
use crate::output::{Status, Summary};
use crate::scene::Built;
use crate::simulation::{Options, Outcome, Simulation, Stopwatch, describe, start_warnings};

#[derive(Serialize)]
struct Comparison {
    cpu: Option<Measurement>,
    gpu: Option<Measurement>,
    /// The CPU backend's time over the GPU backend's.
    speed_up: Option<f64>,
    /// The GPU backend's host work over the CPU backend's time, which caps the speed-up of any device.
    host_share: Option<f64>,
    difference: Option<Difference>,
    /// What `--backend auto` takes for this scene, and why.
    auto: Option<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Measurement {
    #[serde(flatten)]
    summary: Summary,
    /// The time with waits for the device left out.
    host_seconds: f64,
    /// DOFs times Newton iterations, over the time.
    dofs_per_second: f64,
    operator_bytes_per_second: f64,
    copy_bytes_per_second: f64,
    traffic: Traffic,
    read_backs_per_krylov_iteration: f64,
    #[serde(skip)]
    title: String,
    #[serde(skip)]
    outcome: Outcome,
}

/// The largest difference between the backends, over the largest value.
#[derive(Serialize)]
struct Difference {
    /// The reaction forces of every step.
    force: f64,
    /// The control points' displacements at the last step.
    displacement: f64,
}

pub fn bench(arguments: &Bench) -> Result<()> {
    let (options, scene) = (arguments.machine.options(), arguments.source.load()?);
    let built = Arc::new(options.in_pool(|| scene.build())?);
    options.in_pool(|| start_warnings(&built))?.iter().for_each(|text| print::log(format_args!("warning: {text}")));
    let on_cpu = Options { adapter: None, no_device_f64: false, ..options.clone() }.backend(BackendChoice::Cpu);
    let cpu = (arguments.backend != Backend::Gpu).then(|| measure(&built, &on_cpu)).transpose()?;
    let demanded = arguments.backend == Backend::Gpu || options.adapter.is_some();
    let skipped = arguments.backend == Backend::Auto && !demanded && backend::adapters().is_empty();
    let wanted = arguments.backend != Backend::Cpu && !skipped;
    // What the CPU backend gave is still shown if the device fails.
    let (gpu, ending) = match wanted.then(|| measure(&built, &options.clone().backend(BackendChoice::Gpu))).transpose()
    {
        Err(error) if cpu.is_none() || matches!(error, Error::Interrupted) => return Err(error),
        Err(error) => (None, Err(error)),
        Ok(gpu) => (gpu, Ok(())),
    };
    let mut comparison = Comparison::new(cpu, gpu);
    if let Ok(Choice { device, reason: Some(reason) }) = options.in_pool(|| options.choose(&built.model)) {
        comparison.auto = Some(format!("{}: {reason}", if device.is_some() { "gpu" } else { "cpu" }));
    }
    comparison.notes.extend(skipped.then(|| "No adapter was found, so only the CPU backend was measured.".into()));
    if arguments.json { print::json(&comparison) } else { print::result(&comparison.describe()) }.and(ending)
}

fn measure(built: &Arc<Built>, options: &Options) -> Result<Measurement> {
    let pool = options.pool()?;
    pool.install(|| {
        let mut simulation = Simulation::of(built.clone(), options, pool.clone(), Stopwatch::start())?;
        while simulation.step()? {}
        // Taken before the bandwidth test adds work of its own.
        let (summary, traffic) = (simulation.summary(Status::Converged), simulation.solver.traffic());
        let (operator_bytes_per_second, copy_bytes_per_second) = simulation.solver.bandwidth()?;
        Ok(Measurement {
            host_seconds: summary.seconds.total - summary.seconds.device_wait,
            dofs_per_second: summary.dofs.total as f64 * summary.newton_iterations as f64 / summary.seconds.total,
            operator_bytes_per_second,
            copy_bytes_per_second,
            traffic,
            read_backs_per_krylov_iteration: traffic.krylov_read_backs as f64 / summary.linear_iterations.max(1) as f64,
            summary,
            title: describe(&simulation.solver.description()),
            outcome: simulation.outcome(),
        })
    })
}

impl Comparison {
    fn new(cpu: Option<Measurement>, gpu: Option<Measurement>) -> Self {
        let both = cpu.as_ref().zip(gpu.as_ref());
        let software = gpu.iter().filter(|gpu| gpu.summary.software_adapter).map(|gpu| {
            format!("{} is a software adapter that runs on the CPU: these are not GPU figures.", gpu.summary.adapter)
        });
        Self {
            speed_up: both.map(|(cpu, gpu)| cpu.summary.seconds.total / gpu.summary.seconds.total),
            host_share: both.map(|(cpu, gpu)| gpu.host_seconds / cpu.summary.seconds.total),
            difference: both.map(|(cpu, gpu)| Difference::between(&cpu.outcome, &gpu.outcome)),
            auto: None,
            notes: software.collect(),
            cpu,
            gpu,
        }
    }

    fn describe(&self) -> String {
        let measured: Vec<&Measurement> = self.cpu.iter().chain(&self.gpu).collect();
        let titles: String = measured.iter().map(|backend| format!("{}\n", backend.title)).collect();
        let columns: Vec<_> = measured.iter().map(|backend| backend.figures()).collect();
        let line = |(index, (label, _)): (usize, &(&str, String))| {
            [(*label).to_owned()].into_iter().chain(columns.iter().map(|column| column[index].1.clone())).collect()
        };
        let figures = table(&columns[0].iter().enumerate().map(line).collect::<Vec<_>>(), 1);
        let verdict = [
            ("gpu speed over cpu speed", self.speed_up),
            ("gpu host work over cpu time", self.host_share),
            ("relative difference in forces", self.difference.as_ref().map(|by| by.force)),
            ("relative difference in displacement", self.difference.as_ref().map(|by| by.displacement)),
        ];
        let verdict: Vec<_> =
            verdict.iter().filter_map(|&(label, value)| Some(row([label, &number(value?, 3)]))).collect();
        let costs = self.gpu.as_ref().map_or(String::new(), Measurement::costs);
        let auto = self.auto.iter().map(|choice| format!("--backend auto takes the {choice}."));
        let notes = auto.chain(self.notes.iter().cloned()).collect::<Vec<_>>().join("\n");
        let sections = [titles, figures, costs, table(&verdict, 1), notes];
        sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
    }
}

impl Measurement {
    fn costs(&self) -> String {
        let costs = &self.traffic.costs;
        let phases = [
            ("residual", costs.residual),
            ("stiffness", costs.stiffness),
            ("contact", costs.contact),
            ("preconditioner", costs.preconditioner),
            ("Krylov", costs.krylov),
        ];
        let mut rows = vec![row(["gpu kernels", "dispatches", "bytes", "f32 operations", "f64 operations"])];
        rows.extend(phases.map(|(name, Cost { dispatches, bytes: moved, f32_operations, f64_operations })| {
            let [single, double] = [f32_operations, f64_operations].map(|count| number(count as f64, 3));
            row([name, &dispatches.to_string(), &bytes(moved), &single, &double])
        }));
        table(&rows, 1)
    }

    fn figures(&self) -> Vec<(&'static str, String)> {
        let Self { summary, traffic, .. } = self;
        let (seconds, phases) = (summary.seconds, summary.seconds.phases);
        let time = |seconds: f64| format!("{seconds:.3} s");
        let rate = |rate: f64| format!("{}/s", bytes(rate as u64));
        vec![
            ("", summary.backend.into()),
            ("DOFs", summary.dofs.total.to_string()),
            ("threads", summary.threads.to_string()),
            ("time", time(seconds.total)),
            ("  setup", time(phases.setup)),
            ("  residual", time(phases.residual)),
            ("  stiffness", time(phases.stiffness)),
            ("  contact", time(phases.contact)),
            ("  preconditioner", time(phases.preconditioner)),
            ("  Krylov", time(phases.krylov)),
            ("host work, without waits", time(self.host_seconds)),
            ("  compiling kernels", time(traffic.compile_seconds)),
            ("CPU time", time(seconds.cpu)),
            ("Newton iterations", summary.newton_iterations.to_string()),
            ("Krylov iterations", summary.linear_iterations.to_string()),
            ("  most in one solve", summary.max_linear_iterations.to_string()),
            ("DOFs x Newton iterations a second", number(self.dofs_per_second, 3)),
            ("operator bandwidth", rate(self.operator_bytes_per_second)),
            ("copy bandwidth", rate(self.copy_bytes_per_second)),
            ("dispatches", traffic.dispatches.to_string()),
            ("submissions", traffic.submissions.to_string()),
            ("read-backs", traffic.read_backs.to_string()),
            ("  in a Krylov iteration", number(self.read_backs_per_krylov_iteration, 3)),
            ("uploaded", bytes(traffic.bytes_uploaded)),
            ("downloaded", bytes(traffic.bytes_downloaded)),
            ("peak device memory", bytes(traffic.peak_device_bytes)),
        ]
    }
}

impl Difference {
    fn between(cpu: &Outcome, gpu: &Outcome) -> Self {
        let forces = |outcome: &Outcome| -> Vec<f64> {
            let names = outcome.columns().filter(|name| [".fx", ".fy", ".fz"].iter().any(|end| name.ends_with(end)));
            names.filter_map(|name| outcome.column(name)).flatten().collect()
        };
        let moves = |outcome: &Outcome| outcome.displacement.iter().flat_map(Vec3::iter).copied().collect::<Vec<_>>();
        Self { force: relative(&forces(cpu), &forces(gpu)), displacement: relative(&moves(cpu), &moves(gpu)) }
    }
}

fn relative(reference: &[f64], other: &[f64]) -> f64 {
    let largest = reference.iter().map(|value| value.abs()).fold(f64::MIN_POSITIVE, f64::max);
    reference.iter().zip(other).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / largest
}
