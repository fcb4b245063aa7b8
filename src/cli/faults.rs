//! The warning that coarsening has brought back faults which the finer mesh did not have.
//!
//! The result is judged first. It is the smaller mesh and nearly always passes, so the input is
//! seldom needed, and is then read again.

use super::Console;
use super::args::Input;
use super::files::Need;
use crate::quality::{self, Quality};
use crate::{Mesh, io};

fn warn(faults: &[String], console: &Console) {
    console.warn(&format!(
        "the result fails `check`, although the input did not: {}. These are faults of the \
         imported cells, or of nodes that `improve` has moved",
        faults.join("; ")
    ));
}

/// `before` is the input's quality, if that has been measured.
pub(super) fn warn_if_new(mesh: &Mesh, input: &Input, before: Option<&Quality>, console: &Console) {
    if before.is_some_and(|before| !quality::measured_faults(before).is_empty()) {
        return;
    }
    if mesh.leaf_ids().into_iter().all(|cell| mesh.cells[cell].is_round()) {
        return;
    }
    let faults: Vec<String> = quality::check(mesh).iter().map(ToString::to_string).collect();
    let input_fails = || {
        // A pipe can be read only once.
        (input.mesh.is_file() || input.mesh.is_dir())
            && io::read_with(&input.mesh, &input.options(Need::Mesh))
                .is_ok_and(|(mesh, _)| !quality::check(&mesh).is_empty())
    };
    if !faults.is_empty() && !input_fails() {
        warn(&faults, console);
    }
}

/// Ranks cannot run `check`, so they go by the faults that the measures show.
#[cfg(feature = "mpi")]
pub(super) fn warn_if_new_on_ranks(
    after: &Quality,
    input: &Input,
    before: Option<&Quality>,
    console: &Console,
) {
    let fails = |quality: &Quality| !quality::measured_faults(quality).is_empty();
    let read_again = || {
        let mute = Console { mute: true, ..console.clone() };
        super::parallel::read_part(input, Need::Mesh, 1, None, &mute)
            .is_ok_and(|(part, _)| fails(&part.quality(&Default::default())))
    };
    if fails(after) && !before.map_or_else(read_again, fails) {
        warn(&quality::measured_faults(after), console);
    }
}
