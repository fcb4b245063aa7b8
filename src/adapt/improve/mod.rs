//! Mending a mesh by moving nodes and cutting cells.

mod ancestors;
mod budget;
mod candidates;
mod ceilings;
mod cost;
mod driver;
mod failures;
mod guard;
mod leeway;
mod polish;
mod region;
mod smooth;
mod split;
mod standings;
mod uncut;
mod work;

pub use driver::improve;
#[cfg(any(feature = "cli", feature = "mpi"))]
pub(crate) use driver::improve_among;
fn knob(name: &str, default: f64) -> f64 { static K: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_string(), v.parse().ok()?))).collect()); K.iter().find(|k| k.0 == name).map_or(default, |k| k.1) } //DBG
