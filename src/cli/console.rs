//! Results on standard output; progress, warnings and errors on standard error.

use super::flags::with_flags;
use crate::report::escape;
use crate::{Error, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use std::io::{ErrorKind, IsTerminal, Write, stderr, stdout};
use std::time::Duration;

/// The length of every progress bar.
pub(super) const TICKS: u64 = 1000;

#[derive(Clone)]
pub(super) struct Console {
    pub json: bool,
    pub quiet: bool,
    /// Another rank speaks for this one.
    pub mute: bool,
    /// What each warning starts with.
    pub subject: String,
}

impl Console {
    pub fn about(&self, region: &str) -> Self {
        Self { subject: format!("region {region}: "), ..self.clone() }
    }

    /// Whether anyone will read a summary in words.
    pub fn is_chatty(&self) -> bool {
        !self.json && !self.quiet
    }

    /// Prints what the user asked to know. A reader that has left early is no error.
    pub fn answer(
        &self,
        json: impl FnOnce() -> Value,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        if self.mute {
            return Ok(());
        }
        let text = if self.json { format!("{:#}\n", json()) } else { text() };
        match stdout().write_all(text.as_bytes()).and_then(|()| stdout().flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(crate::io::file_error("standard output".as_ref(), error))
            }
            _ => Ok(()),
        }
    }

    /// Prints what was done, which `--quiet` leaves unsaid unless JSON is asked for.
    pub fn receipt(
        &self,
        json: impl FnOnce() -> Value,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        if self.quiet && !self.json { Ok(()) } else { self.answer(json, text) }
    }

    pub fn warn(&self, message: &str) {
        if !self.mute {
            complain(&format!(
                "warning: {}{}",
                escape(&self.subject),
                escape(&with_flags(message))
            ));
        }
    }

    /// Shows a spinner for as long as `work` runs.
    pub fn during<T>(&self, doing: &str, work: impl FnOnce() -> T) -> T {
        let _spinner = self.spinner(doing);
        work()
    }

    /// A spinner, which is wiped when dropped.
    pub fn spinner(&self, doing: &str) -> ProgressBar {
        self.indicator(doing, "{spinner} {msg} {elapsed}")
    }

    /// A bar of [`TICKS`] steps, which is wiped when dropped.
    pub fn bar(&self, doing: &str) -> ProgressBar {
        self.indicator(doing, "{spinner} {msg} [{bar:30}] {percent}% {elapsed}")
    }

    fn indicator(&self, doing: &str, template: &str) -> ProgressBar {
        if self.quiet || !stderr().is_terminal() {
            return ProgressBar::hidden();
        }
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        let bar = ProgressBar::new(TICKS)
            .with_style(style.progress_chars("=> "))
            .with_message(doing.to_owned())
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(100));
        bar
    }
}

pub(super) fn error(error: &Error) {
    complain(&format!("error: {}", escape(&with_flags(&error.to_string()))));
}

/// Whether mpirun has started this process beside one that will say the same, before MPI can tell.
pub(super) fn is_later_rank() -> bool {
    let rank = ["OMPI_COMM_WORLD_RANK", "PMI_RANK"].into_iter().find_map(std::env::var_os);
    rank.is_some_and(|rank| rank != "0")
}

/// Prints help, or a usage error, which may quote the user's arguments.
pub(super) fn usage(error: &clap::Error) {
    if error.use_stderr() {
        error.render().to_string().lines().for_each(|line| complain(&escape(line)));
    } else {
        let _ = error.print();
    }
}

/// If standard error is closed, there is nobody left to tell.
fn complain(line: &str) {
    let _ = writeln!(stderr(), "{line}");
}
