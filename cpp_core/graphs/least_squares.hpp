// Fits an admixture graph to the drift that its leaves share, by generalized least squares.
#pragma once

#include <span>
#include <vector>

namespace afs::graphs {

struct Fit {
    double chi_square = 0;
    std::vector<double> shares;     // of each node's first parent
    std::vector<double> lengths;    // of the edges above each node in turn, none of them negative
    std::vector<double> predicted;  // for each pair
};

// The statistics are for the pairs i <= j of leaves, with j fastest. An edge adds to each its
// length times the shares of both leaves' ancestry that pass through it.
class LeastSquares {
  public:
    // `precision` is the inverse of the statistics' covariance.
    LeastSquares(int leaves, std::span<const double> precision);

    int pairs() const { return leaves_ * (leaves_ + 1) / 2; }

    // The leaves are the first nodes. A node has two parents, one or none, and `shares` are starts.
    // It gives up early on a fit that will not reach the chi-square `needed`.
    Fit fit(const std::vector<std::vector<int>>& parents, std::vector<double> shares,
            std::span<const double> statistics, double needed) const;

  private:
    int leaves_;
    std::vector<double> precision_;
};

}  // namespace afs::graphs
