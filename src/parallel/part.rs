//! One rank's part of a distributed mesh: making it, looking at it, and moving its trees.

use super::balance::{TOLERANCE, Ties, destinations};
use super::exchange::Plan;
use super::ghost_sync::GhostSync;
use super::piece::{Piece, own_halo_faces};
use super::schema::{Schema, firsts};
use super::shared_ids::ownership;
use super::transport::{Carrier, Traffic, Transport};
use super::{checkpoint, join, seams, write};
use crate::io::{self, ReadOptions, ReadReport, WriteOptions, file_error, pieces};
use crate::mesh::{Communicator, Id, Imported};
use crate::{CellKey, Error, Mesh, Result};
use std::cell::OnceCell;
use std::path::Path;

/// One rank's part of a distributed mesh: whole trees of its own, and as ghosts the trees that
/// touch them.
///
/// Unless a call is marked as local, all ranks must make it together, with the same options. If it
/// fails on one, it fails on all with that one's error. It must be on the thread that may call MPI.
pub struct Part {
    pub(super) mesh: Mesh,
    pub(super) sync: GhostSync,
    /// The number of layers of ghosts.
    pub(super) depth: usize,
    /// Whether the global numbers are those of a mesh that was once in one piece.
    pub(super) is_addressing: bool,
    pub(super) plan: OnceCell<Plan>,
}

/// This rank's piece of a decomposed case or a checkpoint.
pub(super) fn read_piece(
    transport: &Transport,
    path: &Path,
    options: &ReadOptions,
) -> Result<(Piece, bool, ReadReport)> {
    if let Some(solution) = &options.solution {
        return Err(file_error(solution, "a solution cannot be read onto a mesh in pieces"));
    }
    let mut report = ReadReport::default();
    let (piece, is_addressing) = if transport.any(checkpoint::is_checkpoint(path)) {
        checkpoint::read(path, transport, options, &mut report)?
    } else {
        let check = || match pieces::count(path)? {
            count if count == transport.size => Ok(()),
            count => Err(file_error(
                path,
                format!(
                    "the case has {count} processor folders, but the run has {} ranks: use mpirun -np {count}",
                    transport.size
                ),
            )),
        };
        transport.agree(if transport.rank == 0 { check() } else { Ok(()) })?;
        seams::read(path, transport, options, &mut report)?
    };
    report.warnings = transport.warnings(report.warnings);
    Ok((piece, is_addressing, report))
}

/// Fails if an own face is still on the halo.
pub(super) fn check_closed(mesh: &Mesh, transport: &Transport) -> Result<()> {
    let open = own_halo_faces(mesh).next();
    let cause = |face| {
        format!(
            "the face at {} is on a processor patch, but no piece has its other side",
            mesh.facet(face).centre
        )
    };
    transport.agree(open.map_or(Ok(()), |face| Err(Error::Invalid(cause(face)))))
}

impl Part {
    fn new(piece: Piece, transport: Transport, depth: usize, is_addressing: bool) -> Result<Self> {
        let mut sync = GhostSync::new(transport);
        let mesh = sync.surround(piece, depth);
        check_closed(&mesh, &sync.transport)?;
        Ok(Self { mesh, sync, depth, is_addressing, plan: OnceCell::new() })
    }

    /// As `read`, with messages that `carrier` carries.
    pub fn read_on(
        carrier: impl Carrier + 'static,
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<(Self, ReadReport)> {
        Self::open(Transport::new(carrier), path.as_ref(), options, 1)
    }

    /// As `scatter`, with messages that `carrier` carries.
    pub fn scatter_on(carrier: impl Carrier + 'static, mesh: Option<Mesh>) -> Result<Self> {
        Self::share_out(Transport::new(carrier), mesh)
    }

    /// As `join`, with messages that `carrier` carries.
    pub fn join_on(carrier: impl Carrier + 'static, own: Option<(Mesh, &[u64])>) -> Result<Self> {
        Self::joined(Transport::new(carrier), own)
    }

    pub(super) fn open(
        transport: Transport,
        path: &Path,
        options: &ReadOptions,
        depth: usize,
    ) -> Result<(Self, ReadReport)> {
        let (piece, is_addressing, report) = read_piece(&transport, path, options)?;
        let is_recut = transport.any(
            transport.rank == 0
                && checkpoint::count(path).is_ok_and(|count| count != transport.size),
        );
        let mut part = Self::new(piece, transport, depth, is_addressing)
            .map_err(|error| io::located(path, error))?;
        if is_recut {
            part.rebalance();
        }
        Ok((part, report))
    }

    pub(super) fn share_out(transport: Transport, mesh: Option<Mesh>) -> Result<Self> {
        if transport.sum(f64::from(mesh.is_some())) != 1.0
            || transport.any(mesh.as_ref().is_some_and(|mesh| mesh.ownership.is_some()))
        {
            return Err(Error::Argument(
                "one rank must have the whole mesh, and the others none".into(),
            ));
        }
        let piece =
            transport.agree(Schema::common(mesh.as_ref(), &transport)?.piece(mesh, [0; 3]))?;
        let mut part = Self::new(piece, transport, 1, true)?;
        part.rebalance();
        Ok(part)
    }

    pub(super) fn joined(transport: Transport, own: Option<(Mesh, &[u64])>) -> Result<Self> {
        let names =
            own.as_ref().map_or(Ok(Vec::new()), |(mesh, numbers)| join::node_names(mesh, numbers));
        let (names, mesh) = (transport.agree(names)?, own.map(|own| own.0));
        let (schema, firsts) =
            (Schema::common(mesh.as_ref(), &transport)?, firsts(mesh.as_ref(), &transport));
        let mut piece = transport.agree(schema.piece(mesh, firsts))?;
        join::join(&mut piece, names, &transport);
        // A mesh that has been coarsened has vacant slots.
        if piece.mesh.cells.span() > piece.mesh.leaves {
            let packed = piece.pack(&piece.roots().collect::<Vec<_>>(), Vec::new());
            piece = piece.refilled(&[packed]);
        }
        Self::new(piece, transport, 1, false)
    }

    /// Writes the `processor` folders of an OpenFOAM case; a `.pvtu` file, with its pieces in a
    /// folder beside it; or for `.ppcm` a checkpoint. Returns the warnings of all ranks. After an
    /// error, whatever was there is as it was. Works on a copy of the part.
    pub fn write(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<Vec<String>> {
        write::write(
            &self.sync,
            self.is_addressing,
            &mut self.mesh.clone(),
            path.as_ref(),
            &[],
            options,
        )
    }

    /// The same with no copy, and further cell data for a `.pvtu` file. Its mesh is then of no use.
    pub(crate) fn write_last(
        &mut self,
        path: &Path,
        arrays: &[(&str, &[f64])],
        options: &WriteOptions,
    ) -> Result<Vec<String>> {
        write::write(&self.sync, self.is_addressing, &mut self.mesh, path, arrays, options)
    }

    /// Ends the part without freeing its mesh, which would only delay the command's exit.
    #[cfg(all(feature = "cli", feature = "mpi"))]
    pub(crate) fn abandon(self) {
        std::mem::forget(self.mesh);
    }

    /// Local: the own cells and then the ghosts. The patch `halo` has the ghosts' outer faces. Global
    /// ids are those of the whole mesh, and a field's integral leaves out what other ranks count.
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// Local: how many of the mesh's cells are this rank's own.
    pub fn own_cell_count(&self) -> usize {
        self.mesh.own_leaves()
    }

    /// Local: the rank that owns a flow node.
    pub fn owner(&self, cell: CellKey) -> Result<usize> {
        Ok(self.sync.owner(&self.mesh, self.mesh.cell_id(cell)?))
    }

    /// Local: what this rank has sent since the part was made.
    pub fn traffic(&self) -> Traffic {
        self.sync.transport.traffic.get()
    }

    /// The number of cells of the whole mesh.
    pub fn cell_count(&self) -> usize {
        self.comm().count(self.own_cell_count())
    }

    /// The most cells on a rank, over the mean: 1 at best.
    pub fn imbalance(&self) -> f64 {
        let comm = self.comm();
        comm.max(self.own_cell_count() as f64) * comm.size() as f64 / self.cell_count() as f64
    }

    /// Fails on all ranks if `result` is an error on any, so that a caller's own checks leave none waiting.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        self.sync.transport.agree(result)
    }

    pub(crate) fn comm(&self) -> &dyn Communicator {
        &self.sync
    }

    /// If the imbalance is over 1.05, moves whole trees with their history and fields, and returns
    /// true. All keys are then void, and global ids stay. The imbalance is left within that, or within
    /// one tree of the mean. Takes time in proportion to the part.
    pub fn rebalance(&mut self) -> bool {
        if self.imbalance() <= TOLERANCE {
            return false;
        }
        let ties = Ties { cyclics: pieces::needs_cyclics_whole(&self.mesh), pinned: &[] };
        let ranks = destinations(&self.mesh, &self.sync, ties);
        self.move_trees(&ranks);
        true
    }

    /// Sends each own tree to its rank, and makes the ghosts anew.
    pub(super) fn move_trees(&mut self, ranks: &[usize]) {
        let mesh = std::mem::replace(&mut self.mesh, Mesh::with_capacity(Imported::default()));
        let piece = Piece { mesh, shared_ids: self.sync.shared_ids.take() }
            .moved(&self.sync.transport, |root| ranks[root.index()]);
        (self.mesh, self.plan) = (self.sync.surround(piece, self.depth), OnceCell::new());
    }

    /// Makes sure of so many layers of ghosts.
    pub(super) fn deepen(&mut self, depth: usize) {
        if self.depth < depth {
            self.depth = depth;
            self.move_trees(&vec![self.sync.transport.rank; ownership(&self.mesh).own.cells]);
        }
    }

    pub(crate) fn edit<T>(&mut self, edit: impl FnOnce(&mut Mesh, &dyn Communicator) -> T) -> T {
        let result = edit(&mut self.mesh, &self.sync);
        self.sync.shared_ids.get_mut().prune(&self.mesh);
        self.sync.forget_prints();
        self.plan.take();
        result
    }
}

impl std::fmt::Debug for Part {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Part {} of {}, with {} own cells",
            self.sync.transport.rank,
            self.sync.transport.size,
            self.own_cell_count()
        )
    }
}
