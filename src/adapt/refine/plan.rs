//! The one place that chooses how a cell is cut.
//!
//! [`plan`] gives a cell its first strategy. [`request`] says what that strategy asks of the cell or
//! of a descendant, and [`fallback`] says what comes next if the cell's shape does not suit it.

use super::job::{RefineJob, Strategy};
use crate::Mesh;
use crate::adapt::cut::{Cut, Declined, Request};
use crate::adapt::layers::{Thickness, Thin, widest_face};
use crate::adapt::options::{Layers, RefineOptions, Step};
use crate::adapt::outcome::Refusal;
use crate::geometry::{FaceQuality, Facet, Solid, is_head_on};
use crate::mesh::{CellId, FaceId, Skeleton};
use glam::DVec3;
use smallvec::SmallVec;

/// A shape has only so many patterns. After those, single cuts offer more choice.
const PATTERN_ATTEMPTS: u8 = 3;
const ATTEMPTS: u8 = 12;
/// A plane often leaves a child with the faces of a hexahedron, but not its form. Patterns would pass
/// that distortion on, level after level. So a half with a face steeper than this is a polyhedron.
const IRREGULAR: f64 = 10.0;
/// So is one that tapers more than this, as its children would differ in volume.
const TAPERED: f64 = 0.002;

/// How a leaf is to be cut, or what rules that out.
pub(crate) fn plan(
    mesh: &Mesh,
    cell: CellId,
    options: &RefineOptions,
) -> Result<RefineJob, Refusal> {
    plan_with(mesh, cell, &mesh.facets(cell), options)
}

/// The same in a directional edit: one cut that faces a given way, or with zero the cell's longest way.
/// A tetrahedron takes a level, as its halves would meet their neighbours at far steeper faces.
pub(crate) fn plan_facing(mesh: &Mesh, cell: CellId, normal: DVec3) -> Result<RefineJob, Refusal> {
    if is_tetrahedron(mesh, cell) {
        return plan(mesh, cell, &RefineOptions::default());
    }
    let job = plan(mesh, cell, &RefineOptions { step: Step::Cut, ..Default::default() })?;
    let strategy = if normal == DVec3::ZERO { job.strategy } else { facing(mesh, cell, normal) };
    Ok(RefineJob { strategy, ..job })
}

pub(crate) fn facing(mesh: &Mesh, cell: CellId, normal: DVec3) -> Strategy {
    if takes_planes(mesh, cell) { Strategy::PlaneFacing(normal) } else { Strategy::Facing(normal) }
}

/// Whether a leaf is a piece of a polyhedron, which may have a standard shape's faces but not its form.
pub(crate) fn takes_planes(mesh: &Mesh, cell: CellId) -> bool {
    if mesh.dimension < 3 || !descends_from_a_half(mesh, cell) {
        return false;
    }
    let facets = mesh.facets(cell);
    let solid = Solid::of(&facets);
    let is_layer = Thickness::of_solid(mesh, &facets, solid.volume).is_under(Thin::KEEPS_PATTERN);
    !is_layer && taper(&facets, &solid) > TAPERED && !(5..=6).contains(&imported_sides(mesh, cell))
}

/// How many faces a cell's imported ancestor has, counted up to seven.
fn imported_sides(mesh: &Mesh, cell: CellId) -> usize {
    let faces = mesh.leaves_under(mesh.root(cell)).flat_map(|leaf| mesh.cells[leaf].faces());
    let origins = faces.map(|&face| mesh.faces[face].origin);
    let mut seen: SmallVec<[u32; 8]> = SmallVec::new();
    for origin in origins.filter(|&origin| (origin as usize) < mesh.imported.faces) {
        seen.extend((!seen.contains(&origin)).then_some(origin));
        if seen.len() > 6 {
            break;
        }
    }
    seen.len()
}

/// The same for several leaves, whose faces are measured together.
pub(crate) fn plan_all(
    mesh: &Mesh,
    cells: &[CellId],
    options: &RefineOptions,
) -> Vec<Result<RefineJob, Refusal>> {
    let mut plans = Vec::with_capacity(cells.len());
    mesh.visit_facets(cells, |cell, facets| plans.push(plan_with(mesh, cell, facets, options)));
    plans
}

fn plan_with(
    mesh: &Mesh,
    cell: CellId,
    facets: &[Facet],
    options: &RefineOptions,
) -> Result<RefineJob, Refusal> {
    let solid = Solid::of(facets);
    if let Some(refusal) = obstacle_in(mesh, cell, facets, &solid) {
        return Err(refusal);
    }
    let generations = options.step.generations(mesh);
    let layer = (options.layers != Layers::Both).then(|| Cut::layer_axis(mesh, cell)).flatten();
    let (strategy, generations) = match (options.layers, layer, options.step) {
        (Layers::Along, Some(axis), _) => {
            (Strategy::Along(axis), generations.min(mesh.dimension - 1))
        }
        (Layers::Across, Some(axis), _) => (Strategy::Across(axis), 1),
        (Layers::Across, None, _) => return Err(Refusal::NotALayer),
        (_, _, Step::Level) => (Strategy::Level, generations),
        (_, _, Step::Cut) => (Strategy::Halve, generations),
    };
    let mut job = RefineJob::new(mesh, cell, strategy, generations);
    job.is_tetrahedron = is_tetrahedron(mesh, cell);
    let thickness = Thickness::of_solid(mesh, facets, solid.volume);
    job.layered = thickness.is_under(Thin::KEEPS_PATTERN);
    if facets.len() > 6
        || job.is_tetrahedron
        || !facets.iter().all(|facet| is_head_on(facet, solid.centre))
    {
        job.before = worst_face(mesh, cell, facets);
    }
    let keeps_pattern = || options.limits.as_elements && Skeleton::of(mesh, cell).is_some();
    if job.strategy == Strategy::Level && descends_from_a_half(mesh, cell) && !keeps_pattern() {
        job.before = worst_face(mesh, cell, facets);
        if job.before.degrees() > IRREGULAR || taper(facets, &solid) > TAPERED {
            (job.scored, job.is_tetrahedron) = (true, false);
            if mesh.dimension == 3 && !thickness.is_under(Thin::NO_PLANES) {
                job.strategy = Strategy::Planes;
            }
        }
    }
    Ok(job)
}

fn descends_from_a_half(mesh: &Mesh, cell: CellId) -> bool {
    let parent = |cell: &CellId| mesh.cells[*cell].parent();
    std::iter::successors(parent(&cell), parent).any(|up| mesh.cells[up].children().len() == 2)
}

/// How far the centre of a cell's surface lies from that of its volume, in sizes of the cell. It is 0
/// for any sheared box.
fn taper(facets: &[Facet], solid: &Solid) -> f64 {
    let (moment, surface) = facets.iter().fold((DVec3::ZERO, 0.0), |(moment, surface), facet| {
        let area = facet.area.length();
        (moment + (facet.centre - solid.centre) * area, surface + area)
    });
    moment.length() / surface.powf(1.5)
}

/// Whether a leaf has four sides, however its neighbours have split them.
pub(crate) fn is_tetrahedron(mesh: &Mesh, cell: CellId) -> bool {
    let origins = mesh.cells[cell].faces().iter().map(|&face| mesh.faces[face].origin);
    let sides = origins
        .clone()
        .enumerate()
        .filter(|&(at, origin)| !origins.clone().take(at).any(|o| o == origin));
    sides.take(5).count() == 4 && mesh.dimension == 3
}

/// What rules out any cut of this leaf.
pub(crate) fn obstacle(mesh: &Mesh, cell: CellId) -> Option<Refusal> {
    let facets = mesh.facets(cell);
    obstacle_in(mesh, cell, &facets, &Solid::of(&facets))
}

fn obstacle_in(mesh: &Mesh, cell: CellId, facets: &[Facet], solid: &Solid) -> Option<Refusal> {
    if solid.volume <= 0.0 || mesh.is_near_open_cell(cell) {
        Some(Refusal::InvalidCell)
    } else if solid.volume / widest_face(facets).length()
        < 4096.0 * f64::EPSILON * solid.centre.abs().max_element()
        || mesh.cells[cell].generation > 600
    {
        // Near the origin digits abound, but after 600 halvings squared areas would underflow.
        Some(Refusal::TooSmall)
    } else {
        None
    }
}

/// Whether the job is an ordinary level, which a hexahedron or a tetrahedron can get without a draft.
pub(crate) fn is_plain_level(mesh: &Mesh, job: &RefineJob) -> bool {
    let generation = mesh.cells[job.cell].generation;
    job.strategy == Strategy::Level && job.attempt == 0 && job.goal == generation + 3
}

/// The strategy for the first cut of the job's present attempt.
pub(crate) fn opening(job: &RefineJob) -> Strategy {
    match job.strategy {
        Strategy::Level if job.attempt >= PATTERN_ATTEMPTS => Strategy::Halve,
        strategy => strategy,
    }
}

/// The strategy for the children of a cell that has been cut by `strategy`.
pub(crate) fn for_children(strategy: Strategy) -> Strategy {
    if strategy == Strategy::Level { Strategy::Halve } else { strategy }
}

/// What a strategy asks of a leaf that is `left` generations short of its goal.
pub(crate) fn request(strategy: Strategy, left: u16) -> Request {
    match (strategy, left) {
        (Strategy::Level, _) => Request::Level,
        (Strategy::Halve, _) => Request::Halve,
        (Strategy::Column(axis), 1) | (Strategy::Across(axis), _) => Request::Across(axis),
        (Strategy::Along(axis), 2) => Request::Quarter(axis),
        (Strategy::Column(axis) | Strategy::Along(axis), _) => Request::Along(axis),
        (Strategy::Planes, _) => Request::Plane(None),
        (Strategy::PlaneFacing(normal), _) => Request::Plane(Some(normal)),
        (Strategy::Facing(normal), _) => Request::Facing(normal),
    }
}

/// The strategy to try once `strategy` has been declined, if any is left.
pub(crate) fn fallback(strategy: Strategy, declined: Declined) -> Option<Strategy> {
    match (declined, strategy) {
        (Declined::Column(axis), _) => Some(Strategy::Column(axis)),
        (Declined::Shape, Strategy::Level | Strategy::Column(_)) => Some(Strategy::Planes),
        (Declined::Shape, _) => None,
    }
}

/// The next way to cut a job's cell, which has left a face over its limit. A tetrahedron gets children
/// of other shapes only if `any_shape`.
pub(crate) fn next_attempt(job: &RefineJob, any_shape: bool) -> Option<u8> {
    let attempt = job.attempt + 1;
    if job.strategy == Strategy::Level && job.is_tetrahedron {
        // It has three diagonals.
        return (attempt < PATTERN_ATTEMPTS || any_shape && attempt < ATTEMPTS).then_some(attempt);
    }
    if matches!(job.strategy, Strategy::Facing(_)) && !job.scored {
        return None;
    }
    // Any other shape has one pattern.
    let attempt = if job.scored || job.strategy != Strategy::Level {
        attempt
    } else {
        attempt.max(PATTERN_ATTEMPTS)
    };
    (attempt < ATTEMPTS).then_some(attempt)
}

/// Changes a layer cell's level into cuts along the layer alone, as its children would otherwise be too
/// flat for checkMesh. Returns whether it has.
pub(crate) fn keep_thickness(mesh: &Mesh, job: &mut RefineJob) -> bool {
    let axis = Cut::layer_axis(mesh, job.cell).filter(|_| job.strategy == Strategy::Level);
    axis.map(|axis| {
        (job.strategy, job.goal, job.attempt) = (Strategy::Along(axis), job.goal - 1, 0)
    })
    .is_some()
}

/// Changes a layer cell's level into chords that run on through its stack.
pub(crate) fn cut_as_stack(job: &mut RefineJob, axis: Option<DVec3>) {
    if let Some(axis) = axis.filter(|_| job.strategy == Strategy::Level) {
        job.strategy = Strategy::Column(axis);
    }
}

fn worst_face(mesh: &Mesh, cell: CellId, facets: &[Facet]) -> FaceQuality {
    let quality = |(&face, facet): (&FaceId, &Facet)| {
        mesh.face_quality_with(
            face,
            &if mesh.faces[face].owner == cell { *facet } else { facet.flipped() },
        )
    };
    let faces = mesh.cells[cell].faces().iter().zip(facets);
    faces.map(quality).fold(FaceQuality::default(), FaceQuality::max)
}
