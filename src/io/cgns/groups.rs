//! The named parts of all the zones: patches, periodic pairs and subregions.

use super::periodic::Motion;
use super::regions::Finder;
use super::sections::NGON;
use super::tree::Node;
use super::zone::{Ring, key};
use crate::{Boundary, Result, build::Named};
use glam::DMat3;
use rustc_hash::{FxHashMap, FxHashSet};

/// The descriptor that holds a patch's type where no boundary condition says it.
pub(super) const TYPE_NOTE: &str = "PatchType";
/// The descriptor of a periodic connection that names the one for the other side.
pub(super) const PARTNER_NOTE: &str = "Partner";
/// The descriptor that holds a subregion's name where another node has taken that.
pub(super) const NAME_NOTE: &str = "Name";
/// The types that need no settings, and so survive as a word.
pub(super) const PLAIN_TYPES: [&str; 6] =
    ["patch", "wall", "symmetry", "symmetryPlane", "wedge", "empty"];

pub(super) struct Patch {
    pub name: String,
    pub kind: &'static str,
    pub boundary: Option<Boundary>,
    /// What leads to a periodic partner.
    motion: Option<Motion>,
    partner: Option<String>,
    pub faces: Vec<Ring>,
    family: Option<String>,
    /// Those of its families that it is not named after.
    groups: Vec<String>,
}

impl Patch {
    /// Its families as OpenFOAM lists a patch's groups.
    pub fn group_list(&self) -> Option<String> {
        let word =
            |name: &String| name.replace(|c: char| !c.is_alphanumeric() && !"_-.".contains(c), "_");
        let words: Vec<String> = self.groups.iter().map(word).collect();
        (!words.is_empty()).then(|| format!("List<word> {}({})", words.len(), words.join(" ")))
    }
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
    /// The further names that each family has. Gmsh keeps its physical groups there.
    aliases: FxHashMap<String, Vec<String>>,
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

/// Whether a name is only a count, such as `BC3`, `dom-12` or Gmsh's `S_4`.
fn is_serial(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let word = stem.trim_end_matches(['_', '-', ' ']).to_ascii_lowercase();
    stem.len() < name.len()
        && ["", "bc", "boundary", "con", "dom", "face", "l", "patch", "s", "v"].contains(&&*word)
}

/// The boundary condition or connection that a subregion is given by, or else itself.
fn extent<'a>(zone: &'a Node, subregion: &'a Node) -> Result<&'a Node> {
    for (key, holder) in
        [("BCRegionName", "ZoneBC_t"), ("GridConnectivityRegionName", "ZoneGridConnectivity_t")]
    {
        if let Some(name) = subregion.child(key).map(Node::text) {
            let found = zone.labelled(holder).find_map(|all| all.child(name));
            return found
                .ok_or_else(|| subregion.error(format!("names {name}, which the zone lacks")));
        }
    }
    Ok(subregion)
}

impl Groups {
    pub fn of(base: &Node) -> Self {
        let stated = |family: &Node| {
            Some((family.name.clone(), family.labelled("FamilyBC_t").next()?.text().into()))
        };
        let conditions = base.children.iter().rev().filter_map(stated).collect();
        let named = |family: &Node| {
            let names = family
                .labelled("FamilyName_t")
                .map(|node| node.text().rsplit('/').next().unwrap_or_default());
            (family.name.clone(), names.filter(|name| !name.is_empty()).map(Into::into).collect())
        };
        Self {
            conditions,
            aliases: base.labelled("Family_t").map(named).collect(),
            ..Self::default()
        }
    }

    /// The names of the patches whose motions undo each other, with the turn between them.
    pub fn periodic_pairs(&self, warnings: &mut Vec<String>) -> Vec<([&str; 2], DMat3)> {
        let mut open: Vec<_> =
            self.patches.iter().filter_map(|patch| Some((patch, patch.motion?))).collect();
        let mut pairs = Vec::new();
        while let Some((patch, motion)) = open.pop() {
            let named = open.iter().position(|other| Some(&other.0.name) == patch.partner.as_ref());
            let opposite = (0..open.len()).filter(|&at| open[at].1.undoes(motion));
            match named.or(opposite.min_by_key(|&at| open[at].0.faces.len() != patch.faces.len())) {
                Some(at) => pairs.push(([&*open.remove(at).0.name, &patch.name], motion.turn())),
                None => warnings
                    .push(format!("periodic {} has no opposite, and is left plain", patch.name)),
            }
        }
        pairs
    }

    /// A node's families, the best name for it first.
    fn families(&self, node: &Node) -> Vec<String> {
        let Some(own) = family(node) else { return Vec::new() };
        let aliases = self.aliases.get(own).into_iter().flatten().map(String::as_str);
        let further = node
            .labelled("AdditionalFamilyName_t")
            .filter_map(|node| node.text().rsplit('/').next());
        let mut names: Vec<String> =
            [own].into_iter().chain(aliases).chain(further).map(Into::into).collect();
        names.sort_by_key(|name| is_serial(name));
        names
    }

    /// The patch that a boundary condition's faces go to.
    fn patch_of(&mut self, condition: &Node, zone: &Node) -> usize {
        let (own, families) = (family(condition), self.families(condition));
        let (kind, boundary) = meaning(&self.conditions, condition, own);
        let better = families.first().filter(|name| is_serial(&condition.name) && !is_serial(name));
        let mut name = better.unwrap_or(&condition.name).clone();
        // Zones name their conditions each for itself.
        let differs = |known: &Patch| {
            let is_kin = better.is_some() || known.family.as_deref() == own;
            known.motion.is_none() && ((known.kind, known.boundary) != (kind, boundary) || !is_kin)
        };
        while self.patches.place(&name).is_some_and(|at| differs(&self.patches[at])) {
            name = format!("{name}_{}", zone.name);
        }
        let at = self.patch(&name, kind, boundary);
        let patch = &mut self.patches[at];
        if let Some(own) = own.filter(|&own| patch.family.as_deref() != Some(own)) {
            self.kin.entry(own.into()).or_default().push(at);
        }
        patch.family = own.map(Into::into);
        for family in families.into_iter().filter(|family| *family != name && !is_serial(family)) {
            patch.groups.extend((!patch.groups.contains(&family)).then_some(family));
        }
        at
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
                let better =
                    self.families(node).into_iter().next().filter(|_| is_serial(&node.name));
                add(&mut self.cells, better.as_ref().unwrap_or(&node.name), shifted(region.cells));
                continue;
            }
            region.faces.retain(|face| !periodic.contains(&key(face)));
            let keys = || region.faces.iter().map(|face| key(face));
            named.extend(keys());
            let at = self.patch_of(node, zone.node);
            let patch = &mut self.patches[at];
            self.walls.extend(keys().filter(|key| patch.kind == "wall" && !joined.contains(key)));
            patch.faces.extend(region.faces);
        }
        for node in zone.node.labelled("ZoneSubRegion_t") {
            let given = extent(zone.node, node)?;
            let (region, is_own) = (finder.region(given)?, std::ptr::eq(given, node));
            let name = node.child(NAME_NOTE).map_or(&*node.name, Node::text);
            if !region.points.is_empty() && is_own {
                add(&mut self.points, name, region.points);
            } else if given.location() == "CellCenter" && !region.cells.is_empty() && is_own {
                add(&mut self.cells, name, shifted(region.cells));
            } else {
                named.extend(region.faces.iter().map(|face| key(face)));
                add(&mut self.faces, name, region.faces);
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
            // Points do not tell a baffle's two sides apart, so our own files give the faces too.
            let partner = node.child(PARTNER_NOTE).map(Node::text);
            let by_faces = finder.zone.node.child("ZoneBC").and_then(|all| all.child(&node.name));
            let faces =
                finder.region(by_faces.filter(|_| partner.is_some()).unwrap_or(node))?.faces;
            let Some(motion) = Motion::of(node).filter(|_| !faces.is_empty()) else {
                self.joins += 1;
                joined.extend(faces.iter().map(|face| key(face)));
                continue;
            };
            periodic.extend(faces.iter().map(|face| key(face)));
            // A periodic side may be spread over many zones, under any names. But both sides of a
            // half turn may state one motion.
            let may_join = partner.is_none() && !motion.undoes(motion);
            let is_like = |known: Motion| known.is_like(motion) && may_join;
            let same = |patch: &&Patch| patch.motion.is_some_and(is_like);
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
            patch.partner = partner.map(Into::into);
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
            partner: None,
            groups: vec![],
            faces: vec![],
            family: None,
        };
        self.patches.place_or_add(name, new)
    }
}
