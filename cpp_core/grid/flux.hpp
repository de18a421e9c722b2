// Chang-Cooper fluxes, written as the rates at which sites jump to the neighbouring points.
#pragma once

#include <algorithm>
#include <vector>

#include "grid/density.hpp"

namespace afs::grid {

struct JumpRates {
    Vec up, down;
};

// The jumps along one population's axis. They move the mean frequency exactly as migration and
// selection do, and add the variance of drift up to second order in the spacing.
class Flux {
  public:
    // `immigration` is the share of the population that all migrants replace in a generation.
    Flux(const Points& points, const Population& population, double immigration) {
        const double s = population.selection.value, h = population.dominance;
        const double centred_share = share_to_centre(population, points[1]);
        const Index last = std::ssize(points) - 1;
        for (Index j = 0; j <= last; ++j) {
            const double x = points[j], variance = x * (1 - x);
            const double selection = 2 * s * (h + (1 - 2 * h) * x) * variance;
            const double centred = centred_share * selection;
            Point point;
            point.velocity = selection - centred - immigration * x;
            if (j > 0) point.per_gap_below = 1 / (x - points[j - 1]);
            if (j < last) point.per_gap_above = 1 / (points[j + 1] - x);
            if (j > 0 && j < last) {
                const double below = x - points[j - 1], above = points[j + 1] - x;
                point.spread = variance / (2 * (below + above));
                point.peclet_above = 4 * above / variance;
                point.peclet_below = 4 * below / variance;
                point.centred_up = centred * below / (below + above);
                point.centred_down = point.centred_up - centred;
            }
            points_.push_back(point);
        }
    }

    // The expected jumps from point `j` in `time` generations, in a population of `size`.
    // `arrivals` is the sum over its sources of migration rate times frequency.
    AFS_INLINE JumpRates jumps(Index j, const Vec& arrivals, double size, double time) const {
        const Point& point = points_[j];
        const Vec zero = {};
        const Vec velocity = arrivals + point.velocity;
        const Vec rise = velocity > zero ? velocity : zero, fall = rise - velocity;
        const Vec w = rise * (point.peclet_above * size) + fall * (point.peclet_below * size);
        // Chang and Cooper's weight w / (exp(w) - 1), by a series that keeps it positive.
        const Vec series = 1 + w * (1. / 2 + w * (1. / 6 + w * (1. / 24 + w * (1. / 120))));
        const Vec both_ways = (point.spread / size) / series;
        return {(both_ways + rise + point.centred_up) * (point.per_gap_above * time),
                (both_ways + fall + point.centred_down) * (point.per_gap_below * time)};
    }

  private:
    struct Point {
        double velocity = 0;                          // per generation, without the arrivals
        double per_gap_below = 0, per_gap_above = 0;  // zero at the ends: nothing leaves
        double spread = 0;  // drift's jump rate times the gap, for a size of 1
        double peclet_below = 0, peclet_above = 0;  // for a velocity and a size of 1
        double centred_up = 0, centred_down = 0;    // jump rates times the gaps
    };

    // Favoured alleles cross the whole grid faster than they drift over one gap, where Chang and
    // Cooper's weights are of first order only. Their density is smooth, so their selection takes
    // centred differences, provided the grid resolves the frequency at which they escape loss.
    static double share_to_centre(const Population& population, double first_point) {
        const double s = population.selection.value, h = population.dominance;
        if (s <= 0 || h < 0 || h > 1) return 0;
        const double size = std::max(population.start_size.value, population.end_size.value);
        return std::clamp(2 - 2 * size * s * first_point, 0.0, 1.0);
    }

    std::vector<Point> points_;
};

// New mutations enter at the first point above 0, this many a generation per unit mu L.
// Times that frequency they are the mutation rate, whatever the size of the population.
inline double mutation_inflow(const Points& points) { return 1 / points[1]; }

}  // namespace afs::grid
