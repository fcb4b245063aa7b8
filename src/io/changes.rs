//! Files and folders that take their places together, or not at all.

use super::file_error;
use super::output::{Staged, exists};
use crate::Result;
use std::fs;
use std::path::{Path, PathBuf};

/// A target for which nothing is made is removed.
#[derive(Default)]
pub(crate) struct Changes(Vec<(Staged, PathBuf)>);

impl Changes {
    /// Where that is now which will be at `target`.
    pub fn place_of(&self, target: &Path) -> PathBuf {
        self.staged(target).unwrap_or_else(|| target.into())
    }

    fn staged(&self, target: &Path) -> Option<PathBuf> {
        self.0.iter().find_map(|(staged, root)| {
            let mut path = staged.path();
            path.extend(target.strip_prefix(root).ok()?);
            Some(path)
        })
    }

    /// Where to make what will be at `target`.
    pub fn stage(&mut self, target: &Path) -> Result<PathBuf> {
        if let Some(path) = self.staged(target) {
            return Ok(path);
        }
        // Folders that lead there and are missing come with it.
        let missing = |folder: &&Path| !folder.as_os_str().is_empty() && !exists(folder);
        let root = target.ancestors().skip(1).take_while(missing).last().unwrap_or(target);
        let root = if self.0.is_empty() { target } else { root };
        self.stage_alone(root)?;
        Ok(self.place_of(target))
    }

    /// The same, where others may make the folders that lead there.
    pub fn stage_alone(&mut self, target: &Path) -> Result<PathBuf> {
        self.0.push((Staged::beside(target)?, target.into()));
        Ok(self.place_of(target))
    }

    /// Puts all in place, and takes it back unless `confirm` passes the outcome.
    pub fn commit(self, confirm: impl FnOnce(Result<()>) -> Result<()>) -> Result<()> {
        let mut done: Vec<(PathBuf, PathBuf)> = Vec::new();
        let outcome = self.0.iter().try_for_each(|(staged, target)| {
            let (new, old) = (staged.path(), staged.path().with_file_name("old"));
            let mut rename = |from: &Path, to: &Path| match exists(from) {
                true => fs::rename(from, to).map(|()| done.push((from.into(), to.into()))),
                false => Ok(()),
            };
            fs::create_dir_all(target.parent().unwrap_or(Path::new("")))
                .and_then(|()| rename(target, &old))
                .and_then(|()| rename(&new, target))
                .map_err(|error| file_error(target, error))
        });
        let Err(error) = confirm(outcome) else { return Ok(()) };
        let Some((_, stuck)) = done.iter().rev().find(|(from, to)| fs::rename(to, from).is_err())
        else {
            return Err(error);
        };
        // Dropping the hidden folders would delete the old files.
        std::mem::forget(self);
        Err(file_error(
            stuck,
            format!(
                "cannot be put back after {error}; the old files are in the .polycleave-* folders"
            ),
        ))
    }
}
