//! Measures the resident memory of a process group by reading Linux's `/proc`. Elsewhere it measures 0.
//!
//! A limit on address space would be portable, but sanitizers and virtual machines reserve terabytes of
//! address space, and would not start.

use std::fs;
use std::time::{Duration, Instant};

const MIN_INTERVAL: Duration = Duration::from_millis(50);

/// A measurement reads a file for each process on the machine, which can be slow. To bound that cost, the
/// next one waits this many times as long as the last one took.
const INTERVAL_FACTOR: u32 = 30;

pub struct MemoryMeter {
    group: u32,
    next_due: Instant,
}

impl MemoryMeter {
    pub fn new(group: u32) -> Self {
        Self { group, next_due: Instant::now() + MIN_INTERVAL }
    }

    /// Returns false, without measuring, until the next measurement is due.
    pub fn is_above(&mut self, limit: u64) -> bool {
        let now = Instant::now();
        if now < self.next_due {
            return false;
        }
        let bytes = self.resident_bytes();
        self.next_due = now + MIN_INTERVAL.max(INTERVAL_FACTOR * now.elapsed());
        bytes > limit
    }

    #[cfg(unix)]
    fn resident_bytes(&self) -> u64 {
        let pages = fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(|entry| {
            entry.file_name().to_str()?.parse::<u32>().ok()?;
            let stat = fs::read(entry.path().join("stat")).ok()?;
            // The process's name is in parentheses, and may contain blanks. After it, the third field is
            // the process group, and the 22nd is the number of resident pages.
            let mut fields =
                str::from_utf8(stat.rsplit(|&byte| byte == b')').next()?).ok()?.split_whitespace();
            (fields.nth(2)?.parse() == Ok(self.group)).then(|| fields.nth(18)?.parse::<u64>().ok())?
        });
        pages.sum::<u64>() * rustix::param::page_size() as u64
    }

    #[cfg(not(unix))]
    fn resident_bytes(&self) -> u64 {
        0
    }
}
