// The maximum of a quadratic within linear inequalities, and the steps of a trust region.
#pragma once

#include <span>
#include <vector>

#include "optimize/coordinates.hpp"

namespace afs::optimize {

using Vector = std::vector<double>;
using View = std::span<const double>;  // of a vector, or of a matrix by rows

// rows * step >= least
struct Inequalities {
    Vector rows, least;
};

// rows * numbers + offsets >= 0, in the parameters' own units.
struct Constraints {
    View rows, offsets;

    // The same for a step in coordinates from `numbers`, with rows of length 1.
    Inequalities on_step(const Coordinates& space, View numbers) const;
    // The point nearest to `numbers` within these constraints and the bounds.
    Vector nearest(const Coordinates& space, View numbers) const;
};

// The rows and offsets of the Constraints that keep `gaps` positive, from their `gradients` at
// `numbers`. Each gap keeps its margin, a share of its terms. Those that cannot move are left out.
std::pair<Vector, Vector> linearize(View gaps, View gradients, View margins, View numbers);

// Updates an estimate of the curvature that the Fisher information lacks, so that it gives `wanted`
// for `step`, along which the score fell by `change` (Dennis, Gay and Welsch's NL2SOL update).
// Returns whether the estimate had foreseen much of that.
bool update_secant(std::span<double> secant, View step, View wanted, View change);

// The step d that maximizes gradient * d - d H d / 2 within `limits`. `inverse` is that of H.
Vector maximize_quadratic(View inverse, View gradient, const Inequalities& limits);

// The local model of a likelihood, within the bounds and the constraints.
class Quadratic {
  public:
    // The curvature comes as its eigenvalues, and its eigenvectors in the columns of `axes`.
    Quadratic(const Coordinates& space, View numbers, View score, View curvatures, View axes,
              const Constraints& constraints);

    const Vector& position() const { return position_; }
    // The best step if `damping` is added to the curvature, and any `correction` leaves the score.
    Vector step(double damping, View correction = {}) const;
    double gain(View step) const;
    // The best step about as long as `radius` or shorter, and its damping (Moré and Sorensen).
    std::pair<Vector, double> step_within(double radius, double least_damping) const;

  private:
    double along_axis(View step, std::size_t axis) const;

    Vector position_, score_, curvatures_, axes_;
    Inequalities limits_;
};

}  // namespace afs::optimize
