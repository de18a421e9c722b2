// The rate of change of the moments.
#pragma once

#include <array>
#include <vector>

#include "spectral/basis.hpp"
#include "spectral/tensor.hpp"

namespace afs::spectral {

// The rates are linear in these, so the same fields describe a tangent's forcing.
struct Forces {
    PerAxis drift{}, mutation{}, selection{};
    std::array<PerAxis, kMaxAxes> migration{};  // [dest][source]

    bool operator==(const Forces&) const = default;
};

class Generator {
  public:
    // The last extent must be a whole number of vectors.
    Generator(const Shape& shape, const PerAxis& dominance);

    void write_rates(const Forces& forces, const double* moments, double* rates);
    void add_rates(const Forces& forces, const double* moments, double* rates);

    // What index k of an axis contributes. The last axis loads these for four k at a time.
    struct Table {
        Index extent = 0, stride = 0;
        std::vector<double> raise, lower, slope, degree, pairs;
        std::vector<double> diagonal, outflow;  // for the forces in hand
        std::array<std::vector<double>, 5> selection;
        std::vector<FedLine> fed;
        Array sums;  // migration's running sums at the last two indices
    };

  private:
    template <bool Add>
    void apply(const Forces& forces, const double* moments, double* rates);
    void add_selection(const Table& table, double selection, const double* moments,
                       double* rates) const;

    Index size_;
    std::vector<Table> tables_;
};

}  // namespace afs::spectral
