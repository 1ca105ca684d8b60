//! What the operating system says of the memory of this process, in bytes. What it does not say is no limit.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// What the process holds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    pub resident: i64,
    /// Writable, whether it has been touched or not.
    pub data: i64,
    pub mapped: i64,
}

impl Usage {
    #[cfg(target_os = "linux")]
    pub fn now() -> Option<Usage> {
        let (text, page) = (read_to_string("/proc/self/statm").ok()?, rustix::param::page_size() as i64);
        let field = |place: usize| Some(text.split(' ').nth(place)?.parse::<i64>().ok()? * page);
        Some(Usage { mapped: field(0)?, resident: field(1)?, data: field(5)? })
    }

    #[cfg(not(target_os = "linux"))]
    pub fn now() -> Option<Usage> {
        memory_stats::memory_stats().map(|stats| Usage { resident: stats.physical_mem as i64, ..Usage::default() })
    }
}

/// The limits past which an allocation fails: `ulimit -v` and `ulimit -d`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Quotas {
    pub mapped: Option<i64>,
    pub data: Option<i64>,
}

impl Quotas {
    #[cfg(target_os = "linux")]
    pub fn now() -> Quotas {
        use rustix::process::{Resource, getrlimit};
        let quota = |resource| i64::try_from(getrlimit(resource).current?).ok();
        Quotas { mapped: quota(Resource::As), data: quota(Resource::Data) }
    }

    #[cfg(not(target_os = "linux"))]
    pub fn now() -> Quotas {
        Quotas::default()
    }

    pub fn any(self) -> bool {
        self.mapped.or(self.data).is_some()
    }
}

/// The number on the line that starts with `key`.
fn entry(text: &str, key: &str) -> Option<i64> {
    let mut words = text.lines().map(str::split_whitespace).find(|words| words.clone().next() == Some(key))?;
    words.nth(1)?.parse().ok()
}

/// What the machine can still give without swapping, under the file system at `root`.
pub(super) fn available(root: &Path) -> Option<i64> {
    Some(entry(&read_to_string(root.join("proc/meminfo")).ok()?, "MemAvailable:")? << 10)
}

/// A control group that limits memory.
#[derive(Debug)]
pub(super) struct Group {
    statistics: PathBuf,
    /// The statistics that count what cannot be reclaimed, as cached files can.
    held: [&'static str; 2],
    limit: i64,
}

impl Group {
    /// Those of this process and their parents. In a container, only the last of these folders may exist.
    pub fn all(root: &Path) -> Vec<Group> {
        /// The first version writes no limit as a number near 2^63.
        const UNLIMITED: i64 = 1 << 60;
        let mut groups = Vec::new();
        for line in read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
            let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
            let (mount, file, held) = match controllers {
                "" => ("sys/fs/cgroup", "memory.max", ["anon", "shmem"]),
                "memory" => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", ["total_rss", "total_shmem"]),
                _ => continue,
            };
            for folder in Path::new(path.trim_start_matches('/')).ancestors().map(|path| root.join(mount).join(path)) {
                let limit = read_to_string(folder.join(file)).ok().and_then(|text| text.trim().parse().ok());
                let group = |limit| Group { statistics: folder.join("memory.stat"), held, limit };
                groups.extend(limit.filter(|&limit| limit < UNLIMITED).map(group));
            }
        }
        groups
    }

    pub fn available(&self) -> Option<i64> {
        let text = read_to_string(&self.statistics).ok()?;
        Some(self.limit - self.held.iter().filter_map(|key| entry(&text, key)).sum::<i64>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the groups and the machine have left, in a file system of these files.
    fn left(name: &str, files: &[(&str, &str)]) -> (Vec<Option<i64>>, Option<i64>) {
        let root = std::env::temp_dir().join(format!("farkas-{name}-{}", std::process::id()));
        for (path, text) in files {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), text).unwrap();
        }
        let left = (Group::all(&root).iter().map(Group::available).collect(), available(&root));
        std::fs::remove_dir_all(root).unwrap();
        left
    }

    #[test]
    fn a_parent_limits_a_group_and_cached_files_do_not_count() {
        let files = [
            ("proc/self/cgroup", "0::/jobs/seven\n"),
            ("proc/meminfo", "MemTotal:  900 kB\nMemFree:  20 kB\nMemAvailable:  300 kB\n"),
            ("sys/fs/cgroup/jobs/seven/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.max", "9000\n"),
            ("sys/fs/cgroup/jobs/memory.stat", "anon_thp 1\nanon 2000\nfile 6000\nshmem 500\n"),
        ];
        assert_eq!(left("unified", &files), (vec![Some(6500)], Some(300 << 10)));
    }

    #[test]
    fn a_container_sees_its_group_of_the_first_version_as_the_root() {
        let files = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/box/a\n4:memory:/box/a\n0::/\n"),
            ("sys/fs/cgroup/memory/box/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "8000\n"),
            ("sys/fs/cgroup/memory/memory.stat", "rss 5\ntotal_cache 4000\ntotal_rss 3000\n"),
        ];
        assert_eq!(left("first", &files), (vec![Some(5000)], None));
    }
}
