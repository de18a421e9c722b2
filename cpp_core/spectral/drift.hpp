// The strength of drift within an epoch, whose whole length is the unit of time.
#pragma once

#include "plan.hpp"

namespace afs::spectral {

struct Drift {
    Drift() = default;
    Drift(const Population& population, double duration, double age) {
        if (population.frozen) return;
        const double size = population.size(age);
        const double start = population.start_size.value, end = population.end_size.value;
        rate = duration / (2 * size);
        start_share = population.linear ? age * start / size : age;
        if (start == end) return;
        growth = population.linear ? (end - start) / size : std::log(end / start);
    }

    double rate = 0;         // duration / 2N
    double start_share = 0;  // d log N / d log start_size; the rest is end_size's
    double growth = 0;       // d log N / d time
};

// The drift between two ages: the generations over 2N, summed.
inline double drift_between(const Population& population, double duration, double older,
                            double newer) {
    if (population.frozen) return 0;
    const double start = population.size(older), end = population.size(newer);
    const double half = duration * (older - newer) / 2;
    const double log_ratio = start == end ? 0 : std::log(end / start);
    if (log_ratio == 0) return half / end;
    const double change = std::expm1(log_ratio) / log_ratio;
    return population.linear ? half / start / change : half / end * change;
}

// d log(duration / 2N) along one direction is constant + per_share * start_share.
struct DriftTangent {
    DriftTangent(const Population& population, const Number& duration, int direction) {
        if (population.frozen) return;
        const auto relative = [=](const Number& n) { return n.tangent[direction] / n.value; };
        constant = relative(duration) - relative(population.end_size);
        per_share = relative(population.end_size) - relative(population.start_size);
    }

    double of(double rate, double rate_times_share) const {
        return constant * rate + per_share * rate_times_share;
    }

    double of(const Drift& drift) const { return of(drift.rate, drift.rate * drift.start_share); }

    double constant = 0, per_share = 0;
};

}  // namespace afs::spectral
