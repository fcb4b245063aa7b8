#include "polycleaveFvMesh.H"

#include "addToRunTimeSelectionTable.H"
#include "clockValue.H"
#include "cyclicACMIPolyPatch.H"
#include "demandDrivenData.H"
#include "fieldTransfer.H"
#include "labelIOList.H"
#include "passiveParticleCloud.H"
#include "pressureReference.H"
#include "topology.H"
#include "volFields.H"

namespace Foam {

defineTypeNameAndDebug(polycleaveFvMesh, 0);
addToRunTimeSelectionTable(dynamicFvMesh, polycleaveFvMesh, IOobject);
addToRunTimeSelectionTable(dynamicFvMesh, polycleaveFvMesh, doInit);

namespace {

// A cloud's base class cannot list its parcels, but all kinds of cloud hold them in the same way.
const Cloud<passiveParticle>& parcels(const cloud& any) {
    return static_cast<const Cloud<passiveParticle>&>(any);
}

scalar imbalance(const polyMesh& mesh) {
    const scalar own = mesh.nCells();
    return returnReduce(own, maxOp<scalar>()) * UPstream::nProcs() /
               returnReduce(own, sumOp<scalar>()) -
           1;
}

} // namespace

polycleaveFvMesh::polycleaveFvMesh(const IOobject& io, bool doInit)
    : dynamicFvMesh(io, doInit),
      startTime_(time().findClosestTime(time().value()).name() == time().timeName()
                     ? time().timeName()
                     : time().constant()) {
    readSettings();
    movedReferences_ = polycleave::referToFirstCell(*this);
}

void polycleaveFvMesh::readSettings() {
    const IOdictionary all(IOobject("dynamicMeshDict", time().constant(), *this,
                                    IOobject::MUST_READ, IOobject::NO_WRITE,
                                    IOobject::NO_REGISTER));
    settings_.reset(new polycleave::settings(all, !settings_));
}

void polycleaveFvMesh::start() {
    for (const polyPatch& patch : boundaryMesh()) {
        if (isA<cyclicACMIPolyPatch>(patch)) {
            FatalErrorInFunction << "Patch " << patch.name() << " is an ACMI, which " << typeName
                                 << " cannot refine while a solver runs" << nl << exit(FatalError);
        }
    }
    polycleave::warnOfReferences(*this, movedReferences_);
    engine_.reset(new polycleave::engine(*this, startTime_, *settings_));
    const labelIOList read(IOobject("cellLevel", facesInstance(), meshSubDir, *this,
                                    IOobject::READ_IF_PRESENT, IOobject::NO_WRITE,
                                    IOobject::NO_REGISTER));
    hasFirstLevels_ = returnReduceAnd(read.size() == nCells());
    if (hasFirstLevels_) {
        firstLevels_ = engine_->levels(nCells());
        forAll(read, cell) { firstLevels_[cell] = max(read[cell] - firstLevels_[cell], 0); }
    }
}

bool polycleaveFvMesh::update() {
    readSettings();
    topoChanging(false);
    // Files of an earlier run may have made it look so.
    moving(false);
    const label step = time().timeIndex();
    if (settings_->interval == 0 || step == 0 || step % settings_->interval != 0) {
        return false;
    }
    if (!settings_->field.empty() && !foundObject<volScalarField::Internal>(settings_->field)) {
        settings_->fail("field", "the solver has no volScalarField " + settings_->field);
    }
    const clockValue began(true);
    if (!engine_) {
        start();
    }
    const label before = returnReduce(nCells(), sumOp<label>());
    polycleave::dropPointCaches(*this);
    change(false);
    polycleave_outcome outcome{};
    polycleave::check(polycleave_last_outcome(&outcome, sizeof outcome));
    if (UPstream::parRun() && settings_->balance && imbalance(*this) > settings_->maxImbalance) {
        balance();
    }
    Info << typeName << ": " << before << " to " << returnReduce(nCells(), sumOp<label>())
         << " cells in " << began.elapsedTime() << " s";
    if (UPstream::parRun()) {
        Info << ", imbalance " << 100 * imbalance(*this) << "%";
    }
    if (const label refused = returnReduce(label(outcome.refused), sumOp<label>())) {
        Info << ", " << refused << " refused";
    }
    if (const label over = returnReduce(
            label(outcome.over_non_orthogonality + outcome.over_skewness), sumOp<label>())) {
        Info << ", " << over << " faces over their limits";
    }
    Info << endl;
    return topoChanging();
}

void polycleaveFvMesh::balance() {
    if (returnReduceOr(polycleave::hasPointFields(*this))) {
        WarningInFunction << "The ranks are not balanced, since fields on points cannot move"
                          << endl;
    } else {
        change(true);
    }
}

bool polycleaveFvMesh::change(bool isMove) {
    polycleave::fieldTransfer fields(*this, *engine_, settings_->fluxes);
    polycleave::origins sources(*this, *engine_, isMove);
    if (hasFirstLevels_) {
        engine_->setLabels("first level", POLYCLEAVE_CELLS, firstLevels_);
    }
    // Parcels cannot be sent without knowing their type, so their cells stay.
    DynamicList<label> pinned;
    for (const cloud& any : objectRegistry::csorted<cloud>()) {
        parcels(any).storeGlobalPositions();
        for (const passiveParticle& parcel : parcels(any)) {
            pinned.push_back(parcel.cell());
        }
    }
    if (!(isMove ? engine_->rebalance(pinned) : engine_->adapt(*settings_))) {
        return false;
    }
    // The old volumes are of no use on a mesh that does not move.
    deleteDemandDrivenData(V0Ptr_);
    deleteDemandDrivenData(V00Ptr_);
    clearMeshPhi();
    surfaceInterpolation::clearOut();
    clearGeomNotOldVol();
    const bool hasNewPatches = polycleave::replaceTopology(*this, *engine_);
    if (hasFirstLevels_) {
        firstLevels_ = engine_->labels("first level", nCells());
    }
    const autoPtr<mapPolyMesh> map = sources.map(*this, *engine_);
    // Function objects and clouds hear of the change next, and may look at the fields.
    deleteDemandDrivenData(lduPtr_);
    fields.receive(sources, hasNewPatches);
    finishFields_ = [&] { fields.finish(); };
    updateMesh(*map);
    finishFields_ = nullptr;
    storeOldVol(V());
    if (V0Ptr_) {
        V0Ptr_->field() = V().field();
    }
    hasChanged_ = true;
    return true;
}

void polycleaveFvMesh::mapFields(const mapPolyMesh& map) {
    if (!finishFields_) {
        FatalErrorInFunction << "Only " << typeName << " may change its own topology" << nl
                             << exit(FatalError);
    }
    finishFields_();
    for (cloud& any : objectRegistry::sorted<cloud>()) {
        any.autoMap(map);
    }
}

labelList polycleaveFvMesh::levels() const {
    labelList all = engine_->levels(nCells());
    forAll(firstLevels_, cell) { all[cell] += firstLevels_[cell]; }
    return all;
}

bool polycleaveFvMesh::writeLevels(bool writeOnProc) const {
    bool ok = true;
    if (hasFirstLevels_ && hasChanged_) {
        ok = labelIOList(IOobject("cellLevel", time().timeName(), meshSubDir, *this,
                                  IOobject::NO_READ, IOobject::NO_WRITE, IOobject::NO_REGISTER),
                         levels())
                 .write(writeOnProc);
    }
    if (settings_->dumpLevel) {
        volScalarField field(IOobject("cellLevel", time().timeName(), *this, IOobject::NO_READ,
                                      IOobject::NO_WRITE, IOobject::NO_REGISTER),
                             *this, dimensionedScalar(dimless, Zero));
        const labelList all = levels();
        std::copy(all.begin(), all.end(), field.primitiveFieldRef().begin());
        ok = field.write(writeOnProc) && ok;
    }
    return ok;
}

bool polycleaveFvMesh::writeObject(IOstreamOption format, bool writeOnProc) const {
    if (hasChanged_) {
        const_cast<polycleaveFvMesh&>(*this).setInstance(time().timeName());
    }
    bool ok = dynamicFvMesh::writeObject(format, writeOnProc);
    if (hasChanged_ && format.format() == IOstreamOption::ASCII) {
        // Rounded points would change the cells' volumes at a restart, and no longer be the
        // imported ones.
        const unsigned usual = IOstream::defaultPrecision(17);
        ok = lookupObject<pointIOField>("points").writeObject(format, writeOnProc) && ok;
        IOstream::defaultPrecision(usual);
    }
    if (hasChanged_ && fileHandler().type().ends_with("ollated") &&
        !fileHandler().type().ends_with("ncollated") && UPstream::parRun()) {
        WarningInFunction
            << "A collated case gets no history: after a restart, these cells will not merge"
            << endl;
    } else if (hasChanged_) {
        const fileName folder = time().timePath() / dbDir() / meshSubDir;
        polycleave::check(polycleave_domain_write_history(engine_->handle(), folder.c_str()));
    }
    return (!engine_ || writeLevels(writeOnProc)) && ok;
}

} // namespace Foam
