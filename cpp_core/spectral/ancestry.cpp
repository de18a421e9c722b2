#include "spectral/ancestry.hpp"

namespace afs::spectral {

LineageRates::LineageRates(const Epoch& epoch) : inflow(epoch.populations.size()) {
    const double duration = epoch.duration.value;
    for (const Population& p : epoch.populations) {
        const double strength = std::abs(p.selection.value) * (1 + std::abs(1 - 2 * p.dominance));
        selection.push_back(duration * strength);
    }
    for (const Migration& flow : epoch.migrations) {
        const double rate = resolved_share(duration * flow.rate.value, flow.rate.varies());
        flows.push_back({flow.dest, flow.source, rate});
        inflow[flow.dest] += rate;
    }
}

Ancestry::Ancestry(const std::vector<Sample>& samples, double cutoff) : cutoff_(cutoff) {
    for (const Sample& sample : samples) {
        axes_.push_back({sample.id, Lineages(sample.size)});
        by_total_degree_ = max_convolution(by_total_degree_, axes_.back().lineages.residents());
    }
    decay_degrees({});
}

std::vector<Ancestry::AxisLineages>::iterator Ancestry::find(int id) {
    const auto found = std::find_if(axes_.begin(), axes_.end(),
                                    [=](const AxisLineages& axis) { return axis.id == id; });
    return found != axes_.end() ? found : axes_.insert(found, {id, Lineages()});
}

void Ancestry::undo(const Removal& removal) { find(removal.id); }

void Ancestry::undo(const Admixture& admixture) {
    const auto place = find(admixture.id);
    const Lineages made = std::move(place->lineages);
    axes_.erase(place);
    for (const Source& source : admixture.sources) {
        const Number& share = source.share;
        find(source.id)->lineages.add_share(made, resolved_share(share.value, share.varies()));
    }
}

void Ancestry::enter(const Epoch& epoch) {
    for (std::size_t i = 0; i < epoch.populations.size(); ++i) {
        std::iter_swap(find(epoch.populations[i].id), axes_.begin() + i);
        if (epoch.populations[i].selection.value != 0) by_total_degree_.clear();
    }
}

void Ancestry::go_back(const LineageRates& rates, double step, const PerAxis& drift) {
    const int count = int(axes_.size());
    PerAxis before(count), arriving(count);
    // Branching leaves a heavier tail than the Poisson number that `Lineages` assumes. The tail at
    // the cutoff grows as the geometric mean of the lineages and of this many more.
    const double tail = -std::log(cutoff_);
    for (int i = 0; i < count; ++i) {
        arriving[i] = step * rates.selection[i] * std::sqrt(lineages(i) * (lineages(i) + tail));
        before[i] = lineages(i) + arriving[i];
    }
    const PerAxis after = after_migration(rates.flows, step, std::move(before));
    for (const Flow& flow : rates.flows) {
        arriving[flow.source] += step * flow.rate * after[flow.dest];
    }
    for (int i = 0; i < count; ++i) {
        axes_[i].lineages.go_back(drift[i], step * rates.inflow[i], arriving[i]);
    }
}

void Ancestry::decay_degrees(const std::vector<double>& decay) {
    std::vector<double>& weights = by_total_degree_;
    if (weights.empty()) return;
    if (!decay.empty()) weights.resize(std::min(weights.size(), decay.size()));
    for (std::size_t k = 0; k < decay.size() && k < weights.size(); ++k) {
        weights[k] *= std::exp(-decay[k]);
    }
    while (weights.back() < cutoff_) weights.pop_back();
    // Degree k of n lineages weighs about exp(-k^2 / 2n), and this allows for twice as many.
    const double highest = double(degree());
    const double most = highest - highest * highest / std::log(cutoff_);
    for (AxisLineages& axis : axes_) axis.lineages.limit(most);
}

Index Ancestry::degree() const {
    if (by_total_degree_.empty()) return kMaxMoments;
    return std::max(Index(by_total_degree_.size()), kMinMoments) - 1;
}

Truncation Ancestry::truncation() const {
    Truncation kept{{}, cutoff_, degree()};
    kept.axes.reserve(axes_.size());
    for (const AxisLineages& axis : axes_) {
        kept.axes.push_back({axis.id, axis.lineages.weights(cutoff_, kept.degree + 1)});
    }
    return kept;
}

}  // namespace afs::spectral
