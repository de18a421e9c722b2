#include "spectral/basis.hpp"

#include <cmath>
#include <numbers>

namespace afs::spectral {
namespace {

// P_k from P_{k-1} and P_{k-2}.
double next_legendre(Index k, double y, double last, double before) {
    return y * last + (k - 1.0) / k * (y * last - before);
}

// Writes P_0(y) ... into `values`.
void legendre(double y, std::vector<double>& values) {
    values[0] = 1;
    for (Index k = 1; k < Index(values.size()); ++k) {
        values[k] = next_legendre(k, y, values[k - 1], k > 1 ? values[k - 2] : 0);
    }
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
    std::vector<double> p(count);
    for (Index q = 0; 2 * q <= degree; ++q) {
        // Newton's method on (1 - y^2) P_degree', from the Chebyshev node.
        double y = -std::cos(std::numbers::pi * q / degree), change = 1;
        while (std::abs(change) > 1e-14) {
            legendre(y, p);
            change = (y * p[degree] - p[degree - 1]) / (count * p[degree]);
            y -= change;
        }
        nodes[q] = y;
        nodes[degree - q] = -y;
        weights[q] = weights[degree - q] = 2 / (degree * count * p[degree] * p[degree]);
    }
}

Matrix moments_to_masses(const Quadrature& rule) {
    const Index count = Index(rule.nodes.size()), degree = count - 1;
    Matrix matrix(count, count);
    std::vector<double> p(count);
    for (Index q = 0; q < count; ++q) {
        legendre(rule.nodes[q], p);
        for (Index k = degree; k >= 0; --k) {
            const double inverse_norm = k == degree ? 0.5 * k : k + 0.5;
            matrix(q, k) = rule.weights[q] * p[k] * inverse_norm;
            if (k + 2 <= degree) matrix(q, k) += matrix(q, k + 2);
        }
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
    for (Index j = 0; j <= n; ++j) {
        double hahn = 0.5, before = 0;
        for (Index m = 0; m <= n && m + 1 < extent; ++m) {
            matrix(j + 1, m + 1) += hahn;
            matrix(j, m + 1) -= hahn;
            const double next = ((2 * m + 1.0) * (2 * j - n) * hahn - m * (n - m + 1.0) * before) /
                                ((m + 1.0) * (n + m + 2));
            before = hahn;
            hahn = next;
        }
    }
    for (Index j = 0; j <= copies; ++j) matrix(j, 0) = (j == 0) + matrix(j, 1);
    return matrix;
}

}  // namespace afs::spectral
