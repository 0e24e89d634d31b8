//! How much memory a run may take when the user does not say.

use std::fs;
use std::path::Path;

/// Assumed where the system does not tell.
const USUAL_MEMORY: u64 = 8 << 30;

/// The address space that glibc reserves for the heap of each further thread.
const THREAD_HEAP: u64 = 64 << 20;

const ADDRESS_SPACE: &str = "Max address space";

/// Three quarters of the least of the machine's memory, its control groups' limits, and the room under `ulimit`.
pub fn default_memory_limit() -> u64 {
    available(&read, rayon::current_num_threads()) / 4 * 3
}

/// Under `ulimit -v`, as many threads as have their heaps in a quarter of the address space, if that is fewer than
/// one per core.
pub fn default_thread_limit() -> Option<usize> {
    let space = number_after(&read(Path::new("/proc/self/limits")), ADDRESS_SPACE)?;
    let threads = (space / 4 / THREAD_HEAP).max(1) as usize;
    (threads < std::thread::available_parallelism().ok()?.get()).then_some(threads)
}

fn read(path: &Path) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// `read` gives the text of a system file, or nothing.
fn available(read: &dyn Fn(&Path) -> String, threads: usize) -> u64 {
    let [memory, limits, status, groups] =
        ["meminfo", "self/limits", "self/status", "self/cgroup"].map(|name| read(&Path::new("/proc").join(name)));
    let kibibytes = |text: &str, key: &str| Some(number_after(text, key)?.saturating_mul(1024));
    let machine = kibibytes(&memory, "MemTotal:").unwrap_or(USUAL_MEMORY);
    let room = |limit: &str, used: &str| {
        Some(number_after(&limits, limit)?.saturating_sub(kibibytes(&status, used).unwrap_or(0)))
    };
    // The first thread needs no heap, but one more waits for signals. glibc does without a heap that does not fit,
    // so heaps are never charged more than half of the room.
    let heaps = THREAD_HEAP * threads as u64;
    let addresses = room(ADDRESS_SPACE, "VmSize:").map(|room| room - heaps.min(room / 2));
    let process = addresses.into_iter().chain(room("Max data size", "VmData:"));
    process.chain(group_limits(&groups, read)).fold(machine, u64::min)
}

/// The limits of the process's control group and of every group above it, in both versions of the interface.
fn group_limits(groups: &str, read: &dyn Fn(&Path) -> String) -> Vec<u64> {
    let mut limits = Vec::new();
    for (mount, controller, file) in [("", "", "memory.max"), ("memory", "memory", "memory.limit_in_bytes")] {
        let own = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(group.trim_start_matches('/'))
        });
        let limit =
            |group: &Path| number_after(&read(&Path::new("/sys/fs/cgroup").join(mount).join(group).join(file)), "");
        limits.extend(Path::new(own.unwrap_or("")).ancestors().filter_map(limit));
    }
    limits
}

/// `None` also for `max` and `unlimited`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(files: &[(&str, &str)]) -> u64 {
        let text = |path: &Path| files.iter().find(|(name, _)| Path::new(name) == path).map(|file| file.1.to_owned());
        available(&|path| text(path).unwrap_or_default(), 1)
    }

    #[test]
    fn the_least_limit_counts() {
        assert_eq!(with(&[("/proc/meminfo", "MemTotal:  100 kB\n")]), 102_400);
        let nested = [
            ("/proc/self/cgroup", "0::/jobs/7/step\n"),
            ("/sys/fs/cgroup/jobs/7/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/7/memory.max", "5000\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "9000\n"),
        ];
        assert_eq!(with(&nested), 5000);
        let old = [
            ("/proc/self/cgroup", "5:cpu:/a\n4:memory:/b/c\n"),
            ("/sys/fs/cgroup/memory/b/memory.limit_in_bytes", "70\n"),
        ];
        assert_eq!(with(&old), 70);
        let limits = "Max data size   unlimited  unlimited  bytes\nMax address space   5000  unlimited  bytes\n";
        assert_eq!(with(&[("/proc/self/limits", limits), ("/proc/self/status", "VmSize:\t 2 kB\n")]), 2952 / 2);
    }
}
