// Radau collocation with four stages: of order seven, and it damps whatever it cannot follow.
//
// Without selection a moment's rate depends only on moments of its own total degree, through the
// moves of its lineages, and on those of lower degree, through the running sums of generator.cpp.
// So each leap solves sparse systems for one total degree at a time, from the lowest up.
#include "spectral/leaping.hpp"

#include <array>

#include "spectral/basis.hpp"
#include "spectral/block.hpp"
#include "spectral/generator.hpp"
#include "spectral/rows.hpp"

namespace afs::spectral {
namespace {

// The leap's start, then its stages, as shares of its length.
constexpr double kNodes[] = {0, 0.08858795951270394740, 0.40946686444073471086,
                             0.78765946176084705603, 1};

// The slope at the stages of the polynomial through them, and through the start if `from_start`.
struct Derivative {
    Derivative(double length, bool from_start) {
        const int first = from_start ? 0 : 1;
        double spread[kLanes + 1];
        for (int i = first; i <= kLanes; ++i) {
            spread[i] = 1;
            for (int j = first; j <= kLanes; ++j) spread[i] *= j == i ? 1 : kNodes[i] - kNodes[j];
        }
        for (int i = 1; i <= kLanes; ++i) {
            for (int j = first; j <= kLanes; ++j) {
                if (j == i) continue;
                const double slope = spread[i] / spread[j] / (kNodes[i] - kNodes[j]) / length;
                (j == 0 ? of_start.at : of_stages.columns[j - 1])[i - 1] = slope;
                of_stages.columns[i - 1][i - 1] -= slope;
            }
        }
    }

    StageMatrix of_stages{};
    Staged of_start{};
};

class Leaper {
  public:
    Leaper(Moments& state, const Epoch& epoch);
    void take(const Leap& leap, const Checkpoint& checkpoint);

  private:
    void set_loss(const Leap& leap, Index count);
    void set_forcing(std::size_t field, Index count);
    void add_lower_degrees(Index degree);
    void complete_sums(Index degree);

    Moments& state_;
    const Epoch& epoch_;
    std::vector<const Population*> populations_;  // by axis
    std::vector<Forces> steady_;                  // by field
    Rows rows_;
    Generator generator_;
    std::vector<std::array<Drift, kLanes>> drift_;  // by axis
    // By row, with one more for the missing neighbour; `sums_` has one for each axis of a row.
    StagedArray right_, values_, sums_;
    BlockSolver solver_;
    std::array<Array, kLanes> stages_;  // of the moments, in the layout, for the tangents
    Array rates_;
};

Leaper::Leaper(Moments& state, const Epoch& epoch)
    : state_(state),
      epoch_(epoch),
      populations_(populations_by_axis(epoch, state.layout.shape)),
      steady_(steady_forces(epoch, state.layout.shape, state.fields.directions())),
      rows_(state.layout, steady_[0]),
      generator_(state.layout, populations_),
      drift_(rows_.axes),
      right_(rows_.count() + 1),
      values_(right_),
      sums_(right_.size() * rows_.axes),
      solver_(rows_.moves, rows_.pools),
      rates_(state.layout.size) {}

// What drift and departures take from each row, at each stage.
void Leaper::set_loss(const Leap& leap, Index count) {
    const double length = leap.older - leap.newer;
    StagedArray merging(rows_.axes);
    for (int i = 0; i < rows_.axes; ++i) {
        for (int s = 0; s < kLanes; ++s) {
            const double age = leap.newer + (1 - kNodes[1 + s]) * length;
            drift_[i][s] = {*populations_[i], epoch_.duration.value, age};
            merging[i].at[s] = drift_[i][s].rate;
        }
    }
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = 0; row < count; ++row) {
            Vec loss{};
            for (int i = 0; i < rows_.axes; ++i) {
                const Place k = rows_.index(row)[i];
                loss += pairs(k) * merging[i].at + k * steady_[0].inflow[i];
            }
            solver_.loss()[row].at = loss;
        }
    });
}

void Leaper::take(const Leap& leap, const Checkpoint& checkpoint) {
    const Index degrees = std::min(rows_.degrees(), Index(leap.tolerances.size()));
    const Index count = rows_.first[degrees];
    set_loss(leap, count);
    const Derivative remembering(leap.older - leap.newer, true),
        forgetful(leap.older - leap.newer, false);
    const auto derivative = [&](Index degree) -> const StageMatrix& {
        return (degree < leap.forgetful ? remembering : forgetful).of_stages;
    };
    const std::vector<Index>& first_block = rows_.first_block;
    for (Index k = 1; k < degrees; ++k) {
        for (Index block = first_block[k]; block < first_block[k + 1]; ++block)
            solver_.factor(block, derivative(k));
    }

    const Index size = state_.layout.size;
    for (std::size_t f = 0; f < state_.fields.size(); ++f) {
        if (f > 0 && !state_.fields[f] && !steady_[f].any() && !moves_drift(epoch_, int(f) - 1))
            continue;
        const Array& field = state_.fields.used(f, size);
        set_forcing(f, count);
        for (Index row = 1; row < rows_.first[std::min(degrees, leap.forgetful)]; ++row) {
            right_[row].at -= remembering.of_start.at * field[rows_.places[row]];
        }
        for (Index k = 1; k < degrees; ++k) {
            add_lower_degrees(k);
            for (Index block = first_block[k]; block < first_block[k + 1]; ++block) {
                solver_.solve(block, derivative(k), right_, values_, leap.tolerances[k],
                              checkpoint);
            }
            complete_sums(k);
            checkpoint();
        }
        const auto write = [&](int stage, const Array& to) {
            std::fill_n(to.data(), size, 0.0);
            for (Index row = 0; row < count; ++row) to[rows_.places[row]] = values_[row].at[stage];
        };
        write(kLanes - 1, field);
        for (int s = 0; f == 0 && state_.fields.directions() > 0 && s < kLanes; ++s) {
            if (!stages_[s]) stages_[s] = Array(size);
            write(s, stages_[s]);
        }
    }
}

// New mutations, and for a tangent what its change of the forces does to the moments.
void Leaper::set_forcing(std::size_t field, Index count) {
    PerAxis drift(rows_.axes);
    for (int s = 0; s < kLanes; ++s) {
        if (field > 0) {
            for (int i = 0; i < rows_.axes; ++i) {
                drift[i] = DriftTangent(*populations_[i], epoch_.duration, int(field) - 1)
                               .of(drift_[i][s]);
            }
            generator_.write_rates(steady_[field], drift, generator_.stencil().pairs,
                                   stages_[s].data(), rates_.data());
        } else {
            std::fill_n(rates_.data(), state_.layout.size, 0.0);
        }
        generator_.add_mutations(steady_[field], rates_.data());
        for (Index row = 0; row < count; ++row) right_[row].at[s] = rates_[rows_.places[row]];
    }
}

// Starts the running sums of the degree below, from what is known, and adds their share of the
// rates. This also scales the right side for the solver.
void Leaper::add_lower_degrees(Index degree) {
    const Forces& forces = steady_[0];
    const int axes = rows_.axes;
    StagedArray lowered(axes);
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = rows_.first[degree - 1]; row < rows_.first[degree]; ++row) {
            const Place *index = rows_.index(row), *below = rows_.below(row);
            Staged* sums = &sums_[row * axes];
            for (int i = 0; i < axes; ++i) {
                const Vec value = values_[below[i]].at;
                lowered[i].at = lowering(index[i]) * value;
                sums[i].at =
                    sums_[rows_.below(below[i])[i] * axes + i].at - forces.inflow[i] * value;
            }
            for (const Flow& flow : forces.flows)
                sums[flow.dest].at += flow.rate * lowered[flow.source].at;
        }
        for (Index row = rows_.first[degree]; row < rows_.first[degree + 1]; ++row) {
            Vec right = right_[row].at;
            for (int i = 0; i < axes; ++i) {
                right += (2.0 * rows_.index(row)[i] - 1) * sums_[rows_.below(row)[i] * axes + i].at;
            }
            right_[row].at = right * (1 / rows_.scales[row]);
        }
    });
}

// Scales the solver's values back, and gives the sums of the degree below their share of them.
void Leaper::complete_sums(Index degree) {
    const int axes = rows_.axes;
    StagedArray raised(axes);
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = rows_.first[degree]; row < rows_.first[degree + 1]; ++row) {
            values_[row].at *= rows_.scales[row];
        }
        for (Index row = rows_.first[degree - 1]; row < rows_.first[degree]; ++row) {
            for (int i = 0; i < axes; ++i) {
                raised[i].at = raising(rows_.index(row)[i]) * values_[rows_.above(row)[i]].at;
            }
            for (const Flow& flow : steady_[0].flows) {
                sums_[row * axes + flow.dest].at += flow.rate * raised[flow.source].at;
            }
        }
    });
}

}  // namespace

void leap_through_epoch(Moments& state, const Epoch& epoch, const std::vector<Leap>& leaps,
                        const Checkpoint& checkpoint) {
    Leaper leaper(state, epoch);
    for (const Leap& leap : leaps) leaper.take(leap, checkpoint);
}

}  // namespace afs::spectral
