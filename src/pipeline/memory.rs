//! How much memory a run may take when the user does not say.

use std::fs;

/// Assumed where the system does not tell.
const USUAL_MEMORY: u64 = 8 << 30;

/// Three quarters of the machine's memory, or of its container's if that is less.
pub fn default_memory_limit() -> u64 {
    let first_number =
        |path: &str| fs::read_to_string(path).ok()?.split_whitespace().find_map(|word| word.parse::<u64>().ok());
    // The first line of `meminfo` is the total, in kibibytes.
    let machine = first_number("/proc/meminfo").map_or(USUAL_MEMORY, |total| total.saturating_mul(1024));
    let containers = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    containers.into_iter().filter_map(first_number).fold(machine, u64::min) / 4 * 3
}
