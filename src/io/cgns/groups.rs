//! The named parts of all the zones: patches, periodic pairs and subregions.

use super::regions::Finder;
use super::sections::NGON;
use super::tree::Node;
use super::zone::{Ring, key};
use crate::{Boundary, Result, build::Named};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

/// The descriptor that holds a patch's type where no boundary condition says it.
pub(super) const TYPE_NOTE: &str = "PatchType";
/// The types that need no settings, and so survive as a word.
pub(super) const PLAIN_TYPES: [&str; 6] =
    ["patch", "wall", "symmetry", "symmetryPlane", "wedge", "empty"];

pub(super) struct Patch {
    pub name: String,
    pub kind: &'static str,
    pub boundary: Option<Boundary>,
    /// The rotation and translation that lead to a periodic partner.
    pub motion: Option<[DVec3; 2]>,
    pub faces: Vec<Ring>,
    family: Option<String>,
}

#[derive(Default)]
pub(super) struct Groups {
    pub patches: Named<Patch>,
    pub cells: Named<(String, Vec<usize>)>,
    pub faces: Named<(String, Vec<Ring>)>,
    pub points: Named<(String, Vec<usize>)>,
    /// How many connections the file states, other than periodic ones.
    pub joins: usize,
    /// The keys of faces that are walls, and that no connection names.
    pub walls: FxHashSet<Ring>,
    /// The patches that have a motion.
    periodic: Vec<usize>,
    /// The patches that have been given each family.
    kin: FxHashMap<String, Vec<usize>>,
    /// The condition that each family of the base states.
    conditions: FxHashMap<String, String>,
}

fn connections(zone: &Node) -> impl Iterator<Item = &Node> {
    let all = zone.labelled("ZoneGridConnectivity_t").take(1).flat_map(|node| &node.children);
    all.filter(|node| matches!(&*node.label, "GridConnectivity_t" | "GridConnectivity1to1_t"))
}

fn add<T>(groups: &mut Named<(String, Vec<T>)>, name: &str, members: impl IntoIterator<Item = T>) {
    let members: Vec<T> = members.into_iter().collect();
    if !members.is_empty() {
        groups.extend_group(name, members);
    }
}

fn family(node: &Node) -> Option<&str> {
    // The oldest files have the family as the node's name.
    let name = node.labelled("FamilyName_t").next()?;
    let name = if name.text().is_empty() { &name.name } else { name.text() };
    name.rsplit('/').next().filter(|name| !matches!(*name, "Unspecified" | "ORPHAN" | "FamilyName"))
}

/// A boundary condition's patch type, and what it is to a solver if the type does not say.
fn meaning(
    families: &FxHashMap<String, String>,
    condition: &Node,
    family: Option<&str>,
) -> (&'static str, Option<Boundary>) {
    let inherited = family.and_then(|name| families.get(name));
    let word = match condition.text() {
        "" | "FamilySpecified" | "UserDefined" | "Null" => inherited.map_or("", String::as_str),
        word => word,
    };
    let (kind, boundary) = match word {
        _ if word.starts_with("BCWall") => ("wall", None),
        "BCSymmetryPlane" => ("symmetry", None),
        "BCFarfield" => ("patch", Some(Boundary::FarField)),
        _ if word.contains("Inflow") => ("patch", Some(Boundary::Inflow)),
        _ if word.contains("Outflow") => ("patch", Some(Boundary::Outflow)),
        _ => ("patch", None),
    };
    let noted = condition.child(TYPE_NOTE).map(Node::text);
    (PLAIN_TYPES.into_iter().find(|&kind| Some(kind) == noted).unwrap_or(kind), boundary)
}

fn motion(connection: &Node) -> Option<[DVec3; 2]> {
    let periodic = connection.child("GridConnectivityProperty")?.child("Periodic")?;
    Some(["RotationAngle", "Translation"].map(|name| {
        let values = periodic.child(name).and_then(|node| node.reals().ok()).unwrap_or_default();
        DVec3::from([0, 1, 2].map(|axis| values.get(axis).copied().unwrap_or(0.0)))
    }))
}

/// As nearly as single precision can tell.
fn alike(a: [DVec3; 2], b: [DVec3; 2]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.distance(b) <= 1e-4 * b.length())
}

impl Groups {
    pub fn of(base: &Node) -> Self {
        let stated = |family: &Node| {
            Some((family.name.clone(), family.labelled("FamilyBC_t").next()?.text().into()))
        };
        let conditions = base.children.iter().rev().filter_map(stated).collect();
        Self { conditions, ..Self::default() }
    }

    /// The names of the patches whose motions undo each other.
    pub fn periodic_pairs(&self, warnings: &mut Vec<String>) -> Vec<[&str; 2]> {
        let mut open: Vec<_> =
            self.patches.iter().filter_map(|patch| Some((&*patch.name, patch.motion?))).collect();
        let mut pairs = Vec::new();
        while let Some((name, motion)) = open.pop() {
            match open.iter().position(|other| alike(other.1, motion.map(|part| -part))) {
                Some(at) => pairs.push([open.remove(at).0, name]),
                None => {
                    warnings.push(format!("periodic {name} has no opposite, and is left plain"))
                }
            }
        }
        pairs
    }

    /// `several` says that the file has other zones, and `first_cell` how many cells came before.
    pub fn add_zone(
        &mut self,
        finder: &Finder,
        (first_cell, several): (usize, bool),
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let zone = finder.zone;
        let shifted = |cells: Vec<usize>| cells.into_iter().map(move |cell| first_cell + cell);
        let whole = first_cell..first_cell + zone.cells.len();
        for name in several.then_some(&*zone.node.name).into_iter().chain(family(zone.node)) {
            add(&mut self.cells, name, whole.clone());
        }
        let (joined, periodic) = self.add_connections(finder, warnings)?;
        let mut named = periodic.clone();
        for node in zone.node.labelled("ZoneBC_t").flat_map(|all| all.labelled("BC_t")) {
            let mut region = finder.region(node)?;
            if region.faces.is_empty() {
                if region.cells.is_empty() {
                    warnings.push(format!("{} names no face, and is left out", node.path));
                }
                add(&mut self.cells, &node.name, shifted(region.cells));
                continue;
            }
            let (kind, boundary) = meaning(&self.conditions, node, family(node));
            region.faces.retain(|face| !periodic.contains(&key(face)));
            let keys = || region.faces.iter().map(|face| key(face));
            named.extend(keys());
            self.walls.extend(keys().filter(|key| kind == "wall" && !joined.contains(key)));
            let at = self.patch(&node.name, kind, boundary);
            let patch = &mut self.patches[at];
            if let Some(name) = family(node).filter(|&name| patch.family.as_deref() != Some(name)) {
                self.kin.entry(name.into()).or_default().push(at);
            }
            patch.family = family(node).map(Into::into);
            patch.faces.extend(region.faces);
        }
        for node in zone.node.labelled("ZoneSubRegion_t") {
            let region = finder.region(node)?;
            if !region.points.is_empty() {
                add(&mut self.points, &node.name, region.points);
            } else if node.location() == "CellCenter" && !region.cells.is_empty() {
                add(&mut self.cells, &node.name, shifted(region.cells));
            } else {
                named.extend(region.faces.iter().map(|face| key(face)));
                add(&mut self.faces, &node.name, region.faces);
            }
        }
        named.extend(joined);
        self.add_sections(finder, &named);
        Ok(())
    }

    /// Returns the keys of the faces that join other faces in place, and of the periodic ones.
    fn add_connections(
        &mut self,
        finder: &Finder,
        warnings: &mut Vec<String>,
    ) -> Result<(FxHashSet<Ring>, FxHashSet<Ring>)> {
        let (mut joined, mut periodic) = (FxHashSet::default(), FxHashSet::default());
        for node in connections(finder.zone.node) {
            if node.child("GridConnectivityType").is_some_and(|kind| kind.text() == "Overset") {
                warnings.push(format!("the overset connection {} is left out", node.path));
                continue;
            }
            let faces = finder.region(node)?.faces;
            let Some(motion) = motion(node).filter(|_| !faces.is_empty()) else {
                self.joins += 1;
                joined.extend(faces.iter().map(|face| key(face)));
                continue;
            };
            periodic.extend(faces.iter().map(|face| key(face)));
            // A periodic side may be spread over many zones, under any names.
            let same = |patch: &&Patch| patch.motion.is_some_and(|known| alike(known, motion));
            let name = self
                .periodic
                .iter()
                .map(|&at| &self.patches[at])
                .find(same)
                .map(|patch| patch.name.clone());
            let name = name.unwrap_or_else(|| {
                let mut name = node.name.clone();
                while self.patches.place(&name).is_some() {
                    name.push('_');
                }
                name
            });
            let at = self.patch(&name, "patch", None);
            let patch = &mut self.patches[at];
            self.periodic.extend(patch.motion.is_none().then_some(at));
            patch.motion.get_or_insert(motion);
            patch.faces.extend(faces);
        }
        Ok((joined, periodic))
    }

    /// Many writers name a boundary only by giving its faces a section of their own.
    fn add_sections(&mut self, finder: &Finder, named: &FxHashSet<Ring>) {
        let zone = finder.zone;
        let mut skin = None;
        for section in &zone.sections {
            let faces =
                section.elements.iter().filter(|e| e.family.dimension() + 1 == zone.dimension);
            let faces = faces.map(|&element| zone.ring(element));
            if faces.clone().any(|face| named.contains(&key(&face))) {
                continue;
            }
            if section.code == NGON {
                let skin: &FxHashSet<Ring> = skin
                    .get_or_insert_with(|| finder.skin().iter().map(|face| key(face)).collect());
                if !faces.clone().all(|face| skin.contains(&key(&face))) {
                    continue;
                }
            }
            if faces.clone().next().is_some() {
                // One that is named after a family continues that family's patch.
                let name = &section.node.name;
                let kin = self.kin.get(name).into_iter().flatten().map(|&at| &self.patches[at]);
                let mut kin = kin.filter(|patch| patch.family.as_ref() == Some(name));
                let only = kin.next().filter(|first| kin.all(|other| other.name == first.name));
                let own = only.map_or(name, |patch| &patch.name).clone();
                let (kind, boundary) =
                    meaning(&self.conditions, section.node, family(section.node).or(Some(name)));
                let at = self.patch(&own, kind, boundary);
                self.patches[at].faces.extend(faces);
            }
        }
    }

    fn patch(&mut self, name: &str, kind: &'static str, boundary: Option<Boundary>) -> usize {
        let new = || Patch {
            name: name.into(),
            kind,
            boundary,
            motion: None,
            faces: vec![],
            family: None,
        };
        self.patches.place_or_add(name, new)
    }
}
