//! Handling Ctrl-C and other signals, so that either the old output or the new one is left, and no
//! temporary files.

use crate::io::{INTERRUPT, Interrupt};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};
use signal_hook::{flag, low_level::emulate_default_handler};
use std::sync::Arc;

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
    let end = |signal: usize| drop(emulate_default_handler(signal as i32));
    let watch = INTERRUPT.get_or_init(|| Interrupt {
        is_idle: Arc::new(true.into()),
        signal: Arc::default(),
        end,
    });
    for signal in FATAL.into_iter().filter(|&signal| !is_ignored(signal)) {
        // One that cannot be caught keeps its usual effect.
        let _ = flag::register_conditional_default(signal, watch.is_idle.clone())
            .and_then(|_| flag::register_usize(signal, watch.signal.clone(), signal as usize));
    }
}
