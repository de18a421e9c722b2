#include "spectral/solver.hpp"

#include <numeric>
#include <stdexcept>

#include "spectral/admixture.hpp"
#include "spectral/basis.hpp"
#include "spectral/block_solver.hpp"
#include "spectral/equilibrium.hpp"
#include "spectral/explicit_integrator.hpp"
#include "spectral/implicit_integrator.hpp"
#include "spectral/isolation.hpp"

namespace afs::spectral {
namespace {

std::vector<double> sample(const Moments& state, const std::vector<Sample>& samples) {
    Shape shape;
    for (const Sample& s : samples) {
        const Index held = state.layout.shape[axis_index(state.layout.shape, s.id)].extent;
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
        const Discretization& discretization = schedule.steps[i];
        const Epoch* epoch = std::get_if<Epoch>(&plan.steps[i]);
        if (const Admixture* admixture = std::get_if<Admixture>(&plan.steps[i])) {
            admix(state, *admixture, discretization.kept, checkpoint);
        } else if (!discretization.segments.empty()) {
            integrate_explicitly(state, *epoch, discretization.segments, checkpoint);
        } else {
            state.rearrange(discretization.kept);  // this is all that a removal does
            if (!discretization.implicit_steps.empty()) {
                integrate_implicitly(state, *epoch, discretization.implicit_steps, checkpoint);
            } else if (epoch) {
                integrate_isolated_epoch(state, *epoch);
            }
        }
        checkpoint();
    }
    std::vector<double> spectra = sample(state, plan.samples);
    if (!std::isfinite(std::reduce(spectra.begin(), spectra.end()))) throw NotConverged();
    return spectra;
}

}  // namespace afs::spectral
