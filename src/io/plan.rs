//! The list of renames that put finished output in its place.
//!
//! It is written to disk first, so that another process can finish it if this one is killed.

use serde::{Deserialize, Serialize};
use std::path::{Component, Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

const FILE: &str = "plan";

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Plan(Vec<Step>);

#[derive(Serialize, Deserialize)]
struct Step {
    number: usize,
    /// From the folder that holds the room, so that a copy of that folder is finished in itself.
    target: PathBuf,
    is_removal: bool,
    /// When what it replaces was last changed.
    changed: Option<SystemTime>,
}

/// Where a room has the new and the old content of its target with this number.
pub(super) fn places(room: &Path, number: usize) -> [PathBuf; 2] {
    ["new", "old"].map(|name| room.join(format!("{name}{number}")))
}

fn changed(path: &Path) -> Option<SystemTime> {
    path.symlink_metadata().ok()?.modified().ok()
}

impl Plan {
    pub fn add(&mut self, [room, home]: [&Path; 2], number: usize, target: &Path) {
        let whole = std::path::absolute(target).unwrap_or_else(|_| target.into());
        self.0.push(Step {
            number,
            target: whole.strip_prefix(home).unwrap_or(&whole).into(),
            is_removal: changed(&places(room, number)[0]).is_none(),
            changed: changed(target),
        });
    }

    /// A plan that is cut off cannot be read, and no rename has begun by then.
    pub fn write(&self, room: &Path) -> io::Result<()> {
        // A name that is not text only costs the means to finish.
        serde_json::to_vec(self).map_or(Ok(()), |text| fs::write(room.join(FILE), text))
    }

    pub fn read(room: &Path) -> Option<Self> {
        let path = Some(room.join(FILE)).filter(|path| path.is_file())?;
        serde_json::from_slice(&fs::read(path).ok()?).ok()
    }

    pub fn withdraw(room: &Path) {
        let _ = fs::remove_file(room.join(FILE));
    }

    /// Fails, and does nothing, if a target has been changed since, or lies outside `home`.
    pub fn finish(&self, room: &Path, home: &Path) -> io::Result<()> {
        let is_left = |step: &&Step| {
            let [new, old] = places(room, step.number).map(|path| changed(&path).is_some());
            if step.is_removal { !old && step.changed.is_some() } else { new }
        };
        let is_safe = |step: &Step| {
            let mut above = step.target.ancestors().skip(1).filter(|up| *up != Path::new(""));
            step.target.components().all(|part| matches!(part, Component::Normal(_)))
                && above.all(|folder| !home.join(folder).is_symlink())
                && changed(&home.join(&step.target)).is_none_or(|now| Some(now) == step.changed)
        };
        if !self.0.iter().filter(is_left).all(is_safe) {
            return Err(io::Error::other("the files have been changed since"));
        }
        for step in self.0.iter().filter(is_left) {
            let ([new, old], target) = (places(room, step.number), home.join(&step.target));
            if changed(&target).is_some() {
                fs::rename(&target, old)?;
            }
            if !step.is_removal {
                fs::create_dir_all(target.parent().unwrap_or(home))?;
                fs::rename(new, target)?;
            }
        }
        Ok(())
    }
}
