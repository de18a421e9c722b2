#include "spectral/rows.hpp"

#include <numeric>

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

// Moves this many times slower than the fastest are pooled later.
constexpr double kSlower = 30;

// A number for each axis, shared by those that are joined. Weighted by the degrees, their sum
// tells the rows of one group of lineages from another's; a rare confusion only costs time.
struct Marks : std::vector<std::uint64_t> {
    explicit Marks(std::size_t axes) : vector(axes, 1'000'003) {
        std::partial_sum(begin(), end(), begin(), std::multiplies());
    }

    bool apart(const Flow& flow) const { return at(flow.dest) != at(flow.source); }
    void join(const Flow& flow) {
        const std::uint64_t old = at(flow.source), joined = at(flow.dest);
        std::replace(begin(), end(), old, joined);
    }
};

}  // namespace

Rows::Rows(const Layout& layout, const Forces& forces) : axes(int(layout.shape.size())) {
    Marks connected(axes);
    for (const Flow& flow : forces.flows) connected.join(flow);
    const auto blocks = order(layout, connected);
    link(layout);
    list_moves(forces, blocks);
    if (axes > 2) pool(forces);
}

// Within a block, rows go by the sum of axis times degree. A move always changes that, so rows
// that follow each other need not wait for each other in the solver's sweeps.
// Returns the mark of each row's block.
std::vector<std::uint64_t> Rows::order(const Layout& layout,
                                       const std::vector<std::uint64_t>& marks) {
    struct Key {
        Place degree;
        std::uint64_t block;
        Place front, place;
        auto operator<=>(const Key&) const = default;
    };
    std::vector<Key> keys;
    for (Index line = 0; line < Index(layout.lines.size()); ++line) {
        Key key{0, 0, 0, layout.lines[line].offset};
        for (int i = 0; i + 1 < axes; ++i) {
            const Place k = layout.index(line)[i];
            key.degree += k;
            key.block += k * marks[i];
            key.front += k * (axes - 1 - i);
        }
        for (Place k = 0; k < layout.lines[line].count; ++k) {
            keys.push_back(
                {key.degree + k, key.block + k * marks.back(), key.front, key.place + k});
        }
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::uint64_t> blocks;
    for (const Key& key : keys) {
        if (key.degree == Place(first.size())) first.push_back(count());
        places.push_back(key.place);
        blocks.push_back(key.block);
    }
    first.push_back(count());
    return blocks;
}

void Rows::link(const Layout& layout) {
    std::vector<Place> row_of(layout.size);
    for (Index row = 0; row < count(); ++row) row_of[places[row]] = Place(row);
    std::vector<double> leading{1.0};  // over 2^k, which is the same throughout a block
    for (Index k = 0; k < degrees(); ++k) leading.push_back(leading[k] / (2 * raising(k)));

    const int last = axes - 1;
    scales.assign(count(), 1.0);
    indices_.resize((count() + 1) * axes);
    below_.assign(indices_.size(), Place(count()));
    above_ = below_;
    for (Index line = 0; line < Index(layout.lines.size()); ++line) {
        for (Place k = 0; k < layout.lines[line].count; ++k) {
            const Index place = layout.lines[line].offset + k, row = row_of[place];
            for (int i = 0; i < axes; ++i) {
                const Place degree = i < last ? layout.index(line)[i] : k;
                indices_[row * axes + i] = degree;
                scales[row] *= leading[degree];
                if (degree == 0) continue;
                const Index lower =
                    row_of[i < last ? layout.lines[layout.below(line)[i]].offset + k : place - 1];
                below_[row * axes + i] = Place(lower);
                above_[lower * axes + i] = Place(row);
            }
        }
    }
}

void Rows::list_moves(const Forces& forces, const std::vector<std::uint64_t>& blocks) {
    std::vector<Moves::Term> terms;
    for (Index degree = 0; degree < degrees(); ++degree) {
        first_block.push_back(Index(moves.blocks.size()));
        for (Index row = first[degree]; row < first[degree + 1]; ++row) {
            if (row == first[degree] || blocks[row] != blocks[row - 1]) moves.open_block();
            terms.clear();
            for (const auto& [dest, source, rate] : forces.flows) {
                const Place moved = above(below(row)[dest])[source];
                if (moved == count()) continue;
                terms.push_back(
                    {Place(moved - moves.blocks.back().first), index(row)[dest] * rate});
            }
            moves.add_row(terms);
        }
    }
    first_block.push_back(Index(moves.blocks.size()));
}

// Lineages that move fast among some populations spread over them as a multinomial.
void Rows::pool(const Forces& forces) {
    const PerAxis stays = after_migration(forces.flows, 1, PerAxis(axes, 1.0));
    std::vector<double> weights(count());
    Matrix by_degree(axes, degrees());
    for (int i = 0; i < axes; ++i) {
        for (Index k = 1; k < degrees(); ++k) {
            by_degree(i, k) = by_degree(i, k - 1) + std::log(stays[i] / double(k));
        }
        for (Index row = 0; row < count(); ++row) weights[row] += by_degree(i, index(row)[i]);
    }

    std::vector<Flow> waiting = forces.flows;
    std::ranges::stable_sort(waiting, std::greater(), &Flow::rate);
    Marks marks(axes);
    // A move that a lineage makes less than once in the epoch is no trouble.
    while (!waiting.empty() && waiting.front().rate > 1) {
        const double slowest = waiting.front().rate / kSlower;
        for (const Flow& flow : waiting) {
            if (flow.rate >= slowest) marks.join(flow);
        }
        std::erase_if(waiting, [&](const Flow& flow) { return !marks.apart(flow); });
        std::vector<std::uint64_t> by_row(count());
        for (Index row = 0; row < count(); ++row) {
            by_row[row] =
                std::inner_product(marks.begin(), marks.end(), index(row), std::uint64_t(0));
        }
        pools.emplace_back(moves, by_row, weights);
    }
}

}  // namespace afs::spectral
