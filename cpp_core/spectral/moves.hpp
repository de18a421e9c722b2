// The rates at which a lineage's move takes each row of a system to others.
#pragma once

#include <span>
#include <vector>

#include "spectral/layout.hpp"

namespace afs::spectral {

// Rows that no move enters or leaves.
struct Block {
    Index first, rows;
};

struct Moves {
    struct Term {
        Place column;  // counted from the first row of the block
        double rate;
    };
    // A row's terms run from `first` to the next row's; from `later` on, they are of later rows.
    struct Row {
        Index first, later;
    };

    Index count() const { return Index(rows.size()) - 1; }
    void open_block() { blocks.push_back({count(), 0}); }
    // Adds to the last block. A term for the row itself is ignored.
    void add_row(std::span<const Term> terms);

    std::vector<Block> blocks;
    std::vector<Row> rows{{0, 0}};
    std::vector<Place> columns;
    std::vector<double> rates;
    // For a term of an earlier row: what eliminating that row takes off this one's pivot.
    std::vector<double> eliminated;
};

// A system's rows pooled, as they would be if some of its moves took no time.
struct Pools {
    // `marks` tell the pools of a block apart, and order them. `weights` say how long lineages
    // stay in each row, relative to the others of its pool, as logarithms.
    Pools(const Moves& fine, const std::vector<std::uint64_t>& marks,
          const std::vector<double>& weights);

    // Lists of fine rows, one after another: each pool's runs from its `first` to the next's.
    struct Lists {
        std::vector<Index> first{0};
        std::vector<Moves::Term> terms;

        std::span<const Moves::Term> of(Index pool) const {
            return {terms.data() + first[pool], terms.data() + first[pool + 1]};
        }
    };

    Moves moves;                 // between pools, with the fine system's blocks
    std::vector<double> within;  // the rate of the moves that stay in each pool
    Lists members;               // with shares that add up to 1
    Lists reached;               // where the members' moves lead, at rates weighted by those shares
};

}  // namespace afs::spectral
