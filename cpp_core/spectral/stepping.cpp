// Krogstad's fourth-order exponential Runge-Kutta method. Drift, at its mean over the step, is
// diagonal and is taken exactly. Its departure from that mean is explicit, like all other forces.
// A tangent takes the same step with the same weights, forced by the stages of the moments.
#include "spectral/stepping.hpp"

#include "spectral/basis.hpp"
#include "spectral/drift.hpp"
#include "spectral/generator.hpp"

namespace afs::spectral {
namespace {

constexpr int kStages = 4;
constexpr int kInstantOfStage[kStages] = {0, 1, 1, 2};
using Instants = std::array<Forces, 3>;  // at the start, the middle and the end of a step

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

// The weights of one step, for each moment. With h the step and x = -h drift / 2, they are
// exp(x), h phi_1(x), h phi_2(x), and h (4 phi_3(2x) - phi_2(2x)) for the last stage.
struct Weights {
    void compute(const Shape& shape, const PerAxis& drift, double step);

    double *decay, *first, *second, *last;
};

// h phi_2(2x), by the doubling formula.
AFS_INLINE Vec doubled_second(const Vec& decay, const Vec& first, const Vec& second) {
    return 0.25 * (decay * second + second + first);
}

void Weights::compute(const Shape& shape, const PerAxis& drift, double step) {
    // Nearer zero than this, the quotients below lose digits and a Taylor series takes over.
    constexpr double kSmall = 0.1;
    const int inner = int(shape.size()) - 1;
    const Index length = shape[inner].extent;
    std::vector<double> decays[kMaxAxes], exponents(length);
    for (int i = 0; i <= inner; ++i) {
        decays[i].resize(shape[i].extent);
        drift_decay(0.5 * step * drift[i], shape[i].extent, decays[i].data());
    }
    for (Index k = 0; k < length; ++k) exponents[k] = -0.5 * step * drift[inner] * pairs(k);

    vectorized([&]() AFS_INLINE_LAMBDA {
        const double h = step, *line_exponents = exponents.data(),
                     *line_decay = decays[inner].data();
        double *e_out = decay, *p1_out = first, *p2_out = second;
        double* last_out = last;
        for_each_line(shape, [&](Index offset, const Index* index) AFS_INLINE_LAMBDA {
            double exponent = 0, factor = 1;
            for (int i = 0; i < inner; ++i) {
                exponent -= 0.5 * h * drift[i] * pairs(index[i]);
                factor *= decays[i][index[i]];
            }
            for (Index k = 0; k < length; k += kLanes) {
                const Vec x = exponent + load(line_exponents + k);
                const Vec e = factor * load(line_decay + k);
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
                store(e_out + offset + k, e);
                store(p1_out + offset + k, h * p1);
                store(p2_out + offset + k, h * p2);
                store(last_out + offset + k, h * (fourfold_third - doubled_second(e, p1, p2)));
            }
        });
    });
}

class Stepper {
  public:
    Stepper(Tensor& tensor, const Epoch& epoch, Index capacity);
    void cross(const Stretch& stretch, const Checkpoint& checkpoint);

  private:
    using Stages = std::array<double*, kStages>;  // where each stage's moments are

    Forces steady_forces(int direction) const;
    void step(Generator& generator, double older, double newer);
    template <class Rates>
    void advance(double* field, const Stages& stages, const Rates& write_rates);

    Tensor& tensor_;
    const Epoch& epoch_;
    std::vector<const Population*> populations_;  // by axis
    Forces steady_;
    std::vector<Forces> steady_tangents_;
    Workspace space_;
    Weights weights_;
    double *stage_, *rates_[3];
    Stages kept_stages_{};  // of the moments, for the tangents
};

Stepper::Stepper(Tensor& tensor, const Epoch& epoch, Index capacity)
    : tensor_(tensor),
      epoch_(epoch),
      populations_(tensor.shape.size()),
      space_(8 + (tensor.directions() > 0 ? kStages : 0), capacity),
      weights_{space_.take(), space_.take(), space_.take(), space_.take()},
      stage_(space_.take()),
      rates_{space_.take(), space_.take(), space_.take()} {
    for (const Population& p : epoch.populations) populations_[place_of(tensor.shape, p.id)] = &p;
    steady_ = steady_forces(-1);
    for (int d = 0; d < tensor.directions(); ++d) steady_tangents_.push_back(steady_forces(d));
    if (tensor.directions() > 0) {
        for (double*& stage : kept_stages_) stage = space_.take();
    }
}

// All forces but drift, per the epoch's length; or their derivative, for a direction from 0 up.
Forces Stepper::steady_forces(int direction) const {
    const Number& duration = epoch_.duration;
    const double length = direction < 0 ? duration.value : duration.tangent[direction];
    const auto per_epoch = [&](const Number& rate) {
        return length * rate.value + (direction < 0 ? 0 : duration.value * rate.tangent[direction]);
    };
    const auto axis_of = [&](int i) { return place_of(tensor_.shape, epoch_.populations[i].id); };
    Forces forces;
    for (std::size_t i = 0; i < populations_.size(); ++i) {
        if (populations_[i]->frozen) continue;
        forces.mutation[i] = length;
        forces.selection[i] = per_epoch(populations_[i]->selection);
    }
    for (const Migration& flow : epoch_.migrations) {
        forces.migration[axis_of(flow.dest)][axis_of(flow.source)] = per_epoch(flow.rate);
    }
    return forces;
}

void Stepper::cross(const Stretch& stretch, const Checkpoint& checkpoint) {
    tensor_.rearrange(stretch.shape);
    // The generator reads just beyond a stage's ends, with weight zero.
    const auto clear_margins = [size = size_of(stretch.shape)](double* stage) {
        std::fill_n(stage - kLanes, kLanes, 0.0);
        std::fill_n(stage + size, kLanes, 0.0);
    };
    clear_margins(stage_);
    if (tensor_.directions() > 0)
        std::for_each(kept_stages_.begin(), kept_stages_.end(), clear_margins);
    PerAxis dominance{};
    for (std::size_t i = 0; i < populations_.size(); ++i) dominance[i] = populations_[i]->dominance;
    Generator generator(stretch.shape, dominance);
    for (std::size_t i = 1; i < stretch.ages.size(); ++i) {
        step(generator, stretch.ages[i - 1], stretch.ages[i]);
        checkpoint();
    }
}

void Stepper::step(Generator& generator, double older, double newer) {
    const int axes = int(populations_.size());
    const double ages[] = {older, (older + newer) / 2, newer};
    Drift drift[kMaxAxes][3];
    PerAxis mean_drift{};
    Instants forces{steady_, steady_, steady_};
    for (int i = 0; i < axes; ++i) {
        for (int t = 0; t < 3; ++t)
            drift[i][t] = {*populations_[i], epoch_.duration.value, ages[t]};
        const double middle = drift[i][1].rate;
        mean_drift[i] = middle + ((drift[i][0].rate - middle) + (drift[i][2].rate - middle)) / 6;
        for (int t = 0; t < 3; ++t) forces[t].drift[i] = drift[i][t].rate - mean_drift[i];
    }
    weights_.compute(tensor_.shape, mean_drift, older - newer);

    const auto in_place = [&](double* field) { return Stages{field, stage_, stage_, stage_}; };
    double* moments = tensor_.fields[0].data();
    Stages stages = in_place(moments);
    if (tensor_.directions() > 0) {
        stages = kept_stages_;
        std::copy_n(moments, size_of(tensor_.shape), stages[0]);
    }
    advance(moments, stages, [&](int stage, const double* values, double* rates) {
        generator.write_rates(forces[kInstantOfStage[stage]], values, rates);
    });

    for (Forces& instant : forces) instant.mutation = {};
    for (int d = 0; d < tensor_.directions(); ++d) {
        Instants forcing{steady_tangents_[d], steady_tangents_[d], steady_tangents_[d]};
        for (int i = 0; i < axes; ++i) {
            const DriftTangent tangent(*populations_[i], epoch_.duration, d);
            for (int t = 0; t < 3; ++t) {
                const Drift& here = drift[i][t];
                forcing[t].drift[i] = tangent.of(here.rate, here.rate * here.start_share);
            }
        }
        const bool forced = forcing[0] != Forces{} || forcing[2].drift != PerAxis{};
        if (!forced && !tensor_.fields[1 + d]) continue;
        double* field = tensor_.tangent(d).data();
        advance(field, in_place(field), [&](int stage, const double* values, double* rates) {
            generator.write_rates(forces[kInstantOfStage[stage]], values, rates);
            if (forced) generator.add_rates(forcing[kInstantOfStage[stage]], stages[stage], rates);
        });
    }
}

template <class Rates>
void Stepper::advance(double* field, const Stages& stages, const Rates& write_rates) {
    const auto each_vector = [size = size_of(tensor_.shape)](const auto& update) {
        vectorized([&]() AFS_INLINE_LAMBDA {
            // A local copy keeps the captured pointers in registers.
            const auto local = update;
            for (Index i = 0, end = size; i < end; i += kLanes) local(i);
        });
    };
    const double *decay = weights_.decay, *first = weights_.first;
    const double *second = weights_.second, *last = weights_.last;
    double *n1 = rates_[0], *n2 = rates_[1], *n3 = rates_[2];
    double *a = stages[1], *b = stages[2], *c = stages[3];

    write_rates(0, field, n1);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(a + i, load(decay + i) * load(field + i) + 0.5 * load(first + i) * load(n1 + i));
    });
    write_rates(1, a, n2);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(b + i, load(a + i) + load(second + i) * (load(n2 + i) - load(n1 + i)));
    });
    write_rates(2, b, n3);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        const Vec e = load(decay + i), p1 = load(first + i), final = load(last + i);
        const Vec rate = load(n1 + i), change = load(n3 + i) - rate;
        const Vec whole_second = doubled_second(e, p1, load(second + i));
        const Vec euler = e * e * load(field + i) + 0.5 * (e * p1 + p1) * rate;
        store(c + i, euler + 2 * whole_second * change);
        store(field + i,
              euler + (whole_second - final) * (load(n2 + i) - rate + change) - final * rate);
    });
    write_rates(3, c, n3);
    each_vector([=](Index i) AFS_INLINE_LAMBDA {
        store(field + i, load(field + i) + load(last + i) * load(n3 + i));
    });
}

}  // namespace

void step_through_epoch(Tensor& tensor, const Epoch& epoch, const std::vector<Stretch>& stretches,
                        const Checkpoint& checkpoint) {
    Index capacity = 0;
    for (const Stretch& stretch : stretches) capacity = std::max(capacity, size_of(stretch.shape));
    tensor.rearrange(stretches.front().shape);
    Stepper stepper(tensor, epoch, capacity);
    for (const Stretch& stretch : stretches) stepper.cross(stretch, checkpoint);
}

}  // namespace afs::spectral
