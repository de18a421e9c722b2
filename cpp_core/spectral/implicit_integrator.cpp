// Radau IIA collocation with four stages, which is of order seven and L-stable.
//
// Without selection the generator is block triangular in the total degree. Migration couples the
// moments of one total degree, and the running sums of generator.cpp bring in those of lower
// degree. So each step solves sparse systems for one total degree at a time, from the lowest up.
#include "spectral/implicit_integrator.hpp"

#include <array>

#include "spectral/basis.hpp"
#include "spectral/block_solver.hpp"
#include "spectral/degree_ordering.hpp"
#include "spectral/generator.hpp"

namespace afs::spectral {
namespace {

// The start of a step and then the Radau nodes, as fractions of its length.
constexpr double kNodes[] = {0, 0.08858795951270394740, 0.40946686444073471086,
                             0.78765946176084705603, 1};

// The differentiation matrix: the slopes, at the stages, of the polynomial that interpolates the
// stages, and also the start of the step if `from_start`.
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
    StageVector of_start{};
};

class ImplicitIntegrator {
  public:
    ImplicitIntegrator(Moments& state, const Epoch& epoch);
    void advance(const ImplicitStep& step, const Checkpoint& checkpoint);

  private:
    void set_loss(const ImplicitStep& step, Index count);
    void set_forcing(std::size_t field, Index count);
    void add_lower_degrees(Index degree);
    void complete_sums(Index degree);

    Moments& state_;
    const Epoch& epoch_;
    std::vector<const Population*> populations_;  // by axis
    std::vector<Forces> forces_;                  // by field
    DegreeOrdering ordering_;
    Generator generator_;
    std::vector<std::array<Drift, kLanes>> drift_;  // by axis
    // By row, with one more for the missing neighbour; `sums_` has one for each axis of a row.
    StageVectors right_, values_, sums_;
    BlockSolver solver_;
    std::array<Array, kLanes> stages_;  // of the moments, in the layout, for the tangents
    Array rates_;
};

ImplicitIntegrator::ImplicitIntegrator(Moments& state, const Epoch& epoch)
    : state_(state),
      epoch_(epoch),
      populations_(populations_by_axis(epoch, state.layout.shape)),
      forces_(constant_forces(epoch, state.layout.shape, state.fields.directions())),
      ordering_(state.layout, forces_[0]),
      generator_(state.layout, populations_),
      drift_(ordering_.axes),
      right_(ordering_.count() + 1),
      values_(right_),
      sums_(right_.size() * ordering_.axes),
      solver_(ordering_.matrix, ordering_.aggregates),
      rates_(state.layout.size) {}

// The diagonal of the system: the rate at which each row decays by drift and migration, by stage.
void ImplicitIntegrator::set_loss(const ImplicitStep& step, Index count) {
    const double length = step.older - step.newer;
    StageVectors coalescence(ordering_.axes);
    for (int i = 0; i < ordering_.axes; ++i) {
        for (int s = 0; s < kLanes; ++s) {
            const double age = step.newer + (1 - kNodes[1 + s]) * length;
            drift_[i][s] = {*populations_[i], epoch_.duration.value, age};
            coalescence[i].at[s] = drift_[i][s].rate;
        }
    }
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = 0; row < count; ++row) {
            Vec loss{};
            for (int i = 0; i < ordering_.axes; ++i) {
                const Index32 k = ordering_.index(row)[i];
                loss += pairs(k) * coalescence[i].at + k * forces_[0].inflow[i];
            }
            solver_.loss()[row].at = loss;
        }
    });
}

void ImplicitIntegrator::advance(const ImplicitStep& step, const Checkpoint& checkpoint) {
    const Index degrees = std::min(ordering_.degrees(), Index(step.tolerances.size()));
    const Index count = ordering_.first[degrees];
    set_loss(step, count);
    const Derivative with_start(step.older - step.newer, true),
        without_start(step.older - step.newer, false);
    const auto derivative = [&](Index degree) -> const StageMatrix& {
        return (degree < step.first_stiff_degree ? with_start : without_start).of_stages;
    };
    const std::vector<Index>& first_block = ordering_.first_block;
    for (Index k = 1; k < degrees; ++k) {
        for (Index block = first_block[k]; block < first_block[k + 1]; ++block)
            solver_.factor(block, derivative(k));
    }

    const Index size = state_.layout.size;
    for (std::size_t f = 0; f < state_.fields.size(); ++f) {
        if (f > 0 && !state_.fields[f] && !forces_[f].any() && !changes_drift(epoch_, int(f) - 1))
            continue;
        const Array& field = state_.fields.used(f, size);
        set_forcing(f, count);
        for (Index row = 1; row < ordering_.first[std::min(degrees, step.first_stiff_degree)];
             ++row) {
            right_[row].at -= with_start.of_start.at * field[ordering_.places[row]];
        }
        for (Index k = 1; k < degrees; ++k) {
            add_lower_degrees(k);
            for (Index block = first_block[k]; block < first_block[k + 1]; ++block) {
                solver_.solve(block, derivative(k), right_, values_, step.tolerances[k],
                              checkpoint);
            }
            complete_sums(k);
            checkpoint();
        }
        const auto write = [&](int stage, const Array& to) {
            std::fill_n(to.data(), size, 0.0);
            for (Index row = 0; row < count; ++row)
                to[ordering_.places[row]] = values_[row].at[stage];
        };
        write(kLanes - 1, field);
        for (int s = 0; f == 0 && state_.fields.directions() > 0 && s < kLanes; ++s) {
            if (!stages_[s]) stages_[s] = Array(size);
            write(s, stages_[s]);
        }
    }
}

// New mutations, and for a tangent what its change of the forces does to the moments.
void ImplicitIntegrator::set_forcing(std::size_t field, Index count) {
    PerAxis drift(ordering_.axes);
    for (int s = 0; s < kLanes; ++s) {
        if (field > 0) {
            for (int i = 0; i < ordering_.axes; ++i) {
                drift[i] = DriftTangent(*populations_[i], epoch_.duration, int(field) - 1)
                               .of(drift_[i][s]);
            }
            generator_.write_rates(forces_[field], drift, generator_.stencil().pairs,
                                   stages_[s].data(), rates_.data());
        } else {
            std::fill_n(rates_.data(), state_.layout.size, 0.0);
        }
        generator_.add_mutations(forces_[field], rates_.data());
        for (Index row = 0; row < count; ++row) right_[row].at[s] = rates_[ordering_.places[row]];
    }
}

// Starts the running sums of the degree below, from what is known, and adds their share of the
// rates. This also scales the right side for the solver.
void ImplicitIntegrator::add_lower_degrees(Index degree) {
    const Forces& forces = forces_[0];
    const int axes = ordering_.axes;
    StageVectors lowered(axes);
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = ordering_.first[degree - 1]; row < ordering_.first[degree]; ++row) {
            const Index32 *index = ordering_.index(row), *below = ordering_.below(row);
            StageVector* sums = &sums_[row * axes];
            for (int i = 0; i < axes; ++i) {
                const Vec value = values_[below[i]].at;
                lowered[i].at = lowering(index[i]) * value;
                sums[i].at =
                    sums_[ordering_.below(below[i])[i] * axes + i].at - forces.inflow[i] * value;
            }
            for (const Flow& flow : forces.flows)
                sums[flow.dest].at += flow.rate * lowered[flow.source].at;
        }
        for (Index row = ordering_.first[degree]; row < ordering_.first[degree + 1]; ++row) {
            Vec right = right_[row].at;
            for (int i = 0; i < axes; ++i) {
                right += (2.0 * ordering_.index(row)[i] - 1) *
                         sums_[ordering_.below(row)[i] * axes + i].at;
            }
            right_[row].at = right * (1 / ordering_.scales[row]);
        }
    });
}

// Scales the solver's values back, and gives the sums of the degree below their share of them.
void ImplicitIntegrator::complete_sums(Index degree) {
    const int axes = ordering_.axes;
    StageVectors raised(axes);
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = ordering_.first[degree]; row < ordering_.first[degree + 1]; ++row) {
            values_[row].at *= ordering_.scales[row];
        }
        for (Index row = ordering_.first[degree - 1]; row < ordering_.first[degree]; ++row) {
            for (int i = 0; i < axes; ++i) {
                raised[i].at =
                    raising(ordering_.index(row)[i]) * values_[ordering_.above(row)[i]].at;
            }
            for (const Flow& flow : forces_[0].flows) {
                sums_[row * axes + flow.dest].at += flow.rate * raised[flow.source].at;
            }
        }
    });
}

}  // namespace

void integrate_implicitly(Moments& state, const Epoch& epoch,
                          const std::vector<ImplicitStep>& implicit_steps,
                          const Checkpoint& checkpoint) {
    ImplicitIntegrator integrator(state, epoch);
    for (const ImplicitStep& step : implicit_steps) integrator.advance(step, checkpoint);
}

}  // namespace afs::spectral
