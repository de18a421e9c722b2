#include "spectral/tensor.hpp"

#include <algorithm>
#include <cstdint>
#include <stdexcept>

namespace afs::spectral {

Array::Array(Index size) : Array(uninitialized(size)) {
    std::fill_n(data_ - kLanes, size + 2 * kLanes, 0.0);
}

Array Array::uninitialized(Index size) {
    Array array;
    array.storage_.reset(new double[size + 3 * kLanes]);
    const auto address = reinterpret_cast<std::uintptr_t>(array.storage_.get());
    array.data_ = array.storage_.get() + 2 * kLanes - address % sizeof(Vec) / sizeof(double);
    return array;
}

Index size_of(const Shape& shape) { return stride_of(shape, -1); }

int axis_index(const Shape& shape, int id) {
    for (int place = 0; place < int(shape.size()); ++place) {
        if (shape[place].id == id) return place;
    }
    throw std::logic_error("the plan refers to an axis that does not exist");
}

Index stride_of(const Shape& shape, int place) {
    Index stride = 1;
    for (int i = place + 1; i < int(shape.size()); ++i) stride *= shape[i].extent;
    return stride;
}

void Tensor::transform(int id, const Matrix& matrix) {
    const int place = axis_index(shape, id);
    const Index inner = stride_of(shape, place);
    const Index outer = size_of(shape) / (matrix.columns * inner);
    Matrix transposed(matrix.columns, inner == 1 ? matrix.rows : 0);
    for (Index row = 0; row < transposed.rows; ++row) {
        for (Index k = 0; k < transposed.columns; ++k) transposed(row, k) = matrix(k, row);
    }
    shape[place].extent = matrix.rows;
    for (Array& field : fields) {
        if (!field) continue;
        Array result(size_of(shape));
        if (inner == 1) {
            add_product(field.data(), transposed.values.data(), result.data(), outer,
                        matrix.columns, matrix.rows);
        } else {
            for (Index block = 0; block < outer; ++block) {
                add_product(matrix.values.data(), &field[block * matrix.columns * inner],
                            &result[block * matrix.rows * inner], matrix.rows, matrix.columns,
                            inner);
            }
        }
        field = std::move(result);
    }
}

namespace {

// `Rows` rows of one column of values, each a Vec or a double, with the sums held in registers.
template <int Rows, class Value>
AFS_INLINE void add_tile(const double* left, const double* right, double* out, Index inner,
                         Index columns) {
    Value sums[Rows], factor;
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) std::memcpy(&sums[r], out + r * columns, sizeof(Value));
    for (Index k = 0; k < inner; ++k) {
        std::memcpy(&factor, right + k * columns, sizeof(Value));
#pragma GCC unroll 8
        for (int r = 0; r < Rows; ++r) sums[r] += left[r * inner + k] * factor;
    }
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r) std::memcpy(out + r * columns, &sums[r], sizeof(Value));
}

template <int Rows>
AFS_INLINE void add_rows(const double* left, const double* right, double* out, Index rows,
                         Index inner, Index columns) {
    for (; rows >= Rows; rows -= Rows, left += Rows * inner, out += Rows * columns) {
        Index k = 0;
        for (; k + kLanes <= columns; k += kLanes) {
            add_tile<Rows, Vec>(left, right + k, out + k, inner, columns);
        }
        for (; k < columns; ++k) add_tile<Rows, double>(left, right + k, out + k, inner, columns);
    }
    if constexpr (Rows > 1) add_rows<Rows / 2>(left, right, out, rows, inner, columns);
}

}  // namespace

void add_product(const double* left, const double* right, double* out, Index rows, Index inner,
                 Index columns) {
    vectorized([&]() AFS_INLINE_LAMBDA { add_rows<8>(left, right, out, rows, inner, columns); });
}

}  // namespace afs::spectral
