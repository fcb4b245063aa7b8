//! Output that appears whole or not at all.

use super::{WriteOptions, file_error, format::has_extension};
use crate::Result;
use flate2::{Compression, write::GzEncoder};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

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
    Staged::beside(path).map(drop)
}

/// Writes one file through `body`, gzipped if the options or a `.gz` name ask for it.
pub(crate) fn write_file(
    path: &Path,
    options: &WriteOptions,
    body: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> Result<()> {
    check_file(path, options.force)?;
    // A link is written through, as by any other program.
    let staged = Staged::beside(&path.canonicalize().unwrap_or_else(|_| path.into()))?;
    let gzip = options.gzip || has_extension(path, "gz");
    create(&staged.path(), gzip, body).map_err(|error| file_error(path, error))?;
    staged.commit(options.force)
}

/// Writes a new file in place: for use inside a [`Staged`] folder.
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
    let mut file = File::create_new(path)?;
    if !gzip {
        return fill(&mut file);
    }
    let mut encoder = GzEncoder::new(file, Compression::new(3));
    fill(&mut encoder)?;
    encoder.try_finish()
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

/// A hidden place on the target's file system, in which to make a file or a folder. Dropping it
/// leaves no trace.
pub(super) struct Staged {
    room: TempDir,
    target: PathBuf,
}

impl Staged {
    pub fn beside(target: &Path) -> Result<Self> {
        let fail = |error| file_error(target, error);
        let whole = std::path::absolute(target).map_err(fail)?;
        let home = whole.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(&whole);
        let room = tempfile::Builder::new().prefix(".polycleave-").tempdir_in(home);
        let refused = |error: io::Error| {
            file_error(target, format!("cannot write in {}: {}", home.display(), error.kind()))
        };
        Ok(Self { room: room.map_err(refused)?, target: target.into() })
    }

    /// Where to make the new file or folder.
    pub fn path(&self) -> PathBuf {
        self.room.path().join("new")
    }

    /// Moves it to the target, making any folders that lead there.
    pub fn commit(self, force: bool) -> Result<()> {
        let (new, target) = (self.path(), self.target.clone());
        let fail = |error| file_error(&target, error);
        fs::create_dir_all(target.parent().unwrap_or(Path::new(""))).map_err(fail)?;
        // Unlike a rename, a link fails if a file has appeared there since we looked.
        if !force && fs::hard_link(&new, &target).is_ok() {
            return Ok(());
        }
        if !force && exists(&target) {
            return Err(file_error(&target, EXISTS));
        }
        if !new.is_dir() || !exists(&target) {
            return fs::rename(&new, &target).map_err(fail);
        }
        // A folder cannot be renamed over another, so the old one steps aside first.
        let old = self.room.path().join("old");
        fs::rename(&target, &old).map_err(fail)?;
        let Err(error) = fs::rename(&new, &target) else { return Ok(()) };
        if fs::rename(&old, &target).is_ok() {
            return Err(fail(error));
        }
        let kept = self.room.keep().join("old");
        Err(file_error(&target, format!("{error}; what was here is now in {}", kept.display())))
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
