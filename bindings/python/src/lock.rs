//! A mesh behind a lock, so that Python's threads take turns with it, and the ways to work on it.

use crate::edits::{Details, Report, report};
use crate::held::Held;
use crate::work::{InternalError, detached};
use polycleave::adapt::Outcome;
use polycleave::{Result, view};
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::sync::{Arc, Mutex};

pub struct State {
    pub held: Box<dyn Held>,
    /// The last view, from which the next is refreshed.
    view: Option<Arc<view::View>>,
    /// Of the last edit.
    pub details: Details,
}

impl State {
    pub fn view(&mut self, pool: &ThreadPool) -> Arc<view::View> {
        let mesh = self.held.mesh();
        let current = match self.view.take() {
            Some(last) if last.is_current(mesh) => last,
            Some(last) => Arc::new(pool.install(|| last.refreshed(mesh))),
            None => Arc::new(pool.install(|| view::View::of(mesh))),
        };
        self.view.insert(current).clone()
    }

    fn run<T: Send>(
        &mut self,
        pool: &ThreadPool,
        work: impl FnOnce(&mut dyn Held) -> T + Send,
    ) -> T {
        let (mut work, mut result) = (Some(work), None);
        self.held.run(pool, &mut |held| result = work.take().map(|work| work(held)));
        result.expect("the work runs once")
    }
}

#[pyclass(frozen, module = "polycleave._core")]
pub struct Mesh(Mutex<State>);

impl From<polycleave::Mesh> for Mesh {
    fn from(mesh: polycleave::Mesh) -> Self {
        Self::holding(mesh)
    }
}

impl Mesh {
    pub fn holding(held: impl Held) -> Self {
        Self(Mutex::new(State { held: Box::new(held), view: None, details: Details::default() }))
    }

    pub fn locked<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&ThreadPool, &mut State) -> PyResult<Result<T>> + Send,
    ) -> PyResult<T> {
        detached(py, |pool| {
            let broken = |_| InternalError::new_err("an earlier fault has left this mesh unusable");
            work(pool, &mut *self.0.lock().map_err(broken)?)
        })
    }

    pub fn calling<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn Held) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.locked(py, |pool, state| Ok(state.run(pool, work)))
    }

    /// For a call that all ranks make. It begins with an agreement, which a rank whose arguments Python
    /// has refused meets by `fail_all`.
    pub fn together<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn Held) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.calling(py, |held| held.agree(Ok(())).and_then(|()| work(held)))
    }

    /// For a call that only reads this rank's cells.
    pub fn local<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&polycleave::Mesh) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.calling(py, |held| work(held.mesh()))
    }

    /// For a call that a part does not have.
    pub fn whole<T: Send>(
        &self,
        py: Python,
        call: &str,
        work: impl FnOnce(&mut polycleave::Mesh) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.calling(py, |held| work(held.whole(call)?))
    }

    /// A copy of the whole mesh, which holds no lock.
    pub fn copied(&self, py: Python, call: &str) -> PyResult<polycleave::Mesh> {
        self.whole(py, call, |mesh| Ok(mesh.clone()))
    }

    /// For a call that needs the numbers of faces or points.
    pub fn viewed<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn Held, &view::View) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.locked(py, |pool, state| {
            let view = state.view(pool);
            Ok(state.run(pool, |held| work(held, &view)))
        })
    }

    pub fn edit(
        &self,
        py: Python,
        edit: impl FnOnce(&mut dyn Held) -> Result<Outcome> + Send,
    ) -> PyResult<Report> {
        Ok(self.edit_to(py, edit, |outcome| outcome)?.1)
    }

    pub fn edit_to<T: Send>(
        &self,
        py: Python,
        edit: impl FnOnce(&mut dyn Held) -> Result<T> + Send,
        outcome: fn(&T) -> &Outcome,
    ) -> PyResult<(T, Report)> {
        self.locked(py, |pool, state| {
            let done = state.run(pool, |held| {
                held.agree(Ok(()))?;
                let (before, result) = (held.total_count(), edit(held)?);
                Ok((report(before, held, outcome(&result)), result))
            });
            Ok(done.map(|((counts, details), result)| {
                state.details = details;
                (result, counts)
            }))
        })
    }
}
