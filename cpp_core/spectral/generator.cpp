// Migration into axis i is sum_j m_ij (y_j - y_i) d/dy_i. With M = sum_j m_ij, and w the moments,
// it changes moment k of that axis at the rate
//     (2k - 1) T[k-1] - M k w[k],   where   T[k] = T[k-2] + sum_j m_ij (y_j w)[k] - M w[k-1].
// Every axis's running sum T advances in the same single pass over the moments.
#include "spectral/generator.hpp"

#include <algorithm>

namespace afs::spectral {
namespace {

// The pass for a tensor of `Axes` axes. `Migrate` is false where only the diagonal acts.
template <int Axes, bool Migrate, bool Add>
class Sweep {
  public:
    AFS_INLINE Sweep(const Generator::Table* tables, const Forces& forces) : tables_(tables) {
        for (int i = 0; i < Axes; ++i) std::copy_n(forces.migration[i].begin(), Axes, flow_[i]);
    }

    template <int Axis = 0>
    AFS_INLINE void run(const double* moments, double* rates, Index offset = 0,
                        double diagonal = 0) {
        const Generator::Table& table = tables_[Axis];
        if constexpr (Axis == kLast) {
            line(moments + offset, rates + offset, offset, diagonal);
        } else {
            const Index stride = table.stride;
            if constexpr (Migrate) std::fill_n(table.sums.data(), 2 * stride, 0.0);
            for (Index k = 0; k < table.extent; ++k, offset += stride) {
                outer_[Axis] = {k + 1 < table.extent ? stride : 0,
                                k > 0 ? -stride : 0,
                                k % 2 * stride - offset,
                                (k + 1) % 2 * stride - offset,
                                table.at(kRaise, k),
                                table.at(kLower, k),
                                table.at(kSlope, k),
                                table.at(kOutflow, k)};
                run<Axis + 1>(moments, rates, offset, diagonal + table.at(kDiagonal, k));
            }
        }
    }

  private:
    static constexpr int kLast = Axes - 1;

    // An outer axis at its current index. At either end the missing neighbour has weight zero.
    struct Outer {
        Index above, below, this_sum, last_sum;
        double raise, lower, slope, outflow;
    };

    AFS_INLINE void line(const double* moments, double* rates, Index offset,
                         double diagonal) const {
        const Generator::Table& table = tables_[kLast];
        const Index extent = table.extent;
        const UnalignedVec* lane = reinterpret_cast<const UnalignedVec*>(table.lanes.data());
        double* sums[Axes];
        for (int i = 0; i < kLast; ++i) sums[i] = tables_[i].sums.data();

        Vec carry{};  // the last two running sums along the line, twice
        for (Index k = 0; k < extent; k += kLanes, lane += kColumns) {
            const double* here = moments + k;
            Vec rate = (diagonal + lane[kDiagonal]) * load(here);
            if constexpr (Add) rate += load(rates + k);
            if constexpr (Migrate) {
                Vec times_y[Axes], sum[Axes];
#pragma GCC unroll 8
                for (int i = 0; i < kLast; ++i) {
                    const Outer& axis = outer_[i];
                    const Vec below = load(here + axis.below);
                    times_y[i] = axis.raise * load(here + axis.above) + axis.lower * below;
                    sum[i] = load(sums[i] + (axis.this_sum + offset + k)) - axis.outflow * below;
                    rate += axis.slope * load(sums[i] + (axis.last_sum + offset + k));
                }
                const Vec below = load(here - 1);
                times_y[kLast] = lane[kRaise] * load(here + 1) + lane[kLower] * below;
                sum[kLast] = -lane[kOutflow] * below;
#pragma GCC unroll 8
                for (int i = 0; i < Axes; ++i) {
#pragma GCC unroll 8
                    for (int j = 0; j < Axes; ++j) {
                        if (j != i) sum[i] += flow_[i][j] * times_y[j];
                    }
                    if (i < kLast) store(sums[i] + (outer_[i].this_sum + offset + k), sum[i]);
                }
                // One exchange of halves serves all, and it stays off the chain through `carry`.
                const Vec swapped = shuffle<2, 3, 0, 1>(sum[kLast], sum[kLast]);
                const Vec two_back = carry + shuffle<0, 1, 6, 7>(Vec{}, swapped);
                rate += lane[kSlope] * shuffle<1, 4, 3, 6>(two_back, two_back + sum[kLast]);
                carry += sum[kLast] + swapped;
            }
            store(rates + k, rate);
        }
    }

    const Generator::Table* tables_;
    double flow_[Axes][Axes];
    Outer outer_[Axes]{};
};

template <bool Migrate, bool Add, int Axes = 1>
void sweep(const std::vector<Generator::Table>& tables, const Forces& forces, const double* moments,
           double* rates) {
    if (tables.size() == Axes) {
        vectorized([&]() AFS_INLINE_LAMBDA {
            Sweep<Axes, Migrate, Add>(tables.data(), forces).run(moments, rates);
        });
    } else if constexpr (Axes < kMaxAxes) {
        sweep<Migrate, Add, Axes + 1>(tables, forces, moments, rates);
    }
}

}  // namespace

Generator::Generator(const Shape& shape, const PerAxis& dominance)
    : size_(size_of(shape)), tables_(shape.size()) {
    for (int i = 0; i < int(shape.size()); ++i) {
        Table& table = tables_[i];
        const Index extent = table.extent = shape[i].extent;
        table.stride = stride_of(shape, i);
        table.fed = fed_lines(shape, i);
        table.sums = Array(2 * table.stride);
        table.lanes = Array(kColumns * whole_vectors(extent));
        table.dominance = dominance[i];
        for (Index k = 0; k < extent; ++k) {
            table.at(kRaise, k) = k + 1 < extent ? raising(k) : 0;
            table.at(kLower, k) = lowering(k);
            table.at(kSlope, k) = 2.0 * k - 1;
        }
    }
}

void Generator::write_rates(const Forces& forces, const double* moments, double* rates) {
    apply<false>(forces, moments, rates);
}

void Generator::add_rates(const Forces& forces, const double* moments, double* rates) {
    apply<true>(forces, moments, rates);
}

template <bool Add>
void Generator::apply(const Forces& forces, const double* moments, double* rates) {
    const int axes = int(tables_.size());
    bool migrates = false;
    for (int i = 0; i < axes; ++i) {
        Table& table = tables_[i];
        double outflow = 0;
        for (int j = 0; j < axes; ++j) {
            outflow += forces.migration[i][j];
            migrates = migrates || forces.migration[i][j] != 0;
        }
        const double drift = forces.drift[i];
        for (Index k = 0; k < table.extent; ++k) {
            table.at(kDiagonal, k) = -double(k) * (outflow + drift * 0.5 * double(k - 1));
            table.at(kOutflow, k) = k > 0 ? outflow : 0;
        }
    }
    if (migrates) {
        sweep<true, Add>(tables_, forces, moments, rates);
    } else {
        sweep<false, Add>(tables_, forces, moments, rates);
    }
    for (int i = 0; i < axes; ++i) {
        Table& table = tables_[i];
        if (forces.selection[i] != 0) add_selection(table, forces.selection[i], moments, rates);
        if (forces.mutation[i] == 0) continue;
        for (const FedLine& line : table.fed) {
            const double mutations = line.sign * forces.mutation[i];
            for (Index k = 1; k < table.extent; ++k) {
                rates[line.offset + k * table.stride] += mutations * influx(k);
            }
        }
    }
}

void Generator::add_selection(Table& table, double selection, const double* moments,
                              double* rates) const {
    for (Index k = Index(table.selection[0].size()); k < table.extent; ++k) {  // on first use
        const auto band = selection_band(k, table.dominance);
        for (int b = 0; b < 5; ++b)
            table.selection[b].push_back(k + b - 2 < table.extent ? band[b] : 0);
    }
    vectorized([&]() AFS_INLINE_LAMBDA {
        const Index stride = table.stride, extent = table.extent;
        const bool contiguous = stride == 1;
        for (Index block = 0; block < size_; block += extent * stride) {
            for (Index k = 0; k < extent; k += contiguous ? kLanes : 1) {
                Vec weight[5];
                const double* from[5];
                for (int b = 0; b < 5; ++b) {
                    const double* column = &table.selection[b][k];
                    weight[b] = selection * (contiguous ? load(column) : Vec{} + *column);
                    const Index at = k + b - 2;
                    from[b] = moments + block +
                              stride * (contiguous ? at : std::clamp<Index>(at, 0, extent - 1));
                }
                double* to = rates + block + k * stride;
                for (Index i = 0; i < stride; i += kLanes) {
                    Vec rate = load(to + i);
                    for (int b = 0; b < 5; ++b) rate += weight[b] * load(from[b] + i);
                    store(to + i, rate);
                }
            }
        }
    });
}

}  // namespace afs::spectral
