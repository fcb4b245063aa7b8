#include "engine.H"

#include "Time.H"
#include "UIPstream.H"
#include "UOPstream.H"

#include <vector>

namespace Foam::polycleave {

namespace {

// The library's messages go by OpenFOAM's own MPI.

double reduceNumber(void*, double value, int32_t isMax) {
    return isMax ? returnReduce(value, maxOp<double>()) : returnReduce(value, sumOp<double>());
}

void allToAll(void*, const int64_t* sent, int64_t* received) {
    UList<int64_t> coming(received, UPstream::nProcs());
    UPstream::allToAll(UList<int64_t>(const_cast<int64_t*>(sent), UPstream::nProcs()), coming);
}

void exchange(void*, const void* sent, const int64_t* sentCounts, void* received,
              const int64_t* receivedCounts) {
    // MPI counts a message's bytes in 31 bits.
    constexpr int64_t longest = 1 << 30;
    constexpr auto way = UPstream::commsTypes::nonBlocking;
    const label first = UPstream::nRequests();
    char* to = static_cast<char*>(received);
    const char* from = static_cast<const char*>(sent);
    for (const int rank : UPstream::allProcs()) {
        for (int64_t done = 0; done < receivedCounts[rank]; done += longest) {
            UIPstream::read(way, rank, to + done, std::min(longest, receivedCounts[rank] - done));
        }
        for (int64_t done = 0; done < sentCounts[rank]; done += longest) {
            UOPstream::write(way, rank, from + done, std::min(longest, sentCounts[rank] - done));
        }
        to += receivedCounts[rank];
        from += sentCounts[rank];
    }
    UPstream::waitRequests(first);
}

std::vector<int32_t> narrow(const labelUList& labels) { return {labels.begin(), labels.end()}; }

labelList whole(const scalarList& values) {
    labelList labels(values.size());
    std::copy(values.begin(), values.end(), labels.begin());
    return labels;
}

} // namespace

void check(polycleave_status status) {
    if (status != POLYCLEAVE_OK) {
        FatalErrorInFunction << polycleave_last_error() << nl << exit(FatalError);
    }
}

engine::engine(const polyMesh& mesh, const word& startTime, const settings& given) {
    std::vector<int32_t> starts{0}, points, owner = narrow(mesh.faceOwner());
    for (const face& ring : mesh.faces()) {
        points.insert(points.end(), ring.begin(), ring.end());
        starts.push_back(points.size());
    }
    polycleave_lists faces{};
    faces.point_count = mesh.nPoints();
    faces.face_count = mesh.nFaces();
    faces.points = reinterpret_cast<const double*>(mesh.points().cdata());
    faces.face_starts = starts.data();
    faces.face_points = points.data();
    faces.owner = owner.data();
    const polycleave_communicator ranks{
        sizeof ranks, nullptr, UPstream::myProcNo(), int32_t(UPstream::nProcs()), reduceNumber,
        allToAll,     exchange};
    // A solver may also run alone in one processor folder.
    const fileName path = UPstream::parRun() ? mesh.time().globalPath() : mesh.time().path();
    check(polycleave_domain_open(path.c_str(), startTime.c_str(), mesh.name().c_str(),
                                 UPstream::parRun() ? &ranks : nullptr, !given.by.empty(),
                                 given.threads, &faces, &domain_));
    showWarnings();
    for (const Pair<string>& surface : given.surfaces) {
        const char* file = surface.second() == "fit" ? nullptr : surface.second().c_str();
        if (polycleave_domain_attach_surface(domain_, surface.first().c_str(), file) !=
            POLYCLEAVE_OK) {
            given.fail("surface", polycleave_last_error());
        }
    }
}

void engine::showWarnings() {
    if (std::exchange(warnings_, polycleave_last_warnings()) != warnings_ && !warnings_.empty()) {
        WarningInFunction << warnings_.c_str() << endl;
    }
}

bool engine::adapt(const settings& given) {
    const char* protect = given.protect.empty() ? nullptr : given.protect.c_str();
    int32_t changed = 0;
    const polycleave_status status =
        given.by.empty() ? polycleave_domain_adapt_band(domain_, given.field.c_str(), given.band,
                                                        protect, &given.options, &changed)
                         : polycleave_domain_adapt_by(domain_, given.by.c_str(), protect,
                                                      &given.options, &changed);
    if (status == POLYCLEAVE_ERROR_ARGUMENT) {
        // The library quotes the expression that is at fault.
        const std::string cause = polycleave_last_error();
        const bool isProtect =
            protect && (given.by.empty() || cause.find(given.protect) != std::string::npos);
        given.fail(isProtect ? "protect" : given.dict.found("by") ? "by" : "field", cause);
    }
    check(status);
    showWarnings();
    return changed;
}

bool engine::rebalance(const labelUList& pinnedCells) {
    const std::vector<int32_t> pinned = narrow(pinnedCells);
    int32_t changed = 0;
    check(polycleave_domain_rebalance(domain_, pinned.data(), pinned.size(), &changed));
    return changed;
}

void engine::setLabels(const std::string& name, int32_t location, const labelUList& labels) {
    scalarList values(labels.size());
    std::copy(labels.begin(), labels.end(), values.begin());
    set(name, location, POLYCLEAVE_LABEL, values);
}

labelList engine::labels(const std::string& name, label count) const {
    scalarList values(count);
    get(name, values);
    return whole(values);
}

labelList engine::levels(label count) const {
    scalarList values(count);
    check(polycleave_domain_levels(domain_, values.data(), count));
    return whole(values);
}

polycleave_lists engine::lists() const {
    polycleave_lists found{};
    check(polycleave_domain_lists(domain_, &found, sizeof found));
    return found;
}

} // namespace Foam::polycleave
