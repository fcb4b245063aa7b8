//! What each patch is to a solver.

use crate::mesh::{Mesh, Patch};
use crate::{Error, Result};

/// OpenFOAM's own keyword for this: its solvers ignore it, and its tools keep it.
const KEY: &str = "physicalType";

/// The physical kind of a patch: Wright and Turnock's, with symmetry and the far field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The velocity is given.
    Inflow,
    /// The flow leaves freely.
    Outflow,
    /// The pressure is given.
    Pressure,
    /// A wall.
    Solid {
        /// Whether it lies under the free surface, as any wall does if there is none.
        wet: bool,
        /// Whether it moves.
        moving: bool,
    },
    /// The surface of a liquid.
    FreeSurface,
    /// One of a cyclic pair.
    Periodic,
    /// A mirror.
    Symmetry,
    /// The undisturbed stream, which may enter or leave.
    FarField,
}

const WORDS: [(&str, Boundary); 13] = [
    ("inflow", Boundary::Inflow),
    ("outflow", Boundary::Outflow),
    ("pressure", Boundary::Pressure),
    ("wall", Boundary::Solid { wet: true, moving: false }),
    ("movingWall", Boundary::Solid { wet: true, moving: true }),
    ("dryWall", Boundary::Solid { wet: false, moving: false }),
    ("dryMovingWall", Boundary::Solid { wet: false, moving: true }),
    ("freeSurface", Boundary::FreeSurface),
    ("periodic", Boundary::Periodic),
    ("symmetry", Boundary::Symmetry),
    ("farField", Boundary::FarField),
    ("inlet", Boundary::Inflow),
    ("outlet", Boundary::Outflow),
];

impl Boundary {
    /// Its word in files, such as `inflow` or `movingWall`. Parsing the word gives it back.
    pub fn name(self) -> &'static str {
        WORDS.iter().find(|known| known.1 == self).map_or("", |known| known.0)
    }
}

impl std::str::FromStr for Boundary {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self> {
        let unknown = || {
            let words = WORDS.map(|known| known.0).join(", ");
            Error::Argument(format!("{word:?} is no kind of boundary: the kinds are {words}"))
        };
        WORDS.iter().find(|known| known.0 == word).map(|known| known.1).ok_or_else(unknown)
    }
}

impl Patch {
    /// What the patch is to a solver. Unless [`Mesh::set_boundary`] has said, its type decides: a
    /// wall is solid, wet and fixed, cyclics are periodic, and symmetry planes and a wedge's sides
    /// are mirrors. Other types have no kind.
    pub fn boundary(&self) -> Option<Boundary> {
        if self.partner.is_some() {
            return Some(Boundary::Periodic);
        }
        let word = self.entries.iter().rfind(|entry| entry.0 == KEY).map(|e| e.1.trim_matches('"'));
        let stated = word.and_then(|word| word.parse().ok());
        stated.filter(|&kind| kind != Boundary::Periodic).or(match self.kind.as_str() {
            "wall" | "mappedWall" => Some(Boundary::Solid { wet: true, moving: false }),
            "symmetry" | "symmetryPlane" | "wedge" => Some(Boundary::Symmetry),
            kind => kind.starts_with("cyclic").then_some(Boundary::Periodic),
        })
    }

    pub(crate) fn set_boundary(&mut self, kind: Boundary) -> Result<()> {
        if (self.partner.is_some() || self.kind.starts_with("cyclic"))
            != (kind == Boundary::Periodic)
        {
            let cause =
                format!("patch {} is of type {}, so it cannot be {kind:?}", self.name, self.kind);
            return Err(Error::Argument(cause));
        }
        self.entries.retain(|entry| entry.0 != KEY);
        self.entries.push((KEY.into(), kind.name().into()));
        Ok(())
    }
}

impl Mesh {
    /// Says what a patch is to a solver. `.pcm` files and OpenFOAM cases keep this, and the patch's
    /// type stays as it is.
    ///
    /// # Errors
    /// If there is no such patch. Cyclic patches are periodic, and no others can be.
    pub fn set_boundary(&mut self, patch: &str, kind: Boundary) -> Result<()> {
        let Some(index) = self.patches().iter().position(|known| known.name == patch) else {
            let names = self.patches().iter().map(Patch::name).collect::<Vec<_>>().join(", ");
            return Err(Error::Argument(format!(
                "there is no patch {patch}: the mesh has {names}"
            )));
        };
        self.patches[index].set_boundary(kind)
    }
}
