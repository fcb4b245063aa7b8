//! Patches, face zones and point zones, as field data that VTK carries but does not show.

use super::cells::{Ring, is_shown};
use super::data::{take, take_texts};
use super::piece::{Notes, Runs};
use crate::build::{Assembled, Builder, FaceList, fitted_turn, same_way};
use crate::io::scanner::Scanner;
use crate::view::Numbering;
use crate::{Mesh, Patch, Zone, ZoneKind};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A JSON text for each group, patches first.
pub(super) const GROUPS: &str = "polycleave_groups";
/// Every group's members in turn, each as its number of points and its points.
pub(super) const MEMBERS: &str = "polycleave_members";

const STALE: &str = "the patches and zones that the file lists no longer fit its cells, and are \
                     left out";

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Role {
    Patch,
    FaceZone,
    PointZone,
}

#[derive(Serialize, Deserialize)]
struct Group {
    name: String,
    role: Role,
    size: usize,
    #[serde(rename = "type", default, skip_serializing_if = "String::is_empty")]
    kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    partner: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    entries: Vec<(String, String)>,
}

/// The two arrays' contents. `point_of` gives each shown node's number in the file.
pub(super) fn describe(
    mesh: &Mesh,
    numbering: &Numbering,
    point_of: &[i32],
) -> (Vec<String>, Vec<i32>) {
    let shown = |node: u32| is_shown(mesh, numbering, node);
    let face = |number: usize, flip: bool| {
        let mut ring = numbering.ring(mesh, numbering.faces[number]);
        if flip {
            ring.reverse();
        }
        if mesh.extrusion.is_some() {
            let mut edges = ring.iter().zip(ring.iter().cycle().skip(1));
            let edge = edges.find(|edge| shown(*edge.0) && shown(*edge.1));
            ring = edge.into_iter().flat_map(|(&from, &to)| [from, to]).collect();
        }
        ring
    };
    let (mut texts, mut stream) = (Vec::new(), Vec::new());
    let mut add = |mut group: Group, members: &mut dyn Iterator<Item = Ring>| {
        for ring in members {
            stream.push(ring.len() as i32);
            stream.extend(ring.iter().map(|&node| point_of[node as usize]));
            group.size += 1;
        }
        texts.push(serde_json::to_string(&group).expect("text and numbers can be written"));
    };
    for (patch, faces) in mesh.patches().iter().zip(&numbering.patches) {
        let Patch { name, kind, partner, entries } = patch.clone();
        let group = Group { name, role: Role::Patch, size: 0, kind, partner, entries };
        add(group, &mut faces.clone().map(|number| face(number, false)));
    }
    for zone in mesh.zones.iter().filter(|zone| zone.kind != ZoneKind::Cell) {
        let (name, entries) = (zone.name.clone(), zone.entries.clone());
        let group =
            |role| Group { name, role, size: 0, kind: String::new(), partner: None, entries };
        let (members, flips) = numbering.zone(mesh, zone);
        let members = members.into_iter();
        if zone.kind == ZoneKind::Face {
            let mut rings = members.zip(flips).map(|(number, flip)| face(number as usize, flip));
            add(group(Role::FaceZone), &mut rings);
        } else {
            let mut points = members.filter(|&n| shown(n)).map(|n| Ring::from_slice(&[n]));
            add(group(Role::PointZone), &mut points);
        }
    }
    (texts, stream)
}

/// The turn between two sides whose faces are listed in step, each twin the other way round from the same point.
fn turn(points: &[glam::DVec3], faces: &Runs, twins: &Runs) -> Option<glam::DMat3> {
    let mut pairs = Vec::new();
    for (ring, twin) in faces.iter().zip(twins.iter()).filter(|rings| rings.0.len() > 2) {
        let images = twin[..1].iter().chain(twin[1..].iter().rev());
        pairs.extend(ring.iter().zip(images).map(|(&a, &b)| [a, b].map(|at| points[at as usize])));
    }
    fitted_turn(&pairs)
}

/// The groups that a file lists, each with its members.
pub(super) struct Groups(Vec<(Group, Runs)>);

impl Groups {
    pub fn take(notes: &mut Notes, scan: &Scanner, warnings: &mut Vec<String>) -> Option<Self> {
        let (texts, stream) = (take_texts(notes, GROUPS)?, take(notes, MEMBERS)?);
        let parse = || {
            let all = Runs::counted(&stream.indices(scan).ok()?)?;
            let (mut rest, mut groups) = (all.iter(), Vec::new());
            for text in &texts {
                let (group, mut members): (Group, _) =
                    (serde_json::from_str(text).ok()?, Runs::default());
                for _ in 0..group.size {
                    let ring = rest.next().filter(|ring| (1..=10_000).contains(&ring.len()))?;
                    members.push(ring.iter().copied());
                }
                groups.push((group, members));
            }
            Some(Self(groups))
        };
        let groups = parse();
        warnings.extend(groups.is_none().then(|| STALE.into()));
        groups
    }

    fn with(&self, role: Role) -> impl Iterator<Item = &(Group, Runs)> {
        self.0.iter().filter(move |group| group.0.role == role)
    }

    /// Names the boundary, with no types yet, and says whether it could.
    pub fn name_faces(
        &self,
        builder: &mut Builder,
        points: usize,
        warnings: &mut Vec<String>,
    ) -> bool {
        let mut nodes = self.0.iter().flat_map(|group| group.1.iter().flatten());
        let fits = nodes.all(|&node| (node as usize) < points)
            && self.with(Role::Patch).all(|(group, members)| {
                let ring = |ring: &[u32]| ring.iter().map(|&node| node as usize).collect();
                let rings: Vec<Vec<usize>> = members.iter().map(ring).collect();
                builder.patch(&group.name, "patch", &rings).is_ok()
            });
        warnings.extend((!fits).then(|| STALE.into()));
        fits
    }

    /// Gives the patches their types and partners, and adds the zones. Another program may have
    /// renumbered the points and kept the field data: then the boundary has no names.
    pub fn restore(&self, built: &mut Assembled, warnings: &mut Vec<String>) {
        let faces = &mut built.faces;
        let caps = faces.extrusion.and_then(|_| faces.patches.pop());
        if !built.strays.is_empty() {
            let size = faces.patches.iter().map(|patch| patch.1).sum();
            faces.patches = vec![(Patch::new("defaultFaces", "patch"), size)];
            faces.patches.extend(caps);
            faces.zones.retain(|zone| zone.kind == ZoneKind::Cell);
            return warnings.push(STALE.into());
        }
        let patches: Vec<&Group> = self.with(Role::Patch).map(|group| &group.0).collect();
        let mut built = std::mem::take(&mut faces.patches).into_iter().peekable();
        for (index, group) in patches.iter().enumerate() {
            let found = built.next_if(|patch| patch.0.name == group.name);
            faces.patches.push(found.unwrap_or_else(|| (Patch::new(&group.name, "patch"), 0)));
            let (patch, size) = &mut faces.patches[index];
            if *size != group.size {
                let (name, lost) = (&group.name, group.size.abs_diff(*size));
                warnings.push(format!("{lost} faces of patch {name} are now inside the mesh"));
            }
            if group.partner.is_none() && !matches!(group.kind.as_str(), "cyclic" | "") {
                (patch.kind, patch.entries) = (group.kind.clone(), group.entries.clone());
            }
        }
        faces.patches.extend(built.chain(caps));
        let pair = |a: usize| {
            let mutual = |&b: &usize| b > a && patches.get(b).is_some_and(|g| g.partner == Some(a));
            Some((a, patches[a].partner.filter(mutual).filter(|_| faces.patches[a].1 > 0)?))
        };
        let members: Vec<&Runs> = self.with(Role::Patch).map(|group| &group.1).collect();
        let with_turn =
            |(a, b): (usize, usize)| (a, b, turn(&faces.points, members[a], members[b]));
        let pairs: Vec<_> = (0..patches.len()).filter_map(pair).map(with_turn).collect();
        faces.pairing(|pairing| {
            pairs.iter().for_each(|&(a, b, turn)| pairing.join(a, b, turn, warnings))
        });
        for ((patch, _), group) in faces.patches.iter_mut().zip(patches) {
            if patch.partner.is_some() {
                (patch.kind, patch.entries) = (group.kind.clone(), group.entries.clone());
            }
        }
        self.add_zones(faces, warnings);
    }

    fn add_zones(&self, faces: &mut FaceList, warnings: &mut Vec<String>) {
        let key = |ring: &[u32]| {
            let mut key = Ring::from_slice(ring);
            key.sort_unstable();
            key
        };
        let ring = |face: usize| {
            let ring = &faces.nodes[faces.starts[face] as usize..faces.starts[face + 1] as usize];
            if faces.extrusion.is_none() {
                return Ring::from_slice(ring);
            }
            // The edge that a wall stands on, whichever node its ring starts from.
            let low = |node: u32| faces.points[node as usize].z == 0.0;
            let edges = ring.iter().zip(ring.iter().cycle().skip(1));
            edges.filter(|e| low(*e.0) && low(*e.1)).flat_map(|e| [*e.0, *e.1]).collect()
        };
        let wanted = self.with(Role::FaceZone).flat_map(|group| group.1.iter());
        let mut found: FxHashMap<Ring, Option<usize>> = wanted.map(|r| (key(r), None)).collect();
        for face in 0..if found.is_empty() { 0 } else { faces.owner.len() } {
            found.entry(key(&ring(face))).and_modify(|slot| *slot = Some(face));
        }
        let mut zones = Vec::new();
        for (group, members) in self.0.iter().filter(|group| group.0.role != Role::Patch) {
            let member = |listed: &[u32]| {
                let face = found[&key(listed)]?;
                Some((face as u32, !same_way(listed, &ring(face))?))
            };
            let (kind, parts) = match group.role {
                Role::FaceZone => (ZoneKind::Face, members.iter().map(member).collect()),
                _ => (ZoneKind::Point, Some((members.iter().map(|p| p[0]).collect(), Vec::new()))),
            };
            let (name, entries) = (group.name.clone(), group.entries.clone());
            match parts {
                Some((members, flips)) => zones.push(Zone { name, kind, members, flips, entries }),
                None => {
                    warnings.push(format!("zone {name} does not fit the cells: it is left out"))
                }
            }
        }
        faces.zones.extend(zones);
    }
}
