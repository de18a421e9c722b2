#include "spectral/migration_matrix.hpp"

#include <cmath>
#include <numeric>

namespace afs::spectral {
namespace {

// Relaxed modified ILU: this share of the dropped fill-in is taken off the pivots. It is halfway
// between plain ILU, at 0, and modified ILU, at 1.
constexpr double kCompensation = 0.5;

// Adds up rates by column.
class SparseAccumulator {
  public:
    explicit SparseAccumulator(Index columns) : places_(columns, kAbsent) {}

    void add(Index32 column, double rate) {
        if (places_[column] == kAbsent) {
            places_[column] = Index32(terms.size());
            terms.push_back({column, 0});
        }
        terms[places_[column]].rate += rate;
    }
    void clear() {
        for (const MigrationMatrix::Term& term : terms) places_[term.column] = kAbsent;
        terms.clear();
    }

    std::vector<MigrationMatrix::Term> terms;

  private:
    std::vector<Index32> places_;
};

}  // namespace

void MigrationMatrix::add_row(std::span<const Term> terms) {
    const Index32 row = Index32(blocks.back().rows++);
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

Aggregation::Aggregation(const MigrationMatrix& fine, const std::vector<std::uint64_t>& labels,
                         const std::vector<double>& weights) {
    SparseAccumulator rows(fine.count()), aggregates(fine.count());
    std::vector<Index32> order, aggregate_of;
    for (const Block& block : fine.blocks) {
        const std::uint64_t* label = &labels[block.first];
        const double* weight = &weights[block.first];
        order.resize(block.rows);
        std::iota(order.begin(), order.end(), 0);
        std::ranges::stable_sort(order, {}, [&](Index32 row) { return label[row]; });
        aggregate_of.assign(block.rows, 0);
        for (Index i = 1; i < block.rows; ++i) {
            aggregate_of[order[i]] =
                aggregate_of[order[i - 1]] + (label[order[i]] != label[order[i - 1]]);
        }
        matrix.open_block();
        for (auto from = order.begin(), to = from; from != order.end(); from = to) {
            const Index32 aggregate = aggregate_of[*from];
            double heaviest = weight[*from], total = 0, staying = 0;
            for (; to != order.end() && aggregate_of[*to] == aggregate; ++to) {
                heaviest = std::max(heaviest, weight[*to]);
            }
            for (auto row = from; row != to; ++row) total += std::exp(weight[*row] - heaviest);
            for (auto row = from; row != to; ++row) {
                const double share = std::exp(weight[*row] - heaviest) / total;
                members.terms.push_back({*row, share});
                const MigrationMatrix::Row* terms = &fine.rows[block.first + *row];
                for (Index t = terms[0].first; t < terms[1].first; ++t) {
                    rows.add(fine.columns[t], share * fine.rates[t]);
                }
            }
            for (const MigrationMatrix::Term& term : rows.terms) {
                neighbours.terms.push_back(term);
                aggregates.add(aggregate_of[term.column], term.rate);
                if (aggregate_of[term.column] == aggregate) staying += term.rate;
            }
            matrix.add_row(aggregates.terms);
            within.push_back(staying);
            for (Lists* lists : {&members, &neighbours})
                lists->first.push_back(lists->terms.size());
            rows.clear();
            aggregates.clear();
        }
    }
}

}  // namespace afs::spectral
