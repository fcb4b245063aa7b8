//! The `processor` folders of a decomposed case, one for each piece or collated.

use super::case::{CONSTANT, case_folder, names_in, unzipped};
use super::dictionary::lookup;
use super::parser::Parser;
use super::times;
use crate::Result;
use crate::io::{Input, file_error};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The folders of the pieces, of either kind.
pub(super) fn folders(case: &Path) -> Vec<PathBuf> {
    let is_piece = |name: &str| number(name).is_some() || collated(name).is_some();
    names_in(case, is_piece).into_iter().map(|name| case.join(name)).collect()
}

pub(super) fn number(name: &str) -> Option<usize> {
    name.strip_prefix("processor")?.parse().ok()
}

/// For `processors4` or `processors4_0-1`: the number of pieces, and those that the folder holds.
pub(super) fn collated(name: &str) -> Option<(usize, Range<usize>)> {
    let rest = name.strip_prefix("processors")?;
    let Some((count, held)) = rest.split_once('_') else {
        return rest.parse().ok().map(|count| (count, 0..count));
    };
    let (first, last) = held.split_once('-')?;
    Some((count.parse().ok()?, first.parse().ok()?..last.parse::<usize>().ok()?.checked_add(1)?))
}

/// A piece as a case of its own. That of a collated case is a temporary copy.
pub(super) struct PieceFolder {
    pub path: PathBuf,
    /// With the folder that it is from.
    #[cfg_attr(not(feature = "parallel"), expect(dead_code))]
    copy: Option<(tempfile::TempDir, PathBuf)>,
}

impl PieceFolder {
    /// Of the times, a copy has this one or the latest, and the meshes of the others.
    pub fn open(case: &Path, number: usize, time: Option<f64>) -> Result<Self> {
        let case = case_folder(case);
        let path = case.join(format!("processor{number}"));
        let holds = |name: &str| collated(name).filter(|held| held.1.contains(&number));
        let found = names_in(case, |name| holds(name).is_some()).pop().filter(|_| !path.is_dir());
        let Some((name, held)) = found.and_then(|name| Some((name.clone(), holds(&name)?.1)))
        else {
            return Ok(Self { path, copy: None });
        };
        let from = case.join(name);
        let copy = tempfile::tempdir().map_err(|error| file_error(&std::env::temp_dir(), error))?;
        let time = times::choose(&from, time)?;
        for instance in times::instances(&from, time.as_deref()) {
            let is_whole = instance == CONSTANT || Some(&instance) == time.as_ref();
            extract(&from, copy.path(), &instance, number - held.start, is_whole)?;
        }
        Ok(Self { path: copy.path().into(), copy: Some((copy, from)) })
    }

    /// The error with the name of the user's file, not of its copy.
    #[cfg(feature = "parallel")]
    pub fn blame(&self, mut error: crate::Error) -> crate::Error {
        if let (crate::Error::File { path, .. }, Some((_, from))) = (&mut error, &self.copy)
            && let Ok(rest) = path.strip_prefix(&self.path)
        {
            *path = from.join(rest);
        }
        error
    }
}

fn extract(from: &Path, to: &Path, instance: &str, block: usize, is_whole: bool) -> Result<()> {
    let mut pending = vec![PathBuf::from(instance)];
    while let Some(folder) = pending.pop() {
        let fail = |error: io::Error| file_error(&to.join(&folder), error);
        fs::create_dir_all(to.join(&folder)).map_err(fail)?;
        let is_wanted = is_whole || folder.iter().any(|part| part == "polyMesh");
        for name in names_in(&from.join(&folder), |_| true) {
            let path = from.join(&folder).join(&name);
            if path.is_dir() && !path.is_symlink() {
                pending.push(folder.join(name));
            } else if is_wanted && path.is_file() {
                let Some(bytes) = block_of(&Input::load(&path)?, block)? else { continue };
                fs::write(to.join(&folder).join(unzipped(&name)), bytes).map_err(fail)?;
            }
        }
    }
    Ok(())
}

/// A piece's own file, if it has one. Each is a count and so many bytes in brackets. The header is in
/// the first, or else in the entries of the collated file's own.
fn block_of(input: &Input, block: usize) -> Result<Option<Vec<u8>>> {
    let Some(mut parser) = Parser::open(input).ok().filter(|at| at.class == "decomposedBlockData")
    else {
        return Ok(Some(input.bytes.clone()));
    };
    let mut header = None;
    for at in 0..=block {
        if parser.peek().is_none() {
            let cause = format!("the file has {at} blocks, and so none for piece {block}");
            return Err(parser.scanner.error(cause));
        }
        let (size, mut bytes) = (parser.scanner.int::<u64>()?, &[][..]);
        if size > 0 || parser.peek() == Some(b'(') {
            parser.expect(b'(')?;
            bytes = parser.scanner.take(size.try_into().unwrap_or(usize::MAX))?;
            parser.expect(b')')?;
        }
        let own = header_of(bytes);
        if at == block && !bytes.is_empty() {
            let lacking = own.is_none().then(|| header.or_else(|| outer_header(input))).flatten();
            return Ok(Some([&lacking.unwrap_or_default(), bytes].concat()));
        }
        header = header.or(own);
    }
    Ok(None)
}

fn header_of(bytes: &[u8]) -> Option<Vec<u8>> {
    let input = Input { path: PathBuf::new(), bytes: bytes[..bytes.len().min(1 << 14)].into() };
    let parser = Parser::open(&input).ok().filter(|parser| !parser.class.is_empty())?;
    Some([&bytes[..parser.scanner.at], b"\n"].concat())
}

fn outer_header(input: &Input) -> Option<Vec<u8>> {
    let mut parser = Parser::new(input.scanner());
    parser.word().ok().filter(|_| parser.eat(b'{'))?;
    let entries = parser.entries();
    let arch =
        lookup(&entries, "arch").map_or(String::new(), |arch| format!("    arch \"{arch}\";\n"));
    let (class, format) = (lookup(&entries, "data.class")?, lookup(&entries, "data.format")?);
    Some(super::text::header(class, lookup(&entries, "object")?, format, &arch).into())
}

/// The latest time of the pieces, if it is after this one.
pub(super) fn later_time(case: &Path, time: Option<&str>) -> Option<String> {
    let latest = times::all(folders(case).first()?).pop()?;
    (times::value(&latest) > time.and_then(times::value).or(Some(0.0))).then_some(latest)
}
