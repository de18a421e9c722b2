// The sample's ancestors in every population, followed back in time.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/forces.hpp"
#include "spectral/lineages.hpp"
#include "spectral/truncation.hpp"

namespace afs::spectral {

// The rates at which lineages migrate, and branch under selection, going back in time. They are
// indexed like the epoch's populations, and the unit of time is the epoch's length.
struct LineageRates {
    explicit LineageRates(const Epoch& epoch);

    std::vector<Flow> flows;
    PerAxis inflow, selection;
};

class Ancestry {
  public:
    Ancestry(const std::vector<Sample>& samples, double cutoff);

    void undo(const Removal& removal);
    void undo(const Admixture& admixture);
    // Puts the axes in the order of the epoch's populations.
    void enter(const Epoch& epoch);
    // Goes back by a share `step` of the epoch, with this much drift on each axis.
    void go_back(const LineageRates& rates, double step, const PerAxis& drift);
    // Multiplies the weight of total degree k by exp(-decay[k]), with `decay` from `slowest_decay`.
    void decay_degrees(const std::vector<double>& decay);

    double lineages(int place) const { return axes_[place].lineages.expected(); }
    const std::vector<double>& by_total_degree() const { return by_total_degree_; }
    Index degree() const;
    Truncation truncation() const;

  private:
    struct AxisLineages {
        int id;
        Lineages lineages;
    };
    std::vector<AxisLineages>::iterator find(int id);  // adds the axis if it is new

    double cutoff_;
    std::vector<AxisLineages> axes_;
    // The weight of each total degree in the sample. Selection alone can raise the total degree, so
    // once an epoch has any, this is empty and sets no bound.
    std::vector<double> by_total_degree_{1.0};
};

}  // namespace afs::spectral
