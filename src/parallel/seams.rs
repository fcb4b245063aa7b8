//! Joining the pieces of a decomposed case along their processor patches.

use super::piece::Piece;
use super::schema::{Schema, firsts};
use super::shared_ids::{made_name, ownership};
use super::transport::Transport;
use crate::io::{self, Numbers, ReadOptions, ReadReport, file_error, pieces};
use crate::mesh::{FaceId, Id, MADE, NodeId, hash};
use crate::{Mesh, Result};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// A face of a processor patch.
struct Seam {
    face: FaceId,
    /// The same on the other rank.
    key: u64,
    other: usize,
    cyclic: Option<usize>,
}

/// What both ranks should say of such a face.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Account {
    size: usize,
    /// The square root of its area.
    width: f64,
    /// The first node's position and the centre's, but zero on a cyclic.
    places: [[f64; 3]; 2],
}

/// Reads this rank's piece. Also returns whether its numbers are those of a mesh in one piece.
pub(super) fn read(
    case: &Path,
    transport: &Transport,
    options: &ReadOptions,
    report: &mut ReadReport,
) -> Result<(Piece, bool)> {
    let read =
        transport.agree(pieces::read(case, [transport.rank, transport.size], options, report))?;
    let (mesh, numbers) =
        read.map_or((None, Some(Numbers::default())), |(mesh, numbers)| (Some(mesh), numbers));
    let boundary = pieces::folder(case, transport.rank);
    let seams = mesh.as_ref().map_or(Ok(Vec::new()), |mesh| {
        find(mesh, transport).map_err(|cause| file_error(&boundary, cause))
    });
    let seams = transport.agree(seams)?;
    let schema =
        Schema::common(mesh.as_ref(), transport).map_err(|error| io::located(case, error))?;
    let firsts = firsts(mesh.as_ref(), transport);
    let mut piece = transport.agree(schema.piece(mesh, firsts))?;
    transport.agree(
        check_shapes(&piece.mesh, &seams, transport).map_err(|cause| file_error(&boundary, cause)),
    )?;
    let made = |seam: &Seam| {
        let flags = corners(&piece.mesh, seam, transport)
            .map(|node| u64::from(piece.mesh.is_imported(node)));
        hash(&flags.chain([piece.mesh.faces[seam.face].rank.into()]).collect::<Vec<_>>())
    };
    let histories_agree = agree_on(&seams, transport, made);
    if !options.ignore_history && transport.any(report.history_lost || !histories_agree) {
        drop(piece);
        report.history_lost = true;
        report.warnings.push("the histories of the pieces do not fit together; the mesh is read without them, so it cannot be coarsened".into());
        return self::read(
            case,
            transport,
            &ReadOptions { ignore_history: true, ..options.clone() },
            report,
        );
    }
    let given = checked(&piece, &seams, numbers, transport);
    let is_addressing = transport.any(given.as_ref().is_some_and(|numbers| numbers.is_addressing));
    let numbers = name(&mut piece, &seams, given, transport);
    if transport.any(!piece.admits(&numbers)) {
        return Err(file_error(
            case,
            "the processor patches join points that are distinct in one piece",
        ));
    }
    piece.take_numbers(numbers);
    let cyclic =
        seams.iter().filter_map(|seam| Some((seam.face, (seam.cyclic? as u32, hash(&[seam.key])))));
    piece.shared_ids.single = cyclic.collect();
    Ok((piece, is_addressing))
}

fn find(mesh: &Mesh, transport: &Transport) -> std::result::Result<Vec<Seam>, String> {
    let mut couplings = Vec::new();
    for (at, patch) in mesh.patches.iter().enumerate() {
        if !patch.is_processor() {
            if couplings.iter().any(Option::is_some) {
                return Err(format!("patch {} comes after a processor patch", patch.name));
            }
            couplings.push(None);
            continue;
        }
        let wrong = |what: &str| format!("patch {} names no {what}", patch.name);
        let coupling = pieces::coupling(patch)
            .filter(|&(other, _)| other < transport.size && other != transport.rank);
        let (other, through) = coupling.ok_or_else(|| wrong("other processor of this case"))?;
        let cyclic = |name| {
            mesh.patches[..at]
                .iter()
                .position(|patch| patch.name == name && patch.partner.is_some())
        };
        let cyclic = through
            .map(|name| cyclic(name).ok_or_else(|| wrong("matched cyclic patch")))
            .transpose()?;
        let lower = if transport.rank < other {
            cyclic
        } else {
            cyclic.and_then(|at| mesh.patches[at].partner)
        };
        let both =
            [transport.rank.min(other), transport.rank.max(other), lower.map_or(0, |at| at + 1)];
        couplings.push(Some((hash(&both.map(|n| n as u64)), other, cyclic)));
    }
    // The faces are in the slots of their numbers.
    let mut counts: FxHashMap<u64, u64> = FxHashMap::default();
    let seam = |face: FaceId| {
        let (first, other, cyclic) = couplings[mesh.faces[face].beyond.patch()?]?;
        let count = counts.entry(first).and_modify(|count| *count += 1).or_insert(0);
        Some(Seam { face, key: first.wrapping_add(*count), other, cyclic })
    };
    Ok(mesh.faces.ids().filter_map(seam).collect())
}

/// The face's nodes, in the order that they have on the lower rank.
fn corners<'a>(
    mesh: &'a Mesh,
    seam: &Seam,
    transport: &Transport,
) -> impl Iterator<Item = NodeId> + use<'a> {
    let (ring, is_lower) = (&mesh.faces[seam.face].ring, transport.rank < seam.other);
    (0..ring.len()).map(move |at| ring[if is_lower { at } else { (ring.len() - at) % ring.len() }])
}

fn check_shapes(
    mesh: &Mesh,
    seams: &[Seam],
    transport: &Transport,
) -> std::result::Result<(), String> {
    let account = |seam: &Seam| {
        let (ring, facet) = (&mesh.faces[seam.face].ring, mesh.facet(seam.face));
        let places =
            [mesh.at(ring[0]), facet.centre].map(|at| seam.cyclic.map_or(at.into(), |_| [0.0; 3]));
        (seam.key, Account { size: ring.len(), width: facet.area.length().sqrt(), places })
    };
    let differ = |met: &[Account]| {
        let [a, b] = met else { return true };
        let gap = |at: usize| DVec3::from(a.places[at]).distance(b.places[at].into());
        let slack = 0.01 * a.width + 1e-5 * DVec3::from(a.places[0]).length();
        a.size != b.size || gap(0).max(gap(1)).max(0.1 * (a.width - b.width).abs()) > slack
    };
    let met = transport.meet(&seams.iter().map(account).collect::<Vec<_>>());
    match seams.iter().zip(met).find(|(_, met)| differ(met)) {
        Some((Seam { face, other, .. }, _)) => {
            Err(format!("face {} does not match its other side in processor{other}", face.0))
        }
        None => Ok(()),
    }
}

/// Whether the other rank says the same of each of this one's faces.
fn agree_on(seams: &[Seam], transport: &Transport, word: impl Fn(&Seam) -> u64) -> bool {
    let words: Vec<_> = seams.iter().map(|seam| (seam.key, word(seam))).collect();
    transport.meet(&words).iter().all(|met| met.iter().all(|word| *word == met[0]))
}

/// The numbers in the files, if those of all ranks make one mesh. Tools leave stale ones behind.
fn checked(
    piece: &Piece,
    seams: &[Seam],
    numbers: Option<Numbers>,
    transport: &Transport,
) -> Option<Numbers> {
    let (mesh, numbers) = (&piece.mesh, numbers.filter(|numbers| piece.admits(numbers)));
    let numbers = if transport.any(numbers.is_none()) { None } else { numbers }?;
    let turned: FxHashSet<u32> = numbers.turned.iter().copied().collect();
    let word = |seam: &Seam| {
        let origin = mesh.faces[seam.face].origin;
        if seam.cyclic.is_some() {
            return u64::from(turned.contains(&origin) && transport.rank < seam.other);
        }
        let nodes = corners(mesh, seam, transport)
            .filter_map(|node| numbers.nodes.get(node.index()).copied());
        let side = turned.contains(&origin) == (transport.rank < seam.other);
        hash(&nodes.chain([numbers.faces[origin as usize], side.into()]).collect::<Vec<_>>())
    };
    let are_joined = agree_on(seams, transport, word);
    // The numbers that the cells have so far are each number once.
    let excess =
        |sum: u64, (a, b): (&u64, &u64)| sum.wrapping_add(hash(&[*a])).wrapping_sub(hash(&[*b]));
    let excess = numbers.cells.iter().zip(&ownership(mesh).cells).fold(0, excess);
    let are_distinct = transport.gather(Some(excess)).into_iter().fold(0, u64::wrapping_add) == 0;
    (!transport.any(!are_joined) && are_distinct).then_some(numbers)
}

/// Gives the nodes and faces that ranks share the same names on all.
fn name(
    piece: &mut Piece,
    seams: &[Seam],
    given: Option<Numbers>,
    transport: &Transport,
) -> Numbers {
    let (mesh, plain) = (&piece.mesh, || seams.iter().filter(|seam| seam.cyclic.is_none()));
    let origin = |seam: &Seam| mesh.faces[seam.face].origin;
    let mut numbers = given.unwrap_or_else(|| {
        let (own, links) = (ownership(mesh), plain().map(|seam| (seam.key, origin(seam) as usize)));
        let turned = plain().filter(|seam| seam.other < transport.rank).map(origin).collect();
        let mut faces = own.faces.clone();
        transport.unify(&links.collect::<Vec<_>>(), &mut faces);
        Numbers {
            cells: own.cells.clone(),
            faces,
            nodes: own.nodes.clone(),
            turned,
            ..Numbers::default()
        }
    });
    let corner = |seam: &Seam| {
        let key = seam.key;
        corners(mesh, seam, transport)
            .zip(0u64..)
            .map(move |(node, at)| (key.wrapping_add(at << 48), node.index()))
    };
    let links: Vec<_> = plain().flat_map(corner).collect();
    let mut names = std::mem::take(&mut numbers.nodes);
    names.extend(
        (names.len()..mesh.nodes.span()).map(|slot| made_name(transport.rank, slot as u64)),
    );
    transport.unify(&links, &mut names);
    let on_halo = seams.iter().flat_map(|seam| &mesh.faces[seam.face].ring);
    let made = on_halo.map(|&node| (mesh.nodes.key(node), names[node.index()]));
    piece.shared_ids.made = made.filter(|node| node.1 & MADE != 0).collect();
    names.truncate(mesh.imported.nodes);
    Numbers { nodes: names, ..numbers }
}
