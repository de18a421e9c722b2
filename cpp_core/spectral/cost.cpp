#include "spectral/cost.hpp"

#include "spectral/generator.hpp"

namespace afs::spectral {
namespace {

// All kPer constants are seconds for one operation.
constexpr double kPerTerm = 1.2e-10, kPerLookup = 6e-10, kPerBasisValue = 3e-9,
                 kPerLayoutAxis = 1.5e-6;
constexpr double kPerSampledEntry = 1e-9;
// An explicit step: for each axis, and for each axis of a line or of a moment.
constexpr double kPerStepAxis = 6e-7, kPerLineAxis = 8e-9, kPerMomentAxis = 1.5e-9;
// For each moment: an axis under selection, and an axis or a flow where there are too many to
// unroll.
constexpr double kPerSelection = 3e-9, kPerListedAxis = 1.5e-9, kPerListedFlow = 2.8e-10;
// Implicit steps: the setup for each row and term, and then each step and its matrix products.
constexpr double kPerRow = 1.2e-7, kPerRowTerm = 2e-8;
constexpr double kPerImplicitStep = 6e-6, kPerImplicitRow = 4e-8, kPerProductRow = 9e-9,
                 kPerProductTerm = 1e-9;
constexpr double kUsualProducts = 14;
constexpr double kMomentsInCache = 3e5;

// Bytes for each axis of a line or of a vector, and for a row, each of its axes and of its terms.
constexpr double kLineAxisBytes = 32, kVectorAxisBytes = 48;
constexpr double kRowBytes = 550, kRowAxisBytes = 44, kTermBytes = 36;
constexpr double kExplicitArrays = 13;

// Arrays that outgrow the caches run up to three times slower.
double slowdown(double places) { return 1 + 2 * places / (places + kMomentsInCache); }

// A row has a term for each flow into an axis where its degree is not zero.
double terms_per_row(const MomentCounts& kept, const Epoch& epoch) {
    return double(epoch.migrations.size()) * kept.degree / (kept.degree + kept.axes);
}

}  // namespace

double CostModel::arrays(double per_field, double shared, double length) const {
    return sizeof(double) * (per_field * fields_ + shared) * length;
}

double CostModel::max_lines(double bytes, int axes) const {
    return bytes / (kLineAxisBytes * axes + arrays(1, 1, kLanes));
}

Cost CostModel::equilibrium(double extent) const { return {0, arrays(1, 9, extent)}; }

Cost CostModel::rearrangement(const MomentCounts& kept) const {
    return {kept.axes * (kPerLayoutAxis + kPerLookup * (kept.places + 8 * kept.lines)),
            kLineAxisBytes * kept.axes * kept.lines + arrays(1, 1, kept.places)};
}

Cost CostModel::isolation(const MomentCounts& kept) const {
    return {10 * kPerTerm * kept.places, 0};
}

// The moments pass through dense boxes, which hold about twice as many for each source.
Cost CostModel::admixture(const Admixture& admixture, const Truncation& before,
                          const MomentCounts& counted, Index made) const {
    double nodes = 1, kept_nodes = 1, terms = 1, boxed = counted.moments;
    for (const Source& source : admixture.sources) {
        const double extent = double(before.axis(source.id).extent());
        nodes *= extent;
        kept_nodes *= source.consumed ? 1 : extent;
        terms += source.consumed ? 0 : extent;
        boxed *= 2;
    }
    boxed = std::min(std::max(boxed, nodes), before.box_volume());
    const double results = boxed / nodes * kept_nodes * double(made);
    const double rows_at_once = std::min(boxed / nodes, 16.0);
    return {kPerTerm * (boxed * double(made) + results * terms) +
                kPerBasisValue * nodes * double(made) + rearrangement(counted).seconds,
            rearrangement(counted).bytes +
                arrays(1, 1, rows_at_once * (nodes + kept_nodes * double(made)))};
}

Cost CostModel::explicit_step(const MomentCounts& kept, const Epoch& epoch) const {
    double per_moment = kPerMomentAxis * kept.axes;
    for (const Population& p : epoch.populations)
        per_moment += p.selection.value != 0 ? kPerSelection : 0;
    if (kept.axes > kMaxUnrolled) {
        per_moment += kPerListedAxis * kept.axes + kPerListedFlow * double(epoch.migrations.size());
    }
    const double sweeping = per_moment * kept.places + kPerLineAxis * kept.axes * kept.lines;
    return {kPerStepAxis * kept.axes + slowdown(kept.places) * sweeping,
            rearrangement(kept).bytes + arrays(0, kExplicitArrays, kept.places) +
                kVectorAxisBytes * kept.axes * kept.places / kLanes};
}

Cost CostModel::implicit_setup(const MomentCounts& kept, const Epoch& epoch) const {
    const double terms = terms_per_row(kept, epoch);
    return {kept.moments * (kPerRow + kPerRowTerm * terms),
            explicit_step(kept, epoch).bytes +
                kept.moments * (kRowBytes + kRowAxisBytes * kept.axes + kTermBytes * terms)};
}

Cost CostModel::implicit_step(const MomentCounts& solved, const Epoch& epoch) const {
    const double products = solved.axes == 2 ? 1 : kUsualProducts;
    const double per_product = kPerProductRow + kPerProductTerm * terms_per_row(solved, epoch);
    const double per_row = kPerImplicitRow + products * per_product;
    return {kPerImplicitStep + slowdown(solved.moments) * solved.moments * per_row, 0};
}

Cost CostModel::sampling(double entries, int copies, Index extent) const {
    const double matrix = (copies + 1.0) * double(extent);
    const double per_entry = kPerTerm * double(extent) + kPerSampledEntry;
    return {slowdown(entries) * per_entry * entries + 2 * kPerBasisValue * matrix,
            arrays(2, 1, entries) + arrays(0, 2, matrix)};
}

}  // namespace afs::spectral
