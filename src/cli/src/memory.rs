//! The limit on a search's memory, which ends it with an answer before the system ends it without one.

use std::sync::OnceLock;

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

const MEGABYTE: f64 = 1e6;

/// The bytes that the user allows this process.
static ALLOWED: OnceLock<u64> = OnceLock::new();

/// The flag.
#[derive(clap::Args)]
pub struct Memory {
    /// Give up at this much memory, such as 500M or 4G [default: three quarters of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes, allow_negative_numbers = true)]
    memory: Option<u64>,
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.strip_suffix('B').filter(|rest| rest.ends_with(['M', 'G'])).unwrap_or(&text);
    let (number, unit) =
        text.strip_suffix('G').map_or((text.strip_suffix('M').unwrap_or(text), 1.0), |it| (it, 1000.0));
    let megabytes = number.trim().parse().ok().map(|it: f64| it * unit).filter(|it| it.is_finite() && *it >= 1.0);
    megabytes.map(|it| (it * MEGABYTE) as u64).ok_or("expected megabytes, or a size such as 500M or 4G")
}

impl Memory {
    /// Makes it the limit of every search of this process.
    pub fn impose(&self) {
        self.memory.into_iter().for_each(|bytes| _ = ALLOWED.set(bytes));
    }
}

/// Looks at this process's resident memory.
pub struct Gauge {
    system: System,
    limit: u64,
}

impl Gauge {
    /// One for the limit that was imposed, or else for the default.
    pub fn new() -> Gauge {
        let mut system = System::new();
        system.refresh_memory();
        let container = system.cgroup_limits().map(|limits| limits.total_memory);
        let total = container.into_iter().chain([system.total_memory()]).filter(|&bytes| bytes > 0).min();
        Gauge { limit: ALLOWED.get().copied().or(total.map(|bytes| bytes / 4 * 3)).unwrap_or(u64::MAX), system }
    }

    /// The limit in megabytes, if the process has passed it.
    pub fn passed(&mut self) -> Option<u64> {
        let (own, kind) =
            (sysinfo::get_current_pid().ok()?, ProcessRefreshKind::nothing().without_tasks().with_memory());
        self.system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, kind);
        (self.system.process(own)?.memory() > self.limit).then_some((self.limit as f64 / MEGABYTE) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_is_in_megabytes_unless_it_says_otherwise() {
        assert_eq!(["500", "500M", "0.5G", "0.5 gb"].map(bytes), [Ok(500_000_000); 4]);
        assert!(["", "G", "0", "-1G", "500B", "nan", "inf", "2T"].map(bytes).iter().all(Result::is_err));
    }
}
