// A mesh that Polycleave refines and coarsens while a solver runs. README.md lists its entries.

#ifndef polycleaveFvMesh_H
#define polycleaveFvMesh_H

#include "dynamicFvMesh.H"
#include "engine.H"

#include <functional>

namespace Foam {

class polycleaveFvMesh : public dynamicFvMesh {
public:
    TypeName("polycleaveFvMesh");

    explicit polycleaveFvMesh(const IOobject& io, bool doInit = true);

    bool update() override;
    // OpenFOAM's own mapping is of first order, and takes nodes to stay in place.
    void mapFields(const mapPolyMesh& map) override;
    bool writeObject(IOstreamOption format, bool writeOnProc) const override;

private:
    // The library reads the mesh's files at the first update, so that post-processing pays nothing.
    const word startTime_;
    autoPtr<polycleave::settings> settings_;
    autoPtr<polycleave::engine> engine_;
    // The level that snappyHexMesh or another refiner gave each cell's imported one, if the mesh
    // has those.
    labelList firstLevels_;
    bool hasFirstLevels_ = false;
    wordHashSet movedReferences_;
    bool hasChanged_ = false;
    // Set while updateMesh is at work on one of our changes.
    std::function<void()> finishFields_;

    void readSettings();
    void start();
    bool change(bool isMove);
    void balance();
    labelList levels() const;
    bool writeLevels(bool writeOnProc) const;
};

} // namespace Foam

#endif
