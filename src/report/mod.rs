//! Reports on a mesh, as text for a terminal, as JSON and as a web page.

mod flow;
mod inventory;
mod page;
mod quality;
mod text;

pub(crate) use flow::{flow_json, flow_text, history_csv, step_text, surface_csv};
pub(crate) use inventory::Inventory;
pub(crate) use page::Page;
pub(crate) use quality::{comparison, quality_json, quality_text, verdict_json, verdict_text};
pub(crate) use text::{escape, number, position};
