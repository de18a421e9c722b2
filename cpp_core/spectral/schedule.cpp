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
constexpr double kMaxSteps = 2e7, kMaxPlaces = std::numeric_limits<Index32>::max() / 2;
// With fewer migrations per lineage in an epoch, explicit steps are always cheaper.
constexpr double kMinImplicitMigrations = 1.5;
// Steps keep the same moments until their bounding box has changed by this factor, because changing
// the layout has a cost of its own.
constexpr double kSegmentSlack = 1.3;

double entries_of(const Plan& plan) {
    double entries = 1;
    for (const Sample& sample : plan.samples) entries *= sample.size + 1;
    return entries;
}

// An epoch as one of the two integrators would solve it, with the ancestry at its start.
struct Candidate {
    Ancestry ancestry;
    Discretization discretization{};
    Cost cost{};
    bool complete = true;
    double moment_steps = 0;
};

class Scheduler {
  public:
    Scheduler(const Plan& plan, int level, const Cost& limit)
        : plan_(plan),
          accuracy_(level, entries_of(plan)),
          costs_(plan.directions),
          fields_(1 + plan.directions),
          limit_(limit),
          ancestry_(plan.samples, accuracy_.cutoff) {}

    Schedule run() {
        const Truncation sampled = ancestry_.truncation();
        for (const auto& [id, copies] : plan_.samples) {
            spent_ += costs_.sampling(entries_of(plan_), copies, sampled.axis(id).extent());
        }
        schedule_.steps.resize(plan_.steps.size());
        for (Index i = Index(plan_.steps.size()) - 1; i >= 0 && schedule_.complete; --i) {
            std::visit([&](const auto& step) { undo(step, schedule_.steps[i]); }, plan_.steps[i]);
        }
        if (schedule_.complete) {
            schedule_.root = ancestry_.truncation();
            const Index extent = schedule_.root.axes.front().extent();
            spent_ += costs_.equilibrium(equilibrium_extent(plan_.root, extent));
        }
        schedule_.cost = {fields_ * spent_.seconds, spent_.bytes};
        return std::move(schedule_);
    }

  private:
    // Counting stops past the limit on memory, and then the work is not `complete`.
    MomentCounts count(const Truncation& kept, bool& complete) const {
        const double max_lines = costs_.max_lines(limit_.bytes, int(kept.axes.size()));
        const MomentCounts counts = kept.count_moments(max_lines);
        complete = complete && counts.lines <= max_lines && counts.places <= kMaxPlaces;
        return counts;
    }

    // Keeps the moments that are needed at the time reached.
    MomentCounts keep(Discretization& discretization) {
        discretization.kept = ancestry_.truncation();
        discretization.kept.put_last(discretization.kept.longest_axis());
        const MomentCounts counts = count(discretization.kept, schedule_.complete);
        spent_ += costs_.rearrangement(counts);
        return counts;
    }

    void undo(const Removal& removal, Discretization& discretization) {
        keep(discretization);
        ancestry_.undo(removal);
    }

    void undo(const Admixture& admixture, Discretization& discretization) {
        if (admixture.only_renames()) return ancestry_.undo(admixture);
        keep(discretization);
        ancestry_.undo(admixture);
        if (!schedule_.complete) return;
        const Truncation before = ancestry_.truncation();
        spent_ += costs_.admixture(admixture, before, count(before, schedule_.complete),
                                   discretization.kept.axis(admixture.id).extent());
    }

    void undo(const Epoch& epoch, Discretization& discretization) {
        ancestry_.enter(epoch);
        if (is_isolated(epoch)) {
            spent_ += costs_.isolation(keep(discretization));
            const PerAxis drift = drifts_between(epoch, 1, 0);
            const std::vector<double> decay = slowest_decay(ancestry_.truncation(), drift);
            ancestry_.go_back(LineageRates(epoch), 1, drift);
            return ancestry_.decay_degrees(decay);
        }
        std::optional<Candidate> implicit = try_implicit(epoch);
        const bool implicit_fits =
            implicit && implicit->complete && implicit->cost.bytes <= limit_.bytes;
        Candidate chosen =
            try_explicit(epoch, implicit_fits ? implicit->cost.seconds : limit_.seconds / fields_);
        if (implicit && !chosen.complete) chosen = std::move(*implicit);
        ancestry_ = std::move(chosen.ancestry);
        discretization = std::move(chosen.discretization);
        spent_ += chosen.cost;
        schedule_.complete = chosen.complete;
        schedule_.moment_steps += chosen.moment_steps;
    }

    std::optional<Candidate> try_implicit(const Epoch& epoch) const {
        const bool selected = ancestry_.by_total_degree().empty();
        if (selected || std::ranges::max(LineageRates(epoch).inflow) < kMinImplicitMigrations)
            return {};
        Candidate candidate{ancestry_};
        auto [kept, implicit_steps] = schedule_implicit_steps(epoch, candidate.ancestry, accuracy_);
        kept.put_last(kept.longest_axis());
        MomentCounts counts = count(kept, candidate.complete);
        candidate.cost += costs_.rearrangement(counts);
        candidate.cost += costs_.implicit_setup(counts, epoch);
        Truncation solved = kept;
        for (auto step = implicit_steps.rbegin();
             step != implicit_steps.rend() && candidate.complete; ++step) {
            const Index degree = Index(step->tolerances.size()) - 1;
            if (std::exchange(solved.degree, degree) != degree)
                counts = count(solved, candidate.complete);
            candidate.cost += costs_.implicit_step(counts, epoch);
        }
        candidate.discretization = {std::move(kept), {}, std::move(implicit_steps)};
        return candidate;
    }

    // Stops, incomplete, once the predicted time passes `max_seconds`.
    Candidate try_explicit(const Epoch& epoch, double max_seconds) const {
        Candidate candidate{ancestry_};
        std::vector<Segment>& segments = candidate.discretization.segments;
        ExplicitScheduler steps(epoch, candidate.ancestry, accuracy_);
        Truncation next = steps.step_back();
        const int last = next.longest_axis();
        double newer = 0;
        for (bool more = true; more && candidate.complete;) {
            Segment& segment = segments.emplace_back(Segment{std::move(next), {newer}});
            const double volume = segment.kept.box_volume(), degree = double(segment.kept.degree);
            // A long segment is ended from time to time, so that its cost is checked against the
            // limit.
            for (const double until = std::max(16.0, 2 * steps.steps_taken());;) {
                std::ranges::copy(steps.reached(), std::back_inserter(segment.ages));
                newer = steps.age();
                if (more = newer < 1; !more) break;
                next = steps.step_back();
                const double change = next.box_volume() / volume;
                const double ratio = std::max({change, 1 / change, degree / double(next.degree)});
                if (steps.steps_taken() > until || ratio > kSegmentSlack) break;
                segment.kept.widen(next);
            }
            segment.kept.put_last(last);
            std::ranges::reverse(segment.ages);
            const MomentCounts counts = count(segment.kept, candidate.complete);
            const Cost step = costs_.explicit_step(counts, epoch);
            const double taken = double(segment.ages.size() - 1);
            segment.places = Index(counts.places);
            candidate.cost += costs_.rearrangement(counts);
            candidate.cost += {taken * step.seconds, step.bytes};
            candidate.moment_steps += taken * counts.places;
            candidate.complete &=
                candidate.cost.seconds <= max_seconds && steps.steps_taken() <= kMaxSteps;
        }
        std::ranges::reverse(segments);
        return candidate;
    }

    const Plan& plan_;
    Accuracy accuracy_;
    CostModel costs_;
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
