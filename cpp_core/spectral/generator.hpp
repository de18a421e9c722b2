// The generator of the diffusion, applied to the moments: it gives their rate of change.
#pragma once

#include <vector>

#include "spectral/forces.hpp"
#include "spectral/moments.hpp"

namespace afs::spectral {

// Up to this many axes, a pass is compiled for their number and keeps its values in registers.
constexpr int kMaxUnrolled = 5;

// A number for each degree of each axis, axis after axis, each filled up to whole vectors.
using PerDegree = std::vector<double>;

// What a pass over a layout needs to know, line by line.
struct Stencil {
    // One outer axis of one line.
    struct Link {
        Index32 degree;               // its place in a PerDegree
        Index32 above, above_length;  // the line at the next degree
        Index32 below;                // at degree 0 this is the line itself, and weighs nothing
        Index32 sums;                 // the place of its running sums
    };

    explicit Stencil(const Layout& layout);

    const Layout& layout;
    std::vector<Index> first_degree;  // where each axis starts in a PerDegree, and where all end
    std::vector<Link> links;
    Index sums = 0;  // how many running sums are held at once
    PerDegree pairs;
};

class Generator {
  public:
    Generator(const Layout& layout, const std::vector<const Population*>& populations);

    const Stencil& stencil() const { return stencil_; }

    // Under drift, each degree of axis i decays at the rate drift[i] * pairs. `moments` must be
    // padded with a vector of zeros at both ends. New mutations are left to `add_mutations`.
    void write_rates(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
                     const double* moments, double* rates);
    void add_rates(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
                   const double* moments, double* rates);
    void add_mutations(const Forces& forces, double* rates) const;

    // What a pass uses beside the stencil.
    struct Scratch {
        Array factors;  // what multiplies each degree; see `factor_place`
        Array sums;     // migration's running sums along the outer axes
        Array vectors;  // two for each axis
    };

  private:
    template <bool Add>
    void apply(const Forces& forces, const PerAxis& drift, const PerDegree& pairs,
               const double* moments, double* rates);
    void add_selection(int axis, double selection, const double* moments, double* rates);

    Stencil stencil_;
    Scratch scratch_;
    std::vector<MutationSource> mutation_sources_;
    PerAxis dominance_;
    std::vector<Array> bands_;  // selection's five, one after another, for each axis that has any
};

}  // namespace afs::spectral
