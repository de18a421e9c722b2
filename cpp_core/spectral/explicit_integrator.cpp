// Krogstad's fourth-order exponential Runge-Kutta method. Drift is diagonal, and its mean over the
// step is integrated exactly. So is its departure from that mean, by an integrating factor,
// `correction`, which is 1 at both ends of the step. For stiff degrees that departure is treated
// explicitly, like migration and selection. A tangent takes the same step with the same weights,
// and is forced by the stages of the moments.
#include "spectral/explicit_integrator.hpp"

#include "spectral/basis.hpp"
#include "spectral/generator.hpp"

namespace afs::spectral {
namespace {

constexpr int kStages = 4;
// A degree that decays by more than this exponent in half a step is stiff. It stays near the
// equilibrium of the current forces, where the integrating factor would only add error.
constexpr double kStiff = 4;
constexpr int kInstantOfStage[kStages] = {0, 1, 1, 2};
using Instants = std::array<PerAxis, 3>;  // at the start, the middle and the end of a step

// Every working array of an epoch, in one block: the allocator then keeps the pages between solves.
class Workspace {
  public:
    Workspace(int arrays, Index capacity)
        : stride_(capacity + kGap), block_(Array::uninitialized(arrays * stride_ + kGap)) {}

    double* take() { return block_.data() + kGap + taken_++ * stride_; }

  private:
    static constexpr Index kGap = 2 * kLanes;  // holds the zeros beside each array
    Index stride_, taken_ = 0;
    Array block_;
};

// What drift does to each degree of each axis in one step.
struct DriftByDegree {
    PerDegree exponent, decay;  // over half the step, at the mean rate
    PerDegree correction;       // the integrating factor at mid-step
    PerDegree explicit_pairs;   // the share of the pairs for which the departure is explicit
};

// The weights of one step, for each moment. With h the step and x = -h drift / 2, they are
// exp(x), h phi_1(x), h phi_2(x), and h (4 phi_3(2x) - phi_2(2x)) for the last stage.
struct Weights {
    void compute(const Stencil& stencil, const DriftByDegree& drift, double step);

    double *decay, *first, *second, *last, *correction;
};

// h phi_2(2x), by the doubling formula.
AFS_INLINE Vec doubled_second(const Vec& decay, const Vec& first, const Vec& second) {
    return 0.25 * (decay * second + second + first);
}

void Weights::compute(const Stencil& stencil, const DriftByDegree& drift, double step) {
    // Nearer zero than this, the quotients below lose digits and a Taylor series takes over.
    constexpr double kSmall = 0.1;
    vectorized([&]() AFS_INLINE_LAMBDA {
        const Weights out = *this;
        const double h = step, *exponents = drift.exponent.data(), *decays = drift.decay.data();
        const double* corrections = drift.correction.data();
        const int outer = stencil.layout.outer_axes();
        const Stencil::Link* link = stencil.links.data();
        const Index first = stencil.first_degree[outer];
        for (const Layout::Line& line : stencil.layout.lines) {
            double exponent = 0, decay = 1, correction = 1;
            for (int i = 0; i < outer; ++i, ++link) {
                exponent += exponents[link->degree];
                decay *= decays[link->degree];
                correction *= corrections[link->degree];
            }
            for (Index k = first, at = line.offset, end = at + line.length; at < end;
                 k += kLanes, at += kLanes) {
                const Vec x = exponent + load(exponents + k), e = decay * load(decays + k);
                const Vec inverse = 1 / x;
                Vec p1 = (e - 1) * inverse, p2 = (p1 - 1) * inverse, p3 = (p2 - 0.5) * inverse;
                if (x[0] > -kSmall) {
                    Vec series = 1.0 / 40320 + x * (1.0 / 362880);
                    for (double term : {1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6}) {
                        series = term + x * series;
                    }
                    const auto small = x > -kSmall;
                    p3 = small ? series : p3;
                    p2 = small ? 0.5 + x * p3 : p2;
                    p1 = small ? 1 + x * p2 : p1;
                }
                const Vec fourfold_third = 0.5 * (e * p3 + p3 + p2 + 0.5 * p1);
                store(out.decay + at, e);
                store(out.first + at, h * p1);
                store(out.second + at, h * p2);
                store(out.last + at, h * (fourfold_third - doubled_second(e, p1, p2)));
                store(out.correction + at, correction * load(corrections + k));
            }
        }
    });
}

class ExplicitIntegrator {
  public:
    ExplicitIntegrator(Moments& state, const Epoch& epoch, Index capacity);
    // The moments must be arranged for the segment.
    void integrate(const Segment& segment, const Checkpoint& checkpoint);

  private:
    using Stages = std::array<double*, kStages>;  // where each stage's moments are

    void set_drift(const Stencil& stencil, double older, double newer);
    void step(Generator& generator, double older, double newer);
    template <class Rates>
    void advance(double* field, const Stages& stages, const Rates& write_rates);

    Moments& state_;
    const Epoch& epoch_;
    const int directions_;
    std::vector<const Population*> populations_;  // by axis
    std::vector<Forces> forces_;                  // by field
    std::vector<std::array<Drift, 3>> drift_;     // by axis
    DriftByDegree by_degree_;
    Instants departure_, forcing_;  // drift less its mean, and its derivative
    Workspace space_;
    Weights weights_;
    double *stage_, *rates_[3];
    Stages kept_stages_{};  // of the moments, for the tangents
};

ExplicitIntegrator::ExplicitIntegrator(Moments& state, const Epoch& epoch, Index capacity)
    : state_(state),
      epoch_(epoch),
      directions_(state.fields.directions()),
      populations_(populations_by_axis(epoch, state.layout.shape)),
      forces_(constant_forces(epoch, state.layout.shape, directions_)),
      drift_(populations_.size()),
      departure_{forces_[0].inflow, forces_[0].inflow, forces_[0].inflow},
      forcing_(departure_),
      space_(9 + (directions_ > 0 ? kStages : 0), capacity),
      weights_{space_.take(), space_.take(), space_.take(), space_.take(), space_.take()},
      stage_(space_.take()),
      rates_{space_.take(), space_.take(), space_.take()} {
    if (directions_ > 0) {
        for (double*& stage : kept_stages_) stage = space_.take();
    }
}

void ExplicitIntegrator::integrate(const Segment& segment, const Checkpoint& checkpoint) {
    // The generator reads just beyond a stage's ends, with weight zero.
    const auto clear_margins = [size = state_.layout.size](double* stage) {
        std::fill_n(stage - kLanes, kLanes, 0.0);
        std::fill_n(stage + size, kLanes, 0.0);
    };
    clear_margins(stage_);
    if (directions_ > 0) std::for_each(kept_stages_.begin(), kept_stages_.end(), clear_margins);
    Generator generator(state_.layout, populations_);
    for (std::size_t i = 1; i < segment.ages.size(); ++i) {
        step(generator, segment.ages[i - 1], segment.ages[i]);
        checkpoint();
    }
}

void ExplicitIntegrator::set_drift(const Stencil& stencil, double older, double newer) {
    const double step = older - newer, ages[] = {older, (older + newer) / 2, newer};
    const double duration = epoch_.duration.value;
    auto& [exponent, decay, correction, explicit_pairs] = by_degree_;
    for (PerDegree* each : {&exponent, &decay, &correction, &explicit_pairs}) {
        each->resize(stencil.pairs.size());
    }
    for (std::size_t i = 0; i < populations_.size(); ++i) {
        auto& drift = drift_[i];
        for (int t = 0; t < 3; ++t) drift[t] = {*populations_[i], duration, ages[t]};
        const double half = drift_between(*populations_[i], duration, older, newer) / 2;
        const double early = drift_between(*populations_[i], duration, older, ages[1]) - half;
        for (int t = 0; t < 3; ++t) departure_[t][i] = drift[t].rate - 2 * half / step;
        const Index first = stencil.first_degree[i], end = stencil.first_degree[i + 1];
        drift_decay(half, end - first, &decay[first]);
        for (Index at = first; at < end; ++at) {
            const double pairs = stencil.pairs[at];
            exponent[at] = -half * pairs;
            const double stiffness = exponent[at] * exponent[at] / (kStiff * kStiff);
            const double exact_pairs = pairs / (1 + stiffness * stiffness);
            explicit_pairs[at] = pairs - exact_pairs;
            correction[at] = drift[1].growth == 0 ? 1 : std::exp(-early * exact_pairs);
        }
    }
}

void ExplicitIntegrator::step(Generator& generator, double older, double newer) {
    const int axes = int(populations_.size());
    const Index size = state_.layout.size;
    const Stencil& stencil = generator.stencil();
    set_drift(stencil, older, newer);
    weights_.compute(stencil, by_degree_, older - newer);

    const auto in_place = [&](double* field) { return Stages{field, stage_, stage_, stage_}; };
    double* moments = state_.fields[0].data();
    Stages stages = in_place(moments);
    if (directions_ > 0) {
        stages = kept_stages_;
        std::copy_n(moments, size, stages[0]);
    }
    advance(moments, stages, [&](int stage, const double* values, double* rates) {
        generator.write_rates(forces_[0], departure_[kInstantOfStage[stage]],
                              by_degree_.explicit_pairs, values, rates);
        generator.add_mutations(forces_[0], rates);
    });

    for (int d = 0; d < directions_; ++d) {
        const Forces& derivative = forces_[1 + d];
        const bool forced = derivative.any() || changes_drift(epoch_, d);
        if (!forced && !state_.fields[1 + d]) continue;
        for (int i = 0; i < axes; ++i) {
            const DriftTangent tangent(*populations_[i], epoch_.duration, d);
            for (int t = 0; t < 3; ++t) forcing_[t][i] = tangent.of(drift_[i][t]);
        }
        double* field = state_.fields.used(1 + d, size).data();
        advance(field, in_place(field), [&](int stage, const double* values, double* rates) {
            const int instant = kInstantOfStage[stage];
            generator.write_rates(forces_[0], departure_[instant], by_degree_.explicit_pairs,
                                  values, rates);
            if (forced)
                generator.add_rates(derivative, forcing_[instant], stencil.pairs, stages[stage],
                                    rates);
            if (epoch_.duration.tangent[d] != 0) generator.add_mutations(derivative, rates);
        });
    }
}

template <class Rates>
void ExplicitIntegrator::advance(double* field, const Stages& stages, const Rates& write_rates) {
    const auto each_vector = [size = state_.layout.size](const auto& update) {
        vectorized([&]() AFS_INLINE_LAMBDA {
            // A local copy keeps the captured pointers in registers.
            const auto local = update;
            for (Index i = 0, end = size; i < end; i += kLanes) local(i);
        });
    };
    const double *decay = weights_.decay, *first = weights_.first;
    const double *second = weights_.second, *last = weights_.last,
                 *correction = weights_.correction;
    double *n1 = rates_[0], *n2 = rates_[1], *n3 = rates_[2];
    double *a = stages[1], *b = stages[2], *c = stages[3];

    write_rates(0, field, n1);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(a + i, load(correction + i) * (load(decay + i) * load(field + i) +
                                             0.5 * load(first + i) * load(n1 + i)));
    });
    write_rates(1, a, n2);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(b + i, load(a + i) +
                         load(second + i) * (load(n2 + i) - load(correction + i) * load(n1 + i)));
    });
    write_rates(2, b, n3);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        const Vec e = load(decay + i), p1 = load(first + i), final = load(last + i);
        const Vec inverse_correction = 1 / load(correction + i);
        const Vec rate = load(n1 + i), change = inverse_correction * load(n3 + i) - rate;
        const Vec whole_second = doubled_second(e, p1, load(second + i));
        const Vec euler = e * e * load(field + i) + 0.5 * (e * p1 + p1) * rate;
        store(c + i, euler + 2 * whole_second * change);
        store(field + i,
              euler + (whole_second - final) * (inverse_correction * load(n2 + i) - rate + change) -
                  final * rate);
    });
    write_rates(3, c, n3);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(field + i, load(field + i) + load(last + i) * load(n3 + i));
    });
}

}  // namespace

void integrate_explicitly(Moments& state, const Epoch& epoch, const std::vector<Segment>& segments,
                          const Checkpoint& checkpoint) {
    Index capacity = 0;
    for (const Segment& segment : segments) capacity = std::max(capacity, segment.places);
    state.rearrange(segments.front().kept);
    ExplicitIntegrator integrator(state, epoch, capacity);
    for (const Segment& segment : segments) {
        if (&segment != &segments.front()) state.rearrange(segment.kept);
        integrator.integrate(segment, checkpoint);
    }
}

}  // namespace afs::spectral
