// The constants here set only the cost of a first attempt: the caller compares two levels. They
// were chosen on random graphs, for the least work at which that comparison can be trusted.
#include "spectral/marching.hpp"

#include "spectral/drift.hpp"

namespace afs::spectral {
namespace {

// Steps at level 0 for each e-fold of the time since the epoch began, or of a population's size.
constexpr double kStepsPerEFold = 1.5;
// The explicit forces are stable while step * rate stays under 2.78.
constexpr double kStableStep = 2.5;
// Drift damps them, but the operator is far from normal, so only a little of that is counted on.
constexpr double kTrustedDamping = 0.02;
// The longest stable step errs as the cube of the drift in it. With less drift than this, finer
// levels need not shorten it.
constexpr double kHarmlessDrift = 0.15;

}  // namespace

Fineness::Fineness(int level)
    : cutoff(std::max(1e-7 * std::pow(0.03, level), 1e-18)),
      refinement(std::pow(1.7, level)),
      margin(std::pow(1.08, level)) {}

March::March(const Epoch& epoch, std::vector<Reach*> reach, const Fineness& fineness)
    : epoch_(epoch), reach_(std::move(reach)), fineness_(fineness) {
    const double duration = epoch.duration.value;
    for (std::size_t i = 0; i < reach_.size(); ++i) {
        const Population& p = epoch.populations[i];
        here_.push_back({p.id, reach_[i]->extent(fineness.cutoff)});
        selection_[i] =
            duration * std::abs(p.selection.value) * (1 + std::abs(1 - 2 * p.dominance));
    }
    for (const Migration& flow : epoch.migrations) {
        flows_.push_back(resolved_share(duration * flow.rate.value, flow.rate.varies()));
        inflow_[flow.dest] += flows_.back();
    }
    spanned_ = here_;
}

const Shape& March::step_back() {
    const double older = std::min(1.0, age_ + 1 / density()), step = older - age_;
    const PerAxis arriving = arrivals(step);
    for (std::size_t i = 0; i < reach_.size(); ++i) {
        const Drift drift(epoch_.populations[i], epoch_.duration.value, age_ + step / 2);
        reach_[i]->recede(step * drift.rate, step * inflow_[i], arriving[i]);
        const Index extent = reach_[i]->extent(fineness_.cutoff);
        spanned_[i].extent = std::max(here_[i].extent, extent);
        here_[i].extent = extent;
    }
    age_ = older;
    return spanned_;
}

// The lineages that each population gains in a step. One lineage can make several moves in it,
// so there is a round for each population that it could pass through.
PerAxis March::arrivals(double step) const {
    PerAxis arriving{}, lineages{};
    for (std::size_t round = 0; round < reach_.size(); ++round) {
        for (std::size_t i = 0; i < reach_.size(); ++i) {
            const double held = reach_[i]->lineages();
            lineages[i] = std::max(held, (held + arriving[i]) / (1 + step * inflow_[i]));
            arriving[i] = step * selection_[i] * held;
        }
        for (std::size_t f = 0; f < flows_.size(); ++f) {
            const Migration& flow = epoch_.migrations[f];
            arriving[flow.source] += step * flows_[f] * lineages[flow.dest];
        }
    }
    return arriving;
}

// Steps per epoch. Exponential steps are exact while the explicit forces stay the same, so they
// need only follow changing sizes, and the relaxation that starts with the epoch.
double March::density() const {
    double relaxation = 0, merging = 0, growth = 0, explicit_rate = 0;
    for (std::size_t i = 0; i < reach_.size(); ++i) {
        if (epoch_.populations[i].frozen) continue;
        const Drift drift(epoch_.populations[i], epoch_.duration.value, age_);
        const double lineages = reach_[i]->lineages() + 1;
        const double pull = 2 * inflow_[i] + selection_[i] / 2;  // on each degree
        merging += drift.rate * lineages;
        relaxation += drift.rate * lineages + pull * std::sqrt(lineages);
        // Growth matters less where there is little drift to change. A line gets no such
        // discount, as it may be about to steepen.
        const double change = std::abs(drift.growth);
        const bool slight = !epoch_.populations[i].linear && drift.rate * lineages < change;
        growth = std::max(
            growth, slight ? change * std::pow(drift.rate * lineages / change, 0.15) : change);
        const double damping = kTrustedDamping * drift.rate;
        const double fastest = std::clamp(0.5 + pull / damping, 1.0, double(here_[i].extent));
        explicit_rate += fastest * (pull - damping * (fastest - 1) / 2);
    }
    // The last term makes the levels differ in any epoch that is long enough to matter.
    const double accurate = kStepsPerEFold * (1 / (1 - age_ + 1 / relaxation) + growth) +
                            std::min(1.0, std::sqrt(std::sqrt(relaxation)));
    const double stable = explicit_rate / kStableStep;
    const double inexact = std::min(stable, merging / kHarmlessDrift);
    const double refined =
        fineness_.refinement * std::sqrt(accurate * accurate + inexact * inexact);
    return std::max(refined, fineness_.margin * stable);
}

}  // namespace afs::spectral
