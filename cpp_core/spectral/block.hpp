// Solves a leap's equations, (derivative + loss - moves) x = b, one block at a time.
//
// The method is BiCGStab. Its preconditioner is an incomplete factorization that changes only the
// pivots, which is exact for two populations. For more it misses the modes that strong migration
// leaves slow, so those are then corrected in ever coarser pools of rows, and the iterations do
// not grow with the rates.
#pragma once

#include <stdexcept>
#include <vector>

#include "plan.hpp"
#include "spectral/moves.hpp"
#include "spectral/stages.hpp"

namespace afs::spectral {

struct NotConverged : std::runtime_error {
    NotConverged() : runtime_error("an implicit step did not converge") {}
};

struct Factored {
    explicit Factored(const Moves& moves)
        : moves(moves), loss(moves.count()), inverse_pivots(moves.count()) {}

    const Moves& moves;
    StagedArray loss;  // acts on each stage of each row alone
    std::vector<StageMatrix> inverse_pivots;
};

class BlockSolver {
  public:
    BlockSolver(const Moves& moves, const std::vector<Pools>& pools);

    // To be filled in before `factor`.
    StagedArray& loss() { return fine_.loss; }
    // `derivative` acts among the stages.
    void factor(Index block, const StageMatrix& derivative);
    // `right` is overwritten. Both arrays have all rows, of which only the block's are touched.
    void solve(Index block, const StageMatrix& derivative, StagedArray& right, StagedArray& values,
               double tolerance, const Checkpoint& checkpoint);

  private:
    Factored fine_;
    const std::vector<Pools>& pools_;
    std::vector<Factored> pooled_;
    StagedArray shadow_, search_, along_search_, along_residual_, corrections_;
};

}  // namespace afs::spectral
