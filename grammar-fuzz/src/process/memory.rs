//! Measures a process group's memory, where there is Linux's `/proc`.
//!
//! A limit on address space would be portable, but sanitizers and virtual machines reserve terabytes of that.

use std::fs;
use std::time::{Duration, Instant};

const LEAST_PAUSE: Duration = Duration::from_millis(50);

/// A pause is this many times as long as the last look, which reads a file for each process of the machine.
const THRIFT: u32 = 30;

pub struct Meter {
    group: u32,
    next_look: Instant,
}

impl Meter {
    pub fn new(group: u32) -> Self {
        Self { group, next_look: Instant::now() + LEAST_PAUSE }
    }

    /// Between two looks the answer is no.
    pub fn is_above(&mut self, limit: u64) -> bool {
        let now = Instant::now();
        if now < self.next_look {
            return false;
        }
        let bytes = self.resident_bytes();
        self.next_look = now + LEAST_PAUSE.max(THRIFT * now.elapsed());
        bytes > limit
    }

    #[cfg(unix)]
    fn resident_bytes(&self) -> u64 {
        let pages = fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(|entry| {
            entry.file_name().to_str()?.parse::<u32>().ok()?;
            let stat = fs::read(entry.path().join("stat")).ok()?;
            // The name is in brackets. The group is the third field after it, and the resident pages the 22nd.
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
