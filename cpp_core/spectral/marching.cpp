// The constants here set only the cost of a first attempt: the caller compares two levels. They
// were chosen on random graphs, for the least work at which that comparison can be trusted.
#include "spectral/marching.hpp"

#include <utility>

namespace afs::spectral {
namespace {

// The cutoff at level 0, and its factor for each level. A spectrum of few entries gets a lower one,
// by up to kSpareCutoff: that costs little, and two rough levels of it can agree by chance.
constexpr double kCutoff = 2e-8, kCutoffPerLevel = 0.05, kLeastCutoff = 1e-18;
constexpr double kFewEntries = 4000, kSpareCutoff = 20;
constexpr double kStepsPerLevel = 1.7, kMarginPerLevel = 1.08;
// Harmful alleles leave entries so small that the longest stable step shows in them.
constexpr double kSelectionMarginPerLevel = 1.5;

// Explicit steps at level 0: for each e-fold of the time since the epoch began, for each e-fold of
// a population's size, and for any epoch that is long enough to matter.
constexpr double kStepsPerAge = 0.8, kStepsPerGrowth = 1, kStepsPerEpoch = 1.2;
// For the same reason as the cutoff, so many times more are added for a box of few moments.
constexpr double kSpareSteps = 1.5, kFewMoments = 700;
// Working out a step costs more than taking it, for one population. So this share of the steps so
// far, and of the time in which anything changes, is taken at one pace.
constexpr double kUnreviewedShare = 0.03;
constexpr double kMovesAtOnce = 0.1;
// Migrants have settled once a lineage has moved this often.
constexpr double kSettlingMoves = 3;
// The explicit forces are stable while step * rate stays under 2.78.
constexpr double kStableStep = 2.5;
// Drift damps them, but the operator is far from normal, so only a little of that is counted on.
constexpr double kTrustedDamping = 0.02;
// The longest stable step errs as the cube of the drift in it. With less drift than this, finer
// levels need not shorten it.
constexpr double kHarmlessDrift = 0.15;

// Leaps: for any epoch, at level 0, and one more at each level; for each e-fold of a population's
// size, and their factor for each level; and for each e-fold of the time left until the end.
constexpr double kLeapsPerEpoch = 2.9, kLeapsPerGrowth = 0.75, kGrowthLeapsPerLevel = 1.5;
constexpr double kLeapsNearEnd = 0.6;
// What decays by this exponent in a leap is forgotten: at level 0, and more for each level.
constexpr double kForgotten = 12, kForgottenPerLevel = 3;
// The last leap's equations may leave this share of the cutoff. Each leap before it may leave so
// many times more, which later ones damp, up to a limit.
constexpr double kResidue = 1e-4, kResiduePerLeap = 30, kMostResidue = 1e4;
// A leap leaves exp(-decay) of a fading mode as it should, until that is about this small. From
// there on it leaves this much, or 4 / decay.
constexpr double kMostLeft = 0.045;

double left_by_leap(double decay) {
    return std::max(std::exp(-decay), std::min(kMostLeft, 4 / decay));
}

// Leaps per epoch. Each one takes a fixed share off what is left of the epoch's first relaxation,
// however fast that was, and they follow the changing sizes. The high degrees take their values
// from the last leaps alone, so those shorten to `memory`, the time in which such degrees fade.
double leap_density(const Epoch& epoch, double age, double memory, const Fineness& fineness) {
    double growth = 0;
    for (const Population& p : epoch.populations) {
        // A line may be about to steepen.
        const double change = std::abs(Drift(p, epoch.duration.value, age).growth);
        growth = std::max(growth, p.linear ? 2 * change : change);
    }
    const double nearness = std::max(0.0, 1 / (memory + 2 * age) - 1);
    return std::hypot(kLeapsPerEpoch + fineness.level,
                      kLeapsPerGrowth * std::pow(kGrowthLeapsPerLevel, fineness.level) * growth,
                      kLeapsNearEnd * fineness.refinement * nearness);
}

double cutoff_at(int level, double entries) {
    const double spare = std::min(kSpareCutoff, 1 + std::pow(kFewEntries / entries, 2));
    return std::max(kCutoff * std::pow(kCutoffPerLevel, level) / spare, kLeastCutoff);
}

}  // namespace

Fineness::Fineness(int level, double entries)
    : level(level),
      cutoff(cutoff_at(level, entries)),
      refinement(std::pow(kStepsPerLevel, level)),
      margin(std::pow(kMarginPerLevel, level)),
      selection_margin(std::pow(kSelectionMarginPerLevel, level)) {}

PerAxis drifts_between(const Epoch& epoch, double older, double newer) {
    PerAxis drift;
    drift.reserve(epoch.populations.size());
    for (const Population& p : epoch.populations) {
        drift.push_back(drift_between(p, epoch.duration.value, older, newer));
    }
    return drift;
}

March::March(const Epoch& epoch, Ancestry& ancestry, const Fineness& fineness)
    : epoch_(epoch),
      ancestry_(ancestry),
      fineness_(fineness),
      traffic_(epoch),
      here_(ancestry.truncation()) {}

Truncation March::step_back() {
    const auto [density, steps] = pace();
    double older = age_;
    reached_.clear();
    do {
        reached_.push_back(older = std::min(1.0, older + 1 / density));
    } while (older < 1 && double(reached_.size()) < steps);
    steps_taken_ += double(reached_.size());
    const PerAxis drift = drifts_between(epoch_, older, age_);
    // Lineages that move on within one part of the time have no chance to merge in it.
    const double moves = (older - age_) * std::ranges::max(traffic_.inflow);
    const double parts = std::clamp(std::ceil(moves / kMovesAtOnce), 1.0, double(reached_.size()));
    PerAxis part = drift;
    for (double& each : part) each /= parts;
    for (int n = 0; n < parts; ++n) ancestry_.recede(traffic_, (older - age_) / parts, part);
    Truncation spanned = std::exchange(here_, ancestry_.truncation());
    spanned.widen(here_);
    ancestry_.fade(slowest_decay(spanned, drift));
    here_.degree = ancestry_.degree();
    age_ = older;
    return spanned;
}

// Exponential steps are exact while the explicit forces stay the same, so they need only follow
// changing sizes, and the relaxation that starts with the epoch.
March::Pace March::pace() const {
    double relaxation = 0, merging = 0, growth = 0, explicit_rate = 0, strongest_pull = 0;
    for (int i = 0; i < int(here_.axes.size()); ++i) {
        if (epoch_.populations[i].frozen) continue;
        const Drift drift(epoch_.populations[i], epoch_.duration.value, age_);
        const double lineages = ancestry_.lineages(i) + 1;
        const double pull = 2 * traffic_.inflow[i] + traffic_.selection[i] / 2;  // on each degree
        strongest_pull = std::max(strongest_pull, pull);
        merging += drift.rate * lineages;
        relaxation += drift.rate * lineages + pull * std::sqrt(lineages);
        // Growth matters less where there is little drift to change. A line gets no such
        // discount, as it may be about to steepen.
        const double change = std::abs(drift.growth);
        const bool slight = !epoch_.populations[i].linear && drift.rate * lineages < change;
        growth = std::max(
            growth, slight ? change * std::pow(drift.rate * lineages / change, 0.15) : change);
        const double damping = kTrustedDamping * drift.rate;
        const double extent = double(here_.axes[i].extent());
        const double fastest = std::clamp(0.5 + pull / damping, 1.0, extent);
        explicit_rate += fastest * (pull - damping * (fastest - 1) / 2);
    }
    const double following = kStepsPerAge / (1 - age_ + 1 / relaxation) + kStepsPerGrowth * growth +
                             kStepsPerEpoch * std::min(1.0, std::sqrt(std::sqrt(relaxation)));
    const double accurate = following * (1 + kSpareSteps / (1 + here_.box_volume() / kFewMoments));
    // All axes cannot be at their highest degree at once.
    const double degree = double(here_.highest_degree() + kLanes);
    const double stable = std::min(explicit_rate, degree * strongest_pull) / kStableStep;
    const double inexact = std::min(stable, merging / kHarmlessDrift);
    // The longest stable step is rough too until the migrants have settled.
    const double inflow = std::ranges::max(traffic_.inflow);
    const double settled = (1 - age_) * inflow / kSettlingMoves;
    const double unsettled =
        std::min(stable, degree * 2 * inflow / kStableStep) / (1 + settled * settled);
    const double refined =
        fineness_.refinement * std::max(std::hypot(accurate, inexact), unsettled);
    const double selected =
        std::min(stable, degree * std::ranges::max(traffic_.selection) / 2 / kStableStep);
    const double density =
        std::max({refined, fineness_.margin * stable, fineness_.selection_margin * selected});
    return {density, kUnreviewedShare * std::min(steps_taken_, density / following)};
}

Leaps plan_leaps(const Epoch& epoch, Ancestry& ancestry, const Fineness& fineness) {
    const Traffic traffic(epoch);
    Leaps leaps{ancestry.truncation(), {}};
    std::vector<double> weights = ancestry.by_total_degree();
    // Lineages are followed from their first moves on, for wherever they may pass.
    const double fastest = *std::max_element(traffic.inflow.begin(), traffic.inflow.end());
    for (double age = 0, step = 0.25 / fastest; age < 1; step *= 2) {
        const double older = std::min(1.0, age + step);
        const PerAxis drift = drifts_between(epoch, older, age);
        ancestry.recede(traffic, older - age, drift);
        leaps.kept.widen(ancestry.truncation());
        ancestry.fade(slowest_decay(leaps.kept, drift));
        age = older;
    }

    const double forgotten = kForgotten + kForgottenPerLevel * fineness.level;
    const double residue = kResidue * fineness.cutoff;
    weights.resize(std::min<Index>(leaps.kept.degree + 1, kMostMoments), 1.0);
    const auto least_decay = [&](double older, double newer) {
        PerAxis drift;
        for (const Population& p : epoch.populations) {
            const auto rate = [&](double age) { return Drift(p, epoch.duration.value, age).rate; };
            drift.push_back((older - newer) * std::min(rate(older), rate(newer)));
        }
        return slowest_decay(leaps.kept, drift);
    };
    const std::vector<double> whole = least_decay(1, 0);
    const double memory = forgotten / whole[whole.size() / 2];
    for (double age = 0; age < 1;) {
        const double older = std::min(1.0, age + 1 / leap_density(epoch, age, memory, fineness));
        const std::vector<double> decay = least_decay(older, age);
        weights.resize(std::min(weights.size(), decay.size()));
        Leap leap{older, age, {}, Index(weights.size())};
        const double slack = std::min(kMostResidue, std::pow(kResiduePerLeap, leaps.steps.size()));
        for (Index k = 0; k < Index(weights.size()); ++k) {
            leap.tolerances.push_back(residue / weights[k] * slack);
            weights[k] *= left_by_leap(decay[k]);
            if (decay[k] > forgotten) leap.forgetful = std::min(leap.forgetful, k);
        }
        weights.resize(leap.forgetful);
        while (weights.back() < fineness.cutoff) weights.pop_back();
        leaps.steps.insert(leaps.steps.begin(), std::move(leap));
        age = older;
    }
    return leaps;
}

}  // namespace afs::spectral
