//! The data that a mesh carries, stored by slot.

use super::layout::{Kind, Layout};
use crate::{Error, Result};
use glam::DMat3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What a field has one value for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// Each control volume. The value is its mean.
    Cell,
    /// Each face.
    Face,
    /// Each face of the patch with this index.
    Patch(usize),
    /// Each construction node.
    Node,
}

impl Location {
    /// The word for it in files and reports.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Face | Self::Patch(_) => "face",
            Self::Node => "point",
        }
    }

    pub(crate) fn patch(self) -> Option<usize> {
        if let Self::Patch(patch) = self { Some(patch) } else { None }
    }
}

/// Named data on a mesh, which follows it through every edit. See [`field`](crate::field).
#[derive(Clone, Debug)]
pub struct Field {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) kind: Kind,
    pub(crate) components: usize,
    /// For the density of a declared gas state: the fields of its momentum, and then of its energy.
    pub(crate) gas: Vec<String>,
    /// Settings that only a file format understands, as keywords and their unparsed values.
    pub(crate) entries: Vec<(String, String)>,
    dense: Vec<f64>,
    /// The value of a slot that has none.
    zero: Box<[f64]>,
    /// For a patch, whose faces are few among all.
    sparse: FxHashMap<usize, SmallVec<[f64; 3]>>,
}

impl Field {
    pub(crate) fn new(name: String, location: Location, layout: impl Into<Layout>) -> Self {
        let Layout { kind, components } = layout.into();
        Self {
            name,
            location,
            kind,
            components,
            gas: Vec::new(),
            entries: Vec::new(),
            dense: Vec::new(),
            zero: vec![0.0; components].into(),
            sparse: FxHashMap::default(),
        }
    }

    /// The same, for a layout that comes from a user or a file.
    pub(crate) fn checked(name: &str, location: Location, layout: Layout) -> Result<Self> {
        match layout.fault() {
            Some(cause) => Err(Error::Argument(format!("field {name:?} {cause}"))),
            None => Ok(Self::new(name.into(), location, layout)),
        }
    }

    /// The field's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is a list in another field's boundary conditions, as `U/inlet/value` is.
    pub(crate) fn is_auxiliary(&self) -> bool {
        self.name.contains('/')
    }

    /// Whether each value is a total for its cell, as a cloud's sources are, and not a mean.
    pub(crate) fn is_total(&self) -> bool {
        self.entries.last().is_some_and(|entry| entry.0 == "total")
    }

    /// A copy with every value times `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        let mut copy = self.clone();
        let sparse = copy.sparse.values_mut().flat_map(|value| value.iter_mut());
        copy.dense.iter_mut().chain(sparse).for_each(|value| *value *= factor);
        copy
    }

    /// What it has one value for.
    pub fn location(&self) -> Location {
        self.location
    }

    /// What its values are.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// How many numbers make one value.
    pub fn components(&self) -> usize {
        self.components
    }

    /// Its kind with its number of components, to set another field like it.
    pub fn layout(&self) -> Layout {
        self.kind.with_components(self.components)
    }

    /// The value of the entity in a slot; zero if it has none. A flux is out of the face's owner.
    #[inline]
    pub(crate) fn at(&self, slot: usize) -> &[f64] {
        let n = self.components;
        let value = match self.location {
            Location::Patch(_) => self.sparse.get(&slot).map(|value| &value[..]),
            _ => self.dense.get(slot * n..slot * n + n),
        };
        value.unwrap_or(&self.zero)
    }

    /// That value as it is seen across a cyclic patch.
    pub(crate) fn turned(&self, slot: usize, turn: DMat3) -> SmallVec<[f64; 9]> {
        let mut value = SmallVec::from_slice(self.at(slot));
        if turn != DMat3::IDENTITY {
            self.kind.turn(&mut value, turn);
        }
        value
    }

    #[inline]
    pub(crate) fn set(&mut self, slot: usize, value: &[f64]) {
        let n = self.components;
        if let Location::Patch(_) = self.location {
            self.sparse.insert(slot, value.into());
        } else {
            if self.dense.len() < slot * n + n {
                self.dense.resize(slot * n + n, 0.0);
            }
            self.dense[slot * n..slot * n + n].copy_from_slice(value);
        }
    }

    /// Sets the value that a list gives for a slot, whose face that list may have turned round.
    #[inline]
    pub(crate) fn set_listed(&mut self, (slot, turned): (usize, bool), value: &[f64]) {
        if turned && self.kind == Kind::Flux {
            self.set(slot, &[-value[0]])
        } else {
            self.set(slot, value)
        }
    }

    /// Sets many values in a field that is not on a patch, with 0 for a number that is not finite.
    #[cfg(feature = "parallel")]
    pub(crate) fn set_all(&mut self, slots: &[(u32, bool)], span: usize, values: &[f64]) {
        let (n, is_flux) = (self.components, self.kind == Kind::Flux);
        self.dense.resize(span * n, 0.0);
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        if n == 1 {
            for (&(slot, turned), &value) in slots.iter().zip(values) {
                self.dense[slot as usize] = finite(if turned && is_flux { -value } else { value });
            }
            return;
        }
        for (&(slot, _), value) in slots.iter().zip(values.chunks_exact(n)) {
            let own = self.dense[slot as usize * n..][..n].iter_mut();
            own.zip(value).for_each(|(own, &value)| *own = finite(value));
        }
    }

    /// The opposite.
    #[cfg(feature = "parallel")]
    pub(crate) fn get_all(&self, slots: &[(u32, bool)], values: &mut [f64]) {
        let (n, is_flux) = (self.components, self.kind == Kind::Flux);
        let at = |place: usize| self.dense.get(place).copied().unwrap_or(0.0);
        if n == 1 {
            for (&(slot, turned), value) in slots.iter().zip(values) {
                *value = if turned && is_flux { -at(slot as usize) } else { at(slot as usize) };
            }
            return;
        }
        for (&(slot, _), value) in slots.iter().zip(values.chunks_exact_mut(n)) {
            value.iter_mut().zip(slot as usize * n..).for_each(|(value, place)| *value = at(place));
        }
    }

    /// The same field with no values.
    #[cfg(feature = "parallel")]
    pub(crate) fn emptied(&self) -> Self {
        Self {
            entries: self.entries.clone(),
            gas: self.gas.clone(),
            ..Self::new(self.name.clone(), self.location, self.layout())
        }
    }

    pub(in crate::mesh) fn heap_bytes(&self) -> usize {
        let spilled = if self.components > 3 { self.components * self.sparse.len() } else { 0 };
        8 * (self.dense.capacity() + spilled) + 48 * self.sparse.capacity()
    }

    /// Drops the value of a face that has gone.
    pub(crate) fn forget(&mut self, slot: usize) {
        self.sparse.remove(&slot);
    }
}
