//! The time and memory that this process has used.

use std::time::Instant;

use sysinfo::{Process, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::host;

/// Wall-clock and CPU time since a moment.
#[derive(Debug, Clone, Copy)]
pub struct Stopwatch {
    start: Instant,
    cpu_at_start: f64,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { start: Instant::now(), cpu_at_start: process_cpu_seconds() }
    }

    pub fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    /// Summed over all threads of the process, a software adapter's included.
    pub fn cpu_seconds(&self) -> f64 {
        process_cpu_seconds() - self.cpu_at_start
    }
}

/// The most memory that the process has held; where the system keeps no such mark, what it holds now.
pub fn peak_host_bytes() -> u64 {
    host::own_figure("status", "VmHWM:").map_or_else(|| of_process(Process::memory), |kibibytes| kibibytes << 10)
}

fn process_cpu_seconds() -> f64 {
    linux_cpu_seconds().unwrap_or_else(|| of_process(Process::accumulated_cpu_time) as f64 / 1000.0)
}

/// The user's and the system's time, which come in hundredths of a second. `sysinfo` would read six more files.
fn linux_cpu_seconds() -> Option<f64> {
    let text = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = text.rsplit_once(')')?.1.split_whitespace().skip(11).take(2).map(|ticks| ticks.parse::<f64>().ok());
    Some(ticks.sum::<Option<f64>>()? / 100.0)
}

/// Zero on a system that does not tell.
fn of_process(read: fn(&Process) -> u64) -> u64 {
    let Ok(pid) = sysinfo::get_current_pid() else { return 0 };
    let Ok(mut system) = System::new() else { return 0 };
    let wanted = ProcessRefreshKind::nothing().without_tasks().with_cpu().with_memory();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
    system.process(pid).map_or(0, read)
}
