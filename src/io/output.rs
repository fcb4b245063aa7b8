//! Output that appears whole or not at all.

use super::room::{Room, check_signals};
use super::{WriteOptions, file_error, format::has_extension};
use crate::Result;
use flate2::{Compression, write::GzEncoder};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// Where a writer puts its bytes. It is buffered, so small writes are cheap.
pub(crate) type Sink<'a> = BufWriter<&'a mut dyn Write>;

const EXISTS: &str = "already exists: use the option `force` to replace it";

/// Fails if `write_file` would refuse this path.
pub(crate) fn check_file(path: &Path, force: bool) -> Result<()> {
    if path.metadata().is_ok_and(|data| !data.is_file()) {
        return Err(file_error(path, "already exists, and is not a file"));
    }
    check_place(path, force)
}

/// Fails if something is in the way, or if nothing can be made there.
pub(super) fn check_place(path: &Path, force: bool) -> Result<()> {
    if !force && exists(path) {
        return Err(file_error(path, EXISTS));
    }
    Room::new(Room::home_of(path)?, path).map(drop)
}

/// Writes one file through `body`, gzipped if the options or a `.gz` name ask for it.
pub(crate) fn write_file(
    path: &Path,
    options: &WriteOptions,
    body: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> Result<()> {
    check_file(path, options.force)?;
    // A link is written through, as by any other program.
    let target = path.canonicalize().unwrap_or_else(|_| path.into());
    let room = Room::new(Room::home_of(&target)?, path)?;
    let (new, fail) = (room.path.join("new"), |error| file_error(path, error));
    create(&new, options.gzip || has_extension(path, "gz"), body).map_err(fail)?;
    keep_modes(&target, &new);
    fs::create_dir_all(target.parent().unwrap_or(Path::new(""))).map_err(fail)?;
    // Unlike a rename, a link fails if a file has appeared there since we looked.
    if !options.force && fs::hard_link(&new, &target).is_ok() {
        return Ok(());
    } else if !options.force && exists(&target) {
        return Err(file_error(path, EXISTS));
    }
    fs::rename(&new, &target).map_err(fail)
}

/// Writes a new file in place: for use inside a [`Room`].
pub(super) fn create(
    path: &Path,
    gzip: bool,
    body: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    let fill = |out: &mut dyn Write| {
        let mut sink = BufWriter::with_capacity(1 << 18, out);
        body(&mut sink)?;
        sink.flush()
    };
    let mut file = Watched(File::create_new(path)?);
    if !gzip {
        return fill(&mut file);
    }
    let mut encoder = GzEncoder::new(file, Compression::new(3));
    fill(&mut encoder)?;
    encoder.try_finish()
}

/// A file whose writing a signal stops.
struct Watched(File);

impl Write for Watched {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        check_signals().and_then(|()| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The file that a link leads to, or else the path itself.
pub(super) fn followed(path: &Path) -> PathBuf {
    path.is_symlink().then(|| path.canonicalize().ok()).flatten().unwrap_or_else(|| path.into())
}

/// One spelling for all the paths to a place, which need not exist.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let through =
        |part: &Path| Some(part.canonicalize().ok()?.join(whole.strip_prefix(part).ok()?));
    whole.ancestors().find_map(through).unwrap_or_else(|| whole.clone())
}

pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// Gives the new file, or the new folder and all in it, the modes of those that they replace. Some file
/// systems have none to set.
pub(super) fn keep_modes(old: &Path, new: &Path) {
    let (Ok(was), Ok(is)) = (old.symlink_metadata(), new.symlink_metadata()) else { return };
    if was.is_dir() && is.is_dir() {
        for entry in fs::read_dir(new).into_iter().flatten().flatten() {
            keep_modes(&old.join(entry.file_name()), &entry.path());
        }
    }
    if was.file_type() == is.file_type()
        && !is.is_symlink()
        && was.permissions() != is.permissions()
    {
        let _ = fs::set_permissions(new, was.permissions());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_or_refused_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/mesh.pcm");
        let (plain, force) =
            (WriteOptions::default(), WriteOptions { force: true, ..Default::default() });
        write_file(&path, &plain, |out| out.write_all(b"old")).unwrap();
        assert!(write_file(&path, &plain, |out| out.write_all(b"new")).is_err());
        let halfway = |out: &mut Sink| out.write_all(b"ne").and(Err(io::Error::other("disk full")));
        assert!(write_file(&path, &force, halfway).is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        write_file(&path, &force, |out| out.write_all(b"new")).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path().join("new")).unwrap().count(), 1);
    }
}
