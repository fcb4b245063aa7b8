//! Refusing work that cannot fit, before it starts.

use crate::{Error, Result};

/// Less than any mesh needs, so that nothing that could fit is refused.
const BYTES_PER_CELL: f64 = 220.0;
/// Above this, the nodes of the faces cannot be numbered in 32 bits.
const MAX_CELLS: f64 = u32::MAX as f64 / 12.0;

/// Fails, with the estimate and the advice, if a mesh of this many cells cannot be held.
pub(crate) fn require_memory(cells: f64, advice: &str) -> Result<()> {
    let bytes = cells * BYTES_PER_CELL;
    let obstacle = match memory() {
        Some(memory) if bytes > memory => format!("there are {:.1} GB", memory / 1e9),
        _ if cells > MAX_CELLS => format!("a mesh holds at most {MAX_CELLS:.1e} cells"),
        _ => return Ok(()),
    };
    let estimate = match bytes / 1e9 {
        ..1e6 => format!("about {cells:.1e} cells, which need over {:.1} GB", bytes / 1e9),
        size if size.is_finite() => format!("about {cells:.1e} cells, which need {size:.0e} GB"),
        _ => "over 1e305 cells".into(),
    };
    Err(Error::Argument(format!("this would make {estimate}, but {obstacle}: {advice}")))
}

/// The bytes of memory and swap that this process may use, where the system tells.
fn memory() -> Option<f64> {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let table = read("/proc/meminfo")?;
    let entry = |name: &str| {
        let line = table.lines().find_map(|line| line.strip_prefix(name))?;
        Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
    };
    let container = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    Some(entry("MemTotal:")?.min(container.unwrap_or(f64::MAX)) + entry("SwapTotal:")?)
}
