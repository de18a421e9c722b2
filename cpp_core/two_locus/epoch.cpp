#include "two_locus/epoch.hpp"

#include <cmath>

namespace afs::two_locus {

namespace {

constexpr double kLongestStep = 2;  // times the fastest rate; the method is stable up to 2.78
constexpr double kFewestSteps = 2, kMostFold = 1.5;  // in a span; and of any size within it
constexpr int kMostHalvings = 40;

// Part of an epoch, in shares of its length, whose steps are even.
struct Span {
    double start, end, steps;
};

void divide(const Epoch& epoch, double start, double end, int depth, std::vector<Span>& spans) {
    double fold = 1, fastest = 0;
    for (int n = 0; n < std::ssize(epoch.populations); ++n) {
        const Population& each = epoch.populations[n];
        if (each.frozen) continue;
        const double first = each.size(1 - start), last = each.size(1 - end);
        fold = std::max({fold, first / last, last / first});
        // Four lineages meet in six ways. Each may migrate, and gains as much as it loses.
        double rate = 6 / (2 * std::min(first, last));
        for (const Migration& flow : epoch.migrations)
            rate += (flow.dest == n) * 8 * flow.rate.value;
        fastest = std::max(fastest, rate);
    }
    if (fold > kMostFold && depth < kMostHalvings) {
        divide(epoch, start, (start + end) / 2, depth + 1, spans);
        return divide(epoch, (start + end) / 2, end, depth + 1, spans);
    }
    const double steps = std::ceil(fastest * epoch.duration.value * (end - start) / kLongestStep);
    spans.push_back({start, end, std::max(steps, kFewestSteps)});
}

std::vector<Span> spans_of(const Epoch& epoch, int level) {
    std::vector<Span> spans;
    divide(epoch, 0, 1, 0, spans);
    for (Span& span : spans) span.steps = std::ldexp(span.steps, level);
    return spans;
}

// exp(z), and then each less its value at 0, over z.
std::array<double, 4> phi(double z) {
    std::array<double, 4> found{std::exp(z)};
    const std::array at_zero{1.0, 1.0, 0.5};
    if (z < -0.5) {
        for (int k = 0; k < 3; ++k) found[k + 1] = (found[k] - at_zero[k]) / z;
        return found;
    }
    double term = 1.0 / 6;
    for (int n = 4; std::abs(term) > 1e-17; term *= z / n++) found[3] += term;
    for (int k = 2; k > 0; --k) found[k] = at_zero[k] + z * found[k + 1];
    return found;
}

// The weights of one step, for moments that decay at 0, 1 and 2 times each recombination rate.
struct Weights {
    enum Name { kHalf, kHalf1, kHalf2, kWhole, kWhole1, kWhole2, kFirst, kMiddle, kLast, kCount };

    Weights(std::span<const double> rates, double step, double duration)
        : lanes(int(rates.size())), values(3 * kCount * lanes) {
        for (int decay = 0; decay < 3; ++decay) {
            for (int lane = 0; lane < lanes; ++lane) {
                const double z = -decay * rates[lane] * duration * step, h = step;
                const auto half = phi(z / 2), p = phi(z);
                const std::array own{half[0],
                                     h / 2 * half[1],
                                     h * half[2],
                                     p[0],
                                     h * p[1],
                                     2 * h * p[2],
                                     h * (p[1] - 3 * p[2] + 4 * p[3]),
                                     h * (2 * p[2] - 4 * p[3]),
                                     h * (4 * p[3] - p[2])};
                for (int n = 0; n < kCount; ++n)
                    values[(decay * kCount + n) * lanes + lane] = own[n];
            }
        }
    }

    int lanes;
    std::vector<double> values;
};

// All but recombination. Time is the share of the epoch that has passed, so each rate is times its
// length.
class Forces {
  public:
    Forces(const Epoch& epoch, Moments& moments, std::span<const double> recombination,
           double mutation)
        : epoch_(epoch), moments_(moments), recombination_(recombination), mutation_(mutation) {
        for (int m = 0; m < moments.size(); ++m) {
            const auto lives = [&](int a) {
                return !epoch.populations[moments[m].demes[a]].frozen;
            };
            const Kind kind = moments[m].kind;
            decays.push_back(kind == Kind::kA ? lives(0) + lives(1) : kind == Kind::kB && lives(0));
        }
    }

    void apply(double time, const State& state, State& change) {
        std::ranges::fill(change.values, 0);
        for (int n = 0; n < std::ssize(epoch_.populations); ++n) {
            const Population& each = epoch_.populations[n];
            if (each.frozen) continue;
            const double age = 1 - time, size = each.size(age), rate = 0.5 / size;
            const auto &first = each.start_size, &last = each.end_size;
            add(moments_.drift(n), rate, state, change, [&](int d) {
                return -rate * (age * first.tangent[d] / (each.linear ? size : first.value) +
                                time * last.tangent[d] / (each.linear ? size : last.value));
            });
            add(moments_.mutation(n), mutation_, state, change, [](int) { return 0.0; });
        }
        for (const Migration& flow : epoch_.migrations) {
            add(moments_.migration(flow.dest, flow.source), flow.rate.value, state, change,
                [&](int d) { return flow.rate.tangent[d]; });
        }
        for (int d = 0; d + 1 < state.layers; ++d) {  // a longer epoch also has more recombination
            const double longer = epoch_.duration.tangent[d];
            for (int m = 0; longer != 0 && m < state.moments; ++m) {
                for (int lane = 0; decays[m] && lane < state.lanes; ++lane) {
                    change.at(1 + d, m)[lane] -=
                        longer * decays[m] * recombination_[lane] * state.at(0, m)[lane];
                }
            }
        }
    }

    std::vector<int> decays;  // for each moment, its lineages that can recombine

  private:
    template <class Tangent>
    void add(const Matrix& matrix, double rate, const State& state, State& change,
             const Tangent& tangent) const {
        const Number& length = epoch_.duration;
        for (int layer = 0; layer < state.layers; ++layer) {
            double* to = change.at(layer, 0);
            add_product(matrix, length.value * rate, state.at(layer, 0), to, state.lanes);
            if (layer == 0) continue;
            const double moved =
                length.value * tangent(layer - 1) + rate * length.tangent[layer - 1];
            add_product(matrix, moved, state.at(0, 0), to, state.lanes);
        }
    }

    const Epoch& epoch_;
    Moments& moments_;
    std::span<const double> recombination_;
    double mutation_;
};

}  // namespace

void add_product(const Matrix& matrix, double factor, const double* from, double* to, int lanes) {
    if (factor == 0) return;
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (const Entry& entry : matrix) {
            const double *in = from + entry.column * lanes, weight = factor * entry.value;
            double* out = to + entry.row * lanes;
            for (int n = 0; n < lanes; n += kLanes)
                store(out + n, load(out + n) + weight * load(in + n));
        }
    });
}

double count_steps(const Epoch& epoch, int level) {
    double steps = 0;
    for (const Span& span : spans_of(epoch, level)) steps += span.steps;
    return steps;
}

void integrate(const Epoch& epoch, Moments& moments, std::span<const double> recombination,
               double mutation, int level, State& state, const Checkpoint& checkpoint) {
    using enum Weights::Name;
    Forces forces(epoch, moments, recombination, mutation);
    State stage = state, k1 = state, k2 = state, k3 = state, k4 = state;
    const int lanes = state.lanes;
    for (const Span& span : spans_of(epoch, level)) {
        const double step = (span.end - span.start) / span.steps;
        const Weights weights(recombination, step, epoch.duration.value);
        // `formula(w, at)` gives four lanes, from their weights by name and their part of a state.
        const auto set = [&](State& to, const auto& formula) {
            vectorized([&]() AFS_INLINE_LAMBDA {
                for (Index row = 0; row < state.layers * state.moments; ++row) {
                    const double* own =
                        &weights.values[forces.decays[row % state.moments] * kCount * lanes];
                    for (int n = 0; n < lanes; n += kLanes) {
                        const auto w = [&](int name) AFS_INLINE_LAMBDA {
                            return load(own + name * lanes + n);
                        };
                        const auto at = [&](const State& s) AFS_INLINE_LAMBDA {
                            return load(&s.values[row * lanes + n]);
                        };
                        store(&to.values[row * lanes + n], formula(w, at));
                    }
                }
            });
        };
        for (double done = 0; done < span.steps; ++done) {
            const double time = span.start + done * step;
            checkpoint();
            forces.apply(time, state, k1);
            set(stage, [&](auto w, auto at)
                           AFS_INLINE_LAMBDA { return w(kHalf) * at(state) + w(kHalf1) * at(k1); });
            forces.apply(time + step / 2, stage, k2);
            set(stage, [&](auto w, auto at)
                           AFS_INLINE_LAMBDA { return at(stage) + w(kHalf2) * (at(k2) - at(k1)); });
            forces.apply(time + step / 2, stage, k3);
            set(stage, [&](auto w, auto at) AFS_INLINE_LAMBDA {
                return w(kWhole) * at(state) + w(kWhole1) * at(k1) + w(kWhole2) * (at(k3) - at(k1));
            });
            forces.apply(time + step, stage, k4);
            set(state, [&](auto w, auto at) AFS_INLINE_LAMBDA {
                return w(kWhole) * at(state) + w(kFirst) * at(k1) + w(kMiddle) * (at(k2) + at(k3)) +
                       w(kLast) * at(k4);
            });
        }
    }
}

}  // namespace afs::two_locus
