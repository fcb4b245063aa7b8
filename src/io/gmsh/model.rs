//! A mesh in Gmsh's terms: entities, which hold elements and belong to physical groups.

use crate::io::standard::Corners;
use crate::io::standard::{Names, Standard, dropped};
use crate::{Patch, ZoneKind};
use glam::{DMat4, DVec3};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Its tag is one more than its index.
pub(super) struct Entity {
    pub dimension: usize,
    /// Tags, that of its patch or its smallest cell zone first.
    pub groups: Vec<usize>,
    /// By size. Each has its cell's number, which a face does not use.
    pub elements: Vec<(u32, Corners)>,
}

/// A periodic entity, the one that it copies, the map from that to it, and their points in pairs.
pub(super) struct Link {
    pub entities: [usize; 2],
    pub affine: DMat4,
    pub points: Vec<[u32; 2]>,
}

#[derive(Default)]
pub(super) struct Model {
    /// Dimensions and names. A tag is one more than an index.
    pub groups: Vec<(usize, String)>,
    /// Those of faces, then those of cells.
    pub entities: Vec<Entity>,
    pub links: Vec<Link>,
}

/// Gmsh keeps 128 bytes of a name, and has no way to quote a quote.
pub(super) fn names() -> Names {
    Names::new(|c| c != '"', 120)
}

impl Model {
    /// Takes the elements out of `standard`. Unless groups may `overlap`, a cell is in only one.
    pub fn of(standard: &mut Standard, overlap: bool, warnings: &mut Vec<String>) -> Self {
        let mut model = Self::default();
        model.add_faces(standard, warnings);
        model.add_cells(standard, overlap, warnings);
        for entity in &mut model.entities {
            entity.elements.sort_by_key(|element| element.1.len());
        }
        model
    }

    fn add_group(&mut self, dimension: usize, name: String) -> usize {
        self.groups.push((dimension, name));
        self.groups.len()
    }

    fn add_faces(&mut self, standard: &Standard, warnings: &mut Vec<String>) {
        let Standard { mesh, numbering, .. } = standard;
        let (dimension, mut names) = (standard.dimension - 1, names());
        // For each face in a group: its groups, and whether to turn it.
        let mut faces = BTreeMap::<u32, (Vec<usize>, bool)>::new();
        let (mut tags, mut empty, mut left) = (Vec::new(), Vec::new(), Vec::new());
        for (patch, range) in mesh.patches().iter().zip(&numbering.patches) {
            if range.is_empty() {
                empty.push(patch.name());
                tags.push(0);
                continue;
            }
            let tag = self.add_group(dimension, names.spell(&patch.name, warnings));
            faces.extend(range.clone().map(|face| (face as u32, (vec![tag], false))));
            tags.push(tag);
        }
        let named = mesh.patches().iter().map(Patch::name).zip(tags.iter().copied());
        let namesakes: FxHashMap<&str, usize> = named.rev().collect();
        for zone in mesh.zones.iter().filter(|zone| zone.kind != ZoneKind::Cell) {
            let (members, flips) = numbering.zone(mesh, zone);
            // A reader gives a boundary face to the smallest group that has it.
            let upsets_patch = |&face: &u32| {
                mesh.faces[numbering.faces[face as usize]].beyond.patch().is_some_and(|index| {
                    mesh.patches().get(index).is_none_or(|patch| {
                        let is_larger = numbering.patches[index].len() > members.len();
                        patch.partner.is_some() || is_larger && patch.name != zone.name
                    })
                })
            };
            if zone.kind == ZoneKind::Point
                || members.is_empty()
                || members.iter().any(upsets_patch)
            {
                left.push(zone.name());
                continue;
            }
            let tag = namesakes.get(zone.name()).copied().filter(|&tag| tag > 0);
            let tag =
                tag.unwrap_or_else(|| self.add_group(dimension, names.spell(&zone.name, warnings)));
            for (face, flip) in members.into_iter().zip(flips) {
                let groups = &mut faces.entry(face).or_insert((Vec::new(), flip)).0;
                groups.extend((!groups.contains(&tag)).then_some(tag));
            }
        }
        let mut entities = BTreeMap::<Vec<usize>, Vec<(u32, Corners)>>::new();
        for (face, (groups, flip)) in faces {
            let pieces = standard.zone_pieces(face, flip).into_iter();
            entities.entry(groups).or_default().extend(pieces.map(|piece| (0, piece)));
        }
        self.add_entities(dimension, entities);
        self.add_links(standard, &tags);
        dropped("patches with no faces", empty, warnings);
        dropped("zones of points, or that would take faces from a patch,", left, warnings);
        let typed = mesh.patches().iter().filter(|p| p.kind != "patch" && p.partner.is_none());
        let typed = typed.map(|patch| format!("{} ({})", patch.name, patch.kind));
        dropped("Gmsh has no patch types, so these", typed, warnings);
    }

    fn add_entities(&mut self, dimension: usize, sets: BTreeMap<Vec<usize>, Vec<(u32, Corners)>>) {
        let entity = |(groups, elements)| Entity { dimension, groups, elements };
        self.entities.extend(sets.into_iter().map(entity));
    }

    fn add_links(&mut self, standard: &Standard, tags: &[usize]) {
        let mesh = standard.mesh;
        let entities: FxHashMap<_, usize> =
            self.entities.iter().map(|e| &e.groups[..]).zip(0..).collect();
        let link = |patch: usize| {
            let partner = mesh.patches[patch].partner.filter(|&partner| partner > patch)?;
            let entity = |patch: usize| entities.get(&[tags[patch]][..]);
            let &face = standard.patch_faces(patch).first()?;
            let turn = mesh.turn_from_twin(mesh.boundary_data(face).twin?, face);
            let points = standard.images(patch);
            let [copy, master] = points.first()?.map(|point| standard.points[point as usize]);
            let shift: DVec3 = copy - turn * master;
            let affine = DMat4::from_translation(shift) * DMat4::from_mat3(turn);
            Some(Link { entities: [entity(partner)? + 1, entity(patch)? + 1], affine, points })
        };
        self.links = (0..tags.len()).filter_map(link).collect();
    }

    fn add_cells(&mut self, standard: &mut Standard, overlap: bool, warnings: &mut Vec<String>) {
        let (dimension, mut names) = (standard.dimension, names());
        let (zones, empty): (Vec<_>, Vec<_>) =
            standard.cell_zones().into_iter().partition(|zone| !zone.1.is_empty());
        dropped("zones with no cells", empty.iter().map(|zone| zone.0), warnings);
        let mut tagged: Vec<_> = (zones.iter())
            .map(|zone| (self.add_group(dimension, names.spell(zone.0, warnings)), zone))
            .collect();
        tagged.sort_by_key(|(_, zone)| zone.1.len());
        // Cells that are in the same zones share a set of tags.
        let (mut sets, mut set_of) = (vec![Vec::new()], vec![0; standard.numbering.cells.len()]);
        let mut clipped = Vec::new();
        for (tag, (name, cells)) in tagged {
            let mut grown = BTreeMap::new();
            for &cell in cells {
                let set = &mut set_of[cell as usize];
                if *set > 0 && !overlap {
                    clipped.extend((clipped.last() != Some(name)).then_some(*name));
                    continue;
                }
                *set = *grown.entry(*set).or_insert_with(|| {
                    sets.push([&sets[*set][..], &[tag]].concat());
                    sets.len() - 1
                });
            }
        }
        if !clipped.is_empty() {
            warnings.push(format!(
                "in version 2.2 a cell is in one zone, so these lose cells to smaller ones: {}",
                clipped.join(", ")
            ));
        }
        // Gmsh would not save cells that are in no group.
        if set_of.contains(&0) {
            sets[0].push(self.add_group(dimension, names.spell("domain", &mut Vec::new())));
        }
        let mut members = vec![Vec::new(); sets.len()];
        // Mostly all are in one set, and need no copy.
        let (mut elements, first) =
            (std::mem::take(&mut standard.elements), set_of.first().map_or(0, |&set| set));
        for element in elements.extract_if(.., |element| set_of[element.0 as usize] != first) {
            members[set_of[element.0 as usize]].push(element);
        }
        members[first] = elements;
        let used = sets.into_iter().zip(members).filter(|set| !set.1.is_empty());
        self.add_entities(dimension, used.collect());
    }
}
