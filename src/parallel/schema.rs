//! What all ranks must have alike: the patches, zones, fields and surfaces.

use super::piece::Piece;
use super::shared_ids::ownership_mut;
use super::transport::Transport;
use crate::field::{Field, Kind, Location};
use crate::io::{Surfaces, pieces};
use crate::mesh::{Imported, Source};
use crate::{Error, Mesh, Patch, Result, Zone, ZoneKind};
use serde::{Deserialize, Serialize};

type Entries = Vec<(String, String)>;
const ZONES: [ZoneKind; 3] = [ZoneKind::Cell, ZoneKind::Face, ZoneKind::Point];
const PLACES: [Location; 3] = [Location::Cell, Location::Face, Location::Node];

#[derive(Clone, Serialize, Deserialize)]
struct PatchRow {
    name: String,
    kind: String,
    partner: Option<String>,
    entries: Entries,
    has_faces: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct FieldRow {
    name: String,
    /// In `PLACES`, or else the name of a patch.
    place: std::result::Result<usize, String>,
    kind: usize,
    components: usize,
    gas: Vec<String>,
    entries: Entries,
    /// For a list on a patch's points: a value for the ranks that have no faces of it.
    usual: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Schema {
    dimension: u16,
    extrusion: Option<f64>,
    is_node_centred: bool,
    /// Without processor patches. The caps of polygons come last.
    patches: Vec<PatchRow>,
    zones: Vec<(String, usize, Entries)>,
    fields: Vec<FieldRow>,
    source: Option<Source>,
    surfaces: Option<Surfaces>,
}

impl Schema {
    fn of(mesh: &Mesh) -> Self {
        let mut has_faces = vec![false; mesh.patches.len()];
        mesh.faces
            .ids()
            .filter_map(|face| mesh.faces[face].beyond.patch())
            .for_each(|at| has_faces[at] = true);
        let patch = |(patch, has_faces): (&Patch, bool)| {
            let Patch { name, kind, partner, entries } = patch.clone();
            PatchRow {
                name,
                kind,
                partner: partner.map(|at| mesh.patches[at].name.clone()),
                entries,
                has_faces,
            }
        };
        let zone = |zone: &Zone| (zone.name.clone(), zone.kind as usize, zone.entries.clone());
        let field = |field: &Field| FieldRow {
            name: field.name.clone(),
            place: match field.location {
                Location::Patch(at) => Err(mesh.patches[at].name.clone()),
                other => Ok(PLACES.iter().take_while(|&&place| place != other).count()),
            },
            kind: field.kind as usize,
            components: field.components,
            gas: field.gas.clone(),
            entries: field.entries.clone(),
            usual: Some(field.at(0).to_vec())
                .filter(|_| field.is_auxiliary() && field.location == Location::Node)
                .unwrap_or_default(),
        };
        Self {
            dimension: mesh.dimension,
            extrusion: mesh.extrusion,
            is_node_centred: mesh.is_node_centred(),
            patches: mesh
                .patches
                .iter()
                .zip(has_faces)
                .filter(|patch| !patch.0.is_processor())
                .map(patch)
                .collect(),
            zones: mesh.zones.iter().map(zone).collect(),
            fields: mesh.fields.iter().map(field).collect(),
            source: mesh.source.as_deref().cloned(),
            surfaces: None,
        }
    }

    /// One for the meshes of all ranks, of which some may have none.
    pub fn common(mesh: Option<&Mesh>, transport: &Transport) -> Result<Self> {
        // A path that is not text cannot be sent.
        let mut own = mesh.map(Self::of);
        own.iter_mut().for_each(|own| {
            own.source = own.source.take().filter(|from| from.case.to_str().is_some())
        });
        let all = transport.post(own.map(|own| (0, own)));
        let merged =
            transport.agree((transport.rank == 0).then(|| Self::merge(&all)).transpose())?;
        let merged = transport.first(merged).expect("the first rank has merged them");
        Ok(Self { surfaces: transport.first(mesh.and_then(Surfaces::of)), ..merged })
    }

    fn merge(all: &[(usize, Self)]) -> Result<Self> {
        let Some((first_rank, first)) = all.first() else {
            return Err(Error::Invalid("the mesh has no cells".into()));
        };
        let mut merged = first.clone();
        let caps = merged.extrusion.and_then(|_| merged.patches.pop());
        for (_, other) in all {
            merged.dimension = merged.dimension.max(other.dimension);
            let patches =
                &other.patches[..other.patches.len() - usize::from(other.extrusion.is_some())];
            add_new(&mut merged.patches, patches, |a, b| a.name == b.name);
            add_new(&mut merged.zones, &other.zones, |a, b| (&a.0, a.1) == (&b.0, b.1));
            add_new(&mut merged.fields, &other.fields, |a, b| a.name == b.name);
        }
        merged.patches.extend(caps);
        for (rank, other) in all {
            if let Some(what) = merged.misfit(other) {
                let others = if rank == first_rank {
                    "another".into()
                } else {
                    format!("piece {first_rank}")
                };
                return Err(Error::Invalid(format!("piece {rank} and {others} differ in {what}")));
            }
        }
        for field in &mut merged.fields {
            let speaker = |patch: usize| {
                let (_, schema) = all
                    .iter()
                    .find(|one| one.1.patches.get(patch).is_some_and(|row| row.has_faces))?;
                Some(&schema.fields.iter().find(|other| other.name == field.name)?.entries[..])
            };
            field.entries = pieces::merged(&field.entries, speaker);
        }
        Ok(merged)
    }

    /// What keeps a mesh with that schema from being given this one.
    fn misfit(&self, other: &Self) -> Option<String> {
        let time = |schema: &Self| schema.source.as_ref().and_then(|source| source.time.clone());
        if (self.extrusion, self.is_node_centred) != (other.extrusion, other.is_node_centred) {
            return Some("their kind of cells".into());
        } else if time(self) != time(other)
            && self.source.as_ref().is_some_and(|from| from.pieces > 0)
        {
            return Some("their latest time: choose one with the option `time`".into());
        }
        let alike = |a: &PatchRow, b: &PatchRow| {
            (&a.name, &a.kind, &a.partner) == (&b.name, &b.kind, &b.partner)
        };
        let patch =
            other.patches.iter().find(|row| !self.patches.iter().any(|known| alike(known, row)));
        let zone = other
            .zones
            .iter()
            .find(|row| !self.zones.iter().any(|known| (&known.0, known.1) == (&row.0, row.1)));
        let is_missed = |row: &&FieldRow| match (
            other.fields.iter().find(|own| own.name == row.name),
            &row.place,
        ) {
            (Some(own), _) => {
                (&own.place, own.kind, own.components) != (&row.place, row.kind, row.components)
            }
            (None, Err(patch)) => {
                other.patches.iter().any(|own| own.name == *patch && own.has_faces)
            }
            (None, Ok(_)) => row.usual.is_empty(),
        };
        let strange =
            other.fields.iter().find(|own| self.fields.iter().all(|row| row.name != own.name));
        let field = self.fields.iter().find(is_missed).or(strange);
        let patch = patch.map(|row| format!("patch {}", row.name));
        patch
            .or(zone.map(|row| format!("zone {}", row.0)))
            .or(field.map(|row| format!("field {}", row.name)))
    }

    pub fn fits(&self, mesh: &Mesh) -> bool {
        self.misfit(&Self::of(mesh)).is_none()
    }

    fn place(&self, patch: &str) -> Option<usize> {
        self.patches.iter().position(|row| row.name == patch)
    }

    /// Gives a mesh that fits it this schema. The faces of its processor patches go on the halo, and
    /// its imported entities are numbered from `firsts` on.
    pub fn piece(&self, mesh: Option<Mesh>, firsts: [u64; 3]) -> Result<Piece> {
        let mut mesh = mesh.unwrap_or_else(|| Mesh::with_capacity(Imported::default()));
        let halo = self.patches.len() - usize::from(self.extrusion.is_some());
        let new = |patch: &Patch| self.place(&patch.name).filter(|_| !patch.is_processor());
        let places: Vec<usize> = mesh
            .patches
            .iter()
            .map(|patch| new(patch).map_or(halo, |at| at + usize::from(at == halo)))
            .collect();
        mesh.move_to_patches(|old| places[old]);
        let patch = |row: &PatchRow| {
            let partner = row.partner.as_ref().and_then(|name| self.place(name));
            Patch { partner, entries: row.entries.clone(), ..Patch::new(&row.name, &row.kind) }
        };
        mesh.patches = self.patches.iter().map(patch).collect();
        mesh.patches.insert(halo, Patch::new("halo", "processor"));
        (mesh.dimension, mesh.extrusion, mesh.source) =
            (self.dimension, self.extrusion, self.source.clone().map(Box::new));
        let mut zones = std::mem::take(&mut mesh.zones);
        for (name, kind, entries) in self.zones.iter().cloned() {
            let (own, kind) = (
                zones.extract_if(.., |own| own.name == name && own.kind as usize == kind).next(),
                ZONES[kind],
            );
            mesh.zones.push(own.unwrap_or(Zone {
                name,
                kind,
                members: Vec::new(),
                flips: Vec::new(),
                entries,
            }));
        }
        let mut fields = std::mem::take(&mut mesh.fields);
        for row in &self.fields {
            let own = fields.extract_if(.., |own| own.name == row.name).next();
            let field = self.field(row, own, &mesh);
            mesh.fields.push(field);
        }
        mesh.surfaces.clear();
        self.surfaces
            .clone()
            .map_or(Ok(()), |all| all.restore(&mut mesh))
            .map_err(Error::Invalid)?;
        let mut piece = Piece::new(mesh, firsts);
        ownership_mut(&mut piece.mesh).halo = halo;
        Ok(piece)
    }

    fn field(&self, row: &FieldRow, own: Option<Field>, mesh: &Mesh) -> Field {
        let location = match &row.place {
            Ok(at) => PLACES[*at],
            Err(patch) => Location::Patch(self.place(patch).unwrap_or(0)),
        };
        let mut field = own.unwrap_or_else(|| {
            let layout = Kind::ALL[row.kind].with_components(row.components);
            let mut field = Field::new(row.name.clone(), location, layout);
            (0..mesh.nodes.span())
                .filter(|_| !row.usual.is_empty())
                .for_each(|slot| field.set(slot, &row.usual));
            field
        });
        (field.location, field.entries, field.gas) =
            (location, row.entries.clone(), row.gas.clone());
        field
    }
}

fn add_new<T: Clone>(all: &mut Vec<T>, more: &[T], same: impl Fn(&T, &T) -> bool) {
    for one in more {
        if !all.iter().any(|known| same(known, one)) {
            all.push(one.clone());
        }
    }
}

/// Where each rank's own numbers for its imported cells, faces and nodes begin.
pub(super) fn firsts(mesh: Option<&Mesh>, transport: &Transport) -> [u64; 3] {
    let Imported { cells, faces, nodes } = mesh.map(|mesh| mesh.imported).unwrap_or_default();
    [cells, faces, nodes].map(|count| transport.offset(count))
}
