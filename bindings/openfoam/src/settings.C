#include "settings.H"

#include "Switch.H"
#include "Tuple2.H"
#include "fileName.H"
#include "stringList.H"

namespace Foam::polycleave {

namespace {

const dictionary& coefficients(const dictionary& all) {
    const dictionary* own = all.findDict("polycleaveFvMeshCoeffs");
    return own ? *own : all.optionalSubDict("dynamicRefineFvMeshCoeffs");
}

fileName inCase(string name) {
    return fileName(name.expand().starts_with('/') ? name : string("<case>/" + name).expand());
}

// A word or a quoted text, or a list of them.
stringList texts(const settings& given, const word& key) {
    DynamicList<string> all;
    for (const token& one : given.dict.lookup(key)) {
        if (one.isStringType()) {
            all.push_back(one.stringToken());
        } else if (!one.isPunctuation(token::BEGIN_LIST) && !one.isPunctuation(token::END_LIST)) {
            given.fail(key, "it must be a name, or a text in double quotes");
        }
    }
    if (all.empty()) {
        given.fail(key, "it is empty");
    }
    return stringList(std::move(all));
}

} // namespace

void settings::fail(const word& key, const std::string& cause) const {
    FatalIOErrorInFunction(dict) << "Entry '" << key << "': " << cause.c_str() << nl
                                 << exit(FatalIOError);
    std::abort();
}

template <class Type>
Type settings::within(const word& key, Type low, Type high) const {
    ITstream& entry = dict.lookup(key, keyType::LITERAL);
    const bool isNumber =
        entry.size() == 1 && (std::is_integral_v<Type> ? entry[0].isLabel() : entry[0].isNumber());
    if (!isNumber) {
        fail(key, std::is_integral_v<Type> ? "it must be a whole number" : "it must be a number");
    }
    const Type value = dict.get<Type>(key);
    if (value < low || value > high) {
        fail(key, "it must be " + (value < low ? name(low) + " or more" : name(high) + " or less"));
    }
    return value;
}

settings::settings(const dictionary& all, bool isFirst) : dict(coefficients(all)) {
    polycleave_options_init(&options, sizeof options);
    for (const char* key : {"solvers", "motionSolver", "solver"}) {
        if (all.found(key) || dict.found(key)) {
            fail(key, "polycleaveFvMesh does not move the mesh");
        }
    }
    interval = within<label>("refineInterval", 0, labelMax);
    options.max_level = within<label>("maxRefinement", 1, 200);
    options.max_cells = within<label>("maxCells", 1, labelMax);
    options.buffer = dict.found("nBufferLayers") ? within<label>("nBufferLayers", 0, 1000) : 0;
    readMarking();
    readLimits();
    readSurfaces();
    if (dict.found("protect")) {
        protect = texts(*this, "protect")[0];
    }
    for (const Pair<word>& pair : dict.getOrDefault<List<Pair<word>>>("correctFluxes", {})) {
        if (pair.second() != "none" && pair.second() != "NaN") {
            fluxes.insert(pair.first());
        }
    }
    for (auto [key, value] : {std::pair("dumpLevel", &dumpLevel), std::pair("balance", &balance)}) {
        const Switch given = dict.found(key) ? Switch(dict.lookup(key)[0]) : Switch(*value);
        if (!given.good()) {
            fail(key, "it must be on or off");
        }
        *value = given;
    }
    if (dict.found("maxImbalance")) {
        maxImbalance = within<scalar>("maxImbalance", 0.03, GREAT);
    }
    if (dict.found("threads")) {
        threads = within<label>("threads", 0, 1024);
    }
    const wordHashSet known{"dynamicFvMesh",
                            "dynamicFvMeshLibs",
                            "FoamFile",
                            "updateControl",
                            "updateInterval",
                            "refineInterval",
                            "field",
                            "lowerRefineLevel",
                            "upperRefineLevel",
                            "unrefineLevel",
                            "nBufferLayers",
                            "maxRefinement",
                            "maxCells",
                            "correctFluxes",
                            "dumpLevel",
                            "by",
                            "indicator",
                            "directional",
                            "thresholds",
                            "fractions",
                            "budget",
                            "protect",
                            "surface",
                            "maxNonOrthogonality",
                            "maxNonOrtho",
                            "maxSkewness",
                            "qualityDict",
                            "balance",
                            "maxImbalance",
                            "threads"};
    for (const word& key : isFirst ? dict.toc() : wordList()) {
        if (!known.found(key)) {
            IOWarningInFunction(dict) << "Entry '" << key << "' is not used" << endl;
        }
    }
}

void settings::readMarking() {
    if (dict.found("directional")) {
        const Switch given(dict.lookup("directional")[0]);
        if (!given.good()) {
            fail("directional", "it must be on or off");
        }
        options.directional = given;
    }
    if (dict.found("indicator")) {
        const wordList names{"jump", "gradient", "hessian"};
        options.indicator = names.find(word(texts(*this, "indicator")[0]));
        if (options.indicator < 0) {
            fail("indicator", "it must be jump, gradient or hessian");
        }
    }
    if (dict.found("by")) {
        for (const string& one : texts(*this, "by")) {
            by += (by.empty() ? "" : ";") + one;
        }
        return readRule();
    }
    field = dict.get<word>("field");
    // A band has no directions, so these go by the field's own differences.
    if (options.directional || dict.found("indicator")) {
        by = "field(\"" + field + "\")";
        return readRule();
    }
    band[0] = within<scalar>("lowerRefineLevel", -VGREAT, VGREAT);
    band[1] = within<scalar>("upperRefineLevel", band[0], VGREAT);
    band[2] =
        dict.found("unrefineLevel") ? within<scalar>("unrefineLevel", -VGREAT, VGREAT) : GREAT;
}

void settings::readRule() {
    if (dict.found("thresholds") + dict.found("fractions") + dict.found("budget") > 1) {
        fail("thresholds", "give only one of thresholds, fractions and budget");
    }
    const auto readPair = [this](const word& key) {
        const tokenList& entry = dict.lookup(key);
        if (entry.size() != 4 || !entry[1].isNumber() || !entry[2].isNumber()) {
            fail(key, "it must be two numbers in brackets: (refine coarsen)");
        }
        options.refine = entry[1].number();
        options.coarsen = entry[2].number();
    };
    if (dict.found("budget")) {
        options.rule = POLYCLEAVE_BUDGET;
        options.max_cells =
            std::min<size_t>(options.max_cells, within<label>("budget", 1, labelMax));
    } else if (dict.found("fractions")) {
        readPair("fractions");
        if (options.refine < 0 || options.coarsen < 0 || options.refine + options.coarsen > 1) {
            fail("fractions", "they must be 0 or more, and add up to 1 at most");
        }
    } else if (dict.found("thresholds")) {
        options.rule = POLYCLEAVE_THRESHOLDS;
        readPair("thresholds");
        if (options.coarsen > options.refine) {
            fail("thresholds", "the second must not be above the first");
        }
    } else if (dict.found("lowerRefineLevel")) {
        options.rule = POLYCLEAVE_THRESHOLDS;
        options.refine = within<scalar>("lowerRefineLevel", 0, VGREAT);
        const scalar given = dict.getOrDefault<scalar>("unrefineLevel", GREAT);
        // A level quarters a Hessian, so any higher one would merge what has just been split.
        options.coarsen = given <= options.refine ? given : 0.2 * options.refine;
    }
}

void settings::readLimits() {
    if (dict.found("qualityDict")) {
        const fileName path = inCase(texts(*this, "qualityDict")[0]);
        if (polycleave_options_read_quality_dict(&options, path.c_str()) != POLYCLEAVE_OK) {
            fail("qualityDict", polycleave_last_error());
        }
    }
    for (const char* key : {"maxNonOrtho", "maxNonOrthogonality"}) {
        if (dict.found(key)) {
            options.max_non_orthogonality = within<scalar>(key, 1, 90);
        }
    }
    if (dict.found("maxSkewness")) {
        options.max_skewness = within<scalar>("maxSkewness", 0.01, GREAT);
        options.max_boundary_skewness = 0;
    }
}

void settings::readSurfaces() {
    if (!dict.found("surface")) {
        return;
    }
    if (!dict.isDict("surface")) {
        fail("surface", "it must be a dictionary, such as { hull \"hull.stl\"; rudder fit; }");
    }
    for (const entry& one : dict.subDict("surface")) {
        if (!one.isStream() || one.stream().size() != 1 || !one.stream()[0].isStringType()) {
            fail("surface", one.keyword() + " needs the name of a file, or fit");
        }
        const string& name = one.stream()[0].stringToken();
        surfaces.push_back({string(one.keyword()), name == "fit" ? name : string(inCase(name))});
    }
}

} // namespace Foam::polycleave
