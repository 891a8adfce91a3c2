//! What the operating system says of the memory of this process.

/// The least of the free memory, the container's limit and the process's limit on its address space.
pub fn available_on_host() -> Option<u64> {
    let mut system = sysinfo::System::new().ok()?;
    system.refresh_memory();
    let container = system.cgroup_limits().map(|limits| limits.total_memory);
    [Some(system.available_memory()).filter(|&bytes| bytes > 0), container, address_limit()].into_iter().flatten().min()
}

/// What the process may take beyond what it has.
pub fn left_on_host() -> Option<u64> {
    let mapped = own_figure("status", "VmSize:").map_or(0, |kibibytes| kibibytes << 10);
    available_on_host().into_iter().chain(address_limit().map(|limit| limit.saturating_sub(mapped))).min()
}

fn address_limit() -> Option<u64> {
    own_figure("limits", "Max address space")
}

/// The number after `label` in one of Linux's files about this process.
pub fn own_figure(file: &str, label: &str) -> Option<u64> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}
