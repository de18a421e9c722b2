#include "spectral/forces.hpp"

namespace afs::spectral {

bool Forces::any() const {
    const auto acts = [](const PerAxis& rates) {
        return std::any_of(rates.begin(), rates.end(), [](double rate) { return rate != 0; });
    };
    return acts(mutation) || acts(selection) || !flows.empty();
}

std::vector<const Population*> populations_by_axis(const Epoch& epoch, const Shape& shape) {
    std::vector<const Population*> populations(shape.size());
    for (const Population& p : epoch.populations) populations[axis_index(shape, p.id)] = &p;
    return populations;
}

namespace {

Forces forces_on(int field, const Epoch& epoch, const Shape& shape) {
    const Number& duration = epoch.duration;
    const double length = field == 0 ? duration.value : duration.tangent[field - 1];
    const auto per_epoch = [&](const Number& rate) {
        return length * rate.value + (field == 0 ? 0 : duration.value * rate.tangent[field - 1]);
    };
    const PerAxis none(shape.size());
    Forces forces{none, none, {}, none};
    for (const Population& p : epoch.populations) {
        if (p.frozen) continue;
        forces.mutation[axis_index(shape, p.id)] = length;
        forces.selection[axis_index(shape, p.id)] = per_epoch(p.selection);
    }
    const auto axis_of = [&](int i) { return axis_index(shape, epoch.populations[i].id); };
    for (const Migration& migration : epoch.migrations) {
        const Flow flow{axis_of(migration.dest), axis_of(migration.source),
                        per_epoch(migration.rate)};
        if (flow.rate == 0) continue;
        forces.flows.push_back(flow);
        forces.inflow[flow.dest] += flow.rate;
    }
    std::stable_sort(forces.flows.begin(), forces.flows.end(),
                     [](const Flow& a, const Flow& b) { return a.dest < b.dest; });
    return forces;
}

}  // namespace

std::vector<Forces> constant_forces(const Epoch& epoch, const Shape& shape, int directions) {
    std::vector<Forces> all;
    for (int field = 0; field <= directions; ++field) all.push_back(forces_on(field, epoch, shape));
    return all;
}

// The matrix is diagonally dominant, so it needs no pivoting.
PerAxis after_migration(const std::vector<Flow>& flows, double step, PerAxis lineages) {
    const Index count = Index(lineages.size());
    Matrix matrix(count, count);
    for (Index i = 0; i < count; ++i) matrix(i, i) = 1;
    for (const Flow& flow : flows) {
        matrix(flow.dest, flow.dest) += step * flow.rate;
        matrix(flow.source, flow.dest) -= step * flow.rate;
    }
    for (Index pivot = 0; pivot < count; ++pivot) {
        for (Index row = 0; row < count; ++row) {
            if (row == pivot || matrix(row, pivot) == 0) continue;
            const double factor = matrix(row, pivot) / matrix(pivot, pivot);
            for (Index k = pivot; k < count; ++k) matrix(row, k) -= factor * matrix(pivot, k);
            lineages[row] -= factor * lineages[pivot];
        }
    }
    for (Index i = 0; i < count; ++i) lineages[i] /= matrix(i, i);
    return lineages;
}

bool changes_drift(const Epoch& epoch, int direction) {
    return std::any_of(epoch.populations.begin(), epoch.populations.end(), [&](const auto& p) {
        const DriftTangent tangent(p, epoch.duration, direction);
        return tangent.constant != 0 || tangent.per_share != 0;
    });
}

}  // namespace afs::spectral
