// One epoch of the two-locus moments, by Krogstad's exponential Runge-Kutta method of order four.
// Recombination is its exact part, so no rate of that limits the steps.
#pragma once

#include <span>
#include <vector>

#include "plan.hpp"
#include "simd.hpp"
#include "two_locus/moments.hpp"

namespace afs::two_locus {

// [direction, moment, recombination rate]. Direction 0 is the value, and the rest its derivatives.
struct State {
    int layers = 0, moments = 0, lanes = 0;
    std::vector<double> values;

    State(int layers, int moments, int lanes)
        : layers(layers), moments(moments), lanes(lanes), values(Index(layers) * moments * lanes) {}

    double* at(int layer, int moment) { return &values[(Index(layer) * moments + moment) * lanes]; }
    const double* at(int layer, int moment) const {
        return const_cast<State*>(this)->at(layer, moment);
    }
};

// `to` gains `factor` times `matrix` times `from`, which are layers of `lanes` lanes.
void add_product(const Matrix& matrix, double factor, const double* from, double* to, int lanes);

// Each level doubles them.
double count_steps(const Epoch& epoch, int level);

// The demes of `moments` are the epoch's populations, in its order. Rates are per generation.
void integrate(const Epoch& epoch, Moments& moments, std::span<const double> recombination,
               double mutation, int level, State& state, const Checkpoint& checkpoint);

}  // namespace afs::two_locus
