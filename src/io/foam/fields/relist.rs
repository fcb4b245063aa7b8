//! Mapping the lists of a field file that was not loaded with the mesh, such as one in `0.orig`.

use super::scan::{File, What};
use super::template::Piece;
use super::values::Item;
use super::write::write_fixed;
use crate::Result;
use crate::io::{Input, file_error};
use std::{path::Path, rc::Rc};

/// The file with each `nonuniform` list replaced, or None if it has none. `map` gets the list's patch,
/// if it has one, and its values. A list that it cannot map is an error if it is the values themselves.
pub(in crate::io::foam) fn relist(
    (path, case): (&Path, &Path),
    ascii: bool,
    mut map: impl FnMut(Option<&str>, Item, &[f64]) -> Result<Option<Vec<f64>>>,
) -> Result<Option<Vec<u8>>> {
    let file = File::scan(&Rc::new(Input::load(path)?), case, 1 << 24)?;
    if !file.parts.iter().any(|part| part.is_nonuniform()) {
        return Ok(None);
    }
    let mut out = Vec::new();
    for part in file.parts.iter().filter(|part| part.shown) {
        let written = match &part.what {
            _ if part.is_at(&["FoamFile", "format"]) => {
                let has_arch = file.find(&["FoamFile", "arch"]).is_some();
                write_fixed(&Piece::Format(has_arch), &mut out, ascii, None)
            }
            _ if part.is_at(&["FoamFile", "arch"]) => {
                write_fixed(&Piece::Arch, &mut out, ascii, None)
            }
            What::List { item, values, nonuniform } => {
                let patch = part.path.get(1).filter(|_| part.path[0] == "boundaryField");
                let mapped =
                    part.is_nonuniform().then(|| map(patch.map(|name| &name[..]), *item, values));
                let mapped = mapped.transpose()?.flatten();
                let is_value =
                    part.path.last().is_some_and(|key| key == "value" || key == "internalField");
                if mapped.is_none() && is_value && part.is_nonuniform() {
                    return Err(
                        part.error(format!("{} does not fit the mesh", part.path.join(".")))
                    );
                }
                if *nonuniform {
                    let unit = file.unit(part).map_or(String::new(), |unit| unit + " ");
                    out.extend(format!("nonuniform {unit}").bytes());
                }
                item.write(&mut out, mapped.as_ref().unwrap_or(values), ascii)
            }
            _ => {
                out.extend(part.bytes());
                Ok(())
            }
        };
        written.map_err(|error| file_error(path, error))?;
    }
    Ok(Some(out))
}
