#include "spectral/block_solver.hpp"

#include <cmath>

namespace afs::spectral {
namespace {

// A usual solve takes about 14 matrix products (see cost.cpp), so this many means stagnation.
constexpr int kMaxProducts = 5000;
constexpr Index kManyRows = 1000;  // a smaller block is too quick to need a check for Ctrl-C
constexpr double kMinTolerance = 1e-15, kMaxTolerance = 1e-2;
// BiCGStab restarts when the cosine between the residual and the shadow residual is below
// kBreakdown. kMinCosine is the bound of Sleijpen and van der Vorst (1995), used in `solve`.
constexpr double kBreakdown = 1e-10, kMinCosine = 0.7;

// One block of a factored system. Rows count from its first.
struct System {
    AFS_INLINE System(const IncompleteLU& factored, Index block, const StageMatrix& derivative)
        : first(factored.matrix.blocks[block].first),
          count(factored.matrix.blocks[block].rows),
          rows(&factored.matrix.rows[first]),
          columns(factored.matrix.columns.data()),
          rates(factored.matrix.rates.data()),
          loss(&factored.loss[first]),
          inverse(&factored.inverse_pivots[first]),
          derivative(derivative) {}

    AFS_INLINE Vec gathered(Index from, Index to, const StageVector* values) const {
        Vec sum{};
        for (Index t = from; t < to; ++t) sum += rates[t] * values[columns[t]].at;
        return sum;
    }

    AFS_INLINE void substitute_back(StageVector* values) const {
        for (Index r = count - 1; r >= 0; --r) {
            values[r].at += inverse[r] * gathered(rows[r].later, rows[r + 1].first, values);
        }
    }

    AFS_INLINE void precondition(const StageVector* from, StageVector* to) const {
        for (Index r = 0; r < count; ++r) {
            to[r].at = inverse[r] * (from[r].at + gathered(rows[r].first, rows[r].later, to));
        }
        substitute_back(to);
    }

    // The preconditioned product.
    AFS_INLINE void multiply(const StageVector* from, StageVector* to) const {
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

    AFS_INLINE double dot(const StageVector* a, const StageVector* b) const {
        Vec even{}, odd{};
        for (Index r = 0; r + 1 < count; r += 2) {
            even += a[r].at * b[r].at;
            odd += a[r + 1].at * b[r + 1].at;
        }
        const Vec sum = even + odd + (count % 2 ? a[count - 1].at * b[count - 1].at : Vec{});
        return (sum[0] + sum[1]) + (sum[2] + sum[3]);
    }

    Index first, count;
    const MigrationMatrix::Row* rows;
    const Index32* columns;
    const double* rates;
    const StageVector* loss;
    const StageMatrix* inverse;
    StageMatrix derivative;
};

void factor_block(IncompleteLU& system, Index number, const StageMatrix& derivative) {
    const MigrationMatrix& matrix = system.matrix;
    const Block block = matrix.blocks[number];
    vectorized([&]() AFS_INLINE_LAMBDA {
        for (Index row = block.first; row < block.first + block.rows; ++row) {
            StageMatrix pivot = derivative;
#pragma GCC unroll 4
            for (int c = 0; c < kLanes; ++c)
                pivot.columns[c] += unit_vector(c) * system.loss[row].at;
            for (Index t = matrix.rows[row].first; t < matrix.rows[row].later; ++t) {
                const StageMatrix& earlier = system.inverse_pivots[block.first + matrix.columns[t]];
#pragma GCC unroll 4
                for (int c = 0; c < kLanes; ++c) {
                    pivot.columns[c] -= matrix.eliminated[t] * earlier.columns[c];
                }
            }
            pivot.invert();
            system.inverse_pivots[row] = pivot;
        }
    });
}

// The coarse-grid correction: changes `x` so that the weighted residual of each aggregate vanishes.
// The right side is `right`, or if that is null, the matrix times `exact`.
AFS_INLINE void coarse_correction(const System& fine, const Aggregation& aggregates,
                                  const System& coarse, const StageVector* right,
                                  const StageVector* exact, StageVector* x,
                                  StageVector* corrections) {
    const auto error = [&](Index32 row) AFS_INLINE_LAMBDA {
        return right ? -x[row].at : exact[row].at - x[row].at;
    };
    for (Index aggregate = 0; aggregate < coarse.count; ++aggregate) {
        Vec mean{}, residual{}, migrated{};
        for (const auto& [row, share] : aggregates.members.of(coarse.first + aggregate)) {
            const Vec part = share * error(row);
            mean += part;
            residual += fine.loss[row].at * part;
            if (right) residual += share * right[row].at;
        }
        for (const auto& [row, rate] : aggregates.neighbours.of(coarse.first + aggregate))
            migrated += rate * error(row);
        corrections[aggregate].at = fine.derivative * mean + residual - migrated;
    }
    coarse.precondition(corrections, corrections);
    for (Index aggregate = 0; aggregate < coarse.count; ++aggregate) {
        const Vec correction = corrections[aggregate].at;
        for (const auto& member : aggregates.members.of(coarse.first + aggregate))
            x[member.column].at += correction;
    }
}

}  // namespace

BlockSolver::BlockSolver(const MigrationMatrix& matrix, const std::vector<Aggregation>& aggregates)
    : fine_(matrix), aggregates_(aggregates) {
    for (const Aggregation& each : aggregates) coarse_.emplace_back(each.matrix);
    const Index largest = std::ranges::max(matrix.blocks, {}, &Block::rows).rows;
    for (auto* each : {&shadow_, &search_, &along_search_, &along_residual_, &corrections_}) {
        each->resize(largest);
    }
}

void BlockSolver::factor(Index block, const StageMatrix& derivative) {
    factor_block(fine_, block, derivative);
    const StageVector* loss = &fine_.loss[fine_.matrix.blocks[block].first];
    for (std::size_t level = 0; level < aggregates_.size(); ++level) {
        const Aggregation& aggregates = aggregates_[level];
        const auto [first, count] = aggregates.matrix.blocks[block];
        for (Index aggregate = first; aggregate < first + count; ++aggregate) {
            Vec sum = Vec{} - aggregates.within[aggregate];
            for (const auto& [row, share] : aggregates.members.of(aggregate))
                sum += share * loss[row].at;
            coarse_[level].loss[aggregate].at = sum;
        }
        factor_block(coarse_[level], block, derivative);
    }
}

// The residual is that of the preconditioned system, so it is about as large as the error.
void BlockSolver::solve(Index block, const StageMatrix& derivative, StageVectors& right,
                        StageVectors& values, double tolerance, const Checkpoint& checkpoint) {
    vectorized([&]() AFS_INLINE_LAMBDA {
        const System system(fine_, block, derivative);
        const Index rows = system.count;
        StageVector *residual = &right[system.first], *x = &values[system.first];
        StageVector *shadow = shadow_.data(), *search = search_.data();
        StageVector *along_search = along_search_.data(), *along_residual = along_residual_.data();
        const auto coarse_correct = [&](const StageVector* given, const StageVector* exact,
                                        StageVector* to) AFS_INLINE_LAMBDA {
            for (std::size_t level = 0; level < aggregates_.size(); ++level) {
                const System coarse(coarse_[level], block, derivative);
                coarse_correction(system, aggregates_[level], coarse, given, exact, to,
                                  corrections_.data());
            }
        };
        const auto multiply = [&](const StageVector* from, StageVector* to) AFS_INLINE_LAMBDA {
            system.multiply(from, to);
            coarse_correct(nullptr, from, to);
        };
        // Moves along `direction`, and returns the square of the new residual.
        const auto advance = [&](double length, const StageVector* direction,
                                 const StageVector* along) AFS_INLINE_LAMBDA {
            for (Index r = 0; r < rows; ++r) {
                x[r].at += length * direction[r].at;
                residual[r].at -= length * along[r].at;
            }
            return system.dot(residual, residual);
        };
        std::copy_n(residual, rows, x);
        system.precondition(x, residual);
        coarse_correct(x, nullptr, residual);
        std::fill_n(x, rows, StageVector{});
        const double allowed = std::clamp(tolerance, kMinTolerance, kMaxTolerance);
        double left = system.dot(residual, residual), rho = 0, at_restart = 0;
        const double enough = left * allowed * allowed;
        for (int products = 0; !(left <= enough); products += 2) {
            if (products > kMaxProducts || !std::isfinite(left)) throw NotConverged();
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
                std::copysign(std::max(std::abs(cosine), kMinCosine), cosine) * scale;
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
