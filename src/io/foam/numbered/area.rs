//! Finite-area meshes, which are lists of boundary faces, and the fields on them.

use super::super::dictionary::entry_line;
use super::super::fields::Item;
use super::super::read::parse;
use super::super::text::write_lines;
use super::finder::distance_to_edge;
use super::mapping::Mapping;
use super::output::{head, list_file};
use crate::Result;
use crate::io::file_error;
use crate::mesh::NodeId;
use rustc_hash::FxHashMap;
use std::path::Path;

/// An edge that only one face has: that face's place in the list, and its ends.
type Rim = (usize, [NodeId; 2]);

struct EdgePatch {
    name: String,
    entries: Vec<(String, String)>,
    old_count: usize,
    /// Each new edge's number, and the place of its old edge in the patch.
    edges: Vec<(u32, usize)>,
}

pub(super) struct Area {
    old_count: usize,
    /// Each new face's place in the old list, and its number in the mesh.
    faces: Vec<(usize, usize)>,
    patches: Vec<EdgePatch>,
}

/// How many edges lie between faces, and the others. OpenFOAM numbers these last, face by face.
fn rims(rings: &[Vec<NodeId>]) -> (usize, Vec<Rim>) {
    let edges = rings.iter().enumerate().flat_map(|(face, ring)| {
        ring.iter()
            .zip(ring.iter().cycle().skip(1))
            .map(move |(&a, &b)| (face, [a.min(b), a.max(b)]))
    });
    let mut counts = FxHashMap::<_, usize>::default();
    edges.clone().for_each(|(_, ends)| *counts.entry(ends).or_default() += 1);
    let rims: Vec<Rim> = edges.filter(|(_, ends)| counts[ends] == 1).collect();
    (counts.len() - rims.len(), rims)
}

impl Area {
    pub fn read(folder: &Path, mapping: &Mapping) -> Result<Self> {
        let Mapping { old, new, numbering, layout, .. } = mapping;
        let wrong = |cause: &str| file_error(folder, cause);
        let listed = parse(folder, "faceLabels", |parser| parser.labels(1))?;
        if listed
            .iter()
            .any(|&face| !(layout.internal_faces..layout.faces.len()).contains(&(face as usize)))
        {
            return Err(wrong("it names faces that are not on the mesh's boundary"));
        }
        let places: FxHashMap<usize, usize> =
            listed.iter().map(|&face| face as usize).zip(0..).collect();
        let boundary = numbering.faces.iter().enumerate().skip(numbering.internal_faces);
        let mut faces: Vec<(usize, usize)> = boundary
            .filter_map(|(at, &face)| Some((*places.get(&mapping.face(face)?)?, at)))
            .collect();
        faces.sort_unstable();
        let rings: Vec<_> =
            listed.iter().map(|&face| mapping.old_ring(face as usize).to_vec()).collect();
        let (old_inner, old_rims) = rims(&rings);
        let rings: Vec<_> =
            faces.iter().map(|face| new.faces[numbering.faces[face.1]].ring.to_vec()).collect();
        let (inner, new_rims) = rims(&rings);
        // The pieces of each old edge, by their numbers.
        let mut pieces = vec![Vec::new(); old_rims.len()];
        for (number, (face, ends)) in (inner as u32..).zip(new_rims) {
            let middle = new.at(ends[0]).midpoint(new.at(ends[1]));
            let gap =
                |&at: &usize| distance_to_edge(old_rims[at].1.map(|node| old.at(node)), middle);
            // A face that has been joined may lie over several old ones.
            let first = old_rims.partition_point(|rim| rim.0 < faces[face].0);
            let own = (first..old_rims.len()).take_while(|&at| old_rims[at].0 == faces[face].0);
            let nearest = |among: &mut dyn Iterator<Item = usize>| {
                among.min_by(|a, b| gap(a).total_cmp(&gap(b)))
            };
            let near = 0.1 * new.at(ends[0]).distance(new.at(ends[1]));
            let found = nearest(&mut own.into_iter()).filter(|at| gap(at) <= near);
            let found = found.or_else(|| nearest(&mut (0..old_rims.len())));
            pieces[found.ok_or_else(|| wrong("its faces no longer close"))?].push(number);
        }
        let mut patches = Vec::new();
        parse(folder, "faBoundary", |parser| {
            parser.each(|parser| {
                let (mut entries, mut labels) = (Vec::new(), Vec::new());
                let name = parser.named(|parser, key| match key.as_str() {
                    "edgeLabels" => parser.labels(1).map(|read| labels = read),
                    _ => parser.value(&key).map(|value| entries.push((key.clone(), value))),
                })?;
                let mut edges = Vec::new();
                for (place, &label) in labels.iter().enumerate() {
                    let own = (label as usize).checked_sub(old_inner).and_then(|at| pieces.get(at));
                    let own = own.ok_or_else(|| {
                        parser.scanner.error(format!("edge {label} is not on the rim"))
                    })?;
                    edges.extend(own.iter().map(|&number| (number, place)));
                }
                patches.push(EdgePatch { name, entries, old_count: labels.len(), edges });
                Ok(())
            })
        })?;
        let is_coupled = |patch: &EdgePatch| {
            let kind = patch.entries.iter().find(|entry| entry.0 == "type");
            kind.is_some_and(|kind| kind.1 == "cyclic" || kind.1 == "processor")
                && patch.edges.len() != patch.old_count
        };
        match patches.iter().find(|patch| is_coupled(patch)) {
            Some(patch) => Err(wrong(&format!("its patch {} is coupled edge by edge", patch.name))),
            None => Ok(Self { old_count: listed.len(), faces, patches }),
        }
    }

    /// `faceLabels` and `faBoundary`.
    pub fn files(&self, ascii: bool) -> [(&'static str, Vec<u8>); 2] {
        let labels: Vec<f64> = self.faces.iter().map(|face| face.1 as f64).collect();
        let mut out = head("faBoundaryMesh", "faBoundary", true);
        out.extend(format!("{}\n(\n", self.patches.len()).bytes());
        for EdgePatch { name, entries, edges, .. } in &self.patches {
            out.extend(format!("    {name}\n    {{\n").bytes());
            for line in entries.iter().filter_map(|(key, value)| entry_line(key, value)) {
                out.extend(format!("        {line}").bytes());
            }
            out.extend(
                format!("        edgeLabels      List<label>\n{}\n(\n", edges.len()).bytes(),
            );
            write_lines(&mut out, edges.iter().map(|edge| edge.0)).expect("memory takes any bytes");
            out.extend(b");\n    }\n");
        }
        out.extend(b")\n");
        [
            ("faceLabels", list_file(["labelList", "faceLabels"], Item::LABEL, &labels, ascii)),
            ("faBoundary", out),
        ]
    }

    /// For the faces, or the edges of a patch. Pieces inherit.
    pub fn values(&self, patch: Option<&str>, item: Item, values: &[f64]) -> Option<Vec<f64>> {
        let (count, places): (usize, Vec<usize>) = match patch {
            None => (self.old_count, self.faces.iter().map(|face| face.0).collect()),
            Some(name) => {
                let patch = self.patches.iter().find(|patch| patch.name == name)?;
                (patch.old_count, patch.edges.iter().map(|edge| edge.1).collect())
            }
        };
        let n = item.size();
        (values.len() == count * n)
            .then(|| places.iter().flat_map(|at| &values[at * n..][..n]).copied().collect())
    }
}
