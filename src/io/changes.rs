//! Replacing several files and folders so that all of them change, or none.

use super::file_error;
use super::output::{exists, keep_modes};
use super::plan::{Plan, places};
use super::room::{Room, check_signals};
use crate::Result;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// A target for which nothing is made is removed.
#[derive(Default)]
pub(crate) struct Changes {
    rooms: Vec<Room>,
    /// Each with the index of its room.
    targets: Vec<(PathBuf, usize)>,
}

impl Changes {
    /// Where that is now which will be at `target`.
    pub fn place_of(&self, target: &Path) -> PathBuf {
        self.staged(target).unwrap_or_else(|| target.into())
    }

    fn staged(&self, target: &Path) -> Option<PathBuf> {
        self.targets.iter().enumerate().find_map(|(number, (root, room))| {
            let [mut path, _] = places(&self.rooms[*room].path, number);
            path.extend(target.strip_prefix(root).ok()?);
            Some(path)
        })
    }

    /// Where to make what will be at `target`. Others may make the folders that lead there.
    pub fn stage(&mut self, target: &Path) -> Result<PathBuf> {
        self.stage_from(Room::home_of(target)?, target)
    }

    fn stage_from(&mut self, home: PathBuf, target: &Path) -> Result<PathBuf> {
        let known = self.rooms.iter().position(|room| room.home == home);
        if known.is_none() {
            self.rooms.push(Room::new(home, target)?);
        }
        self.targets.push((target.into(), known.unwrap_or(self.rooms.len() - 1)));
        Ok(self.place_of(target))
    }

    /// An empty place for what will be at `path` within `top`. A link on the way there gives way to a
    /// folder with the same content, so that nothing is written through it.
    pub fn replace(&mut self, top: &Path, path: &Path) -> Result<PathBuf> {
        self.make_folder(top, path.parent().unwrap_or(Path::new("")))?;
        self.vacate(top, &top.join(path))
    }

    /// Sees to it that nothing will be at `path` within `top`.
    pub fn remove(&mut self, top: &Path, path: &Path) -> Result<()> {
        if exists(&self.place_of(&top.join(path))) {
            self.replace(top, path).map(drop)
        } else {
            Ok(())
        }
    }

    /// Has the folder at `path` replaced in one step, by a copy in which further changes are made.
    pub fn copy_folder(&mut self, top: &Path, path: &Path) -> Result<()> {
        self.make_folder(top, path)?;
        let target = top.join(path);
        if self.staged(&target).is_none() {
            let new = self.vacate(top, &target)?;
            link_tree(&target, &new).map_err(|error| file_error(&target, error))?;
        }
        Ok(())
    }

    fn make_folder(&mut self, top: &Path, path: &Path) -> Result<()> {
        let mut target = top.to_owned();
        for part in path {
            target.push(part);
            let now = self.place_of(&target);
            if now.is_symlink() || !exists(&now) {
                let real = now.is_symlink().then(|| target.canonicalize().or(now.canonicalize()));
                let new = self.vacate(top, &target)?;
                fs::create_dir(&new)
                    .and_then(|()| {
                        real.and_then(io::Result::ok).map_or(Ok(()), |real| unshare(&real, &new))
                    })
                    .map_err(|error| file_error(&target, error))?;
            }
        }
        Ok(())
    }

    /// All that lies within `top` shares a room, and so a plan.
    fn vacate(&mut self, top: &Path, target: &Path) -> Result<PathBuf> {
        let Some(place) = self.staged(target) else {
            return self.stage_from(Room::home_of(&top.join("any"))?, target);
        };
        let removed = match place.symlink_metadata() {
            Ok(data) if data.is_dir() => fs::remove_dir_all(&place),
            Ok(_) => fs::remove_file(&place),
            Err(_) => Ok(()),
        };
        removed.map(|()| place).map_err(|error| file_error(target, error))
    }

    /// Puts all in place, and takes it back unless `confirm` passes the outcome.
    pub fn commit(mut self, confirm: impl FnOnce(Result<()>) -> Result<()>) -> Result<()> {
        let mut done = Vec::new();
        let outcome = self.write_plans().and_then(|()| self.rename_all(&mut done));
        let Err(error) = confirm(outcome) else { return Ok(()) };
        let Some((_, stuck)) = done.iter().rev().find(|(from, to)| fs::rename(to, from).is_err())
        else {
            return Err(error);
        };
        self.rooms.iter_mut().for_each(Room::keep);
        Err(file_error(
            stuck,
            format!(
                "cannot be put back after {error}; the old files are in the .polycleave-* folders"
            ),
        ))
    }

    fn write_plans(&self) -> Result<()> {
        let mut plans: Vec<Plan> = self.rooms.iter().map(|_| Plan::default()).collect();
        for (number, (target, at)) in self.targets.iter().enumerate() {
            let room = &self.rooms[*at];
            keep_modes(target, &places(&room.path, number)[0]);
            plans[*at].add([&room.path, &room.home], number, target);
        }
        let write = |(room, plan): (&Room, Plan)| {
            check_signals()
                .and_then(|()| plan.write(&room.path))
                .map_err(|error| file_error(&room.home, error))
        };
        self.rooms.iter().zip(plans).try_for_each(write)
    }

    fn rename_all(&self, done: &mut Vec<(PathBuf, PathBuf)>) -> Result<()> {
        self.targets.iter().enumerate().try_for_each(|(number, (target, room))| {
            let [new, old] = places(&self.rooms[*room].path, number);
            let mut rename = |from: &Path, to: &Path| match exists(from) {
                true => fs::rename(from, to).map(|()| done.push((from.into(), to.into()))),
                false => Ok(()),
            };
            fs::create_dir_all(target.parent().unwrap_or(Path::new("")))
                .and_then(|()| rename(target, &old))
                .and_then(|()| rename(&new, target))
                .map_err(|error| file_error(target, error))
        })
    }
}

/// Makes a folder with the same files, which takes no room where there are hard links.
pub(super) fn link_tree(from: &Path, to: &Path) -> io::Result<()> {
    let mut pending = vec![(from.to_owned(), to.to_owned())];
    while let Some((from, to)) = pending.pop() {
        fs::create_dir(&to)?;
        for entry in fs::read_dir(&from)? {
            let entry = entry?;
            let copy = to.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                pending.push((entry.path(), copy));
            } else if fs::hard_link(entry.path(), &copy).is_err() {
                fs::copy(entry.path(), copy)?;
            }
        }
    }
    Ok(())
}

/// Copies the files of a folder that belongs to someone else, and links to its folders.
fn unshare(from: &Path, to: &Path) -> io::Result<()> {
    for entry in fs::read_dir(from)? {
        let path = entry?.path();
        let copy = to.join(path.file_name().unwrap_or_default());
        if path.is_dir() {
            link_folder(&path, &copy)?;
        } else if path.is_file() {
            fs::copy(path, copy)?;
        }
    }
    Ok(())
}

pub(super) fn link_folder(real: &Path, link: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(real, link);
    #[cfg(windows)]
    return std::os::windows::fs::symlink_dir(real, link);
}
