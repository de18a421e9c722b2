// The lengths are linear, and are found exactly for any shares. Gauss-Newton steps move the shares.
#include "graphs/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace afs::graphs {
namespace {

using Vector = std::vector<double>;
using Parents = std::vector<std::vector<int>>;

constexpr double kLeastShare = 1e-3, kLongestStep = 0.25, kDifference = 1e-6;
constexpr double kSmallGain = 0.005;  // in chi-square
constexpr double kPatience = 2;  // steps like the last, within which a needed fit must be in sight
// The edges around an admixture cannot be told apart, so the normal equations need a little help.
constexpr double kRidge = 1e-10;
constexpr int kMostSteps = 30, kMostHalvings = 4;

// One unknown's effect on the statistics, of which most are 0.
struct Column {
    std::vector<int> pairs;
    Vector values;

    double dot(const double* dense) const {
        double sum = 0;
        for (std::size_t k = 0; k < pairs.size(); ++k) sum += values[k] * dense[pairs[k]];
        return sum;
    }
};

// Each node comes after all its children.
std::vector<int> from_leaves(const Parents& parents) {
    std::vector<int> children(parents.size()), order;
    for (const auto& own : parents) {
        if (own.size() > 2) throw std::invalid_argument("a node has over two parents");
        for (const int parent : own) ++children.at(parent);
    }
    for (int node = 0; node < std::ssize(parents); ++node) {
        if (children[node] == 0) order.push_back(node);
    }
    for (std::size_t next = 0; next < order.size(); ++next) {
        for (const int parent : parents[order[next]]) {
            if (--children[parent] == 0) order.push_back(parent);
        }
    }
    if (order.size() < parents.size()) throw std::invalid_argument("the graph has a cycle");
    return order;
}

// The normal equations of some columns.
struct Normal {
    int size;
    Vector gram, right;

    // With the unknowns that are not `free` held at 0, by Cholesky's factors.
    Vector solve(const std::vector<char>& free) const {
        std::vector<int> kept;
        for (int i = 0; i < size; ++i) {
            if (free[i] && gram[i * size + i] > 0) kept.push_back(i);
        }
        const int n = int(kept.size());
        Vector factor(n * n), x(n), solution(size);
        for (int i = 0; i < n; ++i) {
            double* row = &factor[i * n];
            for (int j = 0; j <= i; ++j) {
                const double own = gram[kept[i] * size + kept[j]], *other = &factor[j * n];
                const double left = own - std::inner_product(row, row + j, other, 0.0);
                row[j] = j < i ? left / other[j] : std::sqrt(std::max(left, 0.0) + kRidge * own);
            }
            x[i] = (right[kept[i]] - std::inner_product(row, row + i, x.begin(), 0.0)) / row[i];
        }
        for (int i = n - 1; i >= 0; --i) {
            solution[kept[i]] = x[i] /= factor[i * n + i];
            for (int j = 0; j < i; ++j) x[j] -= factor[i * n + j] * x[i];
        }
        return solution;
    }

    // Lawson and Hanson's active-set method, which begins with all the unknowns free.
    Vector solve_nonnegative() const {
        std::vector<char> free(size, 1);
        Vector x(size);
        for (int turn = 0; turn < 4 * size; ++turn) {
            const Vector wanted = solve(free);
            double reach = 1;
            for (int i = 0; i < size; ++i) {
                if (wanted[i] < 0) reach = std::min(reach, x[i] / (x[i] - wanted[i]));
            }
            for (int i = 0; i < size; ++i) {
                const bool stops = wanted[i] < 0 && x[i] / (x[i] - wanted[i]) <= reach;
                x[i] = stops ? 0 : x[i] + reach * (wanted[i] - x[i]);
                free[i] = free[i] && !stops;
            }
            if (reach < 1) continue;
            int best = -1;
            double most = kSmallGain / 100;
            for (int i = 0; i < size; ++i) {
                if (free[i]) continue;
                const double slope =
                    right[i] - std::inner_product(x.begin(), x.end(), &gram[i * size], 0.0);
                const double gain = slope * slope / gram[i * size + i];
                if (slope > 0 && gain > most) best = i, most = gain;
            }
            if (best < 0) break;
            free[best] = 1;
        }
        return x;
    }
};

class Problem {
  public:
    Problem(int leaves, const Vector& precision, const Parents& parents,
            std::span<const double> statistics)
        : leaves_(leaves),
          pairs_(int(statistics.size())),
          precision_(precision),
          parents_(parents),
          order_(from_leaves(parents)),
          statistics_(statistics) {
        for (int node = 0; node < std::ssize(parents); ++node) {
            if (parents[node].size() == 2) admixed_.push_back(node);
        }
    }

    Fit solve(const Vector& start, double needed) const {
        std::vector<Column> columns = design(start);
        Fit best = at(start, columns);
        for (int turn = 0; turn < kMostSteps && !admixed_.empty(); ++turn) {
            const Vector step = step_from(best, columns);
            const double before = best.chi_square;
            for (int halved = 0; halved <= kMostHalvings && best.chi_square == before; ++halved) {
                Vector shares = best.shares;
                double moved = 0;
                for (std::size_t k = 0; k < step.size(); ++k) {
                    const double from = shares[admixed_[k]],
                                 to = from + std::ldexp(step[k], -halved);
                    shares[admixed_[k]] = std::clamp(to, kLeastShare, 1 - kLeastShare);
                    moved += std::abs(shares[admixed_[k]] - from);
                }
                if (moved < kLeastShare / 4) break;
                std::vector<Column> others = design(shares);
                if (Fit trial = at(shares, others); trial.chi_square < before) {
                    best = std::move(trial), columns = std::move(others);
                }
            }
            const double gain = before - best.chi_square;
            if (gain < kSmallGain * (1 + best.chi_square / 20)) break;
            if (best.chi_square - kPatience * gain > needed) break;
        }
        return best;
    }

  private:
    // A column for each edge, in the order of `Fit::lengths`.
    std::vector<Column> design(const Vector& shares) const {
        Vector through(parents_.size() * leaves_);  // [node, leaf]
        for (const int node : order_) {
            double* own = &through[node * leaves_];
            if (node < leaves_) own[node] = 1;
            for (std::size_t slot = 0; slot < parents_[node].size(); ++slot) {
                double* above = &through[parents_[node][slot] * leaves_];
                for (int i = 0; i < leaves_; ++i) above[i] += share(shares, node, slot) * own[i];
            }
        }
        std::vector<Column> columns;
        for (int node = 0; node < std::ssize(parents_); ++node) {
            const double* own = &through[node * leaves_];
            const auto below = leaves_ - std::count(own, own + leaves_, 0.0);
            for (std::size_t slot = 0; slot < parents_[node].size(); ++slot) {
                Column& column = columns.emplace_back();
                column.pairs.reserve(below * (below + 1) / 2);
                column.values.reserve(below * (below + 1) / 2);
                const double part = share(shares, node, slot);
                for (int i = 0, first = 0; i < leaves_; first += leaves_ - i++) {
                    for (int j = i; j < leaves_ && own[i] != 0; ++j) {
                        if (own[j] == 0) continue;
                        column.pairs.push_back(first + j - i);
                        column.values.push_back(part * part * own[i] * own[j]);
                    }
                }
            }
        }
        return columns;
    }

    double share(const Vector& shares, int node, std::size_t slot) const {
        return parents_[node].size() == 1 ? 1 : slot ? 1 - shares[node] : shares[node];
    }

    Normal normal(const std::vector<Column>& columns) const {
        const int size = int(columns.size());
        Normal found{size, Vector(size * size), Vector(size)};
        Vector weighted(pairs_);
        for (int i = 0; i < size; ++i) {
            std::ranges::fill(weighted, 0.0);
            for (std::size_t k = 0; k < columns[i].pairs.size(); ++k) {
                const double value = columns[i].values[k];
                const double* row = &precision_[columns[i].pairs[k] * pairs_];
                for (int p = 0; p < pairs_; ++p) weighted[p] += value * row[p];
            }
            found.right[i] =
                std::inner_product(weighted.begin(), weighted.end(), statistics_.begin(), 0.0);
            for (int j = 0; j <= i; ++j) {
                found.gram[i * size + j] = found.gram[j * size + i] =
                    columns[j].dot(weighted.data());
            }
        }
        return found;
    }

    Vector predicted(const std::vector<Column>& columns, const Vector& lengths) const {
        Vector sums(pairs_);
        for (std::size_t e = 0; e < lengths.size(); ++e) {
            for (std::size_t k = 0; k < columns[e].pairs.size(); ++k) {
                sums[columns[e].pairs[k]] += lengths[e] * columns[e].values[k];
            }
        }
        return sums;
    }

    Fit at(const Vector& shares, const std::vector<Column>& columns) const {
        Fit fit{0, shares, normal(columns).solve_nonnegative(), {}};
        fit.predicted = predicted(columns, fit.lengths);
        Vector misses(pairs_), weighted(pairs_);
        for (int p = 0; p < pairs_; ++p) misses[p] = statistics_[p] - fit.predicted[p];
        for (int p = 0; p < pairs_; ++p) {
            for (int q = 0; q < pairs_; ++q) weighted[q] += misses[p] * precision_[p * pairs_ + q];
        }
        fit.chi_square = std::inner_product(misses.begin(), misses.end(), weighted.begin(), 0.0);
        return fit;
    }

    // For the shares, as the lengths that are above 0 follow them.
    Vector step_from(const Fit& fit, std::vector<Column> columns) const {
        std::vector<char> free;
        for (const double length : fit.lengths) free.push_back(length > 0);
        for (const int node : admixed_) {
            Vector shares = fit.shares;
            shares[node] += kDifference;
            Column& column = columns.emplace_back(
                Column{std::vector<int>(pairs_), predicted(design(shares), fit.lengths)});
            std::iota(column.pairs.begin(), column.pairs.end(), 0);
            for (int p = 0; p < pairs_; ++p) {
                column.values[p] = (column.values[p] - fit.predicted[p]) / kDifference;
            }
            free.push_back(1);
        }
        Normal equations = normal(columns);
        const int edges = int(fit.lengths.size());
        // A little damping, for a share that has no effect while the edges beside it are empty.
        for (int k = edges; k < equations.size; ++k) equations.gram[k * equations.size + k] += 0.1;
        Vector step = equations.solve(free);
        bool is_blocked = false;
        for (std::size_t k = 0; k < admixed_.size(); ++k) {
            const double share = fit.shares[admixed_[k]], change = step[edges + k];
            if (change < 0 ? share <= kLeastShare : share >= 1 - kLeastShare) {
                free[edges + k] = 0, is_blocked = true;
            }
        }
        if (is_blocked) step = equations.solve(free);
        step.erase(step.begin(), step.begin() + edges);
        double longest = kLongestStep;
        for (const double change : step) longest = std::max(longest, std::abs(change));
        for (double& change : step) change *= kLongestStep / longest;
        return step;
    }

    int leaves_, pairs_;
    const Vector& precision_;
    const Parents& parents_;
    std::vector<int> order_, admixed_;
    std::span<const double> statistics_;
};

}  // namespace

LeastSquares::LeastSquares(int leaves, std::span<const double> precision)
    : leaves_(leaves), precision_(precision.begin(), precision.end()) {}

Fit LeastSquares::fit(const Parents& parents, Vector shares, std::span<const double> statistics,
                      double needed) const {
    if (shares.size() != parents.size() || std::ssize(parents) < leaves_) {
        throw std::invalid_argument("each node needs a share, and each leaf a node");
    }
    return Problem(leaves_, precision_, parents, statistics).solve(shares, needed);
}

}  // namespace afs::graphs
