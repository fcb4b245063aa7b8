// The entries of dynamicMeshDict, checked.

#ifndef polycleave_settings_H
#define polycleave_settings_H

#include "HashSet.H"
#include "dictionary.H"
#include "polycleave.h"

namespace Foam::polycleave {

struct settings {
    // Fails with a FatalIOError that names the entry. Unknown ones get a warning if `isFirst`.
    settings(const dictionary& all, bool isFirst);

    // A FatalIOError about one entry.
    [[noreturn]] void fail(const word& key, const std::string& cause) const;

    dictionary dict;
    label interval = 1;
    // The expressions with semicolons between them, or none for a band of `field`.
    string by;
    word field;
    // Its two ends, and the value below which cells merge.
    double band[3] = {};
    string protect;
    polycleave_options options;
    // Patches, each with a file or "fit".
    List<Pair<string>> surfaces;
    // The fields that correctFluxes names with a velocity.
    wordHashSet fluxes;
    bool dumpLevel = false;
    bool balance = true;
    scalar maxImbalance = 0.05;
    label threads = 1;

private:
    template <class Type>
    Type within(const word& key, Type low, Type high) const;
    void readMarking();
    void readRule();
    void readLimits();
    void readSurfaces();
};

} // namespace Foam::polycleave

#endif
