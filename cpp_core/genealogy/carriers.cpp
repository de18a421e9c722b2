#include "genealogy/carriers.hpp"

#include <vector>

namespace afs::genealogy {

void mark_carriers(const Edges& edges, std::int64_t edge, double position,
                   std::span<std::int8_t> copies) {
    std::vector<std::int64_t> waiting{edge};
    while (!waiting.empty()) {
        const std::int64_t above = waiting.back();
        waiting.pop_back();
        const std::int64_t first = edges.first_below[above], count = edges.count_below[above];
        if (count == 0) copies[edges.child[above]] = 1;
        for (std::int64_t below = first; below < first + count; ++below) {
            if (edges.left[below] <= position && position < edges.right[below]) {
                waiting.push_back(below);
            }
        }
    }
}

}  // namespace afs::genealogy
