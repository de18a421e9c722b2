#include "spectral/layout.hpp"

namespace afs::spectral {

Layout::Layout(const Truncation& truncation) {
    for (const AxisWeights& axis : truncation.axes) shape.push_back({axis.id, axis.extent()});
    shape.back().extent = whole_vectors(shape.back().extent);

    // What remains for the later axes once a node's degrees are fixed: the lowest weight that still
    // reaches the cutoff, and the number of degrees. It never shrinks at a lower degree.
    struct Remainder {
        double least;
        Index degrees;
    };
    std::vector<Remainder> remainders{{truncation.cutoff, truncation.degree + 1}};
    for (int level = 0; level < outer_axes(); ++level) {
        const AxisWeights& axis = truncation.axes[level];
        std::vector<Index32>& first = first_child_.emplace_back(remainders.size() + 1);
        for (std::size_t node = 0; node < remainders.size(); ++node) {
            first[node + 1] =
                first[node] + Index32(axis.count(remainders[node].least, remainders[node].degrees));
        }
        const Index width = level + 1;
        std::vector<Remainder> next(first.back());
        std::vector<Index32> indices(next.size() * width), below(indices.size());
        for (std::size_t node = 0; node < remainders.size(); ++node) {
            for (Index32 child = first[node], k = 0; child < first[node + 1]; ++child, ++k) {
                next[child] = {remainders[node].least / axis.weights[k],
                               remainders[node].degrees - k};
                for (int i = 0; i < level; ++i) {
                    const Index32 lower = below_[node * level + i];
                    indices[child * width + i] = indices_[node * level + i];
                    below[child * width + i] = lower == kAbsent ? kAbsent : first[lower] + k;
                }
                indices[child * width + level] = k;
                below[child * width + level] = k == 0 ? kAbsent : child - 1;
            }
        }
        remainders = std::move(next);
        indices_ = std::move(indices);
        below_ = std::move(below);
    }

    lines.reserve(remainders.size());
    above_.assign(below_.size(), kAbsent);
    for (const Remainder& remainder : remainders) {
        const Index32 line = Index32(lines.size());
        const Index count = truncation.axes.back().count(remainder.least, remainder.degrees);
        lines.push_back({Index32(size), Index32(count), Index32(whole_vectors(count))});
        size += lines.back().length;
        for (int i = 0; i < outer_axes(); ++i) {
            const Index lower = below(line)[i];
            if (lower != kAbsent) above_[lower * outer_axes() + i] = line;
        }
    }
}

}  // namespace afs::spectral
