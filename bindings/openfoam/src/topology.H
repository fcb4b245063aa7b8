// Giving OpenFOAM's mesh the library's points, faces, patches and zones.

#ifndef polycleave_topology_H
#define polycleave_topology_H

#include "engine.H"
#include "fvMesh.H"

namespace Foam::polycleave {

// Returns whether the processor patches are new ones. The fields then need new patch fields on
// them.
bool replaceTopology(fvMesh& mesh, const engine& library);

} // namespace Foam::polycleave

#endif
