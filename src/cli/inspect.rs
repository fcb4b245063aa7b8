//! The commands `info` and `check`.

use super::Console;
use super::args::Input;
use super::files::Need;
use crate::report::Inventory;
use crate::{Result, quality};

pub(super) fn info(input: &Input, console: &Console) -> Result<()> {
    let inventory = Inventory::of(&input.read_for(Need::SoundFields, console)?.0);
    console.answer(|| serde_json::json!(inventory), || inventory.text())
}

/// Returns whether the mesh passes.
pub(super) fn check(input: &Input, console: &Console) -> Result<bool> {
    let (mesh, _) = input.read_for(Need::Mesh, console)?;
    let failures = console.during("checking", || quality::check(&mesh));
    let failures: Vec<String> = failures.iter().map(ToString::to_string).collect();
    console.answer(
        || serde_json::json!({ "ok": failures.is_empty(), "failures": failures }),
        || match failures[..] {
            [] => "mesh OK\n".into(),
            _ => format!("mesh FAILS\n  {}\n", failures.join("\n  ")),
        },
    )?;
    Ok(failures.is_empty())
}
