//! Face values and fluxes through an edit.

use super::cells::{Families, Family, commonest};
use super::update::Update;
use super::{Field, Location};
use crate::geometry::outer;
use crate::mesh::{BeforeEdit, CellId, Face, FaceId, Id};
use crate::{FaceKey, Mesh};
use glam::{DMat3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub id: FaceId,
    key: FaceKey,
    pub area: DVec3,
}

/// The pieces of one face that lie between two families, or a family and a patch. Whatever the
/// edit did, the same flux passes through them before and after.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sheet {
    pub old: SmallVec<[Piece; 1]>,
    pub new: SmallVec<[Piece; 1]>,
    /// For each new piece, the places of its two cells in their families.
    children: SmallVec<[[usize; 2]; 1]>,
    families: [Option<usize>; 2],
    patch: Option<usize>,
}

/// A face between two children of one family.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wall {
    pub id: FaceId,
    pub family: usize,
    children: [usize; 2],
    area: DVec3,
}

/// A face's origin, and the top of the family or the patch on each side.
type Address = (u32, CellId, Result<CellId, usize>);

#[derive(Clone, Debug, Default)]
pub(crate) struct Sheets {
    pub all: Vec<Sheet>,
    /// Sorted by family.
    pub(super) walls: Vec<Wall>,
    index: FxHashMap<Address, usize>,
    /// The sheets of each patch that has any.
    by_patch: FxHashMap<usize, Vec<usize>>,
    /// For each split family, its old faces and their weights in its mean velocity.
    flows: Vec<(usize, FaceId, DVec3)>,
}

fn address(face: &Face, top: impl Fn(CellId) -> CellId) -> Address {
    (
        face.origin,
        top(face.owner),
        face.beyond.cell().map(&top).ok_or(face.beyond.patch().unwrap_or(0)),
    )
}

fn piece(mesh: &Mesh, id: FaceId) -> Piece {
    Piece { id, key: mesh.faces.key(id), area: mesh.facet(id).area }
}

impl Sheet {
    /// Whether its faces are still the same ones.
    pub fn is_whole(&self) -> bool {
        self.old.len() == self.new.len()
            && self.new.iter().all(|new| self.old.iter().any(|old| old.key == new.key))
    }

    /// Each piece's share of the area.
    pub fn shares(pieces: &[Piece]) -> impl Iterator<Item = f64> {
        let total: f64 = pieces.iter().map(|piece| piece.area.length()).sum();
        let even = 1.0 / pieces.len() as f64;
        pieces.iter().map(move |piece| if total > 0.0 { piece.area.length() / total } else { even })
    }
}

impl Sheets {
    pub(super) fn after(mesh: &Mesh, before_edit: &BeforeEdit, families: &Families) -> Self {
        let touched: FxHashSet<FaceId> =
            mesh.faces.survivors(&before_edit.faces).into_iter().map(|s| s.0).collect();
        let (mut sheets, mut seen) = (Self::default(), FxHashSet::default());
        let place = |cell: CellId| families.new_places.get(&cell).copied();
        let top = |cell: CellId| place(cell).map_or(cell, |(family, _)| families.all[family].top);
        // An edit touches a cell of each face that it changes, and the cells have a fixed order.
        let cells = families.all.iter().flat_map(|family| &family.new);
        for &id in cells.flat_map(|member| mesh.cells[member.id].faces()) {
            if !touched.contains(&id) || !seen.insert(id) {
                continue;
            }
            let face = &mesh.faces[id];
            let (places, address) =
                ([place(face.owner), face.beyond.cell().and_then(place)], address(face, top));
            let (children, piece) = (places.map(|place| place.map_or(0, |p| p.1)), piece(mesh, id));
            if let Some((family, _)) = places[0].filter(|_| Ok(address.1) == address.2) {
                sheets.walls.push(Wall { id, family, children, area: piece.area });
                continue;
            }
            let index = *sheets.index.entry(address).or_insert_with(|| {
                let families = places.map(|place| place.map(|p| p.0));
                if let Some(patch) = face.beyond.patch() {
                    sheets.by_patch.entry(patch).or_default().push(sheets.all.len());
                }
                sheets.all.push(Sheet { families, patch: face.beyond.patch(), ..Sheet::default() });
                sheets.all.len() - 1
            });
            sheets.all[index].new.push(piece);
            sheets.all[index].children.push(children);
        }
        sheets
    }

    pub(super) fn look_back(&mut self, old: &Mesh, before_edit: &BeforeEdit, families: &Families) {
        let top = |cell| families.old_places.get(&cell).map_or(cell, |&f| families.all[f].top);
        let mut touched: FxHashSet<FaceId> = before_edit.faces.old().collect();
        for (index, family) in families.all.iter().enumerate() {
            let (first, mut tensor) = (self.flows.len(), DMat3::ZERO);
            for &id in family.old.iter().flat_map(|member| old.cells[member.id].faces()) {
                let face = &old.faces[id];
                if let Some(&sheet) =
                    self.index.get(&address(face, top)).filter(|_| touched.remove(&id))
                {
                    self.all[sheet].old.push(piece(old, id));
                }
                if family.new.len() > 1 {
                    let area = old.facet(id).area;
                    let normal = area.normalize_or_zero();
                    tensor += outer(area, normal);
                    self.flows.push((index, id, normal));
                }
            }
            // Least squares, which is exact for a uniform velocity however the faces are warped.
            if self.flows.len() > first {
                let scale = 1.0 / (tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z);
                let inverse = Some((tensor * scale).inverse() * scale).filter(DMat3::is_finite);
                self.flows[first..]
                    .iter_mut()
                    .for_each(|flow| flow.2 = inverse.unwrap_or(DMat3::ZERO) * flow.2);
            }
        }
        self.index = FxHashMap::default();
    }

    /// Those that a field at this location has values on.
    fn at(&self, location: Location) -> impl Iterator<Item = &Sheet> {
        let own = location.patch().and_then(|patch| self.by_patch.get(&patch));
        let all = if location == Location::Face { &self.all[..] } else { &[] };
        all.iter().chain(own.into_iter().flatten().map(|&at| &self.all[at]))
    }

    /// A field on a patch has no values on walls.
    fn walls_at(&self, location: Location) -> &[Wall] {
        if location == Location::Face { &self.walls } else { &[] }
    }

    pub(super) fn old_slots(&self, location: Location) -> impl Iterator<Item = usize> {
        self.at(location).flat_map(|sheet| &sheet.old).map(|piece| piece.id.index())
    }

    /// Pieces inherit, and a face takes its pieces' mean. A wall takes the mean round its family.
    pub(super) fn values(&self, field: &Field, families: &Families) -> Update {
        let (n, mut update) = (field.components, Update::default());
        let mean = |pieces: &[Piece], component: usize| {
            let value = |piece: &Piece| field.at(piece.id.index())[component];
            let weighted = pieces.iter().map(value).zip(Sheet::shares(pieces));
            match (field.kind, pieces.first().map_or(0.0, value)) {
                (super::Kind::Label, _) => commonest(weighted),
                (_, first) => {
                    first + weighted.map(|(value, share)| share * (value - first)).sum::<f64>()
                }
            }
        };
        let walls = self.walls_at(field.location);
        let mut round: Vec<Vec<Piece>> =
            vec![Vec::new(); if walls.is_empty() { 0 } else { families.all.len() }];
        for sheet in self.at(field.location) {
            for piece in &sheet.new {
                let sources =
                    if sheet.is_whole() { std::slice::from_ref(piece) } else { &sheet.old };
                update.slots.push(piece.id.index());
                update.values.extend((0..n).map(|component| mean(sources, component)));
            }
            for family in sheet.families.into_iter().flatten() {
                round.get_mut(family).into_iter().for_each(|pieces| pieces.extend(&sheet.old));
            }
        }
        for wall in walls {
            update.slots.push(wall.id.index());
            update.values.extend((0..n).map(|component| mean(&round[wall.family], component)));
        }
        update
    }

    pub(super) fn fluxes(&self, field: &Field, families: &Families) -> Update {
        let old = |face: FaceId| field.at(face.index())[0];
        // On a patch, pieces share by area alone, and no family is balanced.
        let (balanced, flows) = match field.location {
            Location::Face => (&families.all[..], &self.flows[..]),
            _ => Default::default(),
        };
        let mut velocities: Vec<Option<DVec3>> = vec![None; balanced.len()];
        for &(family, face, arm) in flows {
            *velocities[family].get_or_insert_default() += arm * old(face);
        }
        let mut outflows: Vec<SmallVec<[f64; 8]>> =
            balanced.iter().map(|family| smallvec::smallvec![0.0; family.new.len()]).collect();
        let mut update = Update::default();
        for sheet in self.at(field.location) {
            // Pieces that face different ways differ by the local velocity; on a patch, only by area.
            let known = sheet.families.iter().filter_map(|&family| *velocities.get(family?)?);
            let known = known.filter(|_| sheet.patch.is_none());
            let velocity = known.clone().sum::<DVec3>() / known.count().max(1) as f64;
            let total: f64 = sheet.old.iter().map(|piece| old(piece.id)).sum();
            let rest = total - sheet.new.iter().map(|piece| velocity.dot(piece.area)).sum::<f64>();
            for ((piece, share), children) in
                sheet.new.iter().zip(Sheet::shares(&sheet.new)).zip(&sheet.children)
            {
                let flux = if sheet.is_whole() {
                    old(piece.id)
                } else {
                    velocity.dot(piece.area) + share * rest
                };
                update.slots.push(piece.id.index());
                update.values.push(flux);
                for ((family, &child), flux) in
                    sheet.families.iter().zip(children).zip([flux, -flux])
                {
                    let outflow = family.and_then(|family| outflows.get_mut(family));
                    outflow.into_iter().for_each(|outflow| outflow[child] += flux);
                }
            }
        }
        for walls in self.walls_at(field.location).chunk_by(|a, b| a.family == b.family) {
            let index = walls[0].family;
            let velocity = velocities[index].unwrap_or_default();
            update.slots.extend(walls.iter().map(|wall| wall.id.index()));
            update.values.extend(balance(
                &families.all[index],
                walls,
                velocity,
                &mut outflows[index],
            ));
        }
        update
    }
}

/// The walls' fluxes that are nearest to those of `velocity`, and leave each child its volume's
/// share of the family's net outflow. `excess` starts as each child's outflow through other faces.
fn balance(family: &Family, walls: &[Wall], velocity: DVec3, excess: &mut [f64]) -> Vec<f64> {
    let (n, net) = (excess.len(), excess.iter().sum::<f64>());
    let volume: f64 = family.new.iter().map(|member| member.solid.volume).sum();
    excess
        .iter_mut()
        .zip(&family.new)
        .for_each(|(e, member)| *e -= net * member.solid.volume / volume);
    // The correction flows down a potential, through conductances of about 1, held at 0 in child 0.
    let widest = walls.iter().map(|wall| wall.area.length()).fold(f64::MIN_POSITIVE, f64::max);
    let conductance = |wall: &Wall| 0.05 + wall.area.length() / widest;
    let mut matrix = vec![0.0; n * n];
    for wall in walls {
        let [a, b] = wall.children;
        for (row, other, sign) in [(a, b, 1.0), (b, a, -1.0)] {
            excess[row] += sign * velocity.dot(wall.area);
            matrix[row * n + row] += conductance(wall);
            matrix[row * n + other] -= conductance(wall);
        }
    }
    for (pivot, row) in (1..n).flat_map(|pivot| (pivot + 1..n).map(move |row| (pivot, row))) {
        let factor = matrix[row * n + pivot] / matrix[pivot * n + pivot];
        (pivot..n)
            .for_each(|column| matrix[row * n + column] -= factor * matrix[pivot * n + column]);
        excess[row] -= factor * excess[pivot];
    }
    excess[0] = 0.0;
    for row in (1..n).rev() {
        let known: f64 = (row + 1..n).map(|column| matrix[row * n + column] * excess[column]).sum();
        excess[row] = (excess[row] - known) / matrix[row * n + row];
    }
    let flux = |wall: &Wall| {
        velocity.dot(wall.area)
            + conductance(wall) * (excess[wall.children[1]] - excess[wall.children[0]])
    };
    walls.iter().map(flux).collect()
}
