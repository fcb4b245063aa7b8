//! Choosing the cells to split and merge, and the solver's cycle.

mod changes;
mod cycle;
mod cycles;
mod estimate;
mod fit;
mod indicators;
mod marks;
mod metrics;
mod repeat;
mod rules;
mod scores;
mod shapes;
mod thresholds;
mod time_step;

pub use changes::{CellChange, Changes, Map};
pub use cycle::adapt;
pub use cycles::adapt_repeatedly;
#[cfg(feature = "parallel")]
pub(crate) use estimate::derivatives_among;
pub use estimate::{Derivatives, derivatives};
pub use repeat::{Repeat, coarsen_repeatedly, refine_repeatedly};
pub use rules::{AdaptOptions, Estimate, Indicator, Rule, Signal};
pub use time_step::thinnest_cell;
#[cfg(feature = "parallel")]
pub(crate) use {cycle::adapt_among, cycles::adapt_cycles_or_none, repeat::refine_steps_or_none};
#[cfg(feature = "cli")]
pub(crate) use {cycles::adapt_cycles, metrics::indicator_values, repeat::refine_steps};
#[cfg(any(feature = "cli", feature = "parallel"))]
pub(crate) use {repeat::coarsen_steps, time_step::thinnest_among};
