#include "spectral/schedule.hpp"

#include <limits>
#include <optional>
#include <utility>

#include "spectral/equilibrium.hpp"
#include "spectral/isolation.hpp"
#include "spectral/layout.hpp"

namespace afs::spectral {
namespace {

// Beyond these, the solver's own tables would not fit.
constexpr double kMostSteps = 2e7, kMostPlaces = std::numeric_limits<Place>::max() / 2;
// Lineages that move less often than this in an epoch never make leaps worth planning.
constexpr double kFewMoves = 1.5;
// Steps keep the same moments until the box around them has changed by this factor.
constexpr double kStretchSlack = 1.3;

double entries_of(const Plan& plan) {
    double entries = 1;
    for (const Sample& sample : plan.samples) entries *= sample.size + 1;
    return entries;
}

// One way to cross an epoch, and where it leaves the ancestry.
struct Crossing {
    Ancestry ancestry;
    Resolution resolution{};
    Cost cost{};
    bool complete = true;
    double moment_steps = 0;
};

class Scheduler {
  public:
    Scheduler(const Plan& plan, int level, const Cost& limit)
        : plan_(plan),
          fineness_(level, entries_of(plan)),
          prices_(plan.directions),
          fields_(1 + plan.directions),
          limit_(limit),
          ancestry_(plan.samples, fineness_.cutoff) {}

    Schedule run() {
        const Truncation sampled = ancestry_.truncation();
        for (const auto& [id, copies] : plan_.samples) {
            spent_ += prices_.sampling(entries_of(plan_), copies, sampled.axis(id).extent());
        }
        schedule_.steps.resize(plan_.steps.size());
        for (Index i = Index(plan_.steps.size()) - 1; i >= 0 && schedule_.complete; --i) {
            std::visit([&](const auto& step) { undo(step, schedule_.steps[i]); }, plan_.steps[i]);
        }
        if (schedule_.complete) {
            schedule_.root = ancestry_.truncation();
            const Index extent = schedule_.root.axes.front().extent();
            spent_ += prices_.equilibrium(equilibrium_extent(plan_.root, extent));
        }
        schedule_.cost = {fields_ * spent_.seconds, spent_.bytes};
        return std::move(schedule_);
    }

  private:
    // Counting stops past the limit on memory, and then the work is not `complete`.
    Census count(const Truncation& kept, bool& complete) const {
        const double most_lines = prices_.most_lines(limit_.bytes, int(kept.axes.size()));
        const Census census = kept.census(most_lines);
        complete = complete && census.lines <= most_lines && census.places <= kMostPlaces;
        return census;
    }

    // Keeps the moments that are needed at the time reached.
    Census keep(Resolution& resolution) {
        resolution.kept = ancestry_.truncation();
        resolution.kept.put_last(resolution.kept.longest_axis());
        const Census census = count(resolution.kept, schedule_.complete);
        spent_ += prices_.arrangement(census);
        return census;
    }

    void undo(const Removal& removal, Resolution& resolution) {
        keep(resolution);
        ancestry_.undo(removal);
    }

    void undo(const Mixture& mixture, Resolution& resolution) {
        if (mixture.only_renames()) return ancestry_.undo(mixture);
        keep(resolution);
        ancestry_.undo(mixture);
        if (!schedule_.complete) return;
        const Truncation before = ancestry_.truncation();
        spent_ += prices_.mixture(mixture, before, count(before, schedule_.complete),
                                  resolution.kept.axis(mixture.id).extent());
    }

    void undo(const Epoch& epoch, Resolution& resolution) {
        ancestry_.enter(epoch);
        if (is_isolated(epoch)) {
            spent_ += prices_.isolation(keep(resolution));
            const PerAxis drift = drifts_between(epoch, 1, 0);
            const std::vector<double> decay = slowest_decay(ancestry_.truncation(), drift);
            ancestry_.recede(Traffic(epoch), 1, drift);
            return ancestry_.fade(decay);
        }
        std::optional<Crossing> leaping = by_leaps(epoch);
        const bool can_leap = leaping && leaping->complete && leaping->cost.bytes <= limit_.bytes;
        Crossing chosen =
            by_steps(epoch, can_leap ? leaping->cost.seconds : limit_.seconds / fields_);
        if (leaping && !chosen.complete) chosen = std::move(*leaping);
        ancestry_ = std::move(chosen.ancestry);
        resolution = std::move(chosen.resolution);
        spent_ += chosen.cost;
        schedule_.complete = chosen.complete;
        schedule_.moment_steps += chosen.moment_steps;
    }

    std::optional<Crossing> by_leaps(const Epoch& epoch) const {
        const bool selected = ancestry_.by_total_degree().empty();
        if (selected || std::ranges::max(Traffic(epoch).inflow) < kFewMoves) return {};
        Crossing crossing{ancestry_};
        auto [kept, leaps] = plan_leaps(epoch, crossing.ancestry, fineness_);
        kept.put_last(kept.longest_axis());
        Census census = count(kept, crossing.complete);
        crossing.cost += prices_.arrangement(census);
        crossing.cost += prices_.rows(census, epoch);
        Truncation solved = kept;
        for (auto leap = leaps.rbegin(); leap != leaps.rend() && crossing.complete; ++leap) {
            const Index degree = Index(leap->tolerances.size()) - 1;
            if (std::exchange(solved.degree, degree) != degree)
                census = count(solved, crossing.complete);
            crossing.cost += prices_.leap(census, epoch);
        }
        crossing.resolution = {std::move(kept), {}, std::move(leaps)};
        return crossing;
    }

    // This is given up once it has passed `most_seconds`.
    Crossing by_steps(const Epoch& epoch, double most_seconds) const {
        Crossing crossing{ancestry_};
        std::vector<Stretch>& stretches = crossing.resolution.stretches;
        March march(epoch, crossing.ancestry, fineness_);
        Truncation next = march.step_back();
        const int last = next.longest_axis();
        double newer = 0;
        for (bool more = true; more && crossing.complete;) {
            Stretch& stretch = stretches.emplace_back(Stretch{std::move(next), {newer}});
            const double volume = stretch.kept.box_volume(), degree = double(stretch.kept.degree);
            // A long stretch is closed now and then, so that its cost is counted in time.
            for (const double until = std::max(16.0, 2 * march.steps_taken());;) {
                std::ranges::copy(march.reached(), std::back_inserter(stretch.ages));
                newer = march.age();
                if (more = newer < 1; !more) break;
                next = march.step_back();
                const double change = next.box_volume() / volume;
                const double misfit = std::max({change, 1 / change, degree / double(next.degree)});
                if (march.steps_taken() > until || misfit > kStretchSlack) break;
                stretch.kept.widen(next);
            }
            stretch.kept.put_last(last);
            std::ranges::reverse(stretch.ages);
            const Census census = count(stretch.kept, crossing.complete);
            const Cost step = prices_.explicit_step(census, epoch);
            const double taken = double(stretch.ages.size() - 1);
            stretch.places = Index(census.places);
            crossing.cost += prices_.arrangement(census);
            crossing.cost += {taken * step.seconds, step.bytes};
            crossing.moment_steps += taken * census.places;
            crossing.complete &=
                crossing.cost.seconds <= most_seconds && march.steps_taken() <= kMostSteps;
        }
        std::ranges::reverse(stretches);
        return crossing;
    }

    const Plan& plan_;
    Fineness fineness_;
    Prices prices_;
    double fields_;
    Cost limit_, spent_;
    Ancestry ancestry_;
    Schedule schedule_;
};

}  // namespace

Schedule make_schedule(const Plan& plan, int level, const Cost& limit) {
    const FlushSubnormals flush;
    return Scheduler(plan, level, limit).run();
}

}  // namespace afs::spectral
