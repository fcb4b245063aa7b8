//! The command `dual`.

use super::Console;
use super::args::{Input, Output};
use super::files::Need;
use crate::{Result, ZoneKind, build, quality};

pub(super) fn dual(input: &Input, output: &Output, console: &Console) -> Result<()> {
    output.check()?;
    let (primal, _) = input.read_for(Need::SoundFields, console)?;
    let dual = console.during("building", || build::dual(&primal));
    let dual = dual.map_err(|error| crate::io::file_error(&input.mesh, error))?;
    for zone in primal.zones().iter().filter(|zone| zone.kind != ZoneKind::Point) {
        let kind = if zone.kind == ZoneKind::Cell { "cell" } else { "face" };
        console
            .warn(&format!("{kind} zone {} has no place in the dual, and is dropped", zone.name));
    }
    let fields = primal.fields().iter().filter(|field| !field.is_auxiliary());
    if let names @ [_, ..] = &fields.map(|field| field.name()).collect::<Vec<_>>()[..] {
        console
            .warn(&format!("the dual takes no fields, so these are dropped: {}", names.join(", ")));
    }
    if primal.cell_count() != primal.imported.cells {
        console.warn("the history of refinement is dropped, so the dual cannot be coarsened");
    }
    for failure in console.during("checking", || quality::check(&dual)) {
        console.warn(&format!("the dual fails `check`, which `improve` may mend: {failure}"));
    }
    output.deliver(&dual, console)
}
