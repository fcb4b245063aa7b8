// Where the cells, faces and points of a new mesh come from.

#ifndef polycleave_origins_H
#define polycleave_origins_H

#include "engine.H"
#include "globalIndex.H"
#include "mapDistributeBase.H"
#include "mapPolyMesh.H"

#include <map>

namespace Foam::polycleave {

// The old faces that give a patch's boundary conditions their state, on this rank or another.
struct patchOrigins {
    labelList faces;
    // Only if cells have moved between ranks.
    autoPtr<mapDistributeBase> fetch;
};

// The old numbers go through the edit as labels.
class origins {
public:
    // Call it before the edit.
    origins(const polyMesh& mesh, engine& library, bool isMove);

    // Call these once the mesh has been replaced.
    autoPtr<mapPolyMesh> map(const polyMesh& mesh, const engine& library);
    const patchOrigins& patch(label index) const { return patches_[index]; }

private:
    const bool isMove_;
    const bool hasPoints_;
    const label nPoints_, nFaces_, nInternalFaces_, nCells_;
    const globalIndex cells_;
    // For each patch of the case: its old faces on all ranks, and where they began on this one.
    List<globalIndex> patchFaces_;
    labelList patchStarts_;
    List<Map<label>> patchPoints_;
    globalIndex points_;
    std::map<FixedList<scalar, 3>, label> sharedPoints_;
    autoPtr<scalarField> volumes_;
    List<patchOrigins> patches_;

    labelList faceMap(const polyMesh& mesh, const engine& library);
    labelList pointMap(const polyMesh& mesh, const engine& library) const;
};

// Whether any field is on the points. Those cannot move between ranks.
bool hasPointFields(const polyMesh& mesh);

// Cell fields that OpenFOAM has interpolated to the points, and will again.
void dropPointCaches(polyMesh& mesh);

} // namespace Foam::polycleave

#endif
