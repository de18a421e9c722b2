#include "spectral/basis.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace afs::spectral {
namespace {

// P_k from P_{k-1} and P_{k-2}.
double next_legendre(Index k, double y, double last, double before) {
    return y * last + (k - 1.0) / k * (y * last - before);
}

// Calls visit(k, P_k at each of `nodes`) for k up to `degree`, and returns the last but one. Each
// step of the recurrence must wait for the one before, so all the nodes take it together.
template <class Visit>
std::vector<double> legendre(const std::vector<double>& nodes, Index degree, const Visit& visit) {
    std::vector<double> last(nodes.size(), 1.0), before(nodes.size());
    visit(0, last);
    for (Index k = 1; k <= degree; ++k) {
        for (std::size_t q = 0; q < nodes.size(); ++q) {
            before[q] = next_legendre(k, nodes[q], last[q], before[q]);
        }
        std::swap(last, before);
        visit(k, last);
    }
    return before;
}

}  // namespace

void drift_decay(double drift, Index count, double* decay) {
    const double ratio = std::exp(-drift);
    double value = 1, factor = 1;
    for (Index k = 0; k < count; ++k) {
        decay[k] = value;
        value *= factor;
        factor *= ratio;
    }
}

std::array<double, 5> selection_band(Index k, double dominance) {
    if (k == 0) return {};
    // (1 - y^2) c_k' / 2 = up c_{k+1} + down c_{k-1}, which dominance multiplies by 1 + tilt y.
    const double up = -0.5 * k * raising(k), down = 0.5 * (k - 1) * lowering(k);
    const double tilt = 1 - 2 * dominance;
    return {tilt * down * lowering(k - 1), down,
            tilt * (down * raising(k - 1) + up * lowering(k + 1)), up, tilt * up * raising(k + 1)};
}

void evaluate_basis(double y, Index count, Index stride, double* values, double* slopes) {
    double last = 1, before = 0;
    values[0] = 1;
    slopes[0] = 0;
    for (Index k = 1; k < count; ++k) {
        const double current = next_legendre(k, y, last, before);
        values[k * stride] = current - before;
        slopes[k * stride] = (2 * k - 1) * last;
        before = last;
        last = current;
    }
}

Quadrature::Quadrature(Index count) : nodes(count), weights(count) {
    const Index degree = count - 1;
    // Newton's method on (1 - y^2) P_degree', from the Chebyshev nodes.
    std::vector<double> y(degree / 2 + 1), top;
    for (Index q = 0; 2 * q <= degree; ++q) y[q] = -std::cos(std::numbers::pi * q / degree);
    for (double most = 1; most > 1e-14;) {
        const auto below = legendre(y, degree, [&](Index k, const std::vector<double>& values) {
            if (k == degree) top = values;
        });
        most = 0;
        for (Index q = 0; 2 * q <= degree; ++q) {
            const double change = (y[q] * top[q] - below[q]) / (count * top[q]);
            y[q] -= change;
            most = std::max(most, std::abs(change));
        }
    }
    for (Index q = 0; 2 * q <= degree; ++q) {
        nodes[q] = y[q];
        nodes[degree - q] = -y[q];
        weights[q] = weights[degree - q] = 2 / (degree * count * top[q] * top[q]);
    }
}

Matrix moments_to_masses(const Quadrature& rule) {
    const Index count = Index(rule.nodes.size()), degree = count - 1;
    Matrix matrix(count, count);
    legendre(rule.nodes, degree, [&](Index k, const std::vector<double>& values) {
        const double inverse_norm = k == degree ? 0.5 * k : k + 0.5;
        for (Index q = 0; q < count; ++q) matrix(q, k) = rule.weights[q] * values[q] * inverse_norm;
    });
    for (Index q = 0; q < count; ++q) {
        for (Index k = degree - 2; k >= 0; --k) matrix(q, k) += matrix(q, k + 2);
    }
    return matrix;
}

Matrix masses_to_moments(const Quadrature& rule, Index extent) {
    Matrix values(extent, Index(rule.nodes.size())), slopes = values;
    for (Index q = 0; q < values.columns; ++q) {
        evaluate_basis(rule.nodes[q], extent, values.columns, &values(0, q), &slopes(0, q));
    }
    return values;
}

// A binomial's coefficient of c_k is half the integral of its slope against P_{k-1}. The slope
// is a difference of two binomials of one copy less, and their integrals are Hahn polynomials.
Matrix moments_to_counts(Index extent, int copies) {
    Matrix matrix(copies + 1, extent);
    const Index n = copies - 1;
    std::vector<double> hahn(copies, 0.5), before(copies);
    for (Index m = 0; m <= n && m + 1 < extent; ++m) {
        for (Index j = 0; j <= copies; ++j) {
            matrix(j, m + 1) = (j > 0 ? hahn[j - 1] : 0) - (j <= n ? hahn[j] : 0);
        }
        const double divisor = (m + 1.0) * (n + m + 2), fall = m * (n - m + 1.0);
        for (int j = 0; j < copies; ++j) {
            before[j] = ((2 * m + 1.0) * (2.0 * j - n) * hahn[j] - fall * before[j]) / divisor;
        }
        std::swap(hahn, before);
    }
    for (Index j = 0; j <= copies; ++j) matrix(j, 0) = (j == 0) + matrix(j, 1);
    return matrix;
}

}  // namespace afs::spectral
