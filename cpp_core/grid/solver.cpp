#include "grid/solver.hpp"

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "grid/flux.hpp"
#include "grid/sweep.hpp"

namespace afs::grid {
namespace {

// The steady state of the root's own jumps, so that its error extrapolates with the rest.
Density equilibrium(const Population& root, const Points& points) {
    const Index last = std::ssize(points) - 1;
    const Flux flux(points, root, 0);
    // `escape` is the rate of the jumps upwards that end in fixation without coming back.
    std::vector<double> up(last), down(last), escape(last);
    double fixing = 1;
    for (Index j = last - 1; j > 0; --j) {
        const JumpRates jumps = flux.jumps(j, Vec{}, root.end_size.value, 1);
        up[j] = jumps.up[0];
        down[j] = jumps.down[0];
        escape[j] = up[j] * fixing;
        fixing = escape[j] / (escape[j] + down[j]);
    }
    Density density({{root.id, last + 1}});
    double inflow = mutation_inflow(points);
    for (Index j = 1; j < last; ++j) {
        density.sites[j] = inflow / (down[j] + escape[j]);
        inflow = density.sites[j] * up[j];
    }
    return density;
}

// The constant size that drifts as much as the population does between two ages.
double harmonic_size(const Population& population, double older, double newer) {
    const double start = population.size(older), end = population.size(newer);
    if (start == end) return end;
    const double growth = (end - start) / start;
    const double log_growth = std::abs(growth) < 0.5 ? std::log1p(growth) : std::log(end / start);
    return population.linear ? start * growth / log_growth : end * log_growth / growth;
}

// Strang splitting: through the populations for half a step, and back for the other half.
// Where the order turns, a population's two half steps are taken as one.
void evolve(Density& density, const Epoch& epoch, const Points& points, const Ages& ages,
            const Checkpoint& checkpoint) {
    std::vector<const Population*> living;
    std::vector<Sweep> sweeps;
    for (int p = 0; p < std::ssize(epoch.populations); ++p) {
        if (epoch.populations[p].frozen) continue;
        living.push_back(&epoch.populations[p]);
        sweeps.emplace_back(density, points, epoch, p);
    }
    const Index last = std::ssize(living) - 1;
    std::vector<double> reached(living.size(), 1.0);
    const auto advance = [&](Index p, double age) {
        const double size = harmonic_size(*living[p], reached[p], age);
        sweeps[p].advance(density, size, (reached[p] - age) * epoch.duration.value, checkpoint);
        reached[p] = age;
    };
    for (size_t step = 1; step < ages.size(); ++step) {
        for (Index p = 0; p < last; ++p) advance(p, std::midpoint(ages[step - 1], ages[step]));
        for (Index p = last; p >= std::min(last, Index(1)); --p) advance(p, ages[step]);
    }
    if (last > 0) advance(0, 0.0);
}

}  // namespace

std::vector<double> solve(const Plan& plan, const Points& points, const std::vector<Ages>& epochs,
                          const Checkpoint& checkpoint) {
    if (points.size() < 4) throw std::invalid_argument("a grid needs at least four points");
    const FlushSubnormals flush;
    Density density = equilibrium(plan.root, points);
    size_t epochs_done = 0;
    for (const Step& step : plan.steps) {
        checkpoint();
        if (const auto* epoch = std::get_if<Epoch>(&step)) {
            evolve(density, *epoch, points, epochs.at(epochs_done++), checkpoint);
        } else if (const auto* admixture = std::get_if<Admixture>(&step)) {
            const auto sample = std::ranges::find(plan.samples, admixture->id, &Sample::id);
            density = sample == plan.samples.end()
                          ? mix(density, *admixture, points)
                          : draw_sample(density, *admixture, points, sample->size);
        } else {
            std::vector<int> ids;
            for (const Axis& axis : density.axes) ids.push_back(axis.id);
            std::erase(ids, std::get<Removal>(step).id);
            density = keep_axes(density, ids);
        }
    }
    std::vector<int> ids;
    for (const Sample& sample : plan.samples) ids.push_back(sample.id);
    std::vector<double> spectrum = keep_axes(density, ids).sites;
    spectrum.front() = spectrum.back() = 0;
    return spectrum;
}

}  // namespace afs::grid
