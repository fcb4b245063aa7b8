// The C library's copy of the mesh, with its history.

#ifndef polycleave_engine_H
#define polycleave_engine_H

#include "polyMesh.H"
#include "settings.H"

namespace Foam::polycleave {

static_assert(std::is_same_v<scalar, double>, "Polycleave needs OpenFOAM in double precision");

// A FatalError with the library's message, unless the call went well.
void check(polycleave_status status);

class engine {
public:
    // Reads the files that the mesh was read from at `startTime`.
    engine(const polyMesh& mesh, const word& startTime, const settings& given);
    ~engine() { polycleave_free(domain_); }
    engine(const engine&) = delete;
    void operator=(const engine&) = delete;

    // These two return whether the mesh has changed, on any rank.
    bool adapt(const settings& given);
    bool rebalance(const labelUList& pinnedCells);

    template <class Type>
    void set(const std::string& name, int32_t location, int32_t kind, const UList<Type>& values) {
        check(polycleave_domain_field_set(domain_, name.c_str(), location, kind,
                                          reinterpret_cast<const double*>(values.cdata()),
                                          size_t(values.size()) * pTraits<Type>::nComponents));
    }

    template <class Type>
    void get(const std::string& name, UList<Type>& values) const {
        check(polycleave_domain_field_get(domain_, name.c_str(),
                                          reinterpret_cast<double*>(values.data()),
                                          size_t(values.size()) * pTraits<Type>::nComponents));
    }

    // Labels follow an edit as they are: children and pieces inherit them.
    void setLabels(const std::string& name, int32_t location, const labelUList& labels);
    labelList labels(const std::string& name, label count) const;

    // For each cell, how many levels it is finer than its imported one.
    labelList levels(label count) const;
    polycleave_lists lists() const;
    polycleave_domain* handle() const { return domain_; }

private:
    polycleave_domain* domain_ = nullptr;
    // The last that were shown, so that each step does not repeat them.
    std::string warnings_;
    void showWarnings();
};

} // namespace Foam::polycleave

#endif
