//! Writing a `polyMesh` folder, straight from the mesh.

use super::face_rows::FaceRows;
use super::groups::{ZONES, write_patches, write_zones};
use super::install::Install;
use super::text::{header, write_lines};
use super::{case, mapped, overlay, settings};
use crate::io::output::{Sink, create};
use crate::io::{
    WriteOptions, file_error,
    pcm::{Anchor, FlowNodes, Hash, History, Surfaces, encode_side_file},
};
use crate::{Error, Mesh, Result, mesh::FaceId, view::Numbering};
use rayon::prelude::*;
use std::io::{self, Write};
use std::path::Path;

/// Writes the regions of an OpenFOAM case together or not at all, each under the name that it was read
/// by. All else is as in [`write`](crate::io::write()).
///
/// # Errors
/// Also if there is no mesh, or if two are of one region or from different cases.
pub fn write_regions(
    meshes: &[&Mesh],
    path: impl AsRef<Path>,
    options: &WriteOptions,
) -> Result<Vec<String>> {
    let (path, mut warnings) = (path.as_ref(), Vec::new());
    let origin = |mesh: &Mesh| {
        mesh.source.as_ref().map(|from| (from.case.clone(), from.region.clone())).unzip()
    };
    let origins: Vec<_> = meshes.iter().map(|mesh| origin(mesh)).collect();
    let is_odd = |at: usize| origins[at].0 != origins[0].0 || origins[..at].contains(&origins[at]);
    if meshes.is_empty()
        || (0..meshes.len()).any(is_odd)
        || meshes.len() > 1 && case::is_mesh_folder(path)
    {
        return Err(Error::Argument(
            "the meshes must be different regions of one case, and go to a case".into(),
        ));
    } else if let Some(solution) = &options.solution {
        return Err(file_error(solution, "a solution is for one region, and not for several"));
    }
    case::check_output(path, options.force)?;
    write(meshes, path, options, &mut warnings).map(|()| warnings)
}

pub(in crate::io) fn write(
    meshes: &[&Mesh],
    path: &Path,
    options: &WriteOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut install = Install::new(path, meshes[0].source.as_deref(), None, options)?;
    meshes.iter().try_for_each(|mesh| add(mesh, &mut install, warnings, |_| Ok(())))?;
    let (changes, time) = install.finish(warnings)?;
    changes.commit(|outcome| outcome)?;
    warnings.extend(mapped::unequal(meshes));
    warnings.extend(time.and_then(|time| settings::late_start(case::case_folder(path), &time)));
    Ok(())
}

/// `more` adds to the mesh's folder.
pub(super) fn add<'a>(
    mesh: &'a Mesh,
    install: &mut Install<'a>,
    warnings: &mut Vec<String>,
    more: impl FnOnce(&Writer) -> io::Result<()>,
) -> Result<()> {
    let has_history = !install.options.no_history && History::is_needed(mesh);
    let history = |numbering: &_| has_history.then(|| History::of(mesh, numbering));
    let (own, history) = &Numbering::beside(mesh, history);
    let unfolded = overlay::unfolded(mesh, own);
    let numbering = unfolded.as_ref().unwrap_or(own);
    install.add((mesh, numbering), warnings, |folder, options, warnings| {
        let writer = Writer { mesh, numbering, folder, options };
        let (faces, points) =
            rayon::join(|| writer.faces_and_history(history.as_ref(), own), || writer.points());
        faces.and(points)?;
        writer.groups(warnings).and_then(|()| more(&writer))
    })
}

fn write_raw(out: &mut dyn Write, labels: &[u32]) -> io::Result<()> {
    let mut bytes = [[0; 4]; 1024];
    labels.chunks(bytes.len()).try_for_each(|part| {
        bytes.iter_mut().zip(part).for_each(|(bytes, label)| *bytes = label.to_le_bytes());
        out.write_all(bytes[..part.len()].as_flattened())
    })
}

/// Writes a count and a bracket, and returns true. An empty binary list has no brackets.
fn open_list(out: &mut dyn Write, count: usize, ascii: bool) -> io::Result<bool> {
    if count == 0 && !ascii {
        return writeln!(out, "0").map(|()| false);
    }
    write!(out, "{count}\n({}", if ascii { "\n" } else { "" }).map(|()| true)
}

/// Writes a count, and `body` in brackets. Only text may have anything else between them.
fn list<W: Write>(
    out: &mut W,
    count: usize,
    ascii: bool,
    body: impl FnOnce(&mut W) -> io::Result<()>,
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
    #[cfg(feature = "parallel")]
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

    fn labels(&self, out: &mut dyn Write, labels: &[u32]) -> io::Result<()> {
        if self.options.ascii {
            let mut text = Vec::with_capacity(8 * labels.len());
            write_lines(&mut text, labels.iter().copied()).and_then(|()| out.write_all(&text))
        } else {
            write_raw(out, labels)
        }
    }

    /// What `part` makes of each batch of faces, on all cores, is given to `take` in order.
    fn in_batches<T: Send + Default>(
        &self,
        part: impl Fn(&[FaceId], &mut T) + Sync + Send,
        mut take: impl FnMut(&mut T) -> io::Result<()>,
    ) -> io::Result<()> {
        const BATCH: usize = 2048;
        let mut parts = Vec::new();
        self.numbering.faces.chunks(16 * BATCH).try_for_each(|window| {
            parts.resize_with(window.len().div_ceil(BATCH), T::default);
            window.par_chunks(BATCH).zip(&mut parts).for_each(|(faces, made)| part(faces, made));
            parts.iter_mut().try_for_each(&mut take)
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

    /// The three files in one pass over the faces.
    fn faces_and_sides(&self, hash: &mut Hash) -> io::Result<()> {
        let (mesh, numbering, ascii) = (self.mesh, self.numbering, self.options.ascii);
        let mut fill = |mut files: [&mut dyn Write; 3]| {
            let count = numbering.faces.len();
            let rings = if ascii { count } else { self.offsets(files[0])? };
            let mut are_open = [false; 3];
            for (at, count) in [rings, count, numbering.internal_faces].into_iter().enumerate() {
                are_open[at] = open_list(files[at], count, ascii)?;
            }
            let [faces, owners, neighbours] = &mut files;
            self.in_batches(
                |batch, rows: &mut FaceRows| rows.fill(mesh, numbering, batch),
                |rows| {
                    rows.add_to(hash);
                    if ascii {
                        rows.write_text(faces)?
                    } else {
                        write_raw(faces, &rows.nodes)?
                    }
                    self.labels(owners, &rows.owners).and(self.labels(neighbours, &rows.neighbours))
                },
            )?;
            files
                .into_iter()
                .zip(are_open)
                .filter(|file| file.1)
                .try_for_each(|(out, _)| writeln!(out, ")"))
        };
        self.file("faces", if ascii { "faceList" } else { "faceCompactList" }, |faces| {
            self.file("owner", "labelList", |owners| {
                self.file("neighbour", "labelList", |neighbours| fill([faces, owners, neighbours]))
            })
        })
    }

    /// Writes where each ring starts, and returns where the last one ends.
    fn offsets(&self, mut out: &mut dyn Write) -> io::Result<usize> {
        let sizes = |faces: &[FaceId], sizes: &mut Vec<u32>| {
            sizes.clear();
            sizes.extend(
                self.mesh
                    .prefetched_faces(faces)
                    .map(|face| self.mesh.faces[face].ring.len() as u32),
            );
        };
        let mut total = 0;
        list(&mut out, self.numbering.faces.len() + 1, false, |out| {
            write_raw(out, &[0])?;
            self.in_batches(sizes, |sizes| {
                total = sizes.iter_mut().fold(total, |start, size| {
                    let end = start + *size as usize;
                    *size = end as u32;
                    end
                });
                write_raw(out, sizes)
            })
        })?;
        let too_many = "too many faces for 32-bit offsets: use the option `ascii`";
        i32::try_from(total).map(|_| total).map_err(|_| io::Error::other(too_many))
    }

    /// The history goes by the mesh's `own` numbers, which list no face twice.
    fn faces_and_history(&self, history: Option<&History>, own: &Numbering) -> io::Result<()> {
        let (mesh, numbering) = (self.mesh, own);
        let mut hash = Hash::new(numbering.nodes.len());
        self.faces_and_sides(&mut hash)?;
        let Some(history) = history else { return Ok(()) };
        if own.faces.len() != self.numbering.faces.len() {
            hash = Hash::new(own.nodes.len());
            own.faces
                .iter()
                .for_each(|&face| hash.add_face(&own.ring(mesh, face), own.sides(mesh, face)));
        }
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
