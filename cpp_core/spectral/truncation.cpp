#include "spectral/truncation.hpp"

#include <limits>

namespace afs::spectral {
namespace {

// Raises one degree at a time, always on the axis where cost_of(axis, its degree) is least, and
// calls take(that cost) until that returns false.
template <class CostOf, class Take>
void raise_degrees_greedily(const Truncation& truncation, const CostOf& cost_of, const Take& take) {
    std::vector<Index> index(truncation.axes.size());
    for (Index total = 0; total < truncation.degree; ++total) {
        int best = -1;
        double least = std::numeric_limits<double>::infinity();
        for (int i = 0; i < int(index.size()); ++i) {
            if (index[i] + 1 == truncation.axes[i].extent()) continue;
            if (const double cost = cost_of(i, index[i]); cost < least) best = i, least = cost;
        }
        if (best < 0 || !take(least)) return;
        ++index[best];
    }
}

}  // namespace

const AxisWeights& Truncation::axis(int id) const {
    return *std::find_if(axes.begin(), axes.end(), [=](const auto& axis) { return axis.id == id; });
}

void Truncation::widen(const Truncation& other) {
    degree = std::max(degree, other.degree);
    for (std::size_t i = 0; i < axes.size(); ++i) {
        std::vector<double>& ours = axes[i].weights;
        const std::vector<double>& theirs = other.axes[i].weights;
        ours.resize(std::max(ours.size(), theirs.size()));
        for (std::size_t k = 0; k < theirs.size(); ++k) ours[k] = std::max(ours[k], theirs[k]);
    }
}

void Truncation::put_last(int place) {
    std::rotate(axes.begin() + place, axes.begin() + place + 1, axes.end());
}

int Truncation::longest_axis() const {
    int best = 0;
    for (int i = 1; i < int(axes.size()); ++i) {
        if (axes[i].extent() >= axes[best].extent()) best = i;
    }
    return best;
}

double Truncation::box_volume() const {
    double volume = 1;
    for (const AxisWeights& axis : axes) volume *= double(axis.extent());
    return volume;
}

Index Truncation::highest_degree() const {
    Index highest = 0;
    double weight = 1;
    raise_degrees_greedily(
        *this, [&](int i, Index k) { return axes[i].weights[k] / axes[i].weights[k + 1]; },
        [&](double fall) { return (weight /= fall) >= cutoff && ++highest; });
    return highest;
}

MomentCounts Truncation::count_moments(double max_lines) const {
    MomentCounts counts{double(axes.size()), double(degree)};
    for_each_index(int(axes.size()) - 1, [&](const auto&, double least, Index degrees) {
        const Index count = axes.back().count(least, degrees);
        counts.moments += double(count);
        counts.places += double(whole_vectors(count));
        return ++counts.lines <= max_lines;
    });
    return counts;
}

std::vector<double> slowest_decay(const Truncation& truncation, const PerAxis& drift) {
    std::vector<double> decay{0};
    raise_degrees_greedily(
        truncation, [&](int i, Index k) { return double(k) * drift[i]; },
        [&](double more) {
            decay.push_back(decay.back() + more);
            return true;
        });
    return decay;
}

}  // namespace afs::spectral
