//! The limits of each face during one edit, which follow from the imported cells that it came from.

use super::allowance::Allowance;
use super::defects::{Bounds, Defect, MOST_ASPECT_RATIO, defects, flatness};
use super::imported::ImportedCells;
use crate::Mesh;
use crate::adapt::options::Limits;
use crate::adapt::outcome::OverLimit;
use crate::geometry::{FaceQuality, Facet, boundary_skewness, skewness};
use crate::mesh::{CellId, FaceId, Skeleton};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// A cell that has become too flat for checkMesh is as grave as an inverted face.
const TOO_FLAT: f64 = 3000.0;

/// Imported cells are measured when they are first needed, which in a good mesh is seldom.
pub(crate) struct Standard {
    limits: Limits,
    imported: ImportedCells,
    anchors: FxHashMap<CellId, FaceQuality>,
    spots: FxHashMap<CellId, f64>,
    /// For the inside and the boundary, where the imported cells are perfect.
    strictest: [Allowance; 2],
    is_strict: bool,
}

impl Standard {
    pub fn new(limits: Limits) -> Self {
        let strictest =
            [false, true].map(|side| Allowance::new(FaceQuality::default(), &limits, side));
        Self {
            limits,
            imported: Default::default(),
            anchors: Default::default(),
            spots: Default::default(),
            strictest,
            is_strict: false,
        }
    }

    /// Lowers the ceilings to the limits. One cut follows another in a directional edit, and a face that
    /// the first leaves over its limit has nodes that the next may not move. Tetrahedra keep their
    /// ceilings, as refusing one of them leaves steeper faces than cutting it.
    pub fn make_strict(&mut self) {
        self.is_strict = true;
    }

    /// Takes the worst of an imported cell's faces from a caller that has measured it already.
    pub fn anchor(&mut self, root: CellId, worst: FaceQuality) {
        self.anchors.insert(root, worst);
    }

    pub fn is_default(&self) -> bool {
        self.limits.is_default()
    }

    /// A face within these is within its limit anywhere.
    pub fn bounds(&self) -> Bounds {
        let [inside, boundary] = self.strictest.map(|allowance| allowance.limit);
        Bounds(FaceQuality { skew: inside.skew.min(boundary.skew), ..inside })
    }

    pub fn strictest(&self, mesh: &Mesh, face: FaceId) -> Allowance {
        self.strictest[usize::from(mesh.adjacent(mesh.faces[face].owner, face).is_none())]
    }

    /// No face like this one has a lower ceiling.
    pub fn least_ceiling(&self, mesh: &Mesh, face: FaceId) -> FaceQuality {
        let allowance = self.strictest(mesh, face);
        if self.is_strict { allowance.limit } else { allowance.ceiling }
    }

    pub fn allowance(&mut self, mesh: &Mesh, face: FaceId) -> Allowance {
        let owner = mesh.faces[face].owner;
        let beyond = mesh.adjacent(owner, face);
        let allowance = self.allowance_between(mesh, owner, beyond);
        if self.is_left_to_writer(mesh, std::iter::once(owner).chain(beyond)) {
            let valid = FaceQuality { tangled: false, ..Bounds::VALID.0 };
            return Allowance { limit: valid, ceiling: valid, ..allowance };
        }
        allowance
    }

    /// Whether one of these leaves will be written as several elements, with other faces.
    pub fn is_left_to_writer(&self, mesh: &Mesh, mut cells: impl Iterator<Item = CellId>) -> bool {
        self.limits.as_elements && cells.any(|cell| Skeleton::with_hanging(mesh, cell).is_some())
    }

    /// For a face between parts of these leaves, or with one on the boundary.
    pub fn allowance_between(
        &mut self,
        mesh: &Mesh,
        owner: CellId,
        beyond: Option<CellId>,
    ) -> Allowance {
        let roots = [owner, beyond.unwrap_or(owner)].map(|cell| mesh.root(cell));
        let worst = self.worst(mesh, roots[0]).max(self.worst(mesh, roots[1]));
        let mut allowance = Allowance::new(worst, &self.limits, beyond.is_none());
        if self.is_strict && !roots.iter().any(|&root| self.is_tetrahedron(mesh, root)) {
            allowance.ceiling = allowance.limit;
        } else if self.limits.max_non_orthogonality.is_none() && Allowance::was_poor(&worst) {
            let spot = self.spot(mesh, roots[0]).max(self.spot(mesh, roots[1]));
            let ceiling = &mut allowance.ceiling.one_minus_cos;
            *ceiling = ceiling.max(spot.min(1.0 - 1e-9));
        }
        allowance
    }

    fn is_tetrahedron(&mut self, mesh: &Mesh, root: CellId) -> bool {
        self.imported.get(mesh, root).is_some_and(|cell| cell.faces.len() == 4)
    }

    fn worst(&mut self, mesh: &Mesh, root: CellId) -> FaceQuality {
        *self.anchors.entry(root).or_insert_with(|| self.imported.worst(mesh, root))
    }

    /// The worst angle among the poor imported tetrahedra that are joined to this one, as 1 - cos.
    ///
    /// The faces between the children of a flat tetrahedron are a degree or two steeper than its own,
    /// however it is cut, and refusing it would leave steeper ones. So it is held to its whole bad spot.
    fn spot(&mut self, mesh: &Mesh, root: CellId) -> f64 {
        if let Some(&known) = self.spots.get(&root) {
            return known;
        }
        let (mut open, mut members, mut steepest) = (vec![root], FxHashSet::default(), 0.0f64);
        while let Some(cell) = open.pop() {
            let is_tetrahedron = self.is_tetrahedron(mesh, cell);
            let worst = self.worst(mesh, cell);
            if is_tetrahedron && Allowance::was_poor(&worst) && members.insert(cell) {
                steepest = steepest.max(worst.one_minus_cos);
                open.extend(
                    self.imported.get(mesh, cell).into_iter().flat_map(|cell| cell.neighbours()),
                );
            }
        }
        self.spots.extend(members.into_iter().chain([root]).map(|cell| (cell, steepest)));
        steepest
    }

    /// Whether a cell's imported ancestor was too flat for checkMesh, or cannot be pieced together.
    pub fn arrived_too_flat(&mut self, mesh: &Mesh, cell: CellId) -> bool {
        self.imported.get(mesh, mesh.root(cell)).is_none_or(|root| {
            let facets: Vec<Facet> = root.faces.iter().map(|face| face.facet).collect();
            flatness(mesh, cell, &facets) > MOST_ASPECT_RATIO
        })
    }

    /// The volume of a cell's imported ancestor, halved for each generation between them.
    pub fn due_volume(&mut self, mesh: &Mesh, cell: CellId) -> f64 {
        let root = self.imported.get(mesh, mesh.root(cell)).map_or(0.0, |root| root.volume);
        root * 0.5f64.powi(mesh.cells[cell].generation.into())
    }

    pub fn harm(&mut self, mesh: &Mesh, defect: &Defect) -> f64 {
        match defect.face {
            Some(face) => self.allowance(mesh, face).harm(&defect.quality),
            None => {
                TOO_FLAT
                    * f64::from(
                        defect.quality.is_invalid() && !self.arrived_too_flat(mesh, defect.cell),
                    )
            }
        }
    }

    /// Whether a defect is more than a tangle.
    pub fn is_over_limit(&mut self, mesh: &Mesh, defect: &Defect) -> bool {
        defect.face.is_none_or(|face| self.allowance(mesh, face).is_over_limit(&defect.quality))
    }

    pub fn is_over_ceiling(&mut self, mesh: &Mesh, defect: &Defect) -> bool {
        defect.face.is_none_or(|face| self.allowance(mesh, face).is_over_ceiling(&defect.quality))
    }

    /// Whether a defect is a mere tangle, in cells that arrived with some.
    pub fn is_slight(&mut self, mesh: &Mesh, defect: &Defect) -> bool {
        let allowance = defect.face.map(|face| self.allowance(mesh, face));
        allowance.is_some_and(|allowance| {
            allowance.anchor.tangled && !allowance.is_over_limit(&defect.quality)
        })
    }

    /// The tangled faces of these leaves, those over their limits, and the leaves that have become
    /// too flat.
    pub fn defects(&mut self, mesh: &mut Mesh, cells: &[CellId]) -> Vec<Defect> {
        let mut found = defects(mesh, cells, self.bounds());
        found.retain(|defect| {
            self.harm(mesh, defect) > 0.0
                && (defect.quality.is_invalid()
                    || !self.is_left_to_writer(mesh, defect.cells(mesh)))
        });
        found
    }

    /// The defects that no edit may leave, among those that this rank answers for.
    pub fn faults(&mut self, mesh: &Mesh, defects: &[Defect]) -> Vec<Defect> {
        let mut excused = FxHashSet::default();
        let is_fault = |defect: &&Defect| {
            let Some(face) = defect.face else { return true };
            let allowance = self.allowance(mesh, face);
            allowance.is_over_ceiling(&defect.quality)
                && !(allowance.anchor.is_invalid()
                    && self.arrived_as_bad(mesh, face, &defect.quality)
                    && excused.insert(mesh.faces[face].origin))
        };
        defects
            .iter()
            .filter(|defect| defect.is_judged_here(mesh))
            .filter(is_fault)
            .copied()
            .collect()
    }

    /// If an imported face already fails checkMesh, one of its pieces may fail too, but no worse.
    fn arrived_as_bad(&mut self, mesh: &Mesh, face: FaceId, now: &FaceQuality) -> bool {
        let (record, facet) = (&mesh.faces[face], mesh.facet(face));
        let root = mesh.root(record.owner);
        // A cell that cannot be pieced together arrived open, and is never cut.
        let Some(cell) = self.imported.get(mesh, root) else { return true };
        let Some(at) = cell.faces.iter().position(|face| face.origin == record.origin) else {
            return false;
        };
        let (ring, old, centre) = (cell.faces[at].ring.clone(), cell.faces[at].facet, cell.centre);
        let beyond = self.imported.centre_beyond(mesh, root, at);
        let before = FaceQuality::of(&ring, &old, centre, beyond);
        // An inverted face's quality hides its skewness.
        let raw_skewness =
            |ring: &[DVec3], facet: &Facet, owner: DVec3, beyond: Option<DVec3>| match beyond {
                Some(centre) => skewness(facet, ring.iter().copied(), owner, centre),
                None => boundary_skewness(facet, ring.iter().copied(), owner),
            };
        let (points, owner) =
            (mesh.points(face).collect::<Vec<_>>(), mesh.cells[record.owner].centre);
        let skewness_now = raw_skewness(&points, &facet, owner, mesh.centre_beyond(face, &facet));
        // How deeply a face is inverted matters to no one.
        let skew = if before.skew > 2.0 { 3.0 } else { before.skew * (1.0 + 1e-9) };
        let one_minus_cos =
            if before.one_minus_cos > 1.0 { 2.0 } else { before.one_minus_cos * (1.0 + 1e-9) };
        let as_bad = FaceQuality { one_minus_cos, skew, ..before };
        before.is_invalid()
            && !now.exceeds(&as_bad.max(self.allowance(mesh, face).ceiling))
            && skewness_now <= (raw_skewness(&ring, &old, centre, beyond) * (1.0 + 1e-9)).max(4.0)
    }

    /// What users are told of the defects that an edit leaves.
    pub fn report(&mut self, mesh: &Mesh, defects: &[Defect]) -> Vec<OverLimit> {
        let mut report = Vec::new();
        for defect in defects.iter().filter(|defect| defect.is_judged_here(mesh)) {
            let Some(face) = defect.face else { continue };
            let (now, Allowance { limit, anchor, .. }) =
                (defect.quality, self.allowance(mesh, face));
            let (key, position) = (mesh.faces.key(face), mesh.as_shown(mesh.facet(face).centre));
            // A piece of a face that arrived invalid is held to that face, by `faults`.
            let is_inherited = anchor.is_invalid() && now.is_invalid();
            report.extend(OverLimit::of(key, position, now, limit).filter(|_| !is_inherited));
        }
        report
    }
}

/// What checkMesh would fail in these leaves that the imported mesh did not have, or not as badly.
pub(crate) fn new_faults(mesh: &mut Mesh, cells: &[CellId]) -> Vec<Defect> {
    let mut standard = Standard::new(Limits {
        max_non_orthogonality: Some(89.4),
        max_skewness: Some(4.0),
        ..Limits::default()
    });
    let mut found = defects(mesh, cells, Bounds::VALID);
    found.retain(|defect| standard.harm(mesh, defect) > 0.0);
    standard.faults(mesh, &found)
}
