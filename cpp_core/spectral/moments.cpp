#include "spectral/moments.hpp"

#include "spectral/basis.hpp"

namespace afs::spectral {
namespace {

constexpr int kRowsId = -1;

// The moments that a layout and a dense tensor both hold.
class Overlap {
  public:
    Overlap(const Layout& layout, const Shape& dense, const FixedIndices& outside)
        : layout_(layout), index_(layout.shape.size()) {
        for (int i = 0; i + 1 < int(dense.size()); ++i) {
            axes_.push_back(
                {axis_index(layout.shape, dense[i].id), dense[i].extent, stride_of(dense, i)});
        }
        std::ranges::sort(axes_, {}, &Shared::place);
        std::vector<int> fixed;
        for (int id : outside.ids) fixed.push_back(axis_index(layout.shape, id));
        const Index* given = outside.indices.data();
        for (Index row = 0; row < outside.count; ++row) {
            for (int place : fixed) index_[place] = *given++;
            descend(0, row);
        }
    }

    // Calls visit(place in the layout, cell of the tensor).
    template <class Visit>
    void for_each(const Visit& visit) const {
        const Index stride = axes_.back().stride;
        for (const auto [place, count, cell] : runs_) {
            for (Index k = 0; k < count; ++k) visit(place + k, cell + k * stride);
        }
    }

  private:
    struct Shared {
        int place;             // in the layout's shape
        Index extent, stride;  // in the tensor
    };
    struct Run {
        Index32 place, count;
        Index cell;
    };

    // Returns whether any moment was found. If one is missing, so are all of higher degree.
    bool descend(std::size_t axis, Index cell) {
        if (axis == axes_.size()) {
            const Index32 place = layout_.find(index_.data());
            if (place != kAbsent) runs_.push_back({place, 1, cell});
            return place != kAbsent;
        }
        const auto [place, extent, stride] = axes_[axis];
        if (place == layout_.outer_axes()) {
            const Index32 found = layout_.find_line(index_.data());
            if (found == kAbsent) return false;
            const Layout::Line& line = layout_.lines[found];
            runs_.push_back({line.offset, Index32(std::min<Index>(line.length, extent)), cell});
            return true;
        }
        Index& k = index_[place];
        for (k = 0; k < extent && descend(axis + 1, cell + k * stride);) ++k;
        return k > 0;
    }

    const Layout& layout_;
    std::vector<Shared> axes_;
    std::vector<Index> index_;
    std::vector<Run> runs_;
};

}  // namespace

Moments::Moments(const Truncation& truncation, int directions)
    : layout(truncation), fields(directions) {
    fields.used(0, layout.size);
}

void Moments::rearrange(const Truncation& truncation) {
    struct Run {
        Index32 from, to, count;
    };
    Layout target(truncation);
    std::vector<int> places;
    for (const Axis& axis : target.shape) places.push_back(axis_index(layout.shape, axis.id));
    std::vector<Index> index(layout.shape.size());
    std::vector<Run> runs;
    runs.reserve(target.lines.size());
    for (Index line = 0; line < Index(target.lines.size()); ++line) {
        const Layout::Line& to = target.lines[line];
        for (int i = 0; i < target.outer_axes(); ++i) index[places[i]] = target.index(line)[i];
        if (places.back() == layout.outer_axes()) {
            const Index32 found = layout.find_line(index.data());
            if (found == kAbsent) continue;
            const Layout::Line& from = layout.lines[found];
            runs.push_back({from.offset, to.offset, std::min(from.length, to.length)});
            continue;
        }
        for (Index32 k = 0; k < to.length; ++k) {
            index[places.back()] = k;
            const Index32 from = layout.find(index.data());
            if (from == kAbsent) break;
            runs.push_back({from, to.offset + k, 1});
        }
    }
    for (Array& field : fields) {
        if (!field) continue;
        Array result(target.size);
        for (const Run& run : runs) {
            if (run.count == 1) result[run.to] = field[run.from];
            for (Index32 k = 0; k + kLanes <= run.count; k += kLanes) {
                store(&result[run.to + k], load(&field[run.from + k]));
            }
        }
        field = std::move(result);
    }
    layout = std::move(target);
}

Tensor Moments::gather(Shape box, const FixedIndices& outside) const {
    box.push_back({kRowsId, outside.count});
    Tensor tensor{box, Fields(fields.directions())};
    const Overlap overlap(layout, box, outside);
    for (std::size_t f = 0; f < fields.size(); ++f) {
        if (!fields[f]) continue;
        const Array& to = tensor.fields.used(f, size_of(box));
        overlap.for_each([&](Index place, Index cell) { to[cell] = fields[f][place]; });
    }
    return tensor;
}

void Moments::scatter(const Tensor& tensor, const FixedIndices& outside) {
    const Overlap overlap(layout, tensor.shape, outside);
    for (std::size_t f = 0; f < fields.size(); ++f) {
        if (!tensor.fields[f]) continue;
        const Array& to = fields.used(f, layout.size);
        overlap.for_each([&](Index place, Index cell) { to[place] = tensor.fields[f][cell]; });
    }
}

// A new mutation is absent from all other axes, where c_0 = 1, c_1 = -1 and the rest are zero.
std::vector<MutationSource> mutation_sources(const Layout& layout) {
    std::vector<MutationSource> all;
    const int last = layout.outer_axes();
    for (Index line = 0; line < Index(layout.lines.size()); ++line) {
        const Index32* index = layout.index(line);
        const Index32 offset = layout.lines[line].offset;
        int high = 0, ones = 0;
        for (int i = 0; i < last; ++i) high += index[i] > 1, ones += index[i] == 1;
        if (high > 1) continue;
        const double sign = ones % 2 ? -1 : 1;
        for (int i = 0; i < last; ++i) {
            if (index[i] <= high) continue;
            const double amount = (index[i] == 1 ? -sign : sign) * influx(index[i]);
            all.push_back({offset, i, index[i], amount});
            all.push_back({offset + 1, i, index[i], -amount});
        }
        for (Index32 k = 1; high == 0 && k < layout.lines[line].length; ++k) {
            all.push_back({offset + k, last, k, sign * influx(k)});
        }
    }
    return all;
}

}  // namespace afs::spectral
