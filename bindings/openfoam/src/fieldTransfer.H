// Taking all of a mesh's registered fields through an edit, old times included.

#ifndef polycleave_fieldTransfer_H
#define polycleave_fieldTransfer_H

#include "fvMesh.H"
#include "origins.H"

namespace Foam::polycleave {

class fieldTransfer {
public:
    // Gives the fields to the library. Call it before the edit.
    fieldTransfer(fvMesh& mesh, engine& library, const wordHashSet& fluxes);

    // Takes them back, once the mesh has been replaced.
    void receive(const origins& sources, bool hasNewPatches);

    // Does what needs the new mesh's geometry and its links between ranks.
    void finish();

private:
    fvMesh& mesh_;
    engine& library_;
    const wordHashSet& fluxes_;
    // Those that have been given. Others may come and go while the mesh changes.
    wordHashSet given_;
    // For each face of an empty patch, another face of its cell.
    List<labelPair> standIns_;

    void findStandIns();
    template <class Type>
    List<Type> onAllFaces(const GeometricField<Type, fvsPatchField, surfaceMesh>& field,
                          bool isFlux) const;
    template <class Type>
    void send(int32_t kind);
    template <class Type>
    void receiveCells(const origins& sources, bool hasNewPatches);
    template <class Type>
    void receiveFaces(bool hasNewPatches);
    template <class Type>
    void finishCells();
    void finishFaceVelocities();
    template <class Field>
    UPtrList<Field> givenOf() const;
};

} // namespace Foam::polycleave

#endif
