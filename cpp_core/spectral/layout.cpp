#include "spectral/layout.hpp"

namespace afs::spectral {

Layout::Layout(const Truncation& truncation) {
    for (const Weighting& axis : truncation.axes) shape.push_back({axis.id, axis.extent()});
    shape.back().extent = whole_vectors(shape.back().extent);

    // What a node leaves to the axes after it. A node's lower neighbour never leaves less.
    struct Room {
        double least;
        Index degrees;
    };
    std::vector<Room> rooms{{truncation.cutoff, truncation.degree + 1}};
    for (int level = 0; level < outer_axes(); ++level) {
        const Weighting& axis = truncation.axes[level];
        std::vector<Place>& first = first_child_.emplace_back(rooms.size() + 1);
        for (std::size_t node = 0; node < rooms.size(); ++node) {
            first[node + 1] =
                first[node] + Place(axis.count(rooms[node].least, rooms[node].degrees));
        }
        const Index width = level + 1;
        std::vector<Room> next(first.back());
        std::vector<Place> indices(next.size() * width), below(indices.size());
        for (std::size_t node = 0; node < rooms.size(); ++node) {
            for (Place child = first[node], k = 0; child < first[node + 1]; ++child, ++k) {
                next[child] = {rooms[node].least / axis.weights[k], rooms[node].degrees - k};
                for (int i = 0; i < level; ++i) {
                    const Place lower = below_[node * level + i];
                    indices[child * width + i] = indices_[node * level + i];
                    below[child * width + i] = lower == kAbsent ? kAbsent : first[lower] + k;
                }
                indices[child * width + level] = k;
                below[child * width + level] = k == 0 ? kAbsent : child - 1;
            }
        }
        rooms = std::move(next);
        indices_ = std::move(indices);
        below_ = std::move(below);
    }

    lines.reserve(rooms.size());
    above_.assign(below_.size(), kAbsent);
    for (const Room& room : rooms) {
        const Place line = Place(lines.size());
        const Index count = truncation.axes.back().count(room.least, room.degrees);
        lines.push_back({Place(size), Place(count), Place(whole_vectors(count))});
        size += lines.back().length;
        for (int i = 0; i < outer_axes(); ++i) {
            const Index lower = below(line)[i];
            if (lower != kAbsent) above_[lower * outer_axes() + i] = line;
        }
    }
}

}  // namespace afs::spectral
