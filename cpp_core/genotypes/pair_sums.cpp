#include "pair_sums.hpp"

#include <algorithm>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace afs::genotypes {

namespace {

constexpr int kMissing = 3;  // as a dosage
using Ints = std::int32_t __attribute__((vector_size(32), aligned(4)));
constexpr Index kInts = sizeof(Ints) / sizeof(std::int32_t);

// From the vector that holds `start`.
AFS_INLINE void add_to(std::int32_t* to, const std::int32_t* from, Index start, Index end) {
    for (Index n = start / kInts * kInts; n < end; n += kInts) {
        *reinterpret_cast<Ints*>(to + n) += *reinterpret_cast<const Ints*>(from + n);
    }
}

// None is negative. Their halves are summed apart, since the whole could overflow.
AFS_INLINE double sum_of(const std::int64_t* first, const std::int64_t* last) {
    std::int64_t high = 0, low = 0;
    for (; first < last; ++first) {
        high += *first >> 32;
        low += *first & 0xffffffff;
    }
    return 0x1p32 * double(high) + double(low);
}

}  // namespace

PairSums::PairSums(std::span<const Index> sizes, int bins)
    : populations_(std::ssize(sizes)), bins_(bins) {
    for (Index size : sizes) edges_.push_back(edges_.back() + size);
    const Index pairs = populations_ * populations_;
    width_ = (individuals() + kInts - 1) / kInts * kInts;
    layer_columns_ = pairs * (1 + populations_ + pairs);
    for (Bin& bin : bins_) {
        for (Cell& cell : bin.cells) {
            cell.sums.resize(row(2, 0));
            cell.totals.resize(2 * pairs);
        }
    }
    found_.resize(bins * columns());
    dosages_.resize(individuals());
    by_dosage_.resize(4 * width_);
    products_.resize(width_);
}

void PairSums::add(const std::int8_t* calls, double position) {
    const Index number = Index(position), count = individuals();
    int ended = 0;
    while (ended < std::ssize(bins_) &&
           !(bins_[ended].open && bins_[ended].open->number == number >> ended)) {
        close(ended++);
    }
    for (int n = 0; n < ended; ++n) {
        Cell& cell = *(bins_[n].open = &bins_[n].cells[(number >> n) % 4]);
        cell.number = number >> n;
        cell.snps = {};
        std::ranges::fill(cell.sums, 0);
    }
    Cell& cell = *bins_[0].open;
    ++cell.snps[int((position - double(number)) * kParts)];
    vectorized([&]() AFS_INLINE_LAMBDA {
        // Rows 0 to 2 have 2d with an individual of that dosage, and row 3 has who is called.
        std::int32_t *rows = by_dosage_.data(), *dosages = dosages_.data(),
                     *sums = cell.sums.data();
        const Index width = width_;
        for (Index b = 0; b < count; ++b) {
            const int called = (calls[2 * b] | calls[2 * b + 1]) >= 0;
            const int g = (calls[2 * b] > 0) + (calls[2 * b + 1] > 0);
            dosages[b] = called ? g : kMissing;
            rows[b] = called * g;
            rows[width + b] = rows[3 * width + b] = called;
            rows[2 * width + b] = called * (2 - g);
        }
        for (Index i = 0; i < populations_; ++i) {
            std::array<std::int32_t, 4> counts{};
            for (Index a = edges_[i]; a < edges_[i + 1]; ++a) {
                ++counts[dosages[a]];
                if (dosages[a] == kMissing) continue;
                add_to(sums + row(0, a), rows + dosages[a] * width, edges_[i], width);
                add_to(sums + row(1, a), rows + 3 * width, edges_[i], width);
            }
            std::int32_t *differing = sums + row(0, count + i), *called = sums + row(1, count + i);
            for (Index b = 0; b < width; ++b) {
                differing[b] += counts[0] * rows[b] + counts[1] * rows[width + b] +
                                counts[2] * rows[2 * width + b];
                called[b] += (counts[0] + counts[1] + counts[2]) * rows[3 * width + b];
            }
        }
    });
}

void PairSums::close(int n) {
    Bin& bin = bins_[n];
    if (!bin.open) return;
    Cell& cell = *std::exchange(bin.open, nullptr);
    if (std::reduce(cell.snps.begin(), cell.snps.end()) > kMostInCell) {
        throw std::overflow_error("too many SNPs lie at one place on the map");
    }
    for (int layer = 0; layer < 2; ++layer) {
        for (Index i = 0; i < populations_; ++i) {
            std::int32_t* own = &cell.sums[row(layer, individuals() + i)];
            for (Index a = edges_[i]; a < edges_[i + 1]; ++a) {  // none is paired with itself
                own[a] -= std::exchange(cell.sums[row(layer, a) + a], 0);
            }
            for (Index j = 0; j < populations_; ++j) {
                cell.totals[(layer * populations_ + i) * populations_ + j] =
                    double(std::accumulate(own + edges_[j], own + edges_[j + 1], std::int64_t(0)));
            }
        }
    }
    for (Index lag = 2; lag <= 2 + cell.number % 2 && lag <= cell.number; ++lag) {
        const Cell& left = bin.cells[(cell.number - lag) % 4];
        if (left.number == cell.number - lag) multiply(left, cell, &found_[n * columns()]);
    }
    if (n + 1 == std::ssize(bins_)) return;
    Cell& parent = *bins_[n + 1].open;
    for (int k = 0; k < kParts; ++k)
        parent.snps[(cell.number % 2 * kParts + k) / 2] += cell.snps[k];
    vectorized(
        [&]() AFS_INLINE_LAMBDA { add_to(parent.sums.data(), cell.sums.data(), 0, row(2, 0)); });
}

void PairSums::multiply(const Cell& left, const Cell& right, double* sums) {
    const Index count = populations_, pairs = count * count, width = width_;
    double* lags = sums + (right.number - left.number) * kParts;
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (int a = 0; a < kParts; ++a) {
            for (int b = 0; left.snps[a] && b < kParts; ++b)
                lags[b - a] += left.snps[a] * right.snps[b];
        }
        for (int layer = 0; layer < 2; ++layer) {
            double *two = sums + kLags + layer * layer_columns_, *three = two + pairs,
                   *four = three + pairs * count;
            std::int64_t* products = products_.data();
            // The products of so many rows of both, summed by the populations of their columns.
            const auto gather = [&](Index x, Index y, Index rows, Index first, double* to,
                                    Index stride) AFS_INLINE_LAMBDA {
                const std::int32_t *own = &left.sums[row(layer, x)],
                                   *other = &right.sums[row(layer, y)];
                const Index start = edges_[first] / kInts * kInts;
                std::fill(products + start, products + width, 0);
                for (Index n = 0; n < rows; ++n, own += width, other += width) {
                    for (Index b = start; b < width; ++b)
                        products[b] += std::int64_t(own[b]) * other[b];
                }
                for (Index j = first; j < count; ++j) {
                    to[j * stride] += sum_of(products + edges_[j], products + edges_[j + 1]);
                }
            };
            for (Index i = 0; i < count; ++i) {
                gather(edges_[i], edges_[i], edges_[i + 1] - edges_[i], i, two + i * count, 1);
                for (Index k = 0; k < count; ++k) {
                    gather(individuals() + i, individuals() + k, 1, 0, three + i * count + k,
                           pairs);
                }
            }
            for (Index p = 0; p < pairs; ++p) {
                const double total = left.totals[layer * pairs + p],
                             *others = &right.totals[layer * pairs];
                for (Index q = 0; q < pairs; ++q) four[p * pairs + q] += total * others[q];
            }
        }
    });
}

std::vector<double> PairSums::take(bool ends_contig) {
    for (int n = 0; n < std::ssize(bins_); ++n) close(n);
    for (Bin& bin : bins_) {
        for (Cell& cell : bin.cells) cell.number = ends_contig ? -1 : cell.number;
    }
    return std::exchange(found_, std::vector<double>(found_.size()));
}

}  // namespace afs::genotypes
