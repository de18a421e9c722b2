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

// What index k of an axis contributes. The last two are for the forces in hand.
enum Column { kRaise, kLower, kSlope, kDiagonal, kOutflow, kColumns };

class Generator {
  public:
    // The last extent must be a whole number of vectors.
    Generator(const Shape& shape, const PerAxis& dominance);

    void write_rates(const Forces& forces, const double* moments, double* rates);
    void add_rates(const Forces& forces, const double* moments, double* rates);

    struct Table {
        double& at(Column column, Index k) const {
            return lanes[(std::size_t(k) / kLanes * kColumns + column) * kLanes +
                         std::size_t(k) % kLanes];
        }

        Index extent = 0, stride = 0;
        double dominance = 0;
        Array lanes;  // a vector of each column in turn, so that one pointer walks them all
        std::array<std::vector<double>, 5> selection;
        std::vector<FedLine> fed;
        Array sums;  // migration's running sums at the last two indices
    };

  private:
    template <bool Add>
    void apply(const Forces& forces, const double* moments, double* rates);
    void add_selection(Table& table, double selection, const double* moments, double* rates) const;

    Index size_;
    std::vector<Table> tables_;
};

}  // namespace afs::spectral
