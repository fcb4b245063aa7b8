//! A decomposed case: its `processor` folders, and what lies beside them.

use super::carry::Carried;
use super::case::{self, ADDRESSING, names_in};
use super::copying::{add_missing, dictionaries, furnish};
use super::dictionary::lookup;
pub(crate) use super::fields::beyond;
use super::install::Install;
use super::locate::{locate, mesh_folders};
use super::parser::Parser;
use super::processors::{self, PieceFolder};
use super::read::{build, finish_interrupted, parse, read_lists};
use super::settings::{entries, late_start};
use super::text::header;
use super::write::{Writer, add};
use crate::field::Field;
use crate::io::output::write_file;
use crate::io::pcm::{Anchor, FlowNodes, Hash, History, Surfaces, encode_side_file};
use crate::io::{Changes, Numbers, ReadOptions, ReadReport, WriteOptions, file_error};
use crate::mesh::Source;
use crate::view::Numbering;
use crate::{Mesh, Patch, Result};
use std::io;
use std::path::{Path, PathBuf};

const DICTIONARY: &str = "system/decomposeParDict";

pub(crate) fn folder(case: &Path, number: usize) -> PathBuf {
    case::case_folder(case).join(format!("processor{number}"))
}

fn numbers_in(case: &Path) -> Vec<usize> {
    let names = names_in(case::case_folder(case), |_| true);
    names.iter().filter_map(|name| processors::number(name)).collect()
}

/// How many pieces the case is in.
pub(crate) fn count(case: &Path) -> Result<usize> {
    let numbers = numbers_in(case);
    let collated = names_in(case::case_folder(case), |_| true);
    let collated = collated.iter().filter_map(|name| processors::collated(name)).map(|held| held.0);
    let collated: std::collections::BTreeSet<usize> = collated.collect();
    let cause = match (0..numbers.len()).find(|number| !numbers.contains(number)) {
        Some(number) => format!("processor{number} is missing"),
        None if !numbers.is_empty() => return Ok(numbers.len()),
        None if collated.len() == 1 => return Ok(collated.into_iter().sum()),
        None if !collated.is_empty() => {
            format!("it has been decomposed into each of {collated:?} pieces: remove all but one")
        }
        None => case.metadata().map_or_else(
            |error| error.to_string(),
            |_| "this is no decomposed case or checkpoint: decompose it first".into(),
        ),
    };
    Err(file_error(case, cause))
}

/// A processor patch's neighbour, and the name of the cyclic patch that it passes through.
pub(crate) fn coupling(patch: &Patch) -> Option<(usize, Option<&str>)> {
    Some((
        lookup(&patch.entries, "neighbProcNo")?.parse().ok()?,
        lookup(&patch.entries, "referPatch"),
    ))
}

pub(crate) fn processor_patch([own, other]: [usize; 2], through: Option<&Patch>) -> Patch {
    let (name, kind) = match through {
        Some(cyclic) => {
            (format!("procBoundary{own}to{other}through{}", cyclic.name), "processorCyclic")
        }
        None => (format!("procBoundary{own}to{other}"), "processor"),
    };
    let inherited = |key, usual| {
        (key, through.and_then(|patch| lookup(&patch.entries, key)).unwrap_or(usual).into())
    };
    let mut entries = vec![
        ("inGroups", format!("1({kind})")),
        inherited("matchTolerance", "0.0001"),
        inherited("transform", "unknown"),
        ("myProcNo", own.to_string()),
        ("neighbProcNo", other.to_string()),
    ];
    entries.extend(through.map(|cyclic| ("referPatch", cyclic.name.clone())));
    Patch {
        entries: entries.into_iter().map(|(key, value)| (key.into(), value)).collect(),
        ..Patch::new(name, kind)
    }
}

/// One of `count` pieces, unless it has no cells, and what its files say of its place in the whole.
pub(crate) fn read(
    case: &Path,
    [number, count]: [usize; 2],
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<Option<(Mesh, Option<Numbers>)>> {
    finish_interrupted(&folder(case, number), &mut report.warnings);
    let piece = PieceFolder::open(case, number, options.time)?;
    read_from(&piece.path, (case, count), options, report).map_err(|error| piece.blame(error))
}

fn read_from(
    path: &Path,
    (case, count): (&Path, usize),
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<Option<(Mesh, Option<Numbers>)>> {
    let found = locate(path, options.time, options.region.as_deref())?;
    let list = read_lists(&found, &mut report.warnings)?;
    if list.owner.is_empty() {
        return Ok(None);
    }
    let (home, whole) = (found.folder().to_owned(), case::case_folder(case).canonicalize());
    let (mut mesh, in_order) = build(path, (found, list), true, options, report)?;
    if let (Some(source), Ok(whole)) = (&mut mesh.source, whole) {
        (source.case, source.pieces) = (whole, count);
    }
    // Without these, the entities are numbered afresh.
    let ours = case::find(&home, ADDRESSING[4])
        .and_then(|path| Numbers::read(&path, &mut report.warnings).ok());
    Ok(Some((mesh, ours.or_else(|| addressing(&home)).filter(|_| in_order))))
}

fn addressing(folder: &Path) -> Option<Numbers> {
    let signed = |parser: &mut Parser| {
        parser.peek();
        Ok(parser.scanner.int::<i32>()? as u32)
    };
    let list = |at: usize| {
        let mut all = Vec::new();
        parse(folder, ADDRESSING[at], |parser| parser.list(&mut all, 1, signed, Parser::raw_labels))
            .ok()
            .map(|()| all)
    };
    let wide = |list: Vec<u32>| list.into_iter().map(u64::from).collect();
    let signed = list(1)?;
    let faces = signed.iter().map(|&face| u64::from((face as i32).unsigned_abs()).checked_sub(1));
    let turned =
        (0..).zip(&signed).filter(|face| (*face.1 as i32) < 0).map(|face| face.0).collect();
    let (cells, faces, nodes) = (wide(list(0)?), faces.collect::<Option<_>>()?, wide(list(2)?));
    Some(Numbers { cells, faces, nodes, turned, is_addressing: true, ..Numbers::default() })
}

/// Whether the piece's files will list its imported entities, and no others.
pub(crate) fn is_as_imported(mesh: &Mesh) -> bool {
    !History::is_needed(mesh)
}

/// Readies one piece. OpenFOAM's addressing is written only if `is_whole_as_imported`. Also returns
/// the time of its fields.
pub(crate) fn stage(
    mesh: &Mesh,
    (numbers, is_whole_as_imported): (Numbers, bool),
    (case, number): (&Path, usize),
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<(Changes, Option<String>)> {
    let more = |writer: &Writer| {
        let numbers = if is_as_imported(mesh) {
            numbers.into_listed(mesh, writer.numbering)
        } else {
            numbers
        };
        let fits = [&numbers.cells, &numbers.faces, &numbers.nodes]
            .into_iter()
            .flatten()
            .all(|&n| n < i32::MAX as u64);
        if is_whole_as_imported && numbers.is_addressing && fits {
            return write_addressing(mesh, &numbers, writer);
        }
        writer.create(ADDRESSING[4], |out| numbers.write(out))
    };
    let path = folder(case, number);
    let mut install = Install::new(&path, mesh.source.as_deref(), Some(number), options)?;
    add(mesh, &mut install, warnings, more)?;
    install.finish(warnings)
}

/// Whether reconstructPar could take a whole mesh in the case for that of pieces with so many cells.
pub(crate) fn fits_whole(case: &Path, source: Option<&Source>, cells: usize) -> bool {
    let (time, region) =
        source.map_or((None, None), |from| (from.time.as_deref(), from.region.as_deref()));
    let Some(folder) = mesh_folders(case::case_folder(case), time, region).pop() else {
        return true;
    };
    let last = |name| {
        parse(&folder, name, |parser| parser.labels(1 << 28))
            .ok()?
            .into_iter()
            .filter(|&cell| cell != u32::MAX)
            .max()
    };
    last("owner").max(last("neighbour")).map(|last| last as usize + 1) == Some(cells)
        && source.is_some_and(|from| from.is_at(case::case_folder(case)))
}

/// Whether a field has a condition on cyclic patches, such as a jump, that no processor patch can hold.
pub(crate) fn needs_cyclics_whole(mesh: &Mesh) -> bool {
    let is_cyclic = |patch: usize| mesh.patches[patch].partner.is_some();
    let has_condition = |field: &Field| {
        field.location.patch().is_some_and(is_cyclic) && !field.name.ends_with("/value")
            || field.entries.iter().any(|entry| entry.1.contains("patchType"))
    };
    mesh.fields.iter().any(has_condition)
}

fn write_addressing(mesh: &Mesh, numbers: &Numbers, writer: &Writer) -> io::Result<()> {
    let narrow =
        |list: &[u64], first: i32| list.iter().map(|&n| n as i32 + first).collect::<Vec<_>>();
    let mut faces = narrow(&numbers.faces, 1);
    numbers.turned.iter().for_each(|&at| faces[at as usize] *= -1);
    let patches =
        mesh.patches.iter().zip(0..).map(|(patch, at)| if patch.is_processor() { -1 } else { at });
    let lists = [narrow(&numbers.cells, 0), faces, narrow(&numbers.nodes, 0), patches.collect()];
    lists.iter().zip(ADDRESSING).try_for_each(|(list, name)| writer.label_file(name, list))
}

/// Fails unless pieces may be written there. A case that has none needs no `force` to get its own.
pub(crate) fn check_output(case: &Path, source: Option<&Source>, force: bool) -> Result<()> {
    if !names_in(case::case_folder(case), |name| processors::collated(name).is_some()).is_empty() {
        let cause = "pieces are not written collated, and would be hidden by those: name another case for them";
        return Err(file_error(case, cause));
    }
    let is_own = source.is_some_and(|from| from.is_at(case::case_folder(case)))
        && numbers_in(case).is_empty();
    case::check_output(case, force || is_own)
}

/// Readies the dictionaries of a case in `count` pieces, and the removal of any further pieces.
pub(crate) fn stage_root(
    source: Option<&Source>,
    (path, count): (&Path, usize),
    changes: &mut Changes,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let case = case::case_folder(path);
    let mut carried = Carried::new();
    if let Some(source) = source.filter(|from| !from.is_at(case)) {
        carried = dictionaries(&Source { fields: None, ..source.clone() }, warnings);
        if announced(&source.case).is_some_and(|number| number != count) {
            carried.remove(Path::new(DICTIONARY));
        }
    }
    let mut files = case::furniture(path);
    let body = format!("numberOfSubdomains {count};\nmethod          scotch;\n");
    files.push((DICTIONARY.into(), header("dictionary", "decomposeParDict", "ascii", "") + &body));
    add_missing(case, &carried, changes, warnings)?;
    furnish(case, files, changes)?;
    for number in numbers_in(case).into_iter().filter(|&number| number >= count) {
        changes.stage(&folder(case, number))?;
    }
    Ok(())
}

fn announced(case: &Path) -> Option<usize> {
    lookup(&entries(&case.join(DICTIONARY))?, "numberOfSubdomains")?.parse().ok()
}

/// What would keep a solver from going on in `count` pieces.
pub(crate) fn hindrances(case: &Path, count: usize, time: Option<&str>) -> Vec<String> {
    let case = case::case_folder(case);
    let wrong = announced(case).filter(|&number| number != count);
    let wrong = wrong.map(|number| {
        format!("{DICTIONARY} asks for {number} pieces: set numberOfSubdomains {count}")
    });
    wrong.into_iter().chain(time.and_then(|time| late_start(case, time))).collect()
}

type Entries = [(String, String)];

/// One field's template from those of several pieces: the first's, but with each patch's entry from
/// the piece that `speaker` gives. A piece with no faces of a patch knows little of its values.
pub(crate) fn merged<'a>(
    first: &'a Entries,
    speaker: impl Fn(usize) -> Option<&'a Entries>,
) -> Vec<(String, String)> {
    let is_mark = |entry: &(String, String)| entry.0 == "foam.entry";
    let (mut marks, mut all) = (first.iter().filter(|entry| is_mark(entry)), Vec::new());
    let mut open: Option<&(String, String)> = None;
    for stretch in first.split(is_mark) {
        let theirs = open.and_then(|mark| {
            let other = speaker(mark.1.parse().ok()?)?;
            let rest = &other[other.iter().position(|entry| entry == mark)? + 1..];
            rest.split(is_mark).next()
        });
        all.extend_from_slice(theirs.unwrap_or(stretch));
        open = marks.next();
    }
    all
}

/// The regions of a decomposed case.
#[cfg(all(feature = "cli", feature = "mpi"))]
pub(crate) fn regions(case: &Path) -> Vec<String> {
    processors::folders(case::case_folder(case)).first().map_or(Vec::new(), super::regions)
}

/// Writes our own files into a `polyMesh` folder whose others a solver writes, with the faces of `listed`.
pub(crate) fn write_beside<'a>(
    (mesh, numbers): (&Mesh, Option<Numbers>),
    listed: impl Iterator<Item = (&'a [u32], u32)>,
    folder: &Path,
) -> Result<()> {
    let (numbering, mut listed) = (Numbering::of(mesh), listed);
    let mut hash = Hash::new(numbering.nodes.len());
    for &face in &numbering.faces {
        let (ring, sides) = (numbering.ring(mesh, face), numbering.sides(mesh, face));
        if listed.next() != Some((&ring, sides.0)) {
            return Err(file_error(
                folder,
                "the solver's faces are not in the order of their history",
            ));
        }
        hash.add_face(&ring, sides);
    }
    let options = WriteOptions { force: true, ..WriteOptions::default() };
    if History::is_needed(mesh) {
        let (anchor, history) = (Anchor::of(mesh, &numbering, hash), History::of(mesh, &numbering));
        write_file(&folder.join(case::HISTORY), &options, |out| {
            encode_side_file(&anchor, &history, &FlowNodes::of(mesh), &Surfaces::of(mesh), out)
        })?;
    }
    let numbers = numbers.map(|numbers| {
        if is_as_imported(mesh) { numbers.into_listed(mesh, &numbering) } else { numbers }
    });
    numbers.map_or(Ok(()), |numbers| {
        write_file(&folder.join(ADDRESSING[4]), &options, |out| numbers.write(out))
    })
}
