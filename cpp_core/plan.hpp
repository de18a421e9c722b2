// A population history as the solvers take it: a root, then steps forward in time.
// Sizes are diploid individuals, times are generations, and rates are per generation.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <variant>
#include <vector>

namespace afs {

// A dual number: a value, and its derivative along each direction of the Jacobian.
struct Number {
    double value = 0;
    std::vector<double> tangent;
    int node = -1;  // where a tape has it, if it is on one

    bool varies() const {
        return std::any_of(tangent.begin(), tangent.end(), [](double t) { return t != 0; });
    }
};

// One axis of the joint density over one epoch.
struct Population {
    int id = 0;
    // An ancient sample: its frequency stays as it was, and the fields below are not used.
    bool frozen = false;
    Number start_size, end_size;
    bool linear = false;  // otherwise exponential, which includes constant
    // Selection moves frequency x by 2 * selection * (dominance + (1 - 2 dominance) x) x (1 - x).
    Number selection;
    double dominance = 0.5;

    // `age` is the share of the epoch that is still to come: 1 at its start, 0 at its end.
    double size(double age) const {
        const double start = start_size.value, end = end_size.value;
        if (start == end) return end;
        return linear ? age * start + (1 - age) * end : end * std::pow(start / end, age);
    }
};

// `rate` is the share of `dest` that arrives from `source`. Both index the epoch's populations.
struct Migration {
    int dest = 0, source = 0;
    Number rate;
};

struct Epoch {
    Number duration;
    std::vector<Population> populations;  // every axis that exists, in no special order
    std::vector<Migration> migrations;
};

struct Source {
    int id = 0;
    Number share;
    bool consumed = false;  // its axis is integrated out once the admixture is made
};

// A new axis whose allele frequency is a weighted mean of those of its sources. Splits and sampling
// are the case of one source. A pulse consumes its own destination and takes over its id.
struct Admixture {
    int id = 0;
    std::vector<Source> sources;

    bool only_renames() const { return sources.size() == 1 && sources[0].consumed; }
};

struct Removal {
    int id = 0;
};

using Step = std::variant<Epoch, Admixture, Removal>;

struct Sample {
    int id = 0;
    int size = 0;  // allele copies
};

struct Plan {
    int directions = 0;
    Population root;  // at equilibrium, of constant size
    std::vector<Step> steps;
    std::vector<Sample> samples;  // exactly the axes left after the last step
};

// Called often during a long solve. It may throw to abandon the work.
using Checkpoint = std::function<void()>;

}  // namespace afs
