//! Rooms: the hidden folders in which output is made before it is renamed into place.
//!
//! A room is locked for as long as its process lives. If a later process finds one unlocked, it finishes
//! any renaming that had begun, and removes the room.

use super::file_error;
use super::plan::Plan;
use crate::Result;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

pub(super) const PREFIX: &str = ".polycleave-";
const LOCK: &str = "lock";
/// A lock may not show on another machine, so a room from there is left alone for this long.
const LONGEST_WRITE: Duration = Duration::from_secs(24 * 3600);

/// This process's own.
fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How a program has a signal wait until no room is left. Writing stops at once, but renames do not.
pub(crate) struct Interrupt {
    /// True while there is no room.
    pub is_idle: Arc<AtomicBool>,
    /// The signal that has come, or 0.
    pub signal: Arc<AtomicUsize>,
    /// Gives it its usual effect.
    pub end: fn(usize),
}

pub(crate) static INTERRUPT: OnceLock<Interrupt> = OnceLock::new();

pub(super) fn check_signals() -> std::io::Result<()> {
    match INTERRUPT.get().map_or(0, |watch| watch.signal.load(SeqCst)) {
        0 => Ok(()),
        signal => Err(std::io::Error::other(format!("stopped by signal {signal}"))),
    }
}

fn tell_watch(is_idle: bool) {
    let Some(watch) = INTERRUPT.get() else { return };
    watch.is_idle.store(is_idle, SeqCst);
    if let (signal @ 1.., true) = (watch.signal.load(SeqCst), is_idle) {
        (watch.end)(signal);
    }
}

fn forget(room: &Path) {
    let mut live = live();
    live.retain(|own| own != room);
    tell_watch(live.is_empty());
}

/// Dropping it leaves no trace.
pub(super) struct Room {
    pub path: PathBuf,
    pub home: PathBuf,
    lock: Option<File>,
}

fn host() -> String {
    let name = fs::read_to_string("/proc/sys/kernel/hostname").ok();
    format!("host {}", name.or_else(|| std::env::var("HOSTNAME").ok()).unwrap_or_default())
}

impl Room {
    /// The nearest folder above the target that exists.
    pub fn home_of(target: &Path) -> Result<PathBuf> {
        let whole = std::path::absolute(target).map_err(|error| file_error(target, error))?;
        Ok(whole.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(&whole).into())
    }

    /// Errors name the target.
    pub fn new(home: PathBuf, target: &Path) -> Result<Self> {
        clear_abandoned(&home);
        let mut live = live();
        tell_watch(false);
        let made = tempfile::Builder::new().prefix(PREFIX).tempdir_in(&home).map_err(|error| {
            file_error(target, format!("cannot write in {}: {}", home.display(), error.kind()))
        });
        let path = made.inspect_err(|_| tell_watch(live.is_empty()))?.keep();
        live.push(path.clone());
        // Where files cannot be locked, this one stays empty, and nobody else removes the room.
        let lock = File::create(path.join(LOCK)).ok().filter(|file| file.try_lock().is_ok());
        let lock = lock.filter(|mut file| file.write_all(host().as_bytes()).is_ok());
        Ok(Self { path, home, lock })
    }

    /// Leaves it on disk for good.
    pub fn keep(&mut self) {
        let path = std::mem::take(&mut self.path);
        let _ = fs::remove_file(path.join(LOCK));
        forget(&path);
    }
}

impl Drop for Room {
    fn drop(&mut self) {
        if !self.path.as_os_str().is_empty() {
            remove(&self.path, self.lock.take());
            forget(&self.path);
        }
    }
}

/// The plan goes first, since it would take a missing file for one that has been put in place. The lock
/// goes last, since it shows that the rest may be removed.
fn remove(room: &Path, lock: Option<File>) {
    Plan::withdraw(room);
    for entry in fs::read_dir(room).into_iter().flatten().flatten() {
        if entry.file_name() != LOCK {
            let _ = fs::remove_dir_all(entry.path()).or_else(|_| fs::remove_file(entry.path()));
        }
    }
    drop(lock);
    let _ = fs::remove_dir_all(room);
}

/// Returns whether one of the rooms had begun to put its files in place.
pub(super) fn clear_abandoned(home: &Path) -> bool {
    let entries = fs::read_dir(home).into_iter().flatten().flatten();
    let rooms = entries.filter(|entry| {
        entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
    });
    let mut has_finished = false;
    for room in rooms.map(|entry| entry.path()) {
        let Some(lock) = lock_if_abandoned(&room) else { continue };
        match Plan::read(&room).map(|plan| plan.finish(&room, home)) {
            Some(Err(_)) => continue,
            plan => has_finished |= plan.is_some(),
        }
        remove(&room, Some(lock));
    }
    has_finished
}

fn lock_if_abandoned(room: &Path) -> Option<File> {
    let path = room.join(LOCK);
    let data = path.symlink_metadata().ok().filter(|data| data.is_file() && data.len() > 0)?;
    let is_old = data.modified().ok()?.elapsed().is_ok_and(|age| age > LONGEST_WRITE);
    let is_seen = is_old || fs::read_to_string(&path).ok()? == host();
    let file = File::options().write(true).open(&path).ok()?;
    (is_seen && !live().iter().any(|own| own == room) && file.try_lock().is_ok()).then_some(file)
}
