// The source axes become point masses at Gauss-Lobatto nodes. At each combination of nodes the
// mixture has one known frequency, so its moments are the basis evaluated there.
#include "spectral/mixing.hpp"

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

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

}  // namespace

void mix(Tensor& tensor, const Mixture& mixture, const Shape& after) {
    if (mixture.only_renames()) {
        tensor.shape[place_of(tensor.shape, mixture.sources[0].id)].id = mixture.id;
        return;
    }
    // The masses are laid out as [kept sources][consumed sources][others], and the result as
    // [kept sources][mixture][others].
    std::vector<Source> sources = mixture.sources;
    std::stable_partition(sources.begin(), sources.end(), [](auto& s) { return !s.consumed; });
    Shape kept, consumed, others = tensor.shape;
    std::vector<Quadrature> rules;
    for (const Source& source : sources) {
        const auto axis = others.begin() + place_of(others, source.id);
        (source.consumed ? consumed : kept).push_back(*axis);
        rules.emplace_back(axis->extent);
        tensor.transform(source.id, moments_to_masses(rules.back()));
        others.erase(axis);
    }
    const auto around = [&](const Shape& middle) {
        Shape shape = kept;
        shape.insert(shape.end(), middle.begin(), middle.end());
        shape.insert(shape.end(), others.begin(), others.end());
        return shape;
    };
    tensor.rearrange(around(consumed));

    const Axis made = after[place_of(after, mixture.id)];
    Tensor result{around({made}), std::vector<Array>(tensor.fields.size())};
    result.fields[0] = Array(size_of(result.shape));
    const auto frequencies = mixed_nodes(sources, rules, [](auto& s) { return s.share.value; });
    std::vector<std::vector<double>> shifts(tensor.directions());
    for (int d = 0; d < tensor.directions(); ++d) {
        const auto change = [d](const Source& source) { return source.share.tangent[d]; };
        if (std::any_of(sources.begin(), sources.end(), change)) {
            shifts[d] = mixed_nodes(sources, rules, change);
        }
    }

    const Index summed = size_of(consumed), carried = size_of(others);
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
        add(values, tensor.fields[0], result.fields[0]);
        for (int d = 0; d < tensor.directions(); ++d) {
            if (tensor.fields[1 + d]) add(values, tensor.fields[1 + d], result.tangent(d));
            if (shifts[d].empty()) continue;
            for (Index k = 0; k < made.extent; ++k) {
                for (Index q = 0; q < summed; ++q) {
                    shifted(k, q) = slopes(k, q) * shifts[d][block * summed + q];
                }
            }
            add(shifted, tensor.fields[0], result.tangent(d));
        }
    }
    tensor = std::move(result);
    for (std::size_t i = 0; i < kept.size(); ++i) {
        const Index extent = after[place_of(after, kept[i].id)].extent;
        tensor.transform(kept[i].id, masses_to_moments(rules[i], extent));
    }
}

}  // namespace afs::spectral
