//! How much more memory Linux will let this process have. Other systems tell nothing.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// What is left under one limit.
#[derive(Debug, PartialEq)]
pub(super) struct Room {
    pub bytes: f64,
    /// Whose limit it is, as a message says it.
    pub name: &'static str,
    /// The same number for all processes that draw on this room, if any other can.
    pub pool: Option<u32>,
}

/// The names of a control group's files and counters.
struct Version {
    file_system: &'static str,
    limit: &'static str,
    /// The counters of memory that the kernel cannot drop, as it can cached files.
    used: [&'static str; 2],
    /// A limit that includes swap, and what is used of it.
    swap: [&'static str; 2],
}

const V1: Version = Version {
    file_system: "cgroup",
    limit: "memory.limit_in_bytes",
    used: ["total_rss ", "total_shmem "],
    swap: ["memory.memsw.limit_in_bytes", "total_swap "],
};
const V2: Version = Version {
    file_system: "cgroup2",
    limit: "memory.max",
    used: ["anon ", "shmem "],
    swap: ["memory.swap.max", "memory.swap.current"],
};

/// The number after `name` at the start of a line. "unlimited" and "max" are none.
fn entry(table: &str, name: &str) -> Option<f64> {
    table.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

fn text(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap_or_default()
}

/// Under the machine's memory, each control group that the process is in, and its own limits.
/// `root` holds `proc` and `sys`.
pub(super) fn rooms(root: &Path) -> Vec<Room> {
    let [machine, status, limits, boot] =
        ["meminfo", "self/status", "self/limits", "sys/kernel/random/boot_id"]
            .map(|name| text(root.join("proc").join(name)));
    let kilobytes = |table: &str, name| Some(1024.0 * entry(table, name)?);
    let own = |name| kilobytes(&status, name).unwrap_or(0.0);
    let shared = |bytes: f64, name, folder: &Path| {
        let mut hasher = DefaultHasher::new();
        (&boot, folder).hash(&mut hasher);
        Room { bytes, name, pool: Some(hasher.finish() as u32) }
    };
    let swap = kilobytes(&machine, "SwapFree:").unwrap_or(0.0);
    let free = kilobytes(&machine, "MemAvailable:");
    let mut rooms = Vec::from_iter(free.map(|free| shared(free + swap, "the machine", root)));
    for version in [V1, V2] {
        rooms.extend(groups(root, &version).iter().filter_map(|folder| {
            Some(shared(left_in_group(folder, &version, swap)?, "the control group", folder))
        }));
    }
    for (limit, used, name) in [
        ("Max address space", "VmSize:", "`ulimit -v`"),
        ("Max data size", "VmData:", "`ulimit -d`"),
    ] {
        rooms.extend(entry(&limits, limit).map(|all| Room {
            bytes: all - own(used),
            name,
            pool: None,
        }));
    }
    rooms
}

/// The folders of this process's group and of those above it, as far as they are mounted.
fn groups(root: &Path, version: &Version) -> Vec<PathBuf> {
    let is_v2 = version.file_system == V2.file_system;
    let has_memory = |controllers: &str| controllers.split(',').any(|name| name == "memory");
    let [memberships, mounts] =
        ["cgroup", "mountinfo"].map(|name| text(root.join("proc/self").join(name)));
    let group = memberships.lines().find_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        (if is_v2 { controllers.is_empty() } else { has_memory(controllers) }).then_some(group)
    });
    let folders = mounts.lines().find_map(|line| {
        let (mount, system) = line.split_once(" - ")?;
        let [mount, system] = [mount, system].map(|words| Vec::from_iter(words.split(' ')));
        if system[0] != version.file_system || !(is_v2 || has_memory(system.get(2)?)) {
            return None;
        }
        // A container may have only its own part of the tree mounted.
        let below = Path::new(group?).strip_prefix(mount.get(3)?).ok()?;
        let top = root.join(mount.get(4)?.trim_start_matches('/'));
        Some(below.ancestors().map(|part| top.join(part)).collect())
    });
    folders.unwrap_or_default()
}

fn left_in_group(folder: &Path, version: &Version, free_swap: f64) -> Option<f64> {
    let number = |name: &str| entry(&text(folder.join(name)), "");
    // The first version gives a huge number for no limit.
    let limit = number(version.limit).filter(|&limit| limit < 1e18)?;
    let counters = text(folder.join("memory.stat"));
    let counter = |name: &str| entry(&counters, name).unwrap_or(0.0);
    let swap = number(version.swap[0]).map_or(free_swap, |most| match version.file_system {
        "cgroup" => most - limit - counter(version.swap[1]),
        _ => most - number(version.swap[1]).unwrap_or(0.0),
    });
    Some(limit - version.used.map(counter).iter().sum::<f64>() + swap.min(free_swap))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The name and the bytes of each room, on a system of these files.
    fn rooms_with(files: &[(&str, &str)]) -> Vec<(&'static str, f64)> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        rooms(root.path()).iter().map(|room| (room.name, room.bytes)).collect()
    }

    #[test]
    fn a_system_that_tells_nothing_sets_no_limit() {
        assert_eq!(rooms_with(&[]), []);
    }

    #[test]
    fn the_limits_of_a_process_are_less_what_it_has() {
        let limits =
            "Max data size  unlimited  unlimited  bytes\nMax address space  9000  unlimited  bytes";
        let files = [("proc/self/limits", limits), ("proc/self/status", "VmSize:\t 2 kB")];
        assert_eq!(rooms_with(&files), [("`ulimit -v`", 9000.0 - 2048.0)]);
    }

    #[test]
    fn a_group_of_the_second_version_is_bound_by_those_above_it() {
        let rooms = rooms_with(&[
            ("proc/meminfo", "MemAvailable: 100 kB\nSwapFree: 1 kB"),
            ("proc/self/cgroup", "0::/job/step/task"),
            ("proc/self/mountinfo", "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"),
            ("sys/fs/cgroup/job/step/task/memory.max", "max\n"),
            ("sys/fs/cgroup/job/step/memory.max", "8000\n"),
            ("sys/fs/cgroup/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/job/memory.swap.max", "0\n"),
            ("sys/fs/cgroup/job/memory.stat", "anon_thp 7\nanon 1000\nfile 3000\nshmem 200\n"),
        ]);
        let group = "the control group";
        assert_eq!(rooms, [("the machine", 101.0 * 1024.0), (group, 9024.0), (group, 3800.0)]);
    }

    #[test]
    fn a_group_of_the_first_version_is_found_inside_a_container() {
        let mounts = "35 30 0:30 /box /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu\n\
                      36 30 0:31 /box /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory";
        let rooms = rooms_with(&[
            ("proc/meminfo", "SwapFree: 1 kB"),
            ("proc/self/cgroup", "5:cpu:/box\n4:memory:/box/inner\n0::/"),
            ("proc/self/mountinfo", mounts),
            ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "5000\n"),
            ("sys/fs/cgroup/memory/memory.memsw.limit_in_bytes", "5100\n"),
            ("sys/fs/cgroup/memory/memory.stat", "rss 1\ntotal_cache 3000\ntotal_rss 1000\n"),
        ]);
        assert_eq!(rooms, [("the control group", 4100.0)]);
    }
}
