// In a closed domain, solvers fix the pressure in one cell. They look that cell's number up once,
// and use it even when it has come to mean another cell, or none. Only the first cell keeps its
// number and its place.

#ifndef polycleave_pressureReference_H
#define polycleave_pressureReference_H

#include "fvMesh.H"

namespace Foam::polycleave {

// Changes fvSolution, in memory, to name the first cell. Returns the fields that had another.
wordHashSet referToFirstCell(fvMesh& mesh);

// Warns of those among the fields whose boundaries do not set their level.
void warnOfReferences(const fvMesh& mesh, const wordHashSet& fields);

} // namespace Foam::polycleave

#endif
