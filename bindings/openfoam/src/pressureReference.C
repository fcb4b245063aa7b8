#include "pressureReference.H"

#include "volFields.H"

namespace Foam::polycleave {

wordHashSet referToFirstCell(fvMesh& mesh) {
    wordHashSet fields;
    for (entry& algorithm : const_cast<dictionary&>(mesh.solutionDict())) {
        dictionary* own = algorithm.dictPtr();
        for (word field : own ? own->toc() : wordList()) {
            const bool isPoint = field.removeEnd("RefPoint");
            if (isPoint || (field.removeEnd("RefCell") && own->get<label>(field + "RefCell"))) {
                own->remove(field + "RefPoint");
                own->set(word(field + "RefCell"), 0);
                fields.insert(field);
            }
        }
    }
    return fields;
}

void warnOfReferences(const fvMesh& mesh, const wordHashSet& fields) {
    for (const word& name : fields.sortedToc()) {
        const auto* solved = mesh.cfindObject<volScalarField>(name + "_rgh");
        solved = solved ? solved : mesh.cfindObject<volScalarField>(name);
        if (solved && solved->needReference()) {
            WarningInFunction << name << "RefValue holds in the first cell, since no other keeps "
                              << "its number. Set " << name << "RefCell 0 to say so" << endl;
        }
    }
}

} // namespace Foam::polycleave
