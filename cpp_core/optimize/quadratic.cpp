#include "optimize/quadratic.hpp"

#include <numeric>

namespace afs::optimize {
namespace {

constexpr double kSlack = 1e-10;  // a constraint broken by less than this holds; rows are about 1
constexpr double kRidge = 1e-12;  // lets constraints repeat one another

double dot(View left, View right) {
    return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

View row_of(View matrix, std::size_t row, std::size_t columns) {
    return matrix.subspan(row * columns, columns);
}

Vector times(View matrix, std::size_t rows, View vector) {
    Vector product(rows);
    for (std::size_t i = 0; i < rows; ++i)
        product[i] = dot(row_of(matrix, i, vector.size()), vector);
    return product;
}

// Gaussian elimination. The matrix is positive definite, so it needs no pivoting.
Vector solve(Vector matrix, Vector right) {
    const std::size_t n = right.size();
    for (std::size_t pivot = 0; pivot < n; ++pivot) {
        for (std::size_t row = pivot + 1; row < n; ++row) {
            const double factor = matrix[row * n + pivot] / matrix[pivot * n + pivot];
            for (std::size_t k = pivot; k < n; ++k) {
                matrix[row * n + k] -= factor * matrix[pivot * n + k];
            }
            right[row] -= factor * right[pivot];
        }
    }
    for (std::size_t row = n; row-- > 0;) {
        for (std::size_t k = row + 1; k < n; ++k) right[row] -= matrix[row * n + k] * right[k];
        right[row] /= matrix[row * n + row];
    }
    return right;
}

struct ActiveConstraint {
    std::size_t number;
    View row;
    double shortfall;  // of the unconstrained step
    Vector push;       // the change in the step for each unit of the multiplier
    double multiplier = 0;
};

// Meets the `active` constraints exactly, releasing those whose multiplier falls to 0.
void solve_active(std::vector<ActiveConstraint>& active) {
    while (true) {
        const std::size_t n = active.size();
        Vector gram(n * n), shortfalls(n);
        for (std::size_t i = 0; i < n; ++i) {
            for (std::size_t j = 0; j < n; ++j)
                gram[i * n + j] = dot(active[i].push, active[j].row);
            gram[i * n + i] *= 1 + kRidge;
            shortfalls[i] = active[i].shortfall;
        }
        const Vector wanted = solve(std::move(gram), std::move(shortfalls));
        std::size_t released = n;
        double share = 1;
        for (std::size_t i = 0; i < n; ++i) {
            const double until_zero = active[i].multiplier / (active[i].multiplier - wanted[i]);
            if (wanted[i] < 0 && (released == n || until_zero < share)) {
                released = i, share = until_zero;
            }
        }
        for (std::size_t i = 0; i < n; ++i) {
            double& multiplier = active[i].multiplier;
            multiplier = std::max((1 - share) * multiplier + share * wanted[i], 0.0);
        }
        if (released == n) return;
        active.erase(active.begin() + released);
    }
}

// Keeps each entry of the step from `lowest(i)` to `highest(i)`.
template <class Lowest, class Highest>
void add_bounds(Inequalities& limits, std::size_t n, const Lowest& lowest, const Highest& highest) {
    limits.rows.reserve(limits.rows.size() + 2 * n * n);
    for (const double sign : {1, -1}) {
        for (std::size_t i = 0; i < n; ++i) {
            limits.rows.resize(limits.rows.size() + n);
            limits.rows[limits.rows.size() - n + i] = sign;
            limits.least.push_back(sign > 0 ? lowest(i) : -highest(i));
        }
    }
}

}  // namespace

std::pair<Vector, Vector> linearize(View gaps, View gradients, View margins, View numbers) {
    Vector rows, offsets;
    for (std::size_t r = 0; r < gaps.size(); ++r) {
        const View row = row_of(gradients, r, numbers.size());
        if (std::ranges::all_of(row, [](double each) { return each == 0; })) continue;
        offsets.push_back(gaps[r] - dot(row, numbers));
        for (std::size_t i = 0; i < row.size(); ++i) {
            const double sign = (numbers[i] > 0) - (numbers[i] < 0);
            rows.push_back(row[i] - margins[r] * std::abs(row[i]) * sign);
        }
    }
    return {std::move(rows), std::move(offsets)};
}

bool update_secant(std::span<double> secant, View step, View wanted, View change) {
    const std::size_t n = step.size();
    const double seen = dot(step, wanted), predicted = dot(step, times(secant, n, step));
    if (std::abs(predicted) > std::abs(seen)) {
        for (double& each : secant) each *= std::abs(seen / predicted);
    }
    if (const double curvature = dot(change, step); curvature > 0) {
        Vector miss = times(secant, n, step);
        for (std::size_t i = 0; i < n; ++i) miss[i] = (wanted[i] - miss[i]) / curvature;
        const double along = dot(miss, step) / curvature;
        for (std::size_t i = 0; i < n; ++i) {
            for (std::size_t j = 0; j < n; ++j) {
                secant[i * n + j] +=
                    miss[i] * change[j] + change[i] * miss[j] - along * change[i] * change[j];
            }
        }
    }
    return std::abs(seen - predicted) < 0.7 * std::abs(seen);
}

// Lawson and Hanson's active-set method on the multipliers, so a step of 0 need not be feasible.
Vector maximize_quadratic(View inverse, View gradient, const Inequalities& limits) {
    const std::size_t n = gradient.size(), count = limits.least.size();
    const Vector unconstrained = times(inverse, n, gradient);
    Vector step = unconstrained;
    std::vector<ActiveConstraint> active;
    for (std::size_t round = 0; round < 3 * count; ++round) {
        Vector broken = times(limits.rows, count, step);
        for (std::size_t i = 0; i < count; ++i) broken[i] = limits.least[i] - broken[i];
        for (const ActiveConstraint& each : active) broken[each.number] = 0;
        const std::size_t worst = std::ranges::max_element(broken) - broken.begin();
        if (!(broken[worst] > kSlack)) break;
        const View row = row_of(limits.rows, worst, n);
        active.push_back(
            {worst, row, limits.least[worst] - dot(row, unconstrained), times(inverse, n, row)});
        solve_active(active);
        step = unconstrained;
        for (const ActiveConstraint& each : active) {
            for (std::size_t i = 0; i < n; ++i) step[i] += each.multiplier * each.push[i];
        }
    }
    return step;
}

Inequalities Constraints::on_step(const Coordinates& space, View numbers) const {
    const std::size_t n = numbers.size();
    Inequalities limits{{rows.begin(), rows.end()}, Vector(offsets.size())};
    for (std::size_t i = 0; i < n; ++i) {
        const double slope = space[i].slope(numbers[i]);
        for (std::size_t at = i; at < rows.size(); at += n) limits.rows[at] *= slope;
    }
    for (std::size_t r = 0; r < offsets.size(); ++r) {
        const std::span<double> row(limits.rows.data() + r * n, n);
        const double length = std::sqrt(dot(row, row));
        for (double& each : row) each /= length;
        limits.least[r] = -(dot(row_of(rows, r, n), numbers) + offsets[r]) / length;
    }
    return limits;
}

Vector Constraints::nearest(const Coordinates& space, View numbers) const {
    const std::size_t n = numbers.size();
    Vector nearest(numbers.begin(), numbers.end());
    bool inside = true;
    for (std::size_t r = 0; r < offsets.size(); ++r) {
        inside = inside && dot(row_of(rows, r, n), numbers) + offsets[r] >= 0;
    }
    if (inside) return nearest;
    Inequalities limits = on_step(space, numbers);
    for (double& least : limits.least) least += 1e-14;
    const auto slope = [&](std::size_t i) { return space[i].slope(numbers[i]); };
    add_bounds(
        limits, n, [&](std::size_t i) { return (space[i].lowest - numbers[i]) / slope(i); },
        [&](std::size_t i) { return (space[i].highest - numbers[i]) / slope(i); });
    Vector identity(n * n);
    for (std::size_t i = 0; i < n; ++i) identity[i * n + i] = 1;
    const Vector step = maximize_quadratic(identity, Vector(n), limits);
    for (std::size_t i = 0; i < n; ++i) {
        nearest[i] = std::clamp(numbers[i] + slope(i) * step[i], space[i].lowest, space[i].highest);
    }
    return nearest;
}

Quadratic::Quadratic(const Coordinates& space, View numbers, View score, View curvatures, View axes,
                     const Constraints& constraints)
    : position_(numbers.size()),
      score_(score.begin(), score.end()),
      curvatures_(curvatures.begin(), curvatures.end()),
      axes_(axes.begin(), axes.end()),
      limits_(constraints.on_step(space, numbers)) {
    for (std::size_t i = 0; i < numbers.size(); ++i) position_[i] = space[i].encode(numbers[i]);
    for (double& curvature : curvatures_) curvature = std::max(curvature, 0.0);
    // A constraint is approached over several steps: at it, some gradients may vanish for good.
    for (double& least : limits_.least) least = std::min(least < -0.05 ? 0.8 * least : least, 0.0);
    add_bounds(
        limits_, numbers.size(),
        [&](std::size_t i) { return std::min(space[i].lower - position_[i], 0.0); },
        [&](std::size_t i) { return std::max(space[i].upper - position_[i], 0.0); });
}

Vector Quadratic::step(double damping, View correction) const {
    const std::size_t n = score_.size();
    Vector inverse(n * n), scaled(n), gradient = score_;
    for (std::size_t i = 0; i < n; ++i) {
        for (std::size_t k = 0; k < n; ++k)
            scaled[k] = axes_[i * n + k] / (curvatures_[k] + damping);
        for (std::size_t j = 0; j <= i; ++j) {
            inverse[i * n + j] = inverse[j * n + i] = dot(scaled, row_of(axes_, j, n));
        }
    }
    for (std::size_t i = 0; i < correction.size(); ++i) gradient[i] -= correction[i];
    return maximize_quadratic(inverse, gradient, limits_);
}

double Quadratic::along_axis(View step, std::size_t axis) const {
    double sum = 0;
    for (std::size_t i = 0; i < step.size(); ++i) sum += step[i] * axes_[i * step.size() + axis];
    return sum;
}

double Quadratic::gain(View step) const {
    double gain = dot(score_, step);
    for (std::size_t k = 0; k < step.size(); ++k) {
        gain -= 0.5 * curvatures_[k] * std::pow(along_axis(step, k), 2);
    }
    return gain;
}

std::pair<Vector, double> Quadratic::step_within(double radius, double least_damping) const {
    double damping = least_damping;
    for (int round = 1;; ++round) {
        Vector found = step(damping);
        const double length = std::sqrt(dot(found, found));
        if (length <= 1.2 * radius || round == 60) return {std::move(found), damping};
        double flatness = 0;
        for (std::size_t k = 0; k < found.size(); ++k) {
            flatness += std::pow(along_axis(found, k), 2) / (curvatures_[k] + damping);
        }
        damping += std::max((length / radius - 1) * length * length / flatness, 0.5 * damping);
    }
}

}  // namespace afs::optimize
