#include "grid/density.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace afs::grid {
namespace {

constexpr Index kStencil = 4;

// Calls `visit(sites, places, offset)` for each cell of `from` that is not empty. `places` is the
// cell's index on each axis, and `offset` is where those indices lead on the `kept` axes.
template <class Visit>
void for_each_cell(const Density& from, const std::vector<Axis>& kept, const Visit& visit) {
    const int count = int(from.axes.size());
    std::vector<Index> places(count), strides(count);
    for (const Axis& axis : kept) strides[&from.axis(axis.id) - from.axes.data()] = axis.stride;
    Index offset = 0;
    for (const double sites : from.sites) {
        if (sites != 0) visit(sites, places, offset);
        for (int a = count - 1; a >= 0; --a) {
            offset += strides[a];
            if (++places[a] < from.axes[a].size) break;
            offset -= strides[a] * std::exchange(places[a], 0);
        }
    }
}

// Makes the admixture's axis, of `size` cells. `spread(sites, source_places, line)` adds one old
// cell's sites along it.
template <class Spread>
Density add_axis(const Density& density, const Admixture& admixture, Index size,
                 const Spread& spread) {
    std::vector<Axis> axes = density.axes;
    std::vector<Index> source_axes;
    for (const Source& source : admixture.sources) {
        source_axes.push_back(&density.axis(source.id) - density.axes.data());
        if (source.consumed) std::erase_if(axes, [&](const Axis& a) { return a.id == source.id; });
    }
    axes.push_back({admixture.id, size});
    Density result(axes);
    std::vector<Index> source_places(source_axes.size());
    for_each_cell(density, {result.axes.begin(), result.axes.end() - 1},
                  [&](double sites, const std::vector<Index>& places, Index offset) {
                      for (size_t s = 0; s < source_axes.size(); ++s) {
                          source_places[s] = places[source_axes[s]];
                      }
                      spread(sites, source_places, &result.sites[offset]);
                  });
    return result;
}

// Shares sites at frequency `x` among four points so that three moments are kept. Sharing them
// between two would add a variance that jumps from grid to grid, and spoil the extrapolation.
void deposit(double sites, double x, const Points& points, double* line) {
    const Index above = std::upper_bound(points.begin(), points.end(), x) - points.begin();
    const Index first = std::clamp(above - kStencil / 2, Index(0), std::ssize(points) - kStencil);
    for (Index j = first; j < first + kStencil; ++j) {
        double numerator = 1, denominator = 1;
        for (Index k = first; k < first + kStencil; ++k) {
            if (k == j) continue;
            numerator *= x - points[k];
            denominator *= points[j] - points[k];
        }
        line[j] += sites * (numerator / denominator);
    }
}

// One row for each point: the chance of each count from 0 to `copies`.
std::vector<double> binomial_table(const Points& points, int copies) {
    const Index width = copies + 1;
    std::vector<double> log_choose(width), table(points.size() * width);
    for (int k = 1; k <= copies; ++k) {
        log_choose[k] = log_choose[k - 1] + std::log(double(copies - k + 1) / k);
    }
    table.front() = table.back() = 1;
    for (Index j = 1; j + 1 < std::ssize(points); ++j) {
        const double derived = std::log(points[j]), ancestral = std::log1p(-points[j]);
        for (int k = 0; k <= copies; ++k) {
            table[j * width + k] = std::exp(log_choose[k] + k * derived + (copies - k) * ancestral);
        }
    }
    return table;
}

}  // namespace

Density::Density(std::vector<Axis> unstrided) : axes(std::move(unstrided)) {
    Index cells = 1;
    for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
        axis->stride = cells;
        cells *= axis->size;
    }
    sites.resize(cells);
}

const Axis& Density::axis(int id) const {
    const auto found = std::ranges::find(axes, id, &Axis::id);
    if (found == axes.end()) throw std::invalid_argument("the plan names an axis that is absent");
    return *found;
}

Density mix(const Density& density, const Admixture& admixture, const Points& points) {
    return add_axis(density, admixture, std::ssize(points),
                    [&](double sites, const std::vector<Index>& places, double* line) {
                        if (places.size() == 1) {
                            line[places[0]] += sites;
                            return;
                        }
                        // Measured from one source, so that equal frequencies mix without rounding.
                        const double base = points[places[0]];
                        double x = base;
                        for (size_t s = 1; s < places.size(); ++s) {
                            x += admixture.sources[s].share.value * (points[places[s]] - base);
                        }
                        deposit(sites, x, points, line);
                    });
}

Density draw_sample(const Density& density, const Admixture& admixture, const Points& points,
                    int copies) {
    const Index width = copies + 1;
    const std::vector<double> table = binomial_table(points, copies);
    return add_axis(density, admixture, width,
                    [&](double sites, const std::vector<Index>& places, double* line) {
                        const double* chances = &table[places[0] * width];
                        for (Index k = 0; k < width; ++k) line[k] += sites * chances[k];
                    });
}

Density keep_axes(const Density& density, const std::vector<int>& ids) {
    std::vector<Axis> axes;
    for (const int id : ids) axes.push_back(density.axis(id));
    Density result(axes);
    for_each_cell(density, result.axes, [&](double sites, const std::vector<Index>&, Index offset) {
        result.sites[offset] += sites;
    });
    return result;
}

}  // namespace afs::grid
