// Which moments are kept: those that can still matter to the sample.
#pragma once

#include <vector>

#include "spectral/tensor.hpp"

namespace afs::spectral {

// What each degree of one axis weighs in the sample. The weights start at 1 and never rise.
struct AxisWeights {
    int id = 0;
    std::vector<double> weights;

    Index extent() const { return Index(weights.size()); }
    // How many of the first `most` degrees weigh at least `least`.
    Index count(double least, Index most) const {
        most = std::min(most, extent());
        while (most > 0 && weights[most - 1] < least) --most;
        return most;
    }
};

struct MomentCounts {
    double axes = 0, degree = 0;  // `degree` is no less than any moment's total
    double moments = 0, lines = 0;
    double places = 0;  // the moments, with each line filled up to whole vectors
};

// A moment is kept if the product of its weights reaches `cutoff`, and its degrees add up to no
// more than `degree`. So a moment's lower neighbours are always kept with it.
struct Truncation {
    std::vector<AxisWeights> axes;
    double cutoff = 0;
    Index degree = 0;

    const AxisWeights& axis(int id) const;
    // Also keeps what `other` keeps. Both have the same axes, in the same order.
    void widen(const Truncation& other);
    // Moves an axis to the end, the one that is vectorized.
    void put_last(int place);
    int longest_axis() const;
    double box_volume() const;
    // The highest total degree of a kept moment, if no axis's weights fall less steeply as they go.
    Index highest_degree() const;
    // Counting stops soon after `max_lines`.
    MomentCounts count_moments(double max_lines) const;

    // Calls visit(index, least, degrees) for each kept index of the first `count` axes, in order,
    // until it returns false. The other axes may then take weights down to `least`, and fewer than
    // `degrees` degrees in all.
    template <class Visit>
    void for_each_index(int count, const Visit& visit) const {
        std::vector<Index> index(count);
        descend(index, 0, cutoff, degree + 1, visit);
    }

  private:
    template <class Visit>
    bool descend(std::vector<Index>& index, std::size_t place, double least, Index degrees,
                 const Visit& visit) const {
        if (place == index.size()) return visit(index, least, degrees);
        const AxisWeights& axis = axes[place];
        for (Index k = 0, end = axis.count(least, degrees); k < end; ++k) {
            index[place] = k;
            if (!descend(index, place + 1, least / axis.weights[k], degrees - k, visit)) {
                return false;
            }
        }
        return true;
    }
};

// For each total degree, the smallest exponent by which drift can decay a moment of that degree
// within the axes' extents. Migration keeps the total degree, so it cannot slow that decay.
std::vector<double> slowest_decay(const Truncation& truncation, const PerAxis& drift);

}  // namespace afs::spectral
