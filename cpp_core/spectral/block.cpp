#include "spectral/block.hpp"

#include <cmath>

namespace afs::spectral {
namespace {

constexpr int kMostProducts = 5000;
constexpr Index kManyRows = 1000;  // a smaller block is done too soon to look for Ctrl-C
constexpr double kFinestTolerance = 1e-15, kRoughestTolerance = 1e-2;
// Cosines: where the iteration starts afresh, and the least that its second half step assumes.
constexpr double kBreakdown = 1e-10, kLeastCosine = 0.7;

// One block of a factored system. Rows count from its first.
struct System {
    AFS_INLINE System(const Factored& factored, Index block, const StageMatrix& derivative)
        : first(factored.moves.blocks[block].first),
          count(factored.moves.blocks[block].rows),
          rows(&factored.moves.rows[first]),
          columns(factored.moves.columns.data()),
          rates(factored.moves.rates.data()),
          loss(&factored.loss[first]),
          inverse(&factored.inverse_pivots[first]),
          derivative(derivative) {}

    AFS_INLINE Vec gathered(Index from, Index to, const Staged* values) const {
        Vec sum{};
        for (Index t = from; t < to; ++t) sum += rates[t] * values[columns[t]].at;
        return sum;
    }

    AFS_INLINE void substitute_back(Staged* values) const {
        for (Index r = count - 1; r >= 0; --r) {
            values[r].at += inverse[r] * gathered(rows[r].later, rows[r + 1].first, values);
        }
    }

    AFS_INLINE void precondition(const Staged* from, Staged* to) const {
        for (Index r = 0; r < count; ++r) {
            to[r].at = inverse[r] * (from[r].at + gathered(rows[r].first, rows[r].later, to));
        }
        substitute_back(to);
    }

    // The preconditioned product.
    AFS_INLINE void multiply(const Staged* from, Staged* to) const {
        for (Index r = 0; r < count; ++r) {
            Vec sum = derivative * from[r].at + loss[r].at * from[r].at -
                      gathered(rows[r].later, rows[r + 1].first, from);
            for (Index t = rows[r].first; t < rows[r].later; ++t) {
                sum += rates[t] * (to[columns[t]].at - from[columns[t]].at);
            }
            to[r].at = inverse[r] * sum;
        }
        substitute_back(to);
    }

    AFS_INLINE double dot(const Staged* a, const Staged* b) const {
        Vec even{}, odd{};
        for (Index r = 0; r + 1 < count; r += 2) {
            even += a[r].at * b[r].at;
            odd += a[r + 1].at * b[r + 1].at;
        }
        const Vec sum = even + odd + (count % 2 ? a[count - 1].at * b[count - 1].at : Vec{});
        return (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }

    Index first, count;
    const Moves::Row* rows;
    const Place* columns;
    const double* rates;
    const Staged* loss;
    const StageMatrix* inverse;
    StageMatrix derivative;
};

void factor_block(Factored& system, Index number, const StageMatrix& derivative) {
    const Moves& moves = system.moves;
    const Block block = moves.blocks[number];
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = block.first; row < block.first + block.rows; ++row) {
            StageMatrix pivot = derivative;
#pragma GCC unroll 4
            for (int c = 0; c < kLanes; ++c)
                pivot.columns[c] += unit_vector(c) * system.loss[row].at;
            for (Index t = moves.rows[row].first; t < moves.rows[row].later; ++t) {
                const StageMatrix& earlier = system.inverse_pivots[block.first + moves.columns[t]];
#pragma GCC unroll 4
                for (int c = 0; c < kLanes; ++c) {
                    pivot.columns[c] -= moves.eliminated[t] * earlier.columns[c];
                }
            }
            pivot.invert();
            system.inverse_pivots[row] = pivot;
        }
    });
}

// Corrects `x` so that each pool's weighted residual vanishes. The right side is `right`, or if
// that is null, the product with `exact`.
AFS_INLINE void correct(const System& fine, const Pools& pools, const System& pooled,
                        const Staged* right, const Staged* exact, Staged* x, Staged* corrections) {
    const auto error = [&](Place row) AFS_INLINE_LAMBDA {
        return right ? -x[row].at : exact[row].at - x[row].at;
    };
    for (Index pool = 0; pool < pooled.count; ++pool) {
        Vec mean{}, residual{}, moved{};
        for (const auto& [row, share] : pools.members.of(pooled.first + pool)) {
            const Vec part = share * error(row);
            mean += part;
            residual += fine.loss[row].at * part;
            if (right) residual += share * right[row].at;
        }
        for (const auto& [row, rate] : pools.reached.of(pooled.first + pool))
            moved += rate * error(row);
        corrections[pool].at = fine.derivative * mean + residual - moved;
    }
    pooled.precondition(corrections, corrections);
    for (Index pool = 0; pool < pooled.count; ++pool) {
        const Vec correction = corrections[pool].at;
        for (const auto& member : pools.members.of(pooled.first + pool))
            x[member.column].at += correction;
    }
}

}  // namespace

BlockSolver::BlockSolver(const Moves& moves, const std::vector<Pools>& pools)
    : fine_(moves), pools_(pools) {
    for (const Pools& each : pools) pooled_.emplace_back(each.moves);
    const Index largest = std::ranges::max(moves.blocks, {}, &Block::rows).rows;
    for (auto* each : {&shadow_, &search_, &along_search_, &along_residual_, &corrections_}) {
        each->resize(largest);
    }
}

void BlockSolver::factor(Index block, const StageMatrix& derivative) {
    factor_block(fine_, block, derivative);
    const Staged* loss = &fine_.loss[fine_.moves.blocks[block].first];
    for (std::size_t level = 0; level < pools_.size(); ++level) {
        const Pools& pools = pools_[level];
        const auto [first, count] = pools.moves.blocks[block];
        for (Index pool = first; pool < first + count; ++pool) {
            Vec sum = Vec{} - pools.within[pool];
            for (const auto& [row, share] : pools.members.of(pool)) sum += share * loss[row].at;
            pooled_[level].loss[pool].at = sum;
        }
        factor_block(pooled_[level], block, derivative);
    }
}

// The residual is that of the preconditioned system, so it is about as large as the error.
void BlockSolver::solve(Index block, const StageMatrix& derivative, StagedArray& right,
                        StagedArray& values, double tolerance, const Checkpoint& checkpoint) {
    vectorized([&]() AFS_INLINE_LAMBDA {
        const System system(fine_, block, derivative);
        const Index rows = system.count;
        Staged *residual = &right[system.first], *x = &values[system.first];
        Staged *shadow = shadow_.data(), *search = search_.data();
        Staged *along_search = along_search_.data(), *along_residual = along_residual_.data();
        const auto correct_pools = [&](const Staged* given, const Staged* exact,
                                       Staged* to) AFS_INLINE_LAMBDA {
            for (std::size_t level = 0; level < pools_.size(); ++level) {
                const System pooled(pooled_[level], block, derivative);
                correct(system, pools_[level], pooled, given, exact, to, corrections_.data());
            }
        };
        const auto multiply = [&](const Staged* from, Staged* to) AFS_INLINE_LAMBDA {
            system.multiply(from, to);
            correct_pools(nullptr, from, to);
        };
        // Moves along `direction`, and returns the square of the new residual.
        const auto advance = [&](double length, const Staged* direction, const Staged* along)
                                 AFS_INLINE_LAMBDA {
                                     for (Index r = 0; r < rows; ++r) {
                                         x[r].at += length * direction[r].at;
                                         residual[r].at -= length * along[r].at;
                                     }
                                     return system.dot(residual, residual);
                                 };
        std::copy_n(residual, rows, x);
        system.precondition(x, residual);
        correct_pools(x, nullptr, residual);
        std::fill_n(x, rows, Staged{});
        const double allowed = std::clamp(tolerance, kFinestTolerance, kRoughestTolerance);
        double left = system.dot(residual, residual), rho = 0, at_restart = 0;
        const double enough = left * allowed * allowed;
        for (int products = 0; !(left <= enough); products += 2) {
            if (products > kMostProducts || !std::isfinite(left)) throw NotConverged();
            if (rho * rho <= kBreakdown * kBreakdown * left * at_restart) {
                std::copy_n(residual, rows, shadow);
                std::copy_n(residual, rows, search);
                rho = at_restart = left;
            }
            multiply(search, along_search);
            const double alpha = rho / system.dot(shadow, along_search);
            left = advance(alpha, search, along_search);
            if (left <= enough) break;
            multiply(residual, along_residual);
            // The step that leaves the least residual is lengthened where it is too short for
            // the recurrences to stay accurate (Sleijpen and van der Vorst 1995).
            const double scale = std::sqrt(left / system.dot(along_residual, along_residual));
            const double cosine = system.dot(along_residual, residual) * scale / left;
            const double omega =
                std::copysign(std::max(std::abs(cosine), kLeastCosine), cosine) * scale;
            left = advance(omega, residual, along_residual);
            const double next = system.dot(shadow, residual), beta = next / rho * alpha / omega;
            for (Index r = 0; r < rows; ++r) {
                search[r].at = residual[r].at + beta * (search[r].at - omega * along_search[r].at);
            }
            rho = next;
            if (rows > kManyRows) checkpoint();
        }
    });
}

}  // namespace afs::spectral
