//! Writing a `polyMesh` folder, straight from the mesh.

use super::groups::{ZONES, write_patches, write_zones};
use super::{case, fields::Files, install::install};
use crate::io::output::{Sink, create};
use crate::io::{
    WriteOptions,
    pcm::{Anchor, FlowNodes, Hash, History, Surfaces, encode_side_file},
};
use crate::{Mesh, Result, mesh::FaceId, view::Numbering};
use rayon::prelude::*;
use smallvec::SmallVec;
use std::io::{self, Write};
use std::path::Path;

pub(in crate::io) fn write(
    mesh: &Mesh,
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let numbering = &Numbering::of(mesh);
    let files = Files::of(mesh, numbering, warnings)?;
    install(mesh, &files, (path, options), warnings, |folder, warnings| {
        let writer = Writer { mesh, numbering, folder, options };
        let jobs = [Writer::faces_and_history, Writer::points, Writer::owner, Writer::neighbour];
        jobs.par_iter().try_for_each(|job| job(&writer))?;
        writer.groups(warnings)
    })
}

/// `more` is further lines for the header.
pub(super) fn header(class: &str, object: &str, format: &str, more: &str) -> String {
    format!(
        "FoamFile\n{{\n    version     2.0;\n    format      {format};\n{more}    \
         class       {class};\n    object      {object};\n}}\n\n"
    )
}

pub(super) fn write_lines(out: &mut Sink, mut items: impl Iterator<Item = u32>) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    items.try_for_each(|item| {
        out.write_all(digits.format(item).as_bytes())?;
        out.write_all(b"\n")
    })
}

/// Writes a count, and `body` in brackets. Only text may have anything else between them.
fn list(
    out: &mut Sink,
    count: usize,
    ascii: bool,
    body: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    if count == 0 && !ascii {
        return writeln!(out, "0");
    }
    write!(out, "{count}\n({}", if ascii { "\n" } else { "" })?;
    body(out)?;
    writeln!(out, ")")
}

struct Writer<'a> {
    mesh: &'a Mesh,
    numbering: &'a Numbering,
    folder: &'a Path,
    options: &'a WriteOptions,
}

impl Writer<'_> {
    fn create(&self, name: &str, body: impl FnOnce(&mut Sink) -> io::Result<()>) -> io::Result<()> {
        // Scripts edit `boundary`, so OpenFOAM does not compress it either.
        let gzip = self.options.gzip && name != "boundary";
        create(&self.folder.join(if gzip { format!("{name}.gz") } else { name.into() }), gzip, body)
    }

    /// A file of numbers, in the format that the options ask for.
    fn file(
        &self,
        name: &str,
        class: &str,
        body: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> io::Result<()> {
        let Numbering { nodes, cells, faces, internal_faces, .. } = self.numbering;
        let mut more = String::from("    arch        \"LSB;label=32;scalar=64\";\n");
        if class == "labelList" {
            let (points, cells, faces) = (nodes.len(), cells.len(), faces.len());
            more += &format!(
                "    note        \"nPoints:{points}  nCells:{cells}  nFaces:{faces}  \
                 nInternalFaces:{internal_faces}\";\n"
            );
        }
        let format = if self.options.ascii { "ascii" } else { "binary" };
        self.create(name, |out| {
            out.write_all(header(class, name, format, &more).as_bytes())?;
            body(out)
        })
    }

    fn labels(
        &self,
        out: &mut Sink,
        count: usize,
        mut labels: impl Iterator<Item = u32>,
    ) -> io::Result<()> {
        list(out, count, self.options.ascii, |out| {
            if self.options.ascii {
                return write_lines(out, labels);
            }
            labels.try_for_each(|label| out.write_all(&label.to_le_bytes()))
        })
    }

    fn points(&self) -> io::Result<()> {
        let (nodes, ascii) = (&self.numbering.nodes, self.options.ascii);
        let mut digits = zmij::Buffer::new();
        let mut point = |out: &mut Sink, point: [f64; 3]| {
            if !ascii {
                return out.write_all(point.map(f64::to_le_bytes).as_flattened());
            }
            for (before, value) in [b"(", b" ", b" "].into_iter().zip(point) {
                out.write_all(before)?;
                out.write_all(digits.format(value).as_bytes())?;
            }
            out.write_all(b")\n")
        };
        self.file("points", "vectorField", |out| {
            list(out, nodes.len(), ascii, |out| {
                nodes.iter().try_for_each(|&node| point(out, self.mesh.at(node).to_array()))
            })
        })
    }

    fn faces(&self, hash: &mut Hash) -> io::Result<()> {
        if self.options.ascii {
            return self.file("faces", "faceList", |out| self.text_faces(out, hash));
        }
        let (mesh, faces) = (self.mesh, &self.numbering.faces);
        self.file("faces", "faceCompactList", |out| {
            let mut total = 0;
            let ends = faces.iter().map(|&face| {
                total += mesh.faces[face].ring.len();
                total as u32
            });
            self.labels(out, faces.len() + 1, std::iter::once(0).chain(ends))?;
            if i32::try_from(total).is_err() {
                return Err(io::Error::other("too many faces for 32-bit offsets: use --ascii"));
            }
            list(out, total, false, |out| {
                let (mut nodes, mut bytes) = (Vec::new(), Vec::new());
                faces.chunks(256).try_for_each(|batch| {
                    mesh.warm_faces(batch);
                    for &face in batch {
                        let start = nodes.len();
                        self.numbering.append_ring(mesh, face, &mut nodes);
                        hash.add_face(&nodes[start..], self.numbering.sides(mesh, face));
                    }
                    bytes.clear();
                    bytes.extend(nodes.drain(..).map(u32::to_le_bytes));
                    out.write_all(bytes.as_flattened())
                })
            })
        })
    }

    fn text_faces(&self, out: &mut Sink, hash: &mut Hash) -> io::Result<()> {
        let mut digits = itoa::Buffer::new();
        list(out, self.numbering.faces.len(), true, |out| {
            for &face in &self.numbering.faces {
                let ring = self.ring(face, hash);
                out.write_all(digits.format(ring.len()).as_bytes())?;
                for (at, &node) in ring.iter().enumerate() {
                    out.write_all(if at == 0 { b"(" } else { b" " })?;
                    out.write_all(digits.format(node).as_bytes())?;
                }
                out.write_all(b")\n")?;
            }
            Ok(())
        })
    }

    fn owner(&self) -> io::Result<()> {
        let faces = &self.numbering.faces;
        let owners = faces.iter().map(|&face| self.numbering.sides(self.mesh, face).0);
        self.file("owner", "labelList", |out| self.labels(out, faces.len(), owners))
    }

    fn neighbour(&self) -> io::Result<()> {
        let faces = &self.numbering.faces[..self.numbering.internal_faces];
        let neighbours = faces.iter().filter_map(|&face| self.numbering.sides(self.mesh, face).1);
        self.file("neighbour", "labelList", |out| self.labels(out, faces.len(), neighbours))
    }

    #[inline]
    fn ring(&self, face: FaceId, hash: &mut Hash) -> SmallVec<[u32; 16]> {
        let ring = self.numbering.ring(self.mesh, face);
        hash.add_face(&ring, self.numbering.sides(self.mesh, face));
        ring
    }

    fn faces_and_history(&self) -> io::Result<()> {
        let (mesh, numbering) = (self.mesh, self.numbering);
        let mut hash = Hash::new(numbering.nodes.len());
        let history = || History::is_needed(mesh).then(|| History::of(mesh, numbering));
        let (written, history) = rayon::join(|| self.faces(&mut hash), history);
        written?;
        let Some(history) = history else { return Ok(()) };
        let anchor = Anchor::of(mesh, numbering, hash);
        self.create(case::HISTORY, |out| {
            encode_side_file(&anchor, &history, &FlowNodes::of(mesh), &Surfaces::of(mesh), out)
        })
    }

    fn groups(&self, warnings: &mut Vec<String>) -> io::Result<()> {
        self.create("boundary", |out| {
            out.write_all(header("polyBoundaryMesh", "boundary", "ascii", "").as_bytes())?;
            write_patches(out, self.mesh, self.numbering, warnings)
        })?;
        for (kind, word) in ZONES {
            if self.mesh.zones.iter().any(|zone| zone.kind == kind) {
                let name = format!("{word}Zones");
                self.create(&name, |out| {
                    out.write_all(header("regIOobject", &name, "ascii", "").as_bytes())?;
                    write_zones(out, self.mesh, self.numbering, (kind, word), warnings)
                })?;
            }
        }
        Ok(())
    }
}
