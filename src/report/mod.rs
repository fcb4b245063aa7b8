//! Reports on a mesh, as text for a terminal and as JSON.

mod flow;
mod inventory;
mod quality;
mod text;

pub(crate) use flow::{flow_json, flow_text, history_csv, step_text, surface_csv};
pub(crate) use inventory::Inventory;
pub(crate) use quality::{comparison, quality_json, quality_text};
pub(crate) use text::escape;
