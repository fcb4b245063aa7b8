#include "origins.H"

#include "pointFields.H"

namespace Foam::polycleave {

namespace {

// For each old entity, the first new one that comes from it, or -1.
labelList inverse(const labelUList& sources, label oldCount) {
    labelList successors(oldCount, -1);
    forAllReverse(sources, at) {
        if (sources[at] >= 0) {
            successors[sources[at]] = at;
        }
    }
    return successors;
}

FixedList<scalar, 3> key(const point& at) { return {at.x(), at.y(), at.z()}; }

} // namespace

bool hasPointFields(const polyMesh& mesh) {
    return mesh.count<pointScalarField>() || mesh.count<pointVectorField>() ||
           mesh.count<pointSphericalTensorField>() || mesh.count<pointSymmTensorField>() ||
           mesh.count<pointTensorField>();
}

void dropPointCaches(polyMesh& mesh) {
    for (const word& name : mesh.sortedToc()) {
        if (name.starts_with("volPointInterpolate(") &&
            mesh.cfindIOobject(name)->ownedByRegistry()) {
            mesh.objectRegistry::checkOut(name);
        }
    }
}

origins::origins(const polyMesh& mesh, engine& library, bool isMove)
    : isMove_(isMove), hasPoints_(returnReduceOr(hasPointFields(mesh))), nPoints_(mesh.nPoints()),
      nFaces_(mesh.nFaces()), nInternalFaces_(mesh.nInternalFaces()), nCells_(mesh.nCells()),
      cells_(mesh.nCells()), patchFaces_(mesh.boundaryMesh().nNonProcessor()),
      patchStarts_(mesh.boundaryMesh().patchStarts()),
      volumes_(new scalarField(mesh.cellVolumes())) {
    library.setLabels("old cell", POLYCLEAVE_CELLS, identity(nCells_, cells_.localStart()));
    // On a patch of the case, a face's place among those of all ranks.
    labelList faces(identity(nFaces_));
    for (const polyPatch& patch : mesh.boundaryMesh()) {
        SubList<label> own(faces, patch.size(), patch.start());
        if (patch.index() < patchFaces_.size()) {
            patchFaces_[patch.index()].reset(patch.size());
            std::iota(own.begin(), own.end(), patchFaces_[patch.index()].localStart());
        } else {
            own = -1;
        }
        patchPoints_.push_back(hasPoints_ ? patch.meshPointMap() : Map<label>());
    }
    library.setLabels("old face", POLYCLEAVE_FACES, faces);
    if (hasPoints_) {
        points_.reset(nPoints_);
        library.setLabels("old point", POLYCLEAVE_POINTS, identity(nPoints_, points_.localStart()));
        for (label at = patchFaces_.size(); at < mesh.boundaryMesh().size(); ++at) {
            for (const label shared : mesh.boundaryMesh()[at].meshPoints()) {
                sharedPoints_[key(mesh.points()[shared])] = shared;
            }
        }
    }
}

labelList origins::faceMap(const polyMesh& mesh, const engine& library) {
    labelList faces = library.labels("old face", mesh.nFaces());
    patches_.resize(patchFaces_.size());
    forAll(patches_, at) {
        const polyPatch& patch = mesh.boundaryMesh()[at];
        const globalIndex& all = patchFaces_[at];
        SubList<label> own(faces, patch.size(), patch.start());
        labelList& sources = patches_[at].faces;
        sources = own;
        for (label& face : own) {
            face = all.isLocal(face) ? patchStarts_[at] + all.toLocal(face) : -1;
        }
        if (isMove_) {
            List<Map<label>> remote;
            patches_[at].fetch.reset(new mapDistributeBase(all, sources, remote));
        } else {
            for (label& face : sources) {
                face -= all.localStart();
            }
        }
    }
    // A face inside a split cell has the label of any face of that cell.
    for (label& face : SubList<label>(faces, mesh.nInternalFaces())) {
        face = isMove_ || face >= nInternalFaces_ ? -1 : face;
    }
    const label ownFaces = mesh.boundaryMesh()[patches_.size() - 1].range().end_value();
    SubList<label>(faces, mesh.nFaces() - ownFaces, ownFaces) = -1;
    return faces;
}

labelList origins::pointMap(const polyMesh& mesh, const engine& library) const {
    labelList points = library.labels("old point", mesh.nPoints());
    // A point on a processor patch may come with the label that another rank gave it.
    forAll(points, at) {
        if (points_.isLocal(points[at])) {
            points[at] = points_.toLocal(points[at]);
        } else {
            const auto shared = sharedPoints_.find(key(mesh.points()[at]));
            points[at] = shared == sharedPoints_.end() ? -1 : shared->second;
        }
    }
    for (const face& ring : mesh.faces()) {
        label known = -1;
        for (const label at : ring) {
            known = max(known, points[at]);
        }
        for (const label at : ring) {
            points[at] = points[at] < 0 ? known : points[at];
        }
    }
    return points;
}

autoPtr<mapPolyMesh> origins::map(const polyMesh& mesh, const engine& library) {
    labelList cells = library.labels("old cell", mesh.nCells());
    for (label& cell : cells) {
        cell = cells_.isLocal(cell) ? cells_.toLocal(cell) : -1;
    }
    labelList faces = faceMap(mesh, library);
    labelList points = hasPoints_ ? pointMap(mesh, library) : labelList(mesh.nPoints(), -1);
    labelList newCells = inverse(cells, nCells_), newFaces = inverse(faces, nFaces_);
    labelList newPoints = inverse(points, nPoints_);
    // Parcels look for their place from here, so merged cells lead to their parent too.
    const polycleave_lists lists = library.lists();
    std::copy_n(lists.successors, lists.successor_count, newCells.begin());

    const label nPatches = mesh.boundaryMesh().size();
    labelListList patchPoints(nPatches);
    labelList oldPointCounts(nPatches, 0), oldStarts(patchStarts_);
    oldStarts.resize(nPatches, nFaces_);
    for (label at = 0; hasPoints_ && at < nPatches; ++at) {
        const labelList& own = mesh.boundaryMesh()[at].meshPoints();
        oldPointCounts[at] = patchPoints_[at].size();
        patchPoints[at].resize(own.size());
        forAll(own, point) {
            patchPoints[at][point] = patchPoints_[at].lookup(points[own[point]], -1);
        }
    }
    labelListList pointZones(mesh.pointZones().size()), faceZonePoints(mesh.faceZones().size());
    labelListList faceZones(mesh.faceZones().size()), cellZones(mesh.cellZones().size());
    List<objectMap> none;
    labelHashSet flipped;
    pointField beforeMotion;
    return autoPtr<mapPolyMesh>::New(
        mesh, nPoints_, nFaces_, nCells_, points, none, faces, none, none, none, cells, none, none,
        none, none, newPoints, newFaces, newCells, flipped, patchPoints, pointZones, faceZonePoints,
        faceZones, cellZones, beforeMotion, oldStarts, oldPointCounts, volumes_, true);
}

} // namespace Foam::polycleave
