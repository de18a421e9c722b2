#include "two_locus/solver.hpp"

#include <complex>

#include "two_locus/epoch.hpp"

namespace afs::two_locus {

// The moments of the axes that exist, as the plan's steps change them.
class Solution {
  public:
    Solution(Solver& solver, const Plan& plan, std::span<const double> recombination)
        : solver_(solver),
          rates_(recombination.begin(), recombination.end()),
          mutation_(0.25 / plan.root.end_size.value),
          ids_{plan.root.id},
          state_(1 + plan.directions, solver.moments(1).size(), whole_vectors(std::ssize(rates_))) {
        rates_.resize(state_.lanes);
        at_equilibrium(plan.root.end_size);
    }

    void take(const Step& step, int level, const Checkpoint& checkpoint) {
        std::vector<int> ids;
        if (const auto* epoch = std::get_if<Epoch>(&step)) {
            for (const Population& each : epoch->populations) ids.push_back(each.id);
            reassign(ids);
            integrate(*epoch, solver_.moments(ids.size()), rates_, mutation_, level, state_,
                      checkpoint);
        } else if (const auto* admixture = std::get_if<Admixture>(&step)) {
            ids = ids_;
            for (const Source& source : admixture->sources) {
                if (source.consumed) std::erase(ids, source.id);
            }
            ids.push_back(admixture->id);
            reassign(ids, admixture);
        }  // an axis that is removed is left out of the next epoch
    }

    // Each lineage of a new axis comes from one of its sources, on its own. Other axes stay.
    void reassign(const std::vector<int>& ids, const Admixture* admixture = nullptr) {
        if (ids == ids_ && !admixture) return;
        const Moments &old = solver_.moments(ids_.size()), &now = solver_.moments(ids.size());
        const State chances = product(old.from_held(), state_);
        State next(state_.layers, now.size(), state_.lanes);
        const auto axis_of = [&](int id) {
            return int(std::ranges::find(ids_, id) - ids_.begin());
        };
        for (int m = 0; m < now.size(); ++m) {
            // `weight` is the chance of the choices so far, and then its derivatives.
            const auto choose = [&](auto& self, Moment from, int a,
                                    const std::vector<double>& weight) {
                if (a == from.lineages()) return add(weight, chances, old.place(from), next, m);
                const int id = ids[now[m].demes[a]];
                if (!admixture || id != admixture->id) {
                    from.demes[a] = axis_of(id);
                    return self(self, from, a + 1, weight);
                }
                for (const Source& source : admixture->sources) {
                    std::vector<double> more = weight;
                    for (double& each : more) each *= source.share.value;
                    for (int d = 1; d < next.layers; ++d)
                        more[d] += weight[0] * source.share.tangent[d - 1];
                    from.demes[a] = axis_of(source.id);
                    self(self, from, a + 1, more);
                }
            };
            std::vector<double> certain(next.layers);
            certain[0] = 1;
            choose(choose, now[m], 0, certain);
        }
        ids_ = ids;
        state_ = product(now.to_held(), next);
    }

    std::vector<double> statistics(int rates) const {
        const Moments& moments = solver_.moments(ids_.size());
        std::vector<double> found;
        for (int layer = 0; layer < state_.layers; ++layer) {
            for (int m = moments.first(Kind::kA); m < moments.size(); ++m) {
                const double scale = moments[m].kind == Kind::kB ? 1 : 0.25;
                for (int n = 0; n < rates; ++n) found.push_back(scale * state_.at(layer, m)[n]);
            }
        }
        return found;
    }

  private:
    // Ohta and Kimura (1971). A small imaginary part of the size carries the derivative.
    void at_equilibrium(const Number& size) {
        constexpr double kSmall = 1e-30;
        const std::complex<double> n(size.value, kSmall), theta = 4 * mutation_ * n;
        for (int lane = 0; lane < state_.lanes; ++lane) {
            const auto rho = 4 * rates_[lane] * n, both = theta * theta;
            const auto part = both / (18.0 + 13.0 * rho + rho * rho);
            const std::array<std::complex<double>, 5> held{1.0, theta, (10.0 + rho) * part,
                                                           2.0 * part, both + 4.0 * part};
            for (int m = 0; m < state_.moments; ++m) {
                state_.at(0, m)[lane] = held[m].real();
                for (int d = 1; d < state_.layers; ++d) {
                    state_.at(d, m)[lane] = held[m].imag() / kSmall * size.tangent[d - 1];
                }
            }
        }
    }

    static State product(const Matrix& matrix, const State& state) {
        State found(state.layers, state.moments, state.lanes);
        for (int layer = 0; layer < state.layers; ++layer) {
            add_product(matrix, 1, state.at(layer, 0), found.at(layer, 0), state.lanes);
        }
        return found;
    }

    static void add(const std::vector<double>& weight, const State& from, int old, State& to,
                    int m) {
        for (int layer = 0; layer < to.layers; ++layer) {
            const double moved = layer ? weight[layer] : 0;
            for (int n = 0; n < to.lanes; ++n) {
                to.at(layer, m)[n] +=
                    weight[0] * from.at(layer, old)[n] + moved * from.at(0, old)[n];
            }
        }
    }

    Solver& solver_;
    std::vector<double> rates_;
    double mutation_;
    std::vector<int> ids_;
    State state_;
};

double Solver::work(const Plan& plan, int level) {
    double work = 0;
    for (const Step& step : plan.steps) {
        if (const auto* epoch = std::get_if<Epoch>(&step)) {
            work += count_steps(*epoch, level) * moments(epoch->populations.size()).size();
        }
    }
    return work;
}

std::vector<double> Solver::solve(const Plan& plan, std::span<const double> recombination,
                                  int level, const Checkpoint& checkpoint) {
    const FlushSubnormals flush;
    Solution solution(*this, plan, recombination);
    for (const Step& step : plan.steps) solution.take(step, level, checkpoint);
    std::vector<int> ids;
    for (const Sample& sample : plan.samples) ids.push_back(sample.id);
    solution.reassign(ids);
    return solution.statistics(int(recombination.size()));
}

}  // namespace afs::two_locus
