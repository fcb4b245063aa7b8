//! OpenFOAM's field files.
//!
//! Lists with a value for each cell, face or point become fields, and follow the mesh. The rest of the
//! text is kept as a template, into which the new lists are written.

mod bind;
mod bind_patches;
mod binder;
mod dimensions;
mod layout;
mod macros;
mod plain;
mod relist;
mod scan;
mod template;
mod values;
mod write;

pub(super) use layout::{Layout, Listing};
pub(super) use relist::relist;
pub(super) use values::{Class, Item};
#[cfg(feature = "parallel")]
pub(crate) use write::beyond;
pub(super) use write::{Files, time_of};

use super::{case, parser::Parser};
use crate::io::{Input, ReadOptions};
use crate::{Error, Mesh, Result, field::filled};
use rayon::prelude::*;
use std::{path::Path, rc::Rc};

/// OpenFOAM does not list these copies among a time's fields either.
const BACKUPS: [&str; 6] = ["~", ".orig", ".bak", ".BAK", ".old", ".save"];

/// Gives the mesh the fields of a time, and returns the names of their files.
pub(super) fn read(
    mesh: &mut Mesh,
    listing: Listing,
    (case, folder, time): (&Path, &Path, &str),
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<String>> {
    let mut names = case::names_in(folder, |name| folder.join(name).is_file());
    names.iter_mut().for_each(|name| name.truncate(case::unzipped(name).len()));
    names.retain(|name| !name.starts_with('.') && !BACKUPS.iter().any(|end| name.ends_with(end)));
    names.sort();
    names.dedup();
    let layout = Layout::new(mesh, listing);
    let load = |name: &String| {
        let Some(path) = case::find(folder, name) else { return Ok(None) };
        let input = Rc::new(Input::load(&path)?);
        if !super::recognises(&input.bytes) {
            return Ok(None);
        }
        let Some(class) = Class::parse(&Parser::open(&input)?.class) else {
            return Ok(None);
        };
        let file = scan::File::scan(&input, case, layout.longest())?;
        bind::bind(&file, class, name, time, &layout).map(Some)
    };
    let loaded: Vec<Result<_>> = names.par_iter().map(load).collect();
    let mut files = Vec::new();
    for (name, loaded) in names.iter().zip(loaded) {
        match loaded {
            Ok(None) => {}
            Ok(Some(bound)) => {
                warnings.extend(bound.warnings.iter().map(|text| format!("field {name}: {text}")));
                for (field, slots, values) in bound.fields {
                    mesh.fields.push(filled(mesh, field, &slots, &values)?);
                }
                files.push(name.clone());
            }
            Err(error) if options.skip_bad_fields => {
                warnings.push(format!("field {name} is left out: {error}"));
                files.push(name.clone());
            }
            Err(Error::File { path, place, cause }) => {
                let cause = format!(
                    "field {name}: {cause}; the option `ignore_fields` reads the mesh alone"
                );
                return Err(Error::File { path, place, cause });
            }
            Err(error) => return Err(error),
        }
    }
    Ok(files)
}
