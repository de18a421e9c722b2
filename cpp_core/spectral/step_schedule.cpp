// The constants here set only the cost of a first attempt, because the caller checks the error by
// comparing two levels. They were tuned on random graphs, for the least work at which that
// comparison can be trusted. `python -m benchmarks accuracy` tests them on other graphs.
#include "spectral/step_schedule.hpp"

#include <utility>

namespace afs::spectral {
namespace {

// The cutoff at level 0, and its factor for each level. A spectrum of few entries gets a cutoff up
// to kMaxTightening times lower. That costs little, and without it two rough levels of a small
// spectrum can agree by chance.
constexpr double kCutoff = 2e-8, kCutoffPerLevel = 0.05, kMinCutoff = 1e-18;
constexpr double kFewEntries = 4000, kMaxTightening = 20;
constexpr double kStepsPerLevel = 1.7, kMarginPerLevel = 1.08;
// Negative selection leaves entries so small that the error of the longest stable step is visible
// in them, so that step shrinks faster with the level.
constexpr double kSelectionMarginPerLevel = 1.5;

// Explicit steps at level 0: for each e-fold of the time since the epoch began, for each e-fold of
// a population's size, and for any epoch that is long enough to matter.
constexpr double kStepsPerAge = 0.8, kStepsPerGrowth = 1, kStepsPerEpoch = 1.2;
// Small problems get up to this many times more steps, for the reason that they get a lower cutoff.
constexpr double kExtraSteps = 1.5, kFewMoments = 700;
// With one population, choosing a step's length costs more than taking the step. So one length is
// reused for this share of the steps taken so far, or of those in which the rates change, if less.
constexpr double kReuseShare = 0.03;
constexpr double kMigrationsPerSubstep = 0.1;
// Populations count as well mixed once a lineage has migrated this often.
constexpr double kMixingMigrations = 3;
// Fourth-order Runge-Kutta is stable while step * rate stays under 2.78. This leaves a margin.
constexpr double kStableStep = 2.5;
// Drift damps the explicit terms, which allows longer steps. But the operator is far from normal,
// so only this share of the damping is relied on.
constexpr double kDampingShare = 0.02;
// The error of the longest stable step grows as the cube of the drift in it. With less drift than
// this, finer levels need not shorten the step.
constexpr double kNegligibleDrift = 0.15;

// Numbers of implicit steps: for any epoch at level 0, with one more at each level; for each e-fold
// change of a population's size, with their factor for each level; and for each e-fold of the time
// left until the epoch's end.
constexpr double kImplicitPerEpoch = 2.9, kImplicitPerGrowth = 0.75, kImplicitGrowthPerLevel = 1.5;
constexpr double kImplicitNearEnd = 0.6;
// And for an epoch that ends before its populations are well mixed, with their factor for each
// level. An entry that takes many migrations to fill rises as a high power of the time, and is not
// damped. One more step would hardly improve it, so two levels would agree although both are wrong.
constexpr double kImplicitUnmixed = 6, kImplicitUnmixedPerLevel = 1.4;
// A degree that decays by this exponent within a step is stiff: its value at the start of the step
// is ignored. The exponent rises with the level.
constexpr double kStiffDecay = 12, kStiffDecayPerLevel = 3;
// The linear solver may leave a residual of kResidual times the cutoff in the last step. Later
// steps damp earlier errors, so each step back may leave kResidualPerStep times more, up to
// kMaxResidualFactor times in all.
constexpr double kResidual = 1e-4, kResidualPerStep = 30, kMaxResidualFactor = 1e4;
// A Radau step multiplies a decaying mode by nearly exp(-decay), until that falls to about this
// value. For faster decay its stability function is bounded by this value and by 4 / decay.
constexpr double kMaxAmplification = 0.045;

double amplification(double decay) {
    return std::max(std::exp(-decay), std::min(kMaxAmplification, 4 / decay));
}

// Implicit steps per epoch. Each step damps the transient from the epoch's start by a fixed factor,
// however fast that transient is, and more steps are added where sizes change. High degrees depend
// on the last steps alone, so those shorten to `memory`, the time in which such degrees decay.
double implicit_step_density(const Epoch& epoch, double age, double memory, double migrations,
                             const Accuracy& accuracy) {
    double growth = 0;
    for (const Population& p : epoch.populations) {
        // Under linear change the relative rate can rise quickly, so it counts double.
        const double change = std::abs(Drift(p, epoch.duration.value, age).growth);
        growth = std::max(growth, p.linear ? 2 * change : change);
    }
    const double near_end = std::max(0.0, 1 / (memory + 2 * age) - 1);
    const double unmixed = kImplicitUnmixed * std::pow(kImplicitUnmixedPerLevel, accuracy.level) /
                           (1 + std::pow(migrations / kMixingMigrations, 2));
    return std::hypot(
        std::hypot(kImplicitPerEpoch + std::max(accuracy.level, 0), unmixed),
        kImplicitPerGrowth * std::pow(kImplicitGrowthPerLevel, accuracy.level) * growth,
        kImplicitNearEnd * accuracy.refinement * near_end);
}

double cutoff_at(int level, double entries) {
    const double tightening = std::min(kMaxTightening, 1 + std::pow(kFewEntries / entries, 2));
    return std::max(kCutoff * std::pow(kCutoffPerLevel, level) / tightening, kMinCutoff);
}

}  // namespace

Accuracy::Accuracy(int level, double entries)
    : level(level),
      cutoff(cutoff_at(level, entries)),
      refinement(std::pow(kStepsPerLevel, level)),
      margin(std::pow(kMarginPerLevel, std::max(level, 0))),
      selection_margin(std::pow(kSelectionMarginPerLevel, std::max(level, 0))) {}

PerAxis drifts_between(const Epoch& epoch, double older, double newer) {
    PerAxis drift;
    drift.reserve(epoch.populations.size());
    for (const Population& p : epoch.populations) {
        drift.push_back(drift_between(p, epoch.duration.value, older, newer));
    }
    return drift;
}

ExplicitScheduler::ExplicitScheduler(const Epoch& epoch, Ancestry& ancestry,
                                     const Accuracy& accuracy)
    : epoch_(epoch),
      ancestry_(ancestry),
      accuracy_(accuracy),
      rates_(epoch),
      truncation_(ancestry.truncation()) {}

Truncation ExplicitScheduler::step_back() {
    const auto [density, steps] = step_density();
    double older = age_;
    reached_.clear();
    do {
        reached_.push_back(older = std::min(1.0, older + 1 / density));
    } while (older < 1 && double(reached_.size()) < steps);
    steps_taken_ += double(reached_.size());
    const PerAxis drift = drifts_between(epoch_, older, age_);
    // The time is cut into substeps, because lineages that migrate twice within one would have no
    // chance to coalesce in between.
    const double migrations = (older - age_) * std::ranges::max(rates_.inflow);
    const double parts =
        std::clamp(std::ceil(migrations / kMigrationsPerSubstep), 1.0, double(reached_.size()));
    PerAxis part = drift;
    for (double& each : part) each /= parts;
    for (int n = 0; n < parts; ++n) ancestry_.go_back(rates_, (older - age_) / parts, part);
    Truncation spanned = std::exchange(truncation_, ancestry_.truncation());
    spanned.widen(truncation_);
    ancestry_.decay_degrees(slowest_decay(spanned, drift));
    truncation_.degree = ancestry_.degree();
    age_ = older;
    return spanned;
}

// Exponential steps are exact while the explicit forces stay the same, so they need only follow
// changing sizes, and the relaxation that starts with the epoch.
ExplicitScheduler::StepDensity ExplicitScheduler::step_density() const {
    double relaxation = 0, coalescence = 0, growth = 0, explicit_rate = 0, max_per_degree = 0;
    for (int i = 0; i < int(truncation_.axes.size()); ++i) {
        if (epoch_.populations[i].frozen) continue;
        const Drift drift(epoch_.populations[i], epoch_.duration.value, age_);
        const double lineages = ancestry_.lineages(i) + 1;
        const double per_degree = 2 * rates_.inflow[i] + rates_.selection[i] / 2;
        max_per_degree = std::max(max_per_degree, per_degree);
        coalescence += drift.rate * lineages;
        relaxation += drift.rate * lineages + per_degree * std::sqrt(lineages);
        // Growth matters less where there is little drift to change. Linear change gets no such
        // discount, because its relative rate can rise quickly.
        const double change = std::abs(drift.growth);
        const bool slight = !epoch_.populations[i].linear && drift.rate * lineages < change;
        growth = std::max(
            growth, slight ? change * std::pow(drift.rate * lineages / change, 0.15) : change);
        const double damping = kDampingShare * drift.rate;
        const double extent = double(truncation_.axes[i].extent());
        const double fastest = std::clamp(0.5 + per_degree / damping, 1.0, extent);
        explicit_rate += fastest * (per_degree - damping * (fastest - 1) / 2);
    }
    const double smoothness = kStepsPerAge / (1 - age_ + 1 / relaxation) +
                              kStepsPerGrowth * growth +
                              kStepsPerEpoch * std::min(1.0, std::sqrt(std::sqrt(relaxation)));
    const double accurate =
        smoothness * (1 + kExtraSteps / (1 + truncation_.box_volume() / kFewMoments));
    // All axes cannot be at their highest degree at once.
    const double degree = double(truncation_.highest_degree() + kLanes);
    const double stable = std::min(explicit_rate, degree * max_per_degree) / kStableStep;
    const double inexact = std::min(stable, coalescence / kNegligibleDrift);
    // Until the populations are well mixed, the longest stable step is also inaccurate.
    const double inflow = std::ranges::max(rates_.inflow);
    const double settled = (1 - age_) * inflow / kMixingMigrations;
    const double unsettled =
        std::min(stable, degree * 2 * inflow / kStableStep) / (1 + settled * settled);
    const double refined =
        accuracy_.refinement * std::max(std::hypot(accurate, inexact), unsettled);
    const double selected =
        std::min(stable, degree * std::ranges::max(rates_.selection) / 2 / kStableStep);
    const double density =
        std::max({refined, accuracy_.margin * stable, accuracy_.selection_margin * selected});
    return {density, kReuseShare * std::min(steps_taken_, density / smoothness)};
}

ImplicitSchedule schedule_implicit_steps(const Epoch& epoch, Ancestry& ancestry,
                                         const Accuracy& accuracy) {
    const LineageRates rates(epoch);
    ImplicitSchedule schedule{ancestry.truncation(), {}};
    std::vector<double> weights = ancestry.by_total_degree();
    // The steps back start short and double, so that the truncation covers every population that
    // the lineages pass through.
    const double fastest = *std::max_element(rates.inflow.begin(), rates.inflow.end());
    for (double age = 0, step = 0.25 / fastest; age < 1; step *= 2) {
        const double older = std::min(1.0, age + step);
        const PerAxis drift = drifts_between(epoch, older, age);
        ancestry.go_back(rates, older - age, drift);
        schedule.kept.widen(ancestry.truncation());
        ancestry.decay_degrees(slowest_decay(schedule.kept, drift));
        age = older;
    }

    const double stiff_decay = kStiffDecay + kStiffDecayPerLevel * accuracy.level;
    const double residual = kResidual * accuracy.cutoff;
    weights.resize(std::min<Index>(schedule.kept.degree + 1, kMaxMoments), 1.0);
    const auto least_decay = [&](double older, double newer) {
        PerAxis drift;
        for (const Population& p : epoch.populations) {
            const auto rate = [&](double age) { return Drift(p, epoch.duration.value, age).rate; };
            drift.push_back((older - newer) * std::min(rate(older), rate(newer)));
        }
        return slowest_decay(schedule.kept, drift);
    };
    const std::vector<double> whole = least_decay(1, 0);
    const double memory = stiff_decay / whole[whole.size() / 2];
    for (double age = 0; age < 1;) {
        const double older =
            std::min(1.0, age + 1 / implicit_step_density(epoch, age, memory, fastest, accuracy));
        const std::vector<double> decay = least_decay(older, age);
        weights.resize(std::min(weights.size(), decay.size()));
        ImplicitStep step{older, age, {}, Index(weights.size())};
        const double slack =
            std::min(kMaxResidualFactor, std::pow(kResidualPerStep, schedule.steps.size()));
        for (Index k = 0; k < Index(weights.size()); ++k) {
            step.tolerances.push_back(residual / weights[k] * slack);
            weights[k] *= amplification(decay[k]);
            if (decay[k] > stiff_decay)
                step.first_stiff_degree = std::min(step.first_stiff_degree, k);
        }
        weights.resize(step.first_stiff_degree);
        while (weights.back() < accuracy.cutoff) weights.pop_back();
        schedule.steps.insert(schedule.steps.begin(), std::move(step));
        age = older;
    }
    return schedule;
}

}  // namespace afs::spectral
