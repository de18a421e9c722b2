// The sample's ancestors in every population, followed back in time.
#pragma once

#include <vector>

#include "plan.hpp"
#include "spectral/forces.hpp"
#include "spectral/reach.hpp"
#include "spectral/truncation.hpp"

namespace afs::spectral {

// What moves and branches an epoch's lineages, by its populations and per its whole length.
struct Traffic {
    explicit Traffic(const Epoch& epoch);

    std::vector<Flow> flows;
    PerAxis inflow, selection;
};

class Ancestry {
  public:
    Ancestry(const std::vector<Sample>& samples, double cutoff);

    void undo(const Removal& removal);
    void undo(const Mixture& mixture);
    // Puts the axes in the order of the epoch's populations.
    void enter(const Epoch& epoch);
    // Goes back by a share `step` of the epoch, with this much drift on each axis.
    void recede(const Traffic& traffic, double step, const PerAxis& drift);
    // Lets each total degree fade by its `slowest_decay`.
    void fade(const std::vector<double>& decay);

    double lineages(int place) const { return axes_[place].reach.lineages(); }
    const std::vector<double>& by_total_degree() const { return by_total_degree_; }
    Index degree() const;
    Truncation truncation() const;

  private:
    struct Tracked {
        int id;
        Reach reach;
    };
    std::vector<Tracked>::iterator find(int id);  // adds the axis if it is new

    double cutoff_;
    std::vector<Tracked> axes_;
    // Only selection raises the total degree. After any, this is empty and sets no bound.
    std::vector<double> by_total_degree_{1.0};
};

}  // namespace afs::spectral
