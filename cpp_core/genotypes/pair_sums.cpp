#include "pair_sums.hpp"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace afs::genotypes {

namespace {

constexpr int kMissing = 3;  // as a dosage
using Ints = std::int32_t __attribute__((vector_size(32)));
constexpr Index kInts = sizeof(Ints) / sizeof(std::int32_t);

// These copy, since the rows are not aligned as a reference to Ints must be.
AFS_INLINE Ints ints(const std::int32_t* at) {
    Ints values;
    std::memcpy(&values, at, sizeof(Ints));
    return values;
}
AFS_INLINE void add_ints(std::int32_t* to, const Ints& values) {
    const Ints sum = ints(to) + values;
    std::memcpy(to, &sum, sizeof(Ints));
}

AFS_INLINE Vec as_doubles(const std::int32_t* at) {
    return Vec{double(at[0]), double(at[1]), double(at[2]), double(at[3])};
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
    by_dosage_.resize(3 * width_);
    products_.resize(width_);
    members_.resize(populations_ * width_);
    for (Index i = 0; i < populations_; ++i) {
        std::fill(&members_[i * width_] + edges_[i], &members_[i * width_] + edges_[i + 1], 1);
    }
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
    }
    Cell& cell = *bins_[0].open;
    if (ended) std::ranges::fill(cell.sums, 0);
    ++cell.snps[int((position - double(number)) * kParts)];
    vectorized([&]() AFS_INLINE_LAMBDA {
        // Each row has 2d with an individual of that dosage. With a heterozygote it is 1 if called.
        std::int32_t *rows = by_dosage_.data(), *dosages = dosages_.data(),
                     *sums = cell.sums.data();
        const Index width = width_;
        for (Index b = 0; b < count; ++b) {
            const int called = (calls[2 * b] | calls[2 * b + 1]) >= 0;
            const int g = (calls[2 * b] > 0) + (calls[2 * b + 1] > 0);
            dosages[b] = called ? g : kMissing;
            rows[b] = called * g;
            rows[width + b] = called;
            rows[2 * width + b] = called * (2 - g);
        }
        const Index layer = row(1, 0);
        for (Index i = 0; i < populations_; ++i) {
            const Index first = edges_[i], last = edges_[i + 1];
            std::array<std::int32_t, 4> counts{};
            for (Index a = first; a < last; ++a) ++counts[dosages[a]];
            for (Index b = 0; b < width; b += kInts) {
                const Ints is_called = ints(rows + width + b), none{};
                const Ints by_dosage[]{ints(rows + b), is_called, ints(rows + 2 * width + b), none};
                const Ints by_call[]{is_called, is_called, is_called, none};
                for (Index a = b + kInts > first ? first : last; a < last; ++a) {
                    const int dosage = dosages[a];
                    add_ints(sums + a * width + b, by_dosage[dosage]);
                    add_ints(sums + layer + a * width + b, by_call[dosage]);
                }
                std::int32_t* own = sums + (count + i) * width + b;
                add_ints(own, counts[0] * by_dosage[0] + counts[1] * is_called +
                                  counts[2] * by_dosage[2]);
                add_ints(own + layer, (counts[0] + counts[1] + counts[2]) * is_called);
            }
        }
    });
}

void PairSums::close(int n) {
    Bin& bin = bins_[n];
    if (!bin.open) return;
    Cell& cell = *std::exchange(bin.open, nullptr);
    n ? join(bins_[n - 1], cell) : total(cell);
    if (std::reduce(cell.snps.begin(), cell.snps.end()) > kMostInCell) {
        throw std::overflow_error("too many SNPs lie at one place on the map");
    }
    for (Index lag = 2; lag <= 2 + cell.number % 2 && lag <= cell.number; ++lag) {
        const Cell& left = bin.cells[(cell.number - lag) % 4];
        if (left.number == cell.number - lag) multiply(left, cell, &found_[n * columns()]);
    }
}

void PairSums::total(Cell& cell) {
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
}

void PairSums::join(Bin& narrower, Cell& cell) {
    bool is_first = true;
    for (Index half = 0; half < 2; ++half) {
        Cell& part = narrower.cells[(2 * cell.number + half) % 4];
        if (part.number != 2 * cell.number + half) continue;
        for (int k = 0; k < kParts; ++k) cell.snps[(half * kParts + k) / 2] += part.snps[k];
        if (std::exchange(is_first, false)) {
            cell.sums = part.sums;
            cell.totals = part.totals;
            continue;
        }
        for (Index n = 0; n < std::ssize(cell.totals); ++n) cell.totals[n] += part.totals[n];
        vectorized([to = cell.sums.data(), from = part.sums.data(), end = row(2, 0)]()
                       AFS_INLINE_LAMBDA {
                           for (Index n = 0; n < end; n += kInts) add_ints(to + n, ints(from + n));
                       });
    }
}

void PairSums::multiply(const Cell& left, const Cell& right, double* sums) {
    const Index count = populations_, pairs = count * count, width = width_;
    double* lags = sums + (right.number - left.number) * kParts;
    vectorized([&]() AFS_INLINE_LAMBDA {
        std::array<double, 3 * kParts> padded{};
        std::ranges::copy(right.snps, &padded[kParts]);
        for (int lag = -kParts; lag < kParts; lag += kLanes) {
            Vec sum = load(lags + lag);
            for (int a = 0; a < kParts; ++a) sum += left.snps[a] * load(&padded[kParts + lag + a]);
            store(lags + lag, sum);
        }
        for (int layer = 0; layer < 2; ++layer) {
            double *two = sums + kLags + layer * layer_columns_, *three = two + pairs,
                   *four = three + pairs * count, *products = products_.data();
            // The products of so many rows of both, summed by the populations of their columns.
            const auto gather = [&](Index x, Index y, Index rows, Index first, double* to,
                                    Index stride) AFS_INLINE_LAMBDA {
                const std::int32_t *own = &left.sums[row(layer, x)],
                                   *other = &right.sums[row(layer, y)];
                for (Index b = edges_[first] / kInts * kInts; b < width; b += kInts) {
                    Vec low{}, high{};
                    for (Index n = b; n < rows * width; n += width) {
                        low += as_doubles(own + n) * as_doubles(other + n);
                        high += as_doubles(own + n + kLanes) * as_doubles(other + n + kLanes);
                    }
                    store(products + b, low);
                    store(products + b + kLanes, high);
                }
                for (Index j = first; j < count; ++j) {
                    Vec sum{};
                    for (Index b = edges_[j] / kLanes * kLanes; b < edges_[j + 1]; b += kLanes)
                        sum += load(products + b) * load(&members_[j * width + b]);
                    to[j * stride] += (sum[0] + sum[1]) + (sum[2] + sum[3]);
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
