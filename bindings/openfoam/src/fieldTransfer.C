#include "fieldTransfer.H"

#include "coupledFvPatch.H"
#include "directFvPatchFieldMapper.H"
#include "distributedFvPatchFieldMapper.H"
#include "emptyPolyPatch.H"
#include "surfaceFields.H"
#include "volFields.H"

namespace Foam::polycleave {

namespace {

template <class Type>
using cellValues = DimensionedField<Type, volMesh>;
template <class Type>
using volField = GeometricField<Type, fvPatchField, volMesh>;
template <class Type>
using faceField = GeometricField<Type, fvsPatchField, surfaceMesh>;

// The mesh works these out anew.
bool isGeometry(const regIOobject& field) {
    static const wordHashSet names{"V", "C", "Cf", "S", "magSf"};
    return !field.ownedByRegistry() && field.writeOpt() == IOobject::NO_WRITE &&
           names.found(field.name()) &&
           field.instance() == refCast<const polyMesh>(field.db()).pointsInstance() &&
           field.local() == polyMesh::meshSubDir;
}

// A cloud's sources are an amount for each cell, and have no boundary.
template <class Type>
bool isTotal(const cellValues<Type>& field) {
    const dimensionSet& own = field.dimensions();
    return !isA<volField<Type>>(field) && field.name().contains(':') &&
           (own == dimMass || own == dimMass * dimVelocity || own == dimEnergy ||
            own == dimEnergy / dimTemperature);
}

// Solvers make their flux afresh from these after the mesh has changed.
bool isFaceVelocity(const word& name) {
    return name.starts_with("Uf") || name.starts_with("rhoUf");
}

// Patch fields on processor patches hold no state of their own, so new ones serve.
template <class Field>
void renewProcessorPatches(Field& field) {
    const fvBoundaryMesh& patches = field.mesh().boundary();
    auto& boundary = field.boundaryFieldRef(false);
    const label first = field.mesh().boundaryMesh().nNonProcessor();
    boundary.resize(first);
    boundary.resize(patches.size());
    for (label at = first; at < patches.size(); ++at) {
        boundary.set(at, Field::Patch::New(patches[at].type(), patches[at], field.internalField()));
    }
}

} // namespace

fieldTransfer::fieldTransfer(fvMesh& mesh, engine& library, const wordHashSet& fluxes)
    : mesh_(mesh), library_(library), fluxes_(fluxes) {
    findStandIns();
    send<scalar>(POLYCLEAVE_SCALAR);
    send<vector>(POLYCLEAVE_VECTOR);
    send<sphericalTensor>(POLYCLEAVE_SCALAR);
    send<symmTensor>(POLYCLEAVE_SYMMETRIC_TENSOR);
    send<tensor>(POLYCLEAVE_TENSOR);
    for (const surfaceVectorField& field : givenOf<surfaceVectorField>()) {
        if (isFaceVelocity(field.name())) {
            const surfaceScalarField flux(mesh_.Sf() & field);
            library_.set("flux of " + field.name(), POLYCLEAVE_FACES, POLYCLEAVE_FLUX,
                         onAllFaces(flux, true));
        }
    }
    for (const std::string end : {"", "_0"}) {
        const word density("rho" + end), momentum("rhoU" + end), energy("rhoE" + end);
        if (given_.found(density) && given_.found(energy) &&
            mesh_.foundObject<volVectorField>(momentum)) {
            check(polycleave_domain_declare_gas(library_.handle(), density.c_str(),
                                                momentum.c_str(), energy.c_str()));
        }
    }
}

void fieldTransfer::findStandIns() {
    labelList known;
    DynamicList<labelPair> pairs;
    for (const polyPatch& patch : mesh_.boundaryMesh()) {
        if (!isA<emptyPolyPatch>(patch) || patch.empty()) {
            continue;
        }
        if (known.empty()) {
            known.resize(mesh_.nCells(), -1);
            forAll(mesh_.faceNeighbour(), face) {
                known[mesh_.faceOwner()[face]] = known[mesh_.faceNeighbour()[face]] = face;
            }
        }
        forAll(patch, at) {
            if (known[patch.faceCells()[at]] >= 0) {
                pairs.push_back({patch.start() + at, known[patch.faceCells()[at]]});
            }
        }
    }
    standIns_.transfer(pairs);
}

template <class Type>
List<Type> fieldTransfer::onAllFaces(const faceField<Type>& field, bool isFlux) const {
    List<Type> values(mesh_.nFaces());
    std::fill(std::copy(field.cbegin(), field.cend(), values.begin()), values.end(), Type(Zero));
    for (const auto& patch : field.boundaryField()) {
        std::copy(patch.cbegin(), patch.cend(), values.begin() + patch.patch().start());
    }
    // Zeros there would drag down the mean that a new face gets.
    for (label at = 0; !isFlux && at < standIns_.size(); ++at) {
        values[standIns_[at].first()] = values[standIns_[at].second()];
    }
    return values;
}

template <class Field>
UPtrList<Field> fieldTransfer::givenOf() const {
    return mesh_.objectRegistry::sorted<Field>(
        [this](const word& name) { return given_.found(name); });
}

template <class Type>
void fieldTransfer::send(int32_t kind) {
    // A field that shifted its old times later would copy values of the new mesh among those of the
    // old.
    for (volField<Type>& field : mesh_.objectRegistry::sorted<volField<Type>>()) {
        field.storeOldTimes();
    }
    for (faceField<Type>& field : mesh_.objectRegistry::sorted<faceField<Type>>()) {
        field.storeOldTimes();
    }
    for (const cellValues<Type>& field : mesh_.objectRegistry::csorted<cellValues<Type>>()) {
        if (isGeometry(field)) {
            continue;
        }
        if (isTotal(field)) {
            library_.set(field.name(), POLYCLEAVE_CELLS, kind,
                         (field.field() / mesh_.cellVolumes())());
        } else {
            library_.set(field.name(), POLYCLEAVE_CELLS, kind, field.field());
        }
        given_.insert(field.name());
    }
    for (const faceField<Type>& field : mesh_.objectRegistry::csorted<faceField<Type>>()) {
        if (isGeometry(field)) {
            continue;
        }
        const dimensionSet& own = field.dimensions();
        const bool isFlux = std::is_same_v<Type, scalar> &&
                            (own == dimVolume / dimTime || own == dimMass / dimTime ||
                             fluxes_.found(field.name()) ||
                             (field.is_oriented() && !field.name().starts_with("snGrad")));
        library_.set(field.name(), POLYCLEAVE_FACES, isFlux ? POLYCLEAVE_FLUX : kind,
                     onAllFaces(field, isFlux));
        given_.insert(field.name());
    }
}

void fieldTransfer::receive(const origins& sources, bool hasNewPatches) {
    const auto all = [&](auto type) {
        receiveCells<decltype(type)>(sources, hasNewPatches);
        receiveFaces<decltype(type)>(hasNewPatches);
    };
    all(scalar());
    all(vector());
    all(sphericalTensor());
    all(symmTensor());
    all(tensor());
}

template <class Type>
void fieldTransfer::receiveCells(const origins& sources, bool hasNewPatches) {
    for (cellValues<Type>& field : givenOf<cellValues<Type>>()) {
        field.field().resize_nocopy(mesh_.nCells());
        library_.get(field.name(), field.field());
        if (isTotal(field)) {
            field.field() *= mesh_.cellVolumes();
        }
    }
    const label first = mesh_.boundaryMesh().nNonProcessor();
    for (volField<Type>& field : givenOf<volField<Type>>()) {
        if (hasNewPatches) {
            renewProcessorPatches(field);
        }
        auto& boundary = field.boundaryFieldRef(false);
        forAll(boundary, at) {
            if (at >= first) {
                boundary[at].resize_nocopy(boundary[at].patch().size());
                boundary[at] == boundary[at].patchInternalField();
            } else if (isA<emptyPolyPatch>(mesh_.boundaryMesh()[at])) {
                continue;
            } else if (const patchOrigins& from = sources.patch(at); from.fetch) {
                boundary[at].autoMap(distributedFvPatchFieldMapper(from.faces, *from.fetch));
            } else {
                boundary[at].autoMap(directFvPatchFieldMapper(from.faces));
            }
        }
    }
}

template <class Type>
void fieldTransfer::receiveFaces(bool hasNewPatches) {
    for (faceField<Type>& field : givenOf<faceField<Type>>()) {
        if (hasNewPatches) {
            renewProcessorPatches(field);
        }
        Field<Type>& values = field.primitiveFieldRef(false);
        values.resize_nocopy(mesh_.nFaces());
        library_.get(field.name(), values);
        for (auto& patch : field.boundaryFieldRef(false)) {
            patch.resize_nocopy(patch.patch().size());
            std::copy_n(values.cbegin() + patch.patch().start(), patch.size(), patch.begin());
        }
        values.resize(mesh_.nInternalFaces());
    }
}

void fieldTransfer::finish() {
    finishCells<scalar>();
    finishCells<vector>();
    finishCells<sphericalTensor>();
    finishCells<symmTensor>();
    finishCells<tensor>();
    finishFaceVelocities();
}

template <class Type>
void fieldTransfer::finishCells() {
    for (volField<Type>& field : givenOf<volField<Type>>()) {
        field.boundaryFieldRef(false).template evaluateCoupled<coupledFvPatch>();
    }
}

void fieldTransfer::finishFaceVelocities() {
    for (surfaceVectorField& field : givenOf<surfaceVectorField>()) {
        if (!isFaceVelocity(field.name())) {
            continue;
        }
        scalarList flux(mesh_.nFaces());
        library_.get("flux of " + field.name(), flux);
        const auto correct = [&](UList<vector>& values, const UList<vector>& areas, label start) {
            forAll(values, at) {
                values[at] += areas[at] * (flux[start + at] - (areas[at] & values[at])) /
                              (magSqr(areas[at]) + VSMALL);
            }
        };
        correct(field.primitiveFieldRef(false), mesh_.Sf().primitiveField(), 0);
        for (auto& patch : field.boundaryFieldRef(false)) {
            correct(patch, patch.patch().Sf(), patch.patch().start());
        }
    }
}

} // namespace Foam::polycleave
