#include "grid/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace afs::grid {
namespace {

// Lines are solved in batches of several vectors, to hide the latency of each recurrence.
// A batch is stored as one row of kBatch values for each grid point.
constexpr int kVectors = 4;
constexpr Index kBatch = kVectors * kLanes;
constexpr Index kFactorRow = 3 * kBatch;  // the lower factor, the inverse pivot and the upper
constexpr Index kMaxKeptFactors = 1 << 19;
constexpr Index kBatchesPerCheckpoint = 256;

// The two-stage diagonally implicit Runge-Kutta method that is of second order and L-stable.
// Both stages solve the same matrix, that of a backward Euler step over this share of the time.
constexpr double kStage = 1 - std::numbers::sqrt2 / 2;
constexpr double kExtrapolation = (1 - kStage) / kStage;

double immigration_into(const Epoch& epoch, int population) {
    double total = 0;
    for (const Migration& flow : epoch.migrations) {
        if (flow.dest == population) total += flow.rate.value;
    }
    return total;
}

bool nearly_equal(double a, double b) { return std::abs(a - b) <= 1e-11 * std::abs(a); }

// LU factors of a backward Euler step. The pivots are built without a subtraction, so sites
// are conserved to rounding however stiff the step is.
AFS_INLINE void factorize(const Flux& flux, Index points, const double* arrivals, double size,
                          double time, double* __restrict factors) {
    Vec staying[kVectors] = {};
    for (Index j = 0; j < points; ++j) {
        for (int v = 0; v < kVectors; ++v) {
            const JumpRates jumps = flux.jumps(j, load(arrivals + v * kLanes), size, time);
            const Vec kept = 1 + jumps.down * staying[v];
            const Vec inverse = 1 / (kept + jumps.up);
            staying[v] = kept * inverse;
            double* row = factors + j * kFactorRow + v * kLanes;
            store(row, jumps.up * inverse);
            store(row + kBatch, inverse);
            store(row + 2 * kBatch, jumps.down);
        }
    }
}

// Solves for the right side `given(offset)`, and leaves the solution in `result`.
template <class Given>
AFS_INLINE void substitute(const double* factors, Index points, const Given& given,
                           double* result) {
    Vec carried[kVectors] = {};
    for (Index j = 0; j < points; ++j) {
        for (int v = 0; v < kVectors; ++v) {
            const Index at = j * kBatch + v * kLanes;
            const Vec value = given(at) + carried[v];
            carried[v] = value * load(factors + j * kFactorRow + v * kLanes);
            store(result + at, value);
        }
    }
    for (Index j = points - 1; j >= 0; --j) {  // nothing was carried past the last point
        for (int v = 0; v < kVectors; ++v) {
            const Index at = j * kBatch + v * kLanes;
            const double* row = factors + j * kFactorRow + v * kLanes;
            const Vec value = (load(result + at) + carried[v]) * load(row + kBatch);
            carried[v] = value * load(row + 2 * kBatch);
            store(result + at, value);
        }
    }
}

// Copies between a batch and its `count` lines in the density, in the direction `kGather`.
template <bool kGather>
AFS_INLINE void exchange(double* sites, const Index* starts, Index count, const Axis& axis,
                         double* batch) {
    const Index size = axis.size, stride = axis.stride;
    for (Index first = 0; first < count; first += kLanes) {
        const Index* start = starts + first;
        double* column = batch + first;
        if (first + kLanes <= count && start[kLanes - 1] - start[0] == kLanes - 1) {
            double* cell = sites + start[0];
            for (Index j = 0; j < size; ++j, cell += stride, column += kBatch) {
                kGather ? store(column, load(cell)) : store(cell, load(column));
            }
            continue;
        }
        // The padding repeats the last line; going downwards writes the true one last.
        double* lines[kLanes];
        for (int lane = 0; lane < kLanes; ++lane) lines[lane] = sites + start[lane];
        for (Index j = 0, at = 0; j < size; ++j, at += stride, column += kBatch) {
            if constexpr (kGather) {
                store(column, Vec{lines[0][at], lines[1][at], lines[2][at], lines[3][at]});
            } else {
                for (int lane = kLanes - 1; lane >= 0; --lane) lines[lane][at] = column[lane];
            }
        }
    }
}

}  // namespace

Sweep::Sweep(const Density& density, const Points& points, const Epoch& epoch, int population)
    : axis_(density.axis(epoch.populations[population].id)),
      flux_(points, epoch.populations[population], immigration_into(epoch, population)),
      inflow_(mutation_inflow(points)),
      lines_(std::ssize(density.sites) / axis_.size),
      work_(2 * axis_.size * kBatch) {
    const Index batches = (lines_ + kBatch - 1) / kBatch;
    for (Index place = 0; place < batches * kBatch; ++place) {
        const Index line = std::min(place, lines_ - 1);
        starts_.push_back(line / axis_.stride * axis_.stride * axis_.size + line % axis_.stride);
    }
    arrivals_.resize(starts_.size());
    policy_ = Factors::kShared;
    const Index per_batch = axis_.size * kFactorRow;
    for (const Migration& flow : epoch.migrations) {
        if (flow.dest != population) continue;
        policy_ = batches * per_batch <= kMaxKeptFactors ? Factors::kKept : Factors::kRemade;
        const Axis& source = density.axis(epoch.populations[flow.source].id);
        for (size_t line = 0; line < starts_.size(); ++line) {
            arrivals_[line] += flow.rate.value * points[source.place_of(starts_[line])];
        }
    }
    factors_.resize(policy_ == Factors::kKept ? batches * per_batch : per_batch);
}

void Sweep::advance(Density& density, double size, double time, const Checkpoint& checkpoint) {
    const bool changed = size != factored_size_ || !nearly_equal(time, factored_time_);
    if (changed) factored_size_ = size, factored_time_ = time;
    const Index points = axis_.size;
    double* const before = work_.data();
    double* const after = before + points * kBatch;
    for (Index first = 0; first < lines_; first += kBatch) {
        if (first % (kBatch * kBatchesPerCheckpoint) == 0) checkpoint();
        const bool kept = policy_ == Factors::kKept;
        const bool stale = policy_ == Factors::kRemade || (changed && (kept || first == 0));
        double* const factors = &factors_[kept ? first / kBatch * points * kFactorRow : 0];
        const Index count = std::min(kBatch, lines_ - first);
        // A mutation is new to every other population and sample, so it enters line 0 alone.
        const double mutations = first == 0 ? kStage * time * inflow_ : 0;
        vectorized([&]() AFS_INLINE_LAMBDA {
            if (stale) factorize(flux_, points, &arrivals_[first], size, kStage * time, factors);
            std::fill_n(before, count < kBatch ? points * kBatch : 0, 0.0);
            exchange<true>(density.sites.data(), &starts_[first], count, axis_, before);
            before[kBatch] += mutations;
            const auto first_stage = [=](Index at) AFS_INLINE_LAMBDA { return load(before + at); };
            substitute(factors, points, first_stage, after);
            after[kBatch] += mutations;
            const auto second_stage = [=](Index at) AFS_INLINE_LAMBDA {
                return load(before + at) + kExtrapolation * (load(after + at) - load(before + at));
            };
            substitute(factors, points, second_stage, after);
            exchange<false>(density.sites.data(), &starts_[first], count, axis_, after);
        });
    }
}

}  // namespace afs::grid
