#include "spectral/schedule.hpp"

#include <limits>
#include <map>

#include "spectral/equilibrium.hpp"
#include "spectral/isolation.hpp"
#include "spectral/marching.hpp"

namespace afs::spectral {
namespace {

// The cost model, measured on one core with AVX2.
constexpr double kSecondsPerStep = 1.5e-6, kSecondsPerMomentAxis = 2.5e-9, kSecondsPerTerm = 3e-10;
constexpr double kLineOverhead = 6;  // in moments
constexpr double kMomentsInCache = 3e5;
constexpr double kStepperArrays = 12;
constexpr Index kMostSteps = 2'000'000;

double volume(const Shape& shape) {
    double product = 1;
    for (const Axis& axis : shape) product *= double(axis.extent);
    return product;
}

// Moves `place` to the end, where vectors run, and fills its last vector with more degrees.
Shape with_last(Shape shape, int place) {
    std::rotate(shape.begin() + place, shape.begin() + place + 1, shape.end());
    shape.back().extent = whole_vectors(shape.back().extent);
    return shape;
}

double step_seconds(const Shape& shape) {
    const double lines = volume(shape) / double(shape.back().extent);
    // Arrays that outgrow the caches run up to three times slower.
    const double slowdown = 1 + 2 * volume(shape) / (volume(shape) + kMomentsInCache);
    return kSecondsPerStep + slowdown * kSecondsPerMomentAxis * double(shape.size()) *
                                 (volume(shape) + kLineOverhead * lines);
}

class Scheduler {
  public:
    Scheduler(const Plan& plan, int level, double max_seconds)
        : plan_(plan), fineness_(level), fields_(1 + plan.directions), max_seconds_(max_seconds) {}

    Schedule run() {
        Shape counts;
        for (const Sample& sample : plan_.samples) {
            reach_[sample.id] = Reach(sample.size);
            counts.push_back({sample.id, sample.size + 1});
        }
        for (const Axis& axis : needed()) charge_transform(volume(counts), axis.extent);
        schedule_.steps.resize(plan_.steps.size());
        for (Index i = Index(plan_.steps.size()) - 1; i >= 0; --i) {
            Resolution& resolution = schedule_.steps[i];
            resolution.after = needed();
            std::visit([&](const auto& step) { undo(step, resolution); }, plan_.steps[i]);
            if (std::isinf(schedule_.seconds)) return schedule_;
        }
        schedule_.root_extent = needed().front().extent;
        charge(0, kStepperArrays * equilibrium_extent(plan_.root, schedule_.root_extent));
        return std::move(schedule_);
    }

  private:
    Shape needed() const {
        Shape shape;
        for (const auto& [id, reach] : reach_)
            shape.push_back({id, reach.extent(fineness_.cutoff)});
        return shape;
    }

    void charge(double seconds, double doubles) {
        schedule_.seconds += fields_ * seconds;
        schedule_.bytes = std::max(schedule_.bytes, sizeof(double) * doubles);
    }

    void charge_transform(double size, Index terms) {
        charge(kSecondsPerTerm * size * double(terms), (2 * fields_ + 1) * size);
    }

    void undo(const Removal& removal, Resolution&) { reach_[removal.id] = Reach(); }

    void undo(const Mixture& mixture, Resolution& resolution) {
        const Reach made = reach_.extract(mixture.id).mapped();
        for (const Source& source : mixture.sources) {
            const Number& share = source.share;
            reach_[source.id].absorb(made, resolved_share(share.value, share.varies()));
        }
        if (mixture.only_renames()) return;
        const double before = volume(needed());
        const Index extent = resolution.after[place_of(resolution.after, mixture.id)].extent;
        double result = before * double(extent);
        for (const Source& source : mixture.sources) {
            const Index nodes = reach_[source.id].extent(fineness_.cutoff);
            charge_transform(before, nodes + extent);
            if (source.consumed) result /= double(nodes);
        }
        charge_transform(result, extent);
    }

    void undo(const Epoch& epoch, Resolution& resolution) {
        if (is_isolated(epoch)) {
            charge_transform(volume(resolution.after), 10);
            for (const Population& p : epoch.populations) {
                if (!p.frozen) reach_[p.id].recede(whole_drift(p, epoch.duration.value), 0, 0);
            }
            return;
        }
        std::vector<Stretch> stretches = march(epoch);
        const auto seconds_with_last = [&](int place) {
            double seconds = 0;
            for (const Stretch& stretch : stretches) {
                seconds +=
                    double(stretch.ages.size() - 1) * step_seconds(with_last(stretch.shape, place));
            }
            return seconds;
        };
        int best = 0;
        for (int place = 1; place < int(epoch.populations.size()); ++place) {
            if (seconds_with_last(place) < seconds_with_last(best)) best = place;
        }
        charge(seconds_with_last(best), 0);
        for (auto stretch = stretches.rbegin(); stretch != stretches.rend(); ++stretch) {
            const Shape shape = with_last(stretch->shape, best);
            charge(0, (fields_ + kStepperArrays) * volume(shape));
            schedule_.moment_steps += volume(shape) * double(stretch->ages.size() - 1);
            resolution.stretches.push_back({shape, {stretch->ages.rbegin(), stretch->ages.rend()}});
        }
    }

    static double whole_drift(const Population& population, double duration) {
        const double start = population.start_size.value, end = population.end_size.value;
        const double log_ratio = std::log(end / start);
        if (std::abs(log_ratio) < 1e-6) return duration / (2 * end);
        return duration / 2 *
               (population.linear ? log_ratio / (end - start) : (1 / start - 1 / end) / log_ratio);
    }

    // The epoch's steps from its end back to its start, with axes in the epoch's order.
    std::vector<Stretch> march(const Epoch& epoch) {
        std::vector<Reach*> reach;
        for (const Population& p : epoch.populations) reach.push_back(&reach_[p.id]);
        std::vector<Stretch> stretches;
        double seconds = 0;
        for (March march(epoch, reach, fineness_); march.age() < 1;) {
            const double newer = march.age();
            const Shape& shape = march.step_back();
            if (stretches.empty() || stretches.back().shape != shape) {
                stretches.push_back({shape, {newer}});
            }
            stretches.back().ages.push_back(march.age());
            seconds += fields_ * step_seconds(shape);
            if (!(seconds <= max_seconds_) || ++steps_ > kMostSteps) {
                schedule_.seconds = std::numeric_limits<double>::infinity();
                break;
            }
        }
        return stretches;
    }

    const Plan& plan_;
    Fineness fineness_;
    double fields_, max_seconds_;
    std::map<int, Reach> reach_;
    Index steps_ = 0;
    Schedule schedule_;
};

}  // namespace

Schedule make_schedule(const Plan& plan, int level, double max_seconds) {
    const FlushSubnormals flush;
    return Scheduler(plan, level, max_seconds).run();
}

}  // namespace afs::spectral
