//! `info`, `check` and `quality`.

use super::args::{Input, Quality};
use super::{Console, Need};
use crate::quality::{self, Measure, Options};
use crate::report::{self, Inventory};
use crate::{Result, io};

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

pub(super) fn quality(arguments: &Quality, console: &Console) -> Result<()> {
    let writing = arguments.writing.options();
    if let Some(path) = &arguments.output
        && io::check_output(path, &writing)? != io::Format::Vtu
    {
        return Err(io::file_error(path, "the measures can only be written to a .vtu file"));
    }
    let need = if arguments.output.is_some() { Need::SoundFields } else { Need::Mesh };
    let (mesh, _) = arguments.input.read_for(need, console)?;
    let options = Options { limit: arguments.limit, ..Options::default() };
    let found = console.during("measuring", || quality::measure(&mesh, &options));
    if let Some(path) = &arguments.output {
        let warnings = console.during("writing", || {
            let columns = quality::cell_values(&mesh, Measure::ALL, &options);
            let arrays: Vec<(&str, &[f64])> = Measure::ALL
                .iter()
                .zip(&columns)
                .map(|(m, values)| (m.name(), &values[..]))
                .collect();
            io::write_vtu(&mesh, path, &arrays, &writing)
        })?;
        warnings.iter().for_each(|warning| console.warn(warning));
    }
    console.answer(
        || report::quality_json(&found, options.limit),
        || report::quality_text(&found, options.limit),
    )
}
