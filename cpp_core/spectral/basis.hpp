// The polynomials whose expectations the spectral solver evolves.
//
// With y = 2x - 1 and P_k the Legendre polynomials: c_0 = 1, c_1 = y, c_k = P_k - P_{k-2}.
// Then c_k' = (2k - 1) P_{k-1}, each c_k is an eigenfunction of drift, and from k = 2 on they
// vanish at both ends. Moment 0 is held at zero by a point mass at x = 0, which no SNP sees.
#pragma once

#include <array>
#include <vector>

#include "spectral/tensor.hpp"

namespace afs::spectral {

// y c_k = raising(k) c_{k+1} + lowering(k) c_{k-1}
constexpr double raising(Index k) { return (k + 1.0) / (2 * k + 1); }
constexpr double lowering(Index k) { return k == 0 ? 0 : (k - 2.0) / (2 * k - 3); }

// Under drift, moment k decays at the rate pairs(k) / 2N per generation.
constexpr double pairs(Index k) { return 0.5 * k * (k - 1); }

// What one new mutation a generation adds to moment k.
constexpr double influx(Index k) { return k == 0 ? 0 : (k % 2 ? 2.0 : -2.0) * (2 * k - 1); }

// Writes exp(-pairs(k) * drift), for k below `count`.
void drift_decay(double drift, Index count, double* decay);

// The rate of moment k from moments k - 2 ... k + 2, for a selection coefficient of 1.
std::array<double, 5> selection_band(Index k, double dominance);

// Writes c_k(y) and c_k'(y), `stride` apart, for k below `count`.
void evaluate_basis(double y, Index count, Index stride, double* values, double* slopes);

// Gauss-Lobatto quadrature on [-1, 1], with nodes ascending.
struct Quadrature {
    explicit Quadrature(Index count);
    std::vector<double> nodes, weights;
};

// From moments to masses at the nodes that have those moments, and back.
Matrix moments_to_masses(const Quadrature& rule);
Matrix masses_to_moments(const Quadrature& rule, Index extent);

// From moments to the expected number of sites with 0 ... copies derived alleles.
Matrix moments_to_counts(Index extent, int copies);

}  // namespace afs::spectral
