#include "topology.H"

#include "pointConstraints.H"
#include "pointMesh.H"
#include "processorCyclicPolyPatch.H"
#include "volPointInterpolation.H"

namespace Foam::polycleave {

namespace {

// The rank beyond a processor patch, and the cyclic patch that it passes through, or -1.
labelPair coupling(const polyPatch& patch) {
    const auto* cyclic = isA<processorCyclicPolyPatch>(patch);
    return {refCast<const processorPolyPatch>(patch).neighbProcNo(),
            cyclic ? cyclic->referPatchID() : -1};
}

bool replaceProcessorPatches(fvMesh& mesh, const UList<labelPair>& wanted) {
    auto& patches = const_cast<polyBoundaryMesh&>(mesh.boundaryMesh());
    const label first = patches.nNonProcessor();
    DynamicList<labelPair> present;
    for (label at = first; at < patches.size(); ++at) {
        present.push_back(coupling(patches[at]));
    }
    if (!returnReduceOr(present != wanted)) {
        return false;
    }
    // These refer to the patches, and are made again when they are needed.
    volPointInterpolation::Delete(mesh);
    meshObject::clear<pointMesh, TopologicalMeshObject>(mesh);
    pointMesh::Delete(mesh);

    PtrList<polyPatch> made(wanted.size());
    forAll(wanted, at) {
        const label same = present.find(wanted[at]);
        if (same >= 0) {
            made.set(at, patches[first + same].clone(patches, first + at, 0, 0));
        } else if (wanted[at].second() < 0) {
            made.set(at, new processorPolyPatch(0, 0, first + at, patches, UPstream::myProcNo(),
                                                wanted[at].first()));
        } else {
            const auto& cyclic = refCast<const cyclicPolyPatch>(patches[wanted[at].second()]);
            made.set(at, new processorCyclicPolyPatch(0, 0, first + at, patches,
                                                      UPstream::myProcNo(), wanted[at].first(),
                                                      cyclic.name(), cyclic.transform()));
        }
    }
    auto& fvPatches = const_cast<fvBoundaryMesh&>(mesh.boundary());
    patches.resize(first + made.size());
    fvPatches.resize(patches.size());
    forAll(made, at) {
        patches.set(first + at, made.release(at));
        fvPatches.set(first + at, fvPatch::New(patches[first + at], fvPatches));
    }
    patches.clearAddressing();
    return true;
}

labelList labels(const int32_t* first, size_t count) {
    labelList all(static_cast<label>(count));
    std::copy_n(first, count, all.begin());
    return all;
}

// Most faces keep their number of points, and so can have an old one's memory.
faceList rings(fvMesh& mesh, const polycleave_lists& lists) {
    auto& old = const_cast<faceList&>(mesh.faces());
    faceList faces(label(lists.face_count));
    label spare = 0;
    forAll(faces, at) {
        const label size = lists.face_starts[at + 1] - lists.face_starts[at];
        for (label step = 0; step < 8 && spare + step < old.size(); ++step) {
            if (old[spare + step].size() == size) {
                faces[at].transfer(old[spare + step]);
                break;
            }
        }
        while (spare < old.size() && (old[spare].empty() || spare + 4 < at)) {
            ++spare;
        }
        faces[at].resize_nocopy(size);
        std::copy_n(lists.face_points + lists.face_starts[at], size, faces[at].begin());
    }
    return faces;
}

void replaceZones(fvMesh& mesh, const engine& library, size_t count) {
    for (size_t at = 0; at < count; ++at) {
        const char* name = nullptr;
        const int32_t *members = nullptr, *flips = nullptr;
        int32_t location = 0;
        size_t size = 0;
        check(polycleave_domain_zone(library.handle(), at, &name, &location, &size, &members,
                                     &flips));
        if (location == POLYCLEAVE_CELLS) {
            mesh.cellZones()(name) = labels(members, size);
        } else if (location == POLYCLEAVE_POINTS) {
            mesh.pointZones()(name) = labels(members, size);
        } else {
            boolList flipMap(static_cast<label>(size));
            std::copy_n(flips, size, flipMap.begin());
            mesh.faceZones()(name).resetAddressing(labels(members, size), flipMap);
        }
    }
}

} // namespace

bool replaceTopology(fvMesh& mesh, const engine& library) {
    const polycleave_lists lists = library.lists();
    labelList sizes(label(lists.patch_count)), starts(sizes.size());
    DynamicList<labelPair> couplings;
    forAll(sizes, at) {
        size_t size = 0;
        int32_t rank = -1, through = -1;
        check(polycleave_domain_patch(library.handle(), at, &size, &rank, &through));
        sizes[at] = size;
        starts[at] = at ? starts[at - 1] + sizes[at - 1] : lists.internal_face_count;
        if (rank >= 0) {
            couplings.push_back({rank, through});
        }
    }
    const bool hasNewPatches = replaceProcessorPatches(mesh, couplings);
    auto points = autoPtr<pointField>::New(label(lists.point_count));
    std::copy_n(reinterpret_cast<const point*>(lists.points), lists.point_count, points->begin());
    mesh.resetMotion();
    mesh.moving(false);
    mesh.primitiveMesh::clearGeom();
    mesh.resetPrimitives(
        std::move(points), autoPtr<faceList>::New(rings(mesh, lists)),
        autoPtr<labelList>::New(labels(lists.owner, lists.face_count)),
        autoPtr<labelList>::New(labels(lists.neighbour, lists.internal_face_count)), sizes, starts,
        true);
    replaceZones(mesh, library, lists.zone_count);
    mesh.topoChanging(true);
    return hasNewPatches;
}

} // namespace Foam::polycleave
