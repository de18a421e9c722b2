// The source axes become point masses at Gauss-Lobatto nodes. At each combination of nodes the
// mixture has one known frequency, so its moments are the basis evaluated there.
#include "spectral/admixture.hpp"

#include <numeric>
#include <utility>

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

// A batch is closed once its rows are a multiple of this, which fills whole vectors, and it has
// this many moments, which repays building its matrices.
constexpr Index kBatchRows = 16, kBatchMoments = 1 << 15;

// The sum of share * node over the sources, at each combination of their nodes.
template <class ShareOf>
std::vector<double> mixed_nodes(const std::vector<Source>& sources,
                                const std::vector<Quadrature>& rules, const ShareOf& share_of) {
    std::vector<double> sums{0};
    for (std::size_t i = 0; i < sources.size(); ++i) {
        std::vector<double> longer;
        for (double sum : sums) {
            for (double node : rules[i].nodes) longer.push_back(sum + share_of(sources[i]) * node);
        }
        sums = std::move(longer);
    }
    return sums;
}

// The masses are laid out as [kept sources][consumed sources][rows], and the result as `after`:
// [kept sources][mixture], and then the rows. `sources` are in the order of the tensor's axes.
Tensor admix_densely(Tensor tensor, const std::vector<Source>& sources, Shape after) {
    const Axis made = after.back(), rows = tensor.shape.back();
    const Shape kept(tensor.shape.begin(), tensor.shape.begin() + after.size() - 1);
    std::vector<Quadrature> rules;
    for (std::size_t i = 0; i < sources.size(); ++i) {
        rules.emplace_back(tensor.shape[i].extent);
        tensor.transform(sources[i].id, moments_to_masses(rules.back()));
    }
    const int directions = tensor.fields.directions();
    Tensor result{kept, Fields(directions)};
    result.shape.insert(result.shape.end(), {made, rows});
    const auto out = [&, size = size_of(result.shape)](int field) -> const Array& {
        return result.fields.used(field, size);
    };
    const auto frequencies = mixed_nodes(sources, rules, [](auto& s) { return s.share.value; });
    std::vector<std::vector<double>> shifts(directions);
    for (int d = 0; d < directions; ++d) {
        const auto change = [d](const Source& source) { return source.share.tangent[d]; };
        if (std::any_of(sources.begin(), sources.end(), change)) {
            shifts[d] = mixed_nodes(sources, rules, change);
        }
    }

    const Index carried = rows.extent, summed = size_of(tensor.shape) / size_of(kept) / carried;
    Matrix values(made.extent, summed), slopes = values, shifted = values;
    for (Index block = 0; block < size_of(kept); ++block) {
        const auto add = [&](const Matrix& matrix, const Array& from, const Array& to) {
            add_product(matrix.values.data(), &from[block * summed * carried],
                        &to[block * made.extent * carried], made.extent, summed, carried);
        };
        for (Index q = 0; q < summed; ++q) {
            evaluate_basis(frequencies[block * summed + q], made.extent, summed, &values(0, q),
                           &slopes(0, q));
        }
        add(values, tensor.fields[0], out(0));
        for (int d = 0; d < directions; ++d) {
            if (tensor.fields[1 + d]) add(values, tensor.fields[1 + d], out(1 + d));
            if (shifts[d].empty()) continue;
            for (Index k = 0; k < made.extent; ++k) {
                for (Index q = 0; q < summed; ++q) {
                    shifted(k, q) = slopes(k, q) * shifts[d][block * summed + q];
                }
            }
            add(shifted, tensor.fields[0], out(1 + d));
        }
    }
    for (std::size_t i = 0; i < kept.size(); ++i) {
        result.transform(kept[i].id, masses_to_moments(rules[i], after[i].extent));
    }
    return result;
}

// One row for each index of the axes that are not involved. Each row has its own bounding box on
// the other axes, before the admixture and after it.
struct Slices {
    Slices(const Layout& before, const Shape& read, const Truncation& after, const Shape& written);

    FixedIndices all{{}, {}, 0};
    std::vector<Index> extents;  // for each row, those that are read and then those written
    std::vector<Index> order;    // from the largest boxes to the smallest
};

Slices::Slices(const Layout& before, const Shape& read, const Truncation& after,
               const Shape& written) {
    Truncation sorted = after;
    for (const Axis& axis : written) {
        sorted.put_last(int(&sorted.axis(axis.id) - sorted.axes.data()));
    }
    const int others = int(sorted.axes.size() - written.size());
    std::vector<int> places;
    for (int i = 0; i < others; ++i) {
        all.ids.push_back(sorted.axes[i].id);
        places.push_back(axis_index(before.shape, all.ids.back()));
    }
    std::vector<Index> there(before.shape.size()), sizes;
    sorted.for_each_index(others, [&](const auto& index, double least, Index degrees) {
        for (int i = 0; i < others; ++i) there[places[i]] = index[i];
        if (before.find(there.data()) == kAbsent) return true;
        const std::size_t first = extents.size();
        for (const Axis& axis : read) {
            Index& k = there[axis_index(before.shape, axis.id)];
            for (k = 2; before.find(there.data()) != kAbsent;) ++k;  // Lobatto needs two nodes
            extents.push_back(std::exchange(k, 0));
        }
        for (std::size_t i = others; i < sorted.axes.size(); ++i) {
            extents.push_back(sorted.axes[i].count(least, degrees));
        }
        sizes.push_back(std::accumulate(extents.begin() + first, extents.end(), Index(0)));
        all.indices.insert(all.indices.end(), index.begin(), index.end());
        order.push_back(all.count++);
        return true;
    });
    std::stable_sort(order.begin(), order.end(),
                     [&](Index a, Index b) { return sizes[a] > sizes[b]; });
}

}  // namespace

void admix(Moments& state, const Admixture& admixture, const Truncation& after,
           const Checkpoint& checkpoint) {
    if (admixture.only_renames()) {
        state.layout.shape[axis_index(state.layout.shape, admixture.sources[0].id)].id =
            admixture.id;
        return;
    }
    std::vector<Source> sources = admixture.sources;
    std::stable_partition(sources.begin(), sources.end(), [](auto& s) { return !s.consumed; });
    Shape read, written;
    for (const Source& source : sources) {
        read.push_back({source.id});
        if (!source.consumed) written.push_back({source.id});
    }
    written.push_back({admixture.id});

    const Slices rows(state.layout, read, after, written);
    const Index others = Index(rows.all.ids.size()), boxed = Index(read.size() + written.size());
    Moments result(after, state.fields.directions());
    for (auto row = rows.order.begin(); row != rows.order.end();) {
        FixedIndices batch{rows.all.ids, {}, 0};
        Shape from = read, to = written;
        do {
            const Index* extent = &rows.extents[*row * boxed];
            for (Shape* box : {&from, &to}) {
                for (Axis& axis : *box) axis.extent = std::max(axis.extent, *extent++);
            }
            const auto index = rows.all.indices.begin() + *row * others;
            batch.indices.insert(batch.indices.end(), index, index + others);
            ++batch.count;
        } while (++row != rows.order.end() &&
                 (batch.count % kBatchRows != 0 ||
                  batch.count * (size_of(from) + size_of(to)) < kBatchMoments));
        result.scatter(admix_densely(state.gather(from, batch), sources, to), batch);
        checkpoint();
    }
    state = std::move(result);
}

}  // namespace afs::spectral
