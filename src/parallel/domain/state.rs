//! Opening a solver's mesh, and the edits that it asks for.

use super::super::Part;
use super::super::balance::{Ties, destinations};
use super::super::piece::Piece;
use super::super::processor_patches::{as_own_case, seams};
use super::super::transport::{Carrier, Transport};
use super::band::Band;
use super::lists::Lists;
use super::order::{Faces, Order};
use crate::adapt::{self, AdaptOptions, Estimate, Outcome, Signal};
use crate::field::{Field, Layout, Location};
use crate::io::{self, ReadOptions, ReadReport, SurfaceOptions, pieces};
use crate::mesh::{CellId, Communicator, Id, Serial, hash};
use crate::select::Predicate;
use crate::{Error, Mesh, Result};
use std::path::Path;

/// The cell field, if the solver gives it, of the levels that the imported cells have already.
const FIRST_LEVELS: &str = "first level";

/// What chooses the cells.
pub enum Steering<'a> {
    /// A band of values.
    Band(Band<'a>),
    /// An estimate of the error.
    Estimate(&'a Estimate),
}

enum Held {
    Whole(Box<Mesh>),
    Part(Box<Part>),
}

/// A solver's mesh with its history. Unless a call is marked as local, all ranks make it together.
pub struct Domain {
    held: Held,
    order: Order,
    lists: Lists,
    /// The names of the fields that have been set since the last edit.
    given: Vec<String>,
}

impl Held {
    fn mesh(&self) -> &Mesh {
        match self {
            Self::Whole(mesh) => mesh,
            Self::Part(part) => &part.mesh,
        }
    }

    fn mesh_mut(&mut self) -> &mut Mesh {
        match self {
            Self::Whole(mesh) => mesh,
            Self::Part(part) => &mut part.mesh,
        }
    }

    fn comm(&self) -> &dyn Communicator {
        match self {
            Self::Whole(_) => &Serial,
            Self::Part(part) => part.comm(),
        }
    }

    fn edit<T>(&mut self, edit: impl FnOnce(&mut Mesh, &dyn Communicator) -> T) -> T {
        match self {
            Self::Whole(mesh) => edit(mesh, &Serial),
            Self::Part(part) => part.edit(edit),
        }
    }
}

impl Domain {
    /// Reads the case that the solver has read, in pieces if there is a `carrier`. Estimates need two layers
    /// of ghosts.
    pub fn open(
        case: &Path,
        options: &ReadOptions,
        carrier: Option<(impl Carrier + 'static, usize)>,
        faces: Faces,
    ) -> Result<(Self, ReadReport)> {
        let (held, report) = match carrier {
            None => {
                io::read_with(case, options).map(|(mesh, said)| (Held::Whole(mesh.into()), said))
            }
            Some((carrier, depth)) => Part::open(Transport::new(carrier), case, options, depth)
                .map(|(part, said)| (Held::Part(part.into()), said)),
        }?;
        let order = held.comm().agreed(Order::of(held.mesh(), faces))?;
        Ok((Self { held, order, lists: Lists::default(), given: Vec::new() }, report))
    }

    /// Fails on all ranks if `result` is an error on any.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.held.comm().agreed(result)
    }

    /// As [`io::attach_surface`].
    pub fn attach_surface(&mut self, patches: &str, file: Option<&Path>) -> Result<()> {
        self.held.edit(|mesh, comm| {
            // A fit must stay the one through the imported nodes.
            let named = mesh.patches_named(patches);
            if file.is_none() && named.iter().any(|&patch| mesh.surface_of(patch).is_some()) {
                return Ok(());
            }
            io::attach_surfaces(mesh, comm, (patches, file), &SurfaceOptions::default(), false)
        })
    }

    /// Local: gives values in the solver's order, to be taken through the next edit.
    pub fn set_field(
        &mut self,
        name: &str,
        location: Location,
        layout: Layout,
        values: &[f64],
    ) -> Result<()> {
        let (empty, mesh) = (Field::checked(name, location, layout)?, self.held.mesh_mut());
        let (slots, span) = self.order.at(mesh, location);
        check_count(name, values.len(), slots.len() * empty.components)?;
        // The last edit's field has the memory already.
        mesh.fields
            .retain(|old| old.name != name || (old.location, old.layout()) == (location, layout));
        let place = mesh.fields.iter().position(|old| old.name == name).unwrap_or_else(|| {
            mesh.fields.push(empty);
            mesh.fields.len() - 1
        });
        mesh.fields[place].set_all(slots, span, values);
        self.given.push(name.into());
        Ok(())
    }

    /// Local: as [`Mesh::declare_gas`], for fields that have been set.
    pub fn declare_gas(&mut self, density: &str, momentum: &str, energy: &str) -> Result<()> {
        self.held.mesh_mut().declare_gas(density, &[momentum], energy)
    }

    /// Local: copies a field out, in the present order.
    pub fn field(&self, name: &str, values: &mut [f64]) -> Result<()> {
        let (mesh, field) = (self.held.mesh(), self.held.mesh().field(name)?);
        let (slots, _) = self.order.at(mesh, field.location);
        check_count(name, values.len(), slots.len() * field.components)
            .map(|()| field.get_all(slots, values))
    }

    /// Local: each own cell's number of levels.
    pub fn levels(&self) -> impl ExactSizeIterator<Item = u16> {
        let mesh = self.held.mesh();
        self.order
            .cells
            .iter()
            .map(|&(slot, _)| mesh.cells[CellId(slot)].generation / mesh.dimension)
    }

    /// Local: the mesh after the last edit that changed it.
    pub fn lists(&self) -> &Lists {
        &self.lists
    }

    /// Drops the fields that have not been set, and gives the ghosts their values of the others.
    fn settle_fields(&mut self) -> Result<()> {
        let (given, mesh) = (std::mem::take(&mut self.given), self.held.mesh_mut());
        mesh.fields.retain(|field| given.contains(&field.name));
        mesh.fields.sort_by(|a, b| a.name.cmp(&b.name));
        let Held::Part(part) = &mut self.held else { return Ok(()) };
        let letters =
            part.mesh.fields.iter().flat_map(|field| {
                field.name.bytes().map(u64::from).chain([field.components as u64])
            });
        let own = (hash(&letters.collect::<Vec<_>>()) >> 12) as f64;
        if part.comm().max(own) != part.comm().min(own) {
            return Err(Error::Argument("the ranks have not all set the same fields".into()));
        }
        let all: Vec<usize> = (0..part.mesh.fields.len()).collect();
        part.sync.exchange(&mut part.mesh, &all);
        Ok(())
    }

    /// One cycle. Also returns whether the mesh has changed, on any rank.
    pub fn adapt(
        &mut self,
        steering: Steering,
        protect: Option<&Predicate>,
        options: &AdaptOptions,
    ) -> Result<(Outcome, bool)> {
        if matches!((&steering, &self.held), (Steering::Estimate(_), Held::Part(part)) if part.depth < 2)
        {
            return Err(Error::Argument(
                "the mesh was opened for a band, and not for estimates".into(),
            ));
        }
        self.settle_fields()?;
        let mut options =
            AdaptOptions { first_levels: Some(FIRST_LEVELS.into()), ..options.clone() };
        let changes = self.held.edit(|mesh, comm| {
            options.refine.protect =
                protect.map_or(Ok(Vec::new()), |those| those.cells_among(mesh, comm))?;
            match steering {
                Steering::Estimate(estimate) => {
                    adapt::adapt_among(mesh, comm, Signal::Estimate(estimate), &options)
                }
                Steering::Band(band) => {
                    let [refine, coarsen] = &band.marks(mesh, comm, &options)?;
                    options.buffer = 0;
                    adapt::adapt_among(mesh, comm, Signal::Marks { refine, coarsen }, &options)
                }
            }
        })?;
        // A cut that was taken back may leave its cell's faces in other slots.
        let has_changed = self.held.comm().any(!changes.transfer.families.all.is_empty());
        if has_changed {
            let mut successors: Vec<u32> =
                (0..self.order.cells.iter().map(|cell| cell.0 + 1).max().unwrap_or(0)).collect();
            for family in changes.transfer.families.changed() {
                family.old.iter().for_each(|old| successors[old.id.index()] = family.new[0].id.0);
            }
            self.lists.successors =
                self.order.cells.iter().map(|cell| successors[cell.0 as usize]).collect();
            self.refill();
        }
        Ok((changes.outcome, has_changed))
    }

    /// Moves trees to even out the ranks, but not those of the `pinned` cells. Cyclics end up whole.
    pub fn rebalance(&mut self, pinned: &[u32]) -> Result<bool> {
        self.settle_fields()?;
        let Held::Part(part) = &mut self.held else { return Ok(false) };
        let root =
            |&cell: &u32| Some(part.mesh.root(CellId(self.order.cells.get(cell as usize)?.0)));
        let pinned: Option<Vec<CellId>> = pinned.iter().map(root).collect();
        let pinned =
            &part
                .agree(pinned.ok_or_else(|| {
                    Error::Argument("a pinned cell is not one of the mesh".into())
                }))?;
        let ranks = destinations(&part.mesh, &part.sync, Ties { cyclics: true, pinned });
        if part.comm().all(ranks.iter().all(|&rank| rank == part.sync.transport.rank)) {
            return Ok(false);
        }
        part.move_trees(&ranks);
        self.lists.successors.clear();
        self.refill();
        Ok(true)
    }

    fn refill(&mut self) {
        let seams = match &self.held {
            Held::Whole(_) => Vec::new(),
            Held::Part(part) => {
                seams(&part.mesh, &mut part.sync.shared_ids.borrow_mut(), &part.sync)
            }
        };
        self.lists.refill(&mut self.order, self.held.mesh(), &seams);
    }

    /// Writes the history into the `polyMesh` folder that has the mesh of [`lists`](Self::lists).
    pub fn write_history(&mut self, folder: &Path) -> Result<()> {
        // A copy needs none of the fields.
        let fields = std::mem::take(&mut self.held.mesh_mut().fields);
        let Lists { starts, nodes, owner, .. } = &self.lists;
        let listed = starts
            .windows(2)
            .map(|ends| &nodes[ends[0] as usize..ends[1] as usize])
            .zip(owner.iter().copied());
        let written = match &self.held {
            Held::Whole(mesh) => pieces::write_beside((mesh, None), listed, folder),
            Held::Part(part) => {
                let piece = Piece {
                    mesh: part.mesh.clone(),
                    shared_ids: part.sync.shared_ids.borrow().clone(),
                };
                let (mesh, numbers) = as_own_case(piece, &part.sync, part.is_addressing);
                part.agree(pieces::write_beside((&mesh, Some(numbers)), listed, folder))
            }
        };
        self.held.mesh_mut().fields = fields;
        written
    }
}

fn check_count(name: &str, given: usize, count: usize) -> Result<()> {
    let wrong = || Error::Argument(format!("field {name:?} has {count} numbers, not {given}"));
    (given == count).then_some(()).ok_or_else(wrong)
}
