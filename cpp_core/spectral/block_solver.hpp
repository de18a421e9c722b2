// Solves the linear system of an implicit step, (derivative + loss - migration) x = b, one diagonal
// block at a time.
//
// The method is BiCGStab. Its preconditioner is an incomplete LU factorization that changes only
// the pivots, which is exact for two populations. With more, it misses the modes that stay slow
// under strong migration. Coarse-grid corrections on aggregates of rows remove those, as in
// aggregation multigrid, so the number of iterations does not grow with the rates.
#pragma once

#include <stdexcept>
#include <vector>

#include "plan.hpp"
#include "spectral/migration_matrix.hpp"
#include "spectral/stages.hpp"

namespace afs::spectral {

struct NotConverged : std::runtime_error {
    NotConverged() : runtime_error("an implicit step did not converge") {}
};

struct IncompleteLU {
    explicit IncompleteLU(const MigrationMatrix& matrix)
        : matrix(matrix), loss(matrix.count()), inverse_pivots(matrix.count()) {}

    const MigrationMatrix& matrix;
    StageVectors loss;  // acts on each stage of each row alone
    std::vector<StageMatrix> inverse_pivots;
};

class BlockSolver {
  public:
    BlockSolver(const MigrationMatrix& matrix, const std::vector<Aggregation>& aggregates);

    // To be filled in before `factor`.
    StageVectors& loss() { return fine_.loss; }
    // `derivative` acts among the stages.
    void factor(Index block, const StageMatrix& derivative);
    // `right` is overwritten. Both arrays have all rows, of which only the block's are touched.
    void solve(Index block, const StageMatrix& derivative, StageVectors& right,
               StageVectors& values, double tolerance, const Checkpoint& checkpoint);

  private:
    IncompleteLU fine_;
    const std::vector<Aggregation>& aggregates_;
    std::vector<IncompleteLU> coarse_;
    StageVectors shadow_, search_, along_search_, along_residual_, corrections_;
};

}  // namespace afs::spectral
