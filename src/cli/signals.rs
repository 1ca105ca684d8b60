//! What signals do to the program. No thread waits for them, as one takes 66 MB of addresses.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::signal;

use crate::model::{Cancel, memory};

/// The exit code of a process that a signal ends.
const INTERRUPTED: i32 = 130;
const STOPPING: &[i32] = &[
    signal::SIGINT,
    signal::SIGTERM,
    #[cfg(unix)]
    signal::SIGHUP,
];

/// The first signal sets `flag`, and the second ends the process. One that is ignored, as under `nohup`, stays so.
pub(super) fn handle(flag: &Cancel) -> io::Result<()> {
    let ignored = ignored_mask().unwrap_or(0);
    for &signal in STOPPING.iter().filter(|&&signal| ignored >> (signal - 1) & 1 == 0) {
        signal_hook::flag::register_conditional_shutdown(signal, INTERRUPTED, flag.flag())?;
        signal_hook::flag::register(signal, flag.flag())?;
    }
    // With any handler, a write past the limit on the size of files fails, and does not end the process.
    #[cfg(unix)]
    signal_hook::flag::register(signal::SIGXFSZ, Arc::default())?;
    if memory::has_quota() {
        // Rust says that an allocation has failed, and aborts. That is an error, and no crash.
        signal_hook::flag::register_conditional_shutdown(signal::SIGABRT, 1, Arc::new(AtomicBool::new(true)))?;
    }
    Ok(())
}

/// Bit `k - 1` is set if signal `k` is ignored. Only Linux tells this without unsafe code.
fn ignored_mask() -> Option<u128> {
    let status = std::fs::read("/proc/self/status").ok()?;
    let status = String::from_utf8_lossy(&status);
    u128::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
}
