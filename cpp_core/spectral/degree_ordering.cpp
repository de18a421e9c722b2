#include "spectral/degree_ordering.hpp"

#include <numeric>

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

// Migration this many times slower than the fastest is left to a coarser level of aggregation.
constexpr double kRateGap = 30;

// A hash label for each axis, shared by the axes that migration connects. The sum of label times
// degree identifies how many lineages a row has in each connected component. A collision only slows
// the solver.
struct ComponentLabels : std::vector<std::uint64_t> {
    explicit ComponentLabels(std::size_t axes) : vector(axes, 1'000'003) {
        std::partial_sum(begin(), end(), begin(), std::multiplies());
    }

    bool apart(const Flow& flow) const { return at(flow.dest) != at(flow.source); }
    void join(const Flow& flow) {
        const std::uint64_t old = at(flow.source), kept = at(flow.dest);
        std::replace(begin(), end(), old, kept);
    }
};

}  // namespace

DegreeOrdering::DegreeOrdering(const Layout& layout, const Forces& forces)
    : axes(int(layout.shape.size())) {
    ComponentLabels connected(axes);
    for (const Flow& flow : forces.flows) connected.join(flow);
    const auto blocks = order(layout, connected);
    link(layout);
    build_matrix(forces, blocks);
    if (axes > 2) build_aggregates(forces);
}

// Within a block, rows are sorted by the sum of axis times degree. Every migration changes that
// sum, so consecutive rows are independent in the triangular solves, as in level scheduling.
// Returns the label of each row's block.
std::vector<std::uint64_t> DegreeOrdering::order(const Layout& layout,
                                                 const std::vector<std::uint64_t>& labels) {
    struct Key {
        Index32 degree;
        std::uint64_t block;
        Index32 front, place;
        auto operator<=>(const Key&) const = default;
    };
    std::vector<Key> keys;
    for (Index line = 0; line < Index(layout.lines.size()); ++line) {
        Key key{0, 0, 0, layout.lines[line].offset};
        for (int i = 0; i + 1 < axes; ++i) {
            const Index32 k = layout.index(line)[i];
            key.degree += k;
            key.block += k * labels[i];
            key.front += k * (axes - 1 - i);
        }
        for (Index32 k = 0; k < layout.lines[line].count; ++k) {
            keys.push_back(
                {key.degree + k, key.block + k * labels.back(), key.front, key.place + k});
        }
    }
    std::sort(keys.begin(), keys.end());
    std::vector<std::uint64_t> blocks;
    for (const Key& key : keys) {
        if (key.degree == Index32(first.size())) first.push_back(count());
        places.push_back(key.place);
        blocks.push_back(key.block);
    }
    first.push_back(count());
    return blocks;
}

void DegreeOrdering::link(const Layout& layout) {
    std::vector<Index32> row_of(layout.size);
    for (Index row = 0; row < count(); ++row) row_of[places[row]] = Index32(row);
    std::vector<double> leading{1.0};  // over 2^k, which is the same throughout a block
    for (Index k = 0; k < degrees(); ++k) leading.push_back(leading[k] / (2 * raising(k)));

    const int last = axes - 1;
    scales.assign(count(), 1.0);
    indices_.resize((count() + 1) * axes);
    below_.assign(indices_.size(), Index32(count()));
    above_ = below_;
    for (Index line = 0; line < Index(layout.lines.size()); ++line) {
        for (Index32 k = 0; k < layout.lines[line].count; ++k) {
            const Index place = layout.lines[line].offset + k, row = row_of[place];
            for (int i = 0; i < axes; ++i) {
                const Index32 degree = i < last ? layout.index(line)[i] : k;
                indices_[row * axes + i] = degree;
                scales[row] *= leading[degree];
                if (degree == 0) continue;
                const Index lower =
                    row_of[i < last ? layout.lines[layout.below(line)[i]].offset + k : place - 1];
                below_[row * axes + i] = Index32(lower);
                above_[lower * axes + i] = Index32(row);
            }
        }
    }
}

void DegreeOrdering::build_matrix(const Forces& forces, const std::vector<std::uint64_t>& blocks) {
    std::vector<MigrationMatrix::Term> terms;
    for (Index degree = 0; degree < degrees(); ++degree) {
        first_block.push_back(Index(matrix.blocks.size()));
        for (Index row = first[degree]; row < first[degree + 1]; ++row) {
            if (row == first[degree] || blocks[row] != blocks[row - 1]) matrix.open_block();
            terms.clear();
            for (const auto& [dest, source, rate] : forces.flows) {
                const Index32 moved = above(below(row)[dest])[source];
                if (moved == count()) continue;
                terms.push_back(
                    {Index32(moved - matrix.blocks.back().first), index(row)[dest] * rate});
            }
            matrix.add_row(terms);
        }
    }
    first_block.push_back(Index(matrix.blocks.size()));
}

// Lineages that migrate fast among some populations spread over them as a multinomial.
void DegreeOrdering::build_aggregates(const Forces& forces) {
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
    ComponentLabels labels(axes);
    // Migration that happens less than once per lineage in the epoch is not stiff.
    while (!waiting.empty() && waiting.front().rate > 1) {
        const double slowest = waiting.front().rate / kRateGap;
        for (const Flow& flow : waiting) {
            if (flow.rate >= slowest) labels.join(flow);
        }
        std::erase_if(waiting, [&](const Flow& flow) { return !labels.apart(flow); });
        std::vector<std::uint64_t> by_row(count());
        for (Index row = 0; row < count(); ++row) {
            by_row[row] =
                std::inner_product(labels.begin(), labels.end(), index(row), std::uint64_t(0));
        }
        aggregates.emplace_back(matrix, by_row, weights);
    }
}

}  // namespace afs::spectral
