#include "spectral/moves.hpp"

#include <cmath>
#include <numeric>

namespace afs::spectral {
namespace {

// The share of the terms that the factorization drops, and takes off the pivots instead.
constexpr double kCompensation = 0.5;

// Adds up rates by column.
class Tally {
  public:
    explicit Tally(Index columns) : places_(columns, kAbsent) {}

    void add(Place column, double rate) {
        if (places_[column] == kAbsent) {
            places_[column] = Place(terms.size());
            terms.push_back({column, 0});
        }
        terms[places_[column]].rate += rate;
    }
    void clear() {
        for (const Moves::Term& term : terms) places_[term.column] = kAbsent;
        terms.clear();
    }

    std::vector<Moves::Term> terms;

  private:
    std::vector<Place> places_;
};

}  // namespace

void Moves::add_row(std::span<const Term> terms) {
    const Place row = Place(blocks.back().rows++);
    const auto add = [&](const Term& term, double taken) {
        columns.push_back(term.column);
        rates.push_back(term.rate);
        eliminated.push_back(term.rate * taken);
    };
    for (const Term& term : terms) {
        if (term.column >= row) continue;
        const Index earlier = blocks.back().first + term.column;
        double taken = 0;
        for (Index t = rows[earlier].later; t < rows[earlier + 1].first; ++t) {
            taken += rates[t] * (columns[t] == row ? 1 : kCompensation);
        }
        add(term, taken);
    }
    rows.back().later = Index(columns.size());
    for (const Term& term : terms) {
        if (term.column > row) add(term, 0);
    }
    rows.push_back({Index(columns.size()), 0});
}

Pools::Pools(const Moves& fine, const std::vector<std::uint64_t>& marks,
             const std::vector<double>& weights) {
    Tally rows(fine.count()), pools(fine.count());
    std::vector<Place> order, pool_of;
    for (const Block& block : fine.blocks) {
        const std::uint64_t* mark = &marks[block.first];
        const double* weight = &weights[block.first];
        order.resize(block.rows);
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](Place row) { return mark[row]; });
        pool_of.assign(block.rows, 0);
        for (Index i = 1; i < block.rows; ++i) {
            pool_of[order[i]] = pool_of[order[i - 1]] + (mark[order[i]] != mark[order[i - 1]]);
        }
        moves.open_block();
        for (auto from = order.begin(), to = from; from != order.end(); from = to) {
            const Place pool = pool_of[*from];
            double heaviest = weight[*from], total = 0, staying = 0;
            for (; to != order.end() && pool_of[*to] == pool; ++to) {
                heaviest = std::max(heaviest, weight[*to]);
            }
            for (auto row = from; row != to; ++row) total += std::exp(weight[*row] - heaviest);
            for (auto row = from; row != to; ++row) {
                const double share = std::exp(weight[*row] - heaviest) / total;
                members.terms.push_back({*row, share});
                const Moves::Row* terms = &fine.rows[block.first + *row];
                for (Index t = terms[0].first; t < terms[1].first; ++t) {
                    rows.add(fine.columns[t], share * fine.rates[t]);
                }
            }
            for (const Moves::Term& term : rows.terms) {
                reached.terms.push_back(term);
                pools.add(pool_of[term.column], term.rate);
                if (pool_of[term.column] == pool) staying += term.rate;
            }
            moves.add_row(pools.terms);
            within.push_back(staying);
            for (Lists* lists : {&members, &reached}) lists->first.push_back(lists->terms.size());
            rows.clear();
            pools.clear();
        }
    }
}

}  // namespace afs::spectral
