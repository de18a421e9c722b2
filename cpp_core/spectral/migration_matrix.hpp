// The sparse matrix of migration among moments of one total degree, in compressed rows. An entry is
// the rate at which one lineage's migration turns a row's configuration into a column's.
#pragma once

#include <span>
#include <vector>

#include "spectral/layout.hpp"

namespace afs::spectral {

// A diagonal block: no entry links its rows to any others.
struct Block {
    Index first, rows;
};

struct MigrationMatrix {
    struct Term {
        Index32 column;  // counted from the first row of the block
        double rate;
    };
    // A row's terms run from `first` to the next row's. Those from `later` on are above the
    // diagonal.
    struct Row {
        Index first, later;
    };

    Index count() const { return Index(rows.size()) - 1; }
    void open_block() { blocks.push_back({count(), 0}); }
    // Adds to the last block. A term for the row itself is ignored.
    void add_row(std::span<const Term> terms);

    std::vector<Block> blocks;
    std::vector<Row> rows{{0, 0}};
    std::vector<Index32> columns;
    std::vector<double> rates;
    // For a term of an earlier row: what eliminating that row takes off this one's pivot.
    std::vector<double> eliminated;
};

// The coarse system of aggregation multigrid. Rows that fast migration links form one aggregate, as
// if that migration took no time.
struct Aggregation {
    // `labels` identify and order the aggregates of a block. `weights` are the logarithms of the
    // time that lineages spend in each row, relative to the other rows of its aggregate.
    Aggregation(const MigrationMatrix& fine, const std::vector<std::uint64_t>& labels,
                const std::vector<double>& weights);

    // Lists of fine rows, one for each aggregate, which runs from its `first` to the next one.
    struct Lists {
        std::vector<Index> first{0};
        std::vector<MigrationMatrix::Term> terms;

        std::span<const MigrationMatrix::Term> of(Index aggregate) const {
            return {terms.data() + first[aggregate], terms.data() + first[aggregate + 1]};
        }
    };

    MigrationMatrix matrix;      // between aggregates, with the fine system's blocks
    std::vector<double> within;  // the rate of migration within each aggregate
    Lists members;               // with shares that add up to 1
    Lists neighbours;            // the members' terms, weighted by those shares
};

}  // namespace afs::spectral
