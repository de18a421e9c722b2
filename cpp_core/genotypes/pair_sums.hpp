// Sums over pairs of SNPs for the two-locus statistics, in time that is linear in the SNPs.
//
// At a SNP, d(a, b) is the chance that an allele of individual a differs from one of b. Every
// statistic is bilinear in the d of two SNPs, so d is summed over cells of the genetic map, and
// only cells are multiplied. Each bin has cells twice as wide as the last. It takes the pairs of
// its cells that are not neighbours but whose parents are, so each pair of SNPs is in one bin at
// most.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "../simd.hpp"

namespace afs::genotypes {

constexpr int kParts = 8;  // of a cell, by which the distances in a bin are counted
constexpr int kLags = 4 * kParts;
constexpr Index kMostInCell = 3'000'000;  // SNPs, so that 32 bits hold the sums of 300 individuals

class PairSums {
  public:
    // The individuals of each population follow those of the last.
    PairSums(std::span<const Index> sizes, int bins);

    // `calls` has two alleles for each individual, and a negative one is missing. The position is
    // in the narrowest cells, and may not fall within a contig.
    void add(const std::int8_t* calls, double position);

    // [bin, column]: the sums since the last call, which must be at an edge of the widest cells.
    // The columns count the pairs at each lag. Then come these for 2d, and for 1 where both a and b
    // are called, with a of population i, b of j and c of k at the left and the right SNP:
    //   [i, j] of d(a, b) d'(a, b); [i, j, k] of d(a, b) d'(a, c); [i, j, k, l] of d(a, b) d'(c,
    //   e).
    // Only a and b, and c and e, are sure to be different individuals. [i, j] is given for i <= j.
    std::vector<double> take(bool ends_contig);

    Index individuals() const { return edges_.back(); }
    Index columns() const { return kLags + 2 * layer_columns_; }

  private:
    struct Cell {
        Index number = -1;
        std::array<double, kParts> snps{};
        // For each layer: a row for each individual, and one of their sums for each population.
        std::vector<std::int32_t> sums;
        std::vector<double> totals;  // [layer, i, j]
    };
    struct Bin {
        Cell* open = nullptr;
        std::array<Cell, 4> cells;
    };

    void close(int bin);
    void total(Cell& cell);                // one of the narrowest, from its sums
    void join(Bin& narrower, Cell& cell);  // any other, from its two halves
    void multiply(const Cell& left, const Cell& right, double* sums);
    Index row(int layer, Index n) const {
        return (layer * (individuals() + populations_) + n) * width_;
    }

    Index populations_, width_, layer_columns_;
    std::vector<Index> edges_{0};
    std::vector<Bin> bins_;
    std::vector<double> found_;
    std::vector<std::int32_t> dosages_, by_dosage_;
    std::vector<double> products_, members_;  // the last is [population, individual], 1 or 0
};

}  // namespace afs::genotypes
