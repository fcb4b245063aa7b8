//! Ending on a signal with the old output or the new one, and nothing hidden left over.

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
use signal_hook::{iterator::Signals, low_level::emulate_default_handler};

/// Batch systems send the last three before they end a job.
const FATAL: [i32; 7] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU];

/// As under `nohup`. Only Linux tells; elsewhere a hang-up is left as it is.
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
    mask.map_or(signal == SIGHUP, |mask| mask >> (signal - 1) & 1 == 1)
}

pub(super) fn watch() {
    let (ready, wait) = std::sync::mpsc::channel::<()>();
    // With no thread to act on them, the signals keep their usual effect.
    let _ = std::thread::Builder::new().stack_size(1 << 18).spawn(move || {
        let signals = Signals::new(FATAL.into_iter().filter(|&signal| !is_ignored(signal)));
        drop(ready);
        if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
            crate::io::abandon_output();
            let _ = emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    });
    let _ = wait.recv();
}
