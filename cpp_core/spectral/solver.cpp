#include "spectral/solver.hpp"

#include <stdexcept>

#include "spectral/basis.hpp"
#include "spectral/equilibrium.hpp"
#include "spectral/isolation.hpp"
#include "spectral/leaping.hpp"
#include "spectral/mixing.hpp"
#include "spectral/stepping.hpp"

namespace afs::spectral {
namespace {

std::vector<double> sample(const Moments& state, const std::vector<Sample>& samples) {
    Shape shape;
    for (const Sample& s : samples) {
        const Index held = state.layout.shape[place_of(state.layout.shape, s.id)].extent;
        shape.push_back({s.id, std::min<Index>(held, s.size + 1)});
    }
    Tensor tensor = state.gather(shape);
    for (Index i = Index(samples.size()) - 1; i >= 0; --i) {
        tensor.transform(shape[i].id, moments_to_counts(shape[i].extent, samples[i].size));
    }
    const Index size = size_of(tensor.shape);
    std::vector<double> spectra(tensor.fields.size() * size);
    for (std::size_t f = 0; f < tensor.fields.size(); ++f) {
        const Array& field = tensor.fields[f];
        if (field) std::copy(&field[1], &field[size - 1], &spectra[f * size + 1]);
    }
    return spectra;
}

}  // namespace

std::vector<double> solve(const Plan& plan, const Schedule& schedule,
                          const Checkpoint& checkpoint) {
    if (!schedule.complete) throw std::logic_error("the schedule was given up");
    const FlushSubnormals flush;
    Moments state = equilibrium(plan.root, schedule.root, plan.directions);
    for (std::size_t i = 0; i < plan.steps.size(); ++i) {
        const Resolution& resolution = schedule.steps[i];
        const Epoch* epoch = std::get_if<Epoch>(&plan.steps[i]);
        if (const Mixture* mixture = std::get_if<Mixture>(&plan.steps[i])) {
            mix(state, *mixture, resolution.kept, checkpoint);
        } else if (!resolution.stretches.empty()) {
            step_through_epoch(state, *epoch, resolution.stretches, checkpoint);
        } else {
            state.rearrange(resolution.kept);  // this is all that a removal does
            if (!resolution.leaps.empty()) {
                leap_through_epoch(state, *epoch, resolution.leaps, checkpoint);
            } else if (epoch) {
                cross_isolated_epoch(state, *epoch);
            }
        }
        checkpoint();
    }
    return sample(state, plan.samples);
}

}  // namespace afs::spectral
