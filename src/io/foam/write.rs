//! Writing a `polyMesh` folder, straight from the mesh.

use super::groups::{ZONES, write_patches, write_zones};
use super::install::{Target, hindrances, stage};
use super::text::{header, write_lines};
use super::{case, fields::Files};
use crate::io::changes::Changes;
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
    let finish = |changes: Changes, time: Option<String>, files: &Files| {
        changes.commit(|outcome| outcome)?;
        Ok(time.map_or(Vec::new(), |time| hindrances(mesh, case::case_folder(path), &time, files)))
    };
    let hindrances =
        write_with(mesh, Target { path, options, piece: None }, warnings, |_| Ok(()), finish)?;
    warnings.extend(hindrances);
    Ok(())
}

/// `more` adds to the mesh's folder, and `finish` gets what is ready to take its place.
pub(super) fn write_with<T>(
    mesh: &Mesh,
    target: Target,
    warnings: &mut Vec<String>,
    more: impl FnOnce(&Writer) -> io::Result<()>,
    finish: impl FnOnce(Changes, Option<String>, &Files) -> Result<T>,
) -> Result<T> {
    let history = |numbering: &_| History::is_needed(mesh).then(|| History::of(mesh, numbering));
    let (numbering, history) = &Numbering::beside(mesh, history);
    let files = Files::of(mesh, numbering, warnings)?;
    let (changes, time) = stage(mesh, &files, target, warnings, |folder, warnings| {
        let writer = Writer { mesh, numbering, folder, options: target.options };
        let (faces, (points, sides)) = rayon::join(
            || writer.faces_and_history(history.as_ref()),
            || rayon::join(|| writer.points(), || writer.sides()),
        );
        faces.and(points).and(sides)?;
        writer.groups(warnings).and_then(|()| more(&writer))
    })?;
    finish(changes, time, &files)
}

fn write_raw(out: &mut Sink, labels: &[u32]) -> io::Result<()> {
    let mut bytes = [[0; 4]; 1024];
    labels.chunks(bytes.len()).try_for_each(|part| {
        bytes.iter_mut().zip(part).for_each(|(bytes, label)| *bytes = label.to_le_bytes());
        out.write_all(bytes[..part.len()].as_flattened())
    })
}

/// Writes a count and a bracket, and returns true. An empty binary list has no brackets.
fn open_list(out: &mut Sink, count: usize, ascii: bool) -> io::Result<bool> {
    if count == 0 && !ascii {
        return writeln!(out, "0").map(|()| false);
    }
    write!(out, "{count}\n({}", if ascii { "\n" } else { "" }).map(|()| true)
}

/// Writes a count, and `body` in brackets. Only text may have anything else between them.
fn list(
    out: &mut Sink,
    count: usize,
    ascii: bool,
    body: impl FnOnce(&mut Sink) -> io::Result<()>,
) -> io::Result<()> {
    if open_list(out, count, ascii)? {
        body(out)?;
        writeln!(out, ")")?;
    }
    Ok(())
}

pub(super) struct Writer<'a> {
    mesh: &'a Mesh,
    pub numbering: &'a Numbering,
    folder: &'a Path,
    options: &'a WriteOptions,
}

impl Writer<'_> {
    pub fn create(
        &self,
        name: &str,
        body: impl FnOnce(&mut Sink) -> io::Result<()>,
    ) -> io::Result<()> {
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

    /// A file of one list of numbers, which may be negative.
    #[cfg(feature = "mpi")]
    pub fn label_file(&self, name: &str, labels: &[i32]) -> io::Result<()> {
        let one = |out: &mut Sink, label: &i32| match self.options.ascii {
            true => writeln!(out, "{label}"),
            false => out.write_all(&label.to_le_bytes()),
        };
        self.file(name, "labelList", |out| {
            list(out, labels.len(), self.options.ascii, |out| {
                labels.iter().try_for_each(|label| one(out, label))
            })
        })
    }

    fn labels(&self, out: &mut Sink, labels: &[u32]) -> io::Result<()> {
        if self.options.ascii {
            write_lines(out, labels.iter().copied())
        } else {
            write_raw(out, labels)
        }
    }

    /// What `part` makes of each batch of faces, on all cores, is given to `take` in order.
    fn in_batches<T: Send>(
        &self,
        part: impl Fn(&[FaceId]) -> T + Sync + Send,
        mut take: impl FnMut(&T) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut parts = Vec::new();
        self.numbering.faces.chunks(1 << 16).try_for_each(|window| {
            window.par_chunks(2048).map(&part).collect_into_vec(&mut parts);
            parts.iter().try_for_each(&mut take)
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
        let (mesh, numbering) = (self.mesh, self.numbering);
        self.file("faces", "faceCompactList", |out| {
            let (mut total, mut ends) = (0, Vec::new());
            list(out, numbering.faces.len() + 1, false, |out| {
                write_raw(out, &[0])?;
                let size = |&face: &FaceId| mesh.faces[face].ring.len();
                self.in_batches(
                    |faces| faces.iter().map(size).collect::<Vec<_>>(),
                    |sizes| {
                        ends.extend(sizes.iter().map(|size| {
                            total += size;
                            total as u32
                        }));
                        write_raw(out, &ends).map(|()| ends.clear())
                    },
                )
            })?;
            if i32::try_from(total).is_err() {
                return Err(io::Error::other(
                    "too many faces for 32-bit offsets: use the option `ascii`",
                ));
            }
            let rings = |faces: &[FaceId]| {
                let (mut nodes, mut rows) =
                    (Vec::with_capacity(5 * faces.len()), Vec::with_capacity(faces.len()));
                for face in mesh.prefetched_faces(faces) {
                    let start = nodes.len();
                    numbering.append_ring(mesh, face, &mut nodes);
                    rows.push((start..nodes.len(), numbering.sides(mesh, face)));
                }
                (nodes, rows)
            };
            list(out, total, false, |out| {
                self.in_batches(rings, |(nodes, rows)| {
                    rows.iter()
                        .for_each(|(ring, sides)| hash.add_face(&nodes[ring.clone()], *sides));
                    write_raw(out, nodes)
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

    /// Both files in one pass over the faces.
    fn sides(&self) -> io::Result<()> {
        let (numbering, ascii) = (self.numbering, self.options.ascii);
        let sides = |faces: &[FaceId]| {
            let (mut owners, mut neighbours) =
                (Vec::with_capacity(faces.len()), Vec::with_capacity(faces.len()));
            for &face in faces {
                let (owner, neighbour) = numbering.sides(self.mesh, face);
                owners.push(owner);
                neighbour.into_iter().for_each(|cell| neighbours.push(cell));
            }
            [owners, neighbours]
        };
        self.file("owner", "labelList", |owners| {
            self.file("neighbour", "labelList", |neighbours| {
                let has_faces = open_list(owners, numbering.faces.len(), ascii)?;
                let has_body = open_list(neighbours, numbering.internal_faces, ascii)?;
                self.in_batches(sides, |[a, b]| {
                    self.labels(owners, a).and(self.labels(neighbours, b))
                })?;
                if has_faces {
                    writeln!(owners, ")")?;
                }
                if has_body { writeln!(neighbours, ")") } else { Ok(()) }
            })
        })
    }

    #[inline]
    fn ring(&self, face: FaceId, hash: &mut Hash) -> SmallVec<[u32; 16]> {
        let ring = self.numbering.ring(self.mesh, face);
        hash.add_face(&ring, self.numbering.sides(self.mesh, face));
        ring
    }

    fn faces_and_history(&self, history: Option<&History>) -> io::Result<()> {
        let (mesh, numbering) = (self.mesh, self.numbering);
        let mut hash = Hash::new(numbering.nodes.len());
        self.faces(&mut hash)?;
        let Some(history) = history else { return Ok(()) };
        let anchor = Anchor::of(mesh, numbering, hash);
        self.create(case::HISTORY, |out| {
            encode_side_file(&anchor, history, &FlowNodes::of(mesh), &Surfaces::of(mesh), out)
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
