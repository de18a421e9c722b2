// Migration into axis i is sum_j m_ij (y_j - y_i) d/dy_i. With M = sum_j m_ij, and w the moments,
// it changes moment k of that axis at the rate
//     (2k - 1) T[k-1] - M k w[k],   where   T[k] = T[k-2] + sum_j m_ij (y_j w)[k] - M w[k-1].
// Every axis's running sum T advances in the same single pass over the moments.
#include "spectral/generator.hpp"

#include <numeric>

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

constexpr int kAnyNumber = 0;

constexpr Index32 kZeros = -kLanes;

// The factors of four degrees lie together, a vector of each kind, so one pointer reaches them all.
// kLastRaise is for a vector that ends its line.
enum Factor {
    kDiagonal = 0,
    kOutflow = 4,
    kLower = 8,
    kSlope = 12,
    kRaise = 16,
    kLastRaise = 20,
    kDegree = 24
};
constexpr Index kFactorsPerDegree = 8;

constexpr Index factor_place(std::size_t degree) {
    return degree / kLanes * kLanes * kFactorsPerDegree + degree % kLanes;
}

// What one outer axis needs along one line.
struct Neighbours {
    const double *below, *above;
    Index above_length;
    double* sums;  // a vector from two degrees below, then one from the degree below, by turns
    double raise, lower, slope, outflow;
};

// `Migrate` is false where only the diagonal acts.
template <int Axes, bool Migrate, bool Add>
AFS_INLINE void sweep(const Stencil& stencil, const Generator::Scratch& scratch,
                      const Forces& forces, const double* moments, double* rates) {
    constexpr int kRoom = std::max(Axes, 1);
    const int axes = Axes == kAnyNumber ? int(stencil.layout.shape.size()) : Axes, last = axes - 1;
    double flow[kRoom][kRoom] = {};
    if constexpr (Axes != kAnyNumber) {
        for (const Flow& each : forces.flows) flow[each.dest][each.source] += each.rate;
    }
    std::vector<Neighbours> listed(Axes == kAnyNumber ? last : 0);
    const double* factors = scratch.factors.data();
    const double* last_factors = factors + factor_place(stencil.first_degree[last]);
    double* sums = scratch.sums.data();
    const Stencil::Link* link = stencil.links.data();

    for (const Layout::Line& line : stencil.layout.lines) {
        const Index length = line.length;
        Neighbours unrolled[kRoom];
        Neighbours* neighbours = Axes == kAnyNumber ? listed.data() : unrolled;
        double loss = 0;
#pragma GCC unroll 4
        for (int i = 0; i < last; ++i, ++link) {
            const double* f = factors + factor_place(link->degree);
            loss += f[kDiagonal];
            neighbours[i] = {moments + link->below,
                             moments + link->above,
                             link->above_length,
                             sums + link->sums,
                             f[kRaise],
                             f[kLower],
                             f[kSlope],
                             f[kOutflow]};
            if (Migrate && link->below == line.offset) {
                // With a literal zero the compiler would call memset, and spill the registers.
                const Vec zeros = load(moments + kZeros);
                for (Index k = 0; k < 2 * length; k += kLanes) store(neighbours[i].sums + k, zeros);
            }
        }
        const double* here = moments + line.offset;
        double* out = rates + line.offset;
        Vec carry{};  // the last two sums along the line, twice
        Index k = 0;
        do {
            const double* f = last_factors + kFactorsPerDegree * k;
            Vec rate = (loss + load(f + kDiagonal)) * load(here + k);
            if constexpr (Add) rate += load(out + k);
            if constexpr (Migrate) {
                Vec registers[2 * kRoom];
                Vec* times_y =
                    Axes == kAnyNumber ? reinterpret_cast<Vec*>(scratch.vectors.data()) : registers;
                Vec* sum = times_y + axes;
#pragma GCC unroll 4
                for (int i = 0; i < last; ++i) {
                    const Neighbours& b = neighbours[i];
                    const Vec below = load(b.below + k), sum_below = load(b.sums + 2 * k + kLanes);
                    times_y[i] = b.lower * below;
                    if (k < b.above_length) times_y[i] += b.raise * load(b.above + k);
                    sum[i] = load(b.sums + 2 * k) + b.outflow * below;
                    store(b.sums + 2 * k, sum_below);
                    rate += b.slope * sum_below;
                }
                const Vec below = load(here + k - 1);
                const Vec raise = load(f + (k + kLanes < length ? kRaise : kLastRaise));
                times_y[last] = raise * load(here + k + 1) + load(f + kLower) * below;
                sum[last] = load(f + kOutflow) * below;
                if constexpr (Axes == kAnyNumber) {
                    for (auto each = forces.flows.begin(); each != forces.flows.end();) {
                        const int dest = each->dest;
                        Vec arriving = sum[dest];
                        do {
                            arriving += each->rate * times_y[each->source];
                        } while (++each != forces.flows.end() && each->dest == dest);
                        sum[dest] = arriving;
                    }
                } else {
#pragma GCC unroll 5
                    for (int i = 0; i < Axes; ++i) {
#pragma GCC unroll 5
                        for (int j = 0; j < Axes; ++j) {
                            if (j != i) sum[i] += flow[i][j] * times_y[j];
                        }
                    }
                }
#pragma GCC unroll 4
                for (int i = 0; i < last; ++i) store(neighbours[i].sums + 2 * k + kLanes, sum[i]);
                const Vec terms = sum[last], swapped = shuffle<2, 3, 0, 1>(terms, terms);
                const Vec two_back = carry + shuffle<0, 1, 6, 7>(Vec{}, swapped);
                rate += load(f + kSlope) * shuffle<1, 4, 3, 6>(two_back, two_back + terms);
                carry += terms + swapped;
            }
            store(out + k, rate);
        } while ((k += kLanes) < length);
    }
}

template <bool Migrate, bool Add, int Axes = kMaxUnrolled>
void run_sweep(const Stencil& stencil, const Generator::Scratch& scratch, const Forces& forces,
               const double* moments, double* rates) {
    if (Axes == kAnyNumber || stencil.layout.shape.size() == Axes) {
        vectorized_with_most_registers([&]() AFS_INLINE_LAMBDA {
            sweep<Axes, Migrate, Add>(stencil, scratch, forces, moments, rates);
        });
    } else if constexpr (Axes != kAnyNumber) {
        run_sweep<Migrate, Add, Axes - 1>(stencil, scratch, forces, moments, rates);
    }
}

}  // namespace

Stencil::Stencil(const Layout& layout) : layout(layout), first_degree{0} {
    const int outer = layout.outer_axes();
    for (const Axis& axis : layout.shape) {
        first_degree.push_back(first_degree.back() + whole_vectors(axis.extent));
    }
    pairs.reserve(first_degree.back());
    for (const Axis& axis : layout.shape) {
        for (Index k = 0; k < whole_vectors(axis.extent); ++k) pairs.push_back(spectral::pairs(k));
    }

    // An axis holds sums for each index of the axes after it. Those indices are all found among
    // the first lines, where it and the axes before it are at 0.
    const Index lines = Index(layout.lines.size());
    std::vector<Index32> start(outer);
    for (int i = outer - 1, line = 0; i >= 0; --i) {
        while (line < lines &&
               std::accumulate(layout.index(line), layout.index(line) + i + 1, 0) == 0)
            ++line;
        start[i] = Index32(sums);
        sums += 2 * (line < lines ? layout.lines[line].offset : layout.size);
    }
    links.reserve(lines * outer);
    for (Index line = 0; line < lines; ++line) {
        const Index32 offset = layout.lines[line].offset;
        Index32 earlier = kAbsent;  // a line that differs from this one on the axes so far alone
        for (int i = 0; i < outer; ++i) {
            const Index32 up = layout.above(line)[i], down = layout.below(line)[i];
            const Layout::Line above = up == kAbsent ? Layout::Line{} : layout.lines[up];
            if (down != kAbsent) earlier = down;
            links.push_back(
                {Index32(first_degree[i]) + layout.index(line)[i], above.offset, above.length,
                 down == kAbsent ? offset : layout.lines[down].offset,
                 earlier == kAbsent ? start[i] + 2 * offset : links[earlier * outer + i].sums});
        }
    }
}

Generator::Generator(const Layout& layout, const std::vector<const Population*>& populations)
    : stencil_(layout),
      scratch_{Array(factor_place(stencil_.pairs.size())), Array::uninitialized(stencil_.sums),
               Array(2 * kLanes * Index(populations.size()))},
      mutation_sources_(mutation_sources(layout)),
      bands_(populations.size()) {
    for (std::size_t i = 0; i < populations.size(); ++i) {
        dominance_.push_back(populations[i]->dominance);
        const Index first = stencil_.first_degree[i];
        for (Index k = 0; k < stencil_.first_degree[i + 1] - first; ++k) {
            double* f = &scratch_.factors[factor_place(first + k)];
            f[kDegree] = double(k);
            f[kLower] = lowering(k);
            f[kSlope] = 2.0 * k - 1;
            f[kRaise] = raising(k);
            f[kLastRaise] = (k + 1) % kLanes != 0 ? f[kRaise] : 0;
        }
    }
}

void Generator::write_rates(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
                            const double* moments, double* rates) {
    apply<false>(forces, drift, pairs, moments, rates);
}

void Generator::add_rates(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
                          const double* moments, double* rates) {
    apply<true>(forces, drift, pairs, moments, rates);
}

void Generator::add_mutations(const Forces& forces, double* rates) const {
    for (const MutationSource& source : mutation_sources_)
        rates[source.place] += forces.mutation[source.axis] * source.amount;
}

template <bool Add>
void Generator::apply(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
                      const double* moments, double* rates) {
    const int axes = int(drift.size());
    const std::vector<Index>& first = stencil_.first_degree;
    for (int i = 0; i < axes; ++i) {
        const double outflow = -forces.inflow[i], coalescence = drift[i];
        for (Index at = first[i]; at < first[i + 1]; at += kLanes) {
            double* f = &scratch_.factors[factor_place(at)];
            for (int lane = 0; lane < kLanes; ++lane) {
                f[kDiagonal + lane] = outflow * f[kDegree + lane] - coalescence * pairs[at + lane];
                f[kOutflow + lane] = outflow;
            }
        }
        scratch_.factors[factor_place(first[i]) + kOutflow] = 0;  // nothing is below degree 0
    }
    if (forces.flows.empty()) {
        run_sweep<false, Add>(stencil_, scratch_, forces, moments, rates);
    } else {
        run_sweep<true, Add>(stencil_, scratch_, forces, moments, rates);
    }
    for (int i = 0; i < axes; ++i) {
        if (forces.selection[i] != 0) add_selection(i, forces.selection[i], moments, rates);
    }
}

void Generator::add_selection(int axis, double selection, const double* moments, double* rates) {
    const Layout& layout = stencil_.layout;
    const Index extent = layout.shape[axis].extent;
    const int outer = layout.outer_axes();
    Array& bands = bands_[axis];
    if (!bands) {
        bands = Array(5 * extent);
        for (Index k = 0; k < extent; ++k) {
            const auto band = selection_band(k, dominance_[axis]);
            for (int b = 0; b < 5; ++b) bands[b * extent + k] = band[b];
        }
    }
    vectorized([&]() AFS_INLINE_LAMBDA {
        const auto vector_of = [&](const Layout::Line& line, Index k) AFS_INLINE_LAMBDA {
            return load(moments + (k >= 0 && k < line.length ? line.offset + k : kZeros));
        };
        for (Index32 number = 0; number < Index32(layout.lines.size()); ++number) {
            const Layout::Line line = layout.lines[number];
            Layout::Line near[5] = {{}, {}, line, {}, {}};  // from two below to two above
            for (Index32 step = 1, down = number, up = number; axis < outer && step <= 2; ++step) {
                if (down != kAbsent) down = layout.below(down)[axis];
                if (up != kAbsent) up = layout.above(up)[axis];
                if (down != kAbsent) near[2 - step] = layout.lines[down];
                if (up != kAbsent) near[2 + step] = layout.lines[up];
            }
            for (Index k = 0, at = line.offset; k < line.length; k += kLanes, at += kLanes) {
                Vec rate{};
                if (axis == outer) {
                    const double* band = &bands[k];
                    const Vec here = load(moments + at), before = vector_of(line, k - kLanes);
                    const Vec after = vector_of(line, k + kLanes);
                    rate = load(band) * shuffle<2, 3, 4, 5>(before, here) +
                           load(band + extent) * shuffle<3, 4, 5, 6>(before, here) +
                           load(band + 2 * extent) * here +
                           load(band + 3 * extent) * shuffle<1, 2, 3, 4>(here, after) +
                           load(band + 4 * extent) * shuffle<2, 3, 4, 5>(here, after);
                } else {
                    const double* band = &bands[layout.index(number)[axis]];
#pragma GCC unroll 5
                    for (int b = 0; b < 5; ++b) rate += band[b * extent] * vector_of(near[b], k);
                }
                store(rates + at, load(rates + at) + selection * rate);
            }
        }
    });
}

}  // namespace afs::spectral
