#include "spectral/equilibrium.hpp"

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

// Row k of a five-band system holds columns k - 2 ... k + 4; the last two are filled by pivoting.
struct Row {
    std::array<double, 7> band{};
    double right = 0;
};

// Moments 0 and 1 only count the mass at the two ends, so they stay zero.
Array solve_stationary(const Population& root, const Array& forcing, Index count) {
    std::vector<Row> rows(count);
    for (Index k = 2; k < count; ++k) {
        const auto selection = selection_band(k, root.dominance);
        for (int i = 0; i < 5; ++i) rows[k].band[i] = -root.selection.value * selection[i];
        rows[k].band[2] += pairs(k) / (2 * root.start_size.value);
        rows[k].right = forcing[k];
    }
    const auto at = [&](Index row, Index k) -> double& { return rows[row].band[k - row + 2]; };
    for (Index k = 2; k < count; ++k) {
        const Index end = std::min(k + 3, count);
        Index pivot = k;
        for (Index row = k + 1; row < end; ++row) {
            if (std::abs(at(row, k)) > std::abs(at(pivot, k))) pivot = row;
        }
        for (Index j = k; j <= k + 4; ++j) std::swap(at(k, j), at(pivot, j));
        std::swap(rows[k].right, rows[pivot].right);
        for (Index row = k + 1; row < end; ++row) {
            const double factor = at(row, k) / at(k, k);
            for (Index j = k; j <= k + 4; ++j) at(row, j) -= factor * at(k, j);
            rows[row].right -= factor * rows[k].right;
        }
    }
    Array moments(count);
    for (Index k = count - 1; k >= 2; --k) {
        double sum = rows[k].right;
        for (Index j = k + 1; j <= k + 4 && j < count; ++j) sum -= at(k, j) * moments[j];
        moments[k] = sum / at(k, k);
    }
    return moments;
}

}  // namespace

double equilibrium_extent(const Population& root, Index extent) {
    const double gamma = 2 * root.start_size.value * std::abs(root.selection.value) *
                         (1 + std::abs(1 - 2 * root.dominance));
    // The error of cutting at K reaches moment k as about exp(-(K^2 - k^2) / 2 gamma).
    return gamma == 0 ? extent : std::ceil(std::sqrt(double(extent) * extent + 100 * gamma)) + 20;
}

Moments equilibrium(const Population& root, const Truncation& kept, int directions) {
    Moments result(kept, directions);
    const Index count = Index(equilibrium_extent(root, result.layout.size));
    const Array forcing(count);
    for (Index k = 0; k < count; ++k) forcing[k] = influx(k);
    const Array& moments = result.fields[0] = solve_stationary(root, forcing, count);

    const double size = root.start_size.value;
    for (int d = 0; d < directions; ++d) {
        const double growth = root.start_size.tangent[d] / size,
                     selection_change = root.selection.tangent[d];
        if (growth == 0 && selection_change == 0) continue;
        for (Index k = 2; k < count; ++k) {
            const auto selection = selection_band(k, root.dominance);
            forcing[k] = growth * pairs(k) / (2 * size) * moments[k];
            for (int i = 0; i < 5; ++i)
                forcing[k] += selection_change * selection[i] * moments[k + i - 2];
        }
        result.fields[1 + d] = solve_stationary(root, forcing, count);
    }
    for (Array& field : result.fields) {
        if (field) std::fill_n(&field[result.layout.size], kLanes, 0.0);
    }
    return result;
}

}  // namespace afs::spectral
