// Each old moment decays by a product over the axes, and each axis gains the mutations that
// arose in it, decayed by the drift that followed them.
#include "spectral/isolation.hpp"

#include "spectral/basis.hpp"
#include "spectral/forces.hpp"

namespace afs::spectral {
namespace {

// One population's integrals over the epoch. Each comes with what its tangents need.
struct DriftIntegrals {
    DriftIntegrals(const Population& population, double duration, Index extent,
                   const Quadrature& rule);

    double drift = 0, drift_times_share = 0;
    std::vector<double> decay;
    // The mean over mutation times of exp(-pairs(k) R), for R the drift still to come; and the
    // same weighted by R and by its start-share part.
    std::vector<double> survival, by_drift, by_share;
};

DriftIntegrals::DriftIntegrals(const Population& population, double duration, Index extent,
                               const Quadrature& rule)
    : decay(extent, 1.0), survival(extent), by_drift(extent), by_share(extent) {
    if (population.frozen) return;
    const auto each_node = [&](double from, double to, const auto& visit) {
        const double half = (to - from) / 2;
        for (std::size_t q = 0; q < rule.nodes.size(); ++q) {
            visit(from + half * (1 + rule.nodes[q]), half * rule.weights[q]);
        }
    };
    // The quadrature's panels widen geometrically back in time, because the moments of high degree
    // depend only on the last instants of the epoch.
    constexpr double kNarrowest = 1e-13;
    for (double age = 0; age < 1;) {
        const Drift here(population, duration, age);
        const double scale = here.rate / (drift + 2 / pairs(extent)) + 2 * std::abs(here.growth);
        const double next = std::min(1.0, age + std::max(1 / scale, kNarrowest * age));
        double reached = age;
        each_node(age, next, [&](double node, double weight) {
            each_node(reached, node, [&](double inner, double inner_weight) {
                const Drift there(population, duration, inner);
                drift += inner_weight * there.rate;
                drift_times_share += inner_weight * there.rate * there.start_share;
            });
            reached = node;
            drift_decay(drift, extent, decay.data());
            for (Index k = 0; k < extent; ++k) {
                survival[k] += weight * decay[k];
                by_drift[k] += weight * decay[k] * drift;
                by_share[k] += weight * decay[k] * drift_times_share;
            }
        });
        age = next;
    }
}

}  // namespace

bool is_isolated(const Epoch& epoch) {
    return epoch.migrations.empty() &&
           std::all_of(epoch.populations.begin(), epoch.populations.end(),
                       [](const Population& p) { return p.selection.value == 0; });
}

void integrate_isolated_epoch(Moments& state, const Epoch& epoch) {
    const Layout& layout = state.layout;
    const Shape& shape = layout.shape;
    const int last = int(shape.size()) - 1;
    const Number& duration = epoch.duration;
    const Quadrature rule(8);
    const auto populations = populations_by_axis(epoch, shape);
    std::vector<DriftIntegrals> integrals;
    for (int i = 0; i <= last; ++i) {
        integrals.emplace_back(*populations[i], duration.value, shape[i].extent, rule);
    }
    const Array& moments = state.fields[0];

    // field <- decay * (field - sum of pairs(k) * more_drift over the axes * moments)
    const auto decay = [&](const Array& field, const std::vector<double>& more_drift) {
        for (Index line = 0; line < Index(layout.lines.size()); ++line) {
            const Index offset = layout.lines[line].offset;
            const Index32* index = layout.index(line);
            double factor = 1, loss = 0;
            for (int i = 0; i < last; ++i) {
                factor *= integrals[i].decay[index[i]];
                loss += pairs(index[i]) * more_drift[i];
            }
            for (Index k = 0; k < layout.lines[line].length; ++k) {
                const double lost = (loss + pairs(k) * more_drift[last]) * moments[offset + k];
                field[offset + k] = factor * integrals[last].decay[k] * (field[offset + k] - lost);
            }
        }
    };
    const std::vector<MutationSource> sources = mutation_sources(layout);
    const auto add_mutations = [&](const Array& field, const auto& generations) {
        for (const MutationSource& source : sources) {
            field[source.place] += source.amount * generations(source.axis, source.degree);
        }
    };

    for (int d = 0; d < state.fields.directions(); ++d) {
        std::vector<DriftTangent> tangents;
        std::vector<double> more_drift;
        for (int i = 0; i <= last; ++i) {
            tangents.emplace_back(*populations[i], duration, d);
            more_drift.push_back(
                tangents[i].of(integrals[i].drift, integrals[i].drift_times_share));
        }
        const Array& field = state.fields.used(1 + d, layout.size);
        decay(field, more_drift);
        add_mutations(field, [&](int i, Index k) {
            const DriftIntegrals& own = integrals[i];
            const double loss = pairs(k) * tangents[i].of(own.by_drift[k], own.by_share[k]);
            return duration.tangent[d] * own.survival[k] - duration.value * loss;
        });
    }
    decay(moments, std::vector<double>(shape.size()));
    add_mutations(moments,
                  [&](int i, Index k) { return duration.value * integrals[i].survival[k]; });
}

}  // namespace afs::spectral
