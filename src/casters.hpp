// How NumPy's arrays become fixed-size matrices, and back. Both ways make a copy.
//
// pybind11 has casters of its own for Eigen, but before its version 2.12 they crash under NumPy 2.
#pragma once

#include <pybind11/numpy.h>

#include "matrices.hpp"

namespace alirod {

using Array = pybind11::array_t<double, pybind11::array::c_style | pybind11::array::forcecast>;

}  // namespace alirod

template <int Rows, int Columns>
struct pybind11::detail::type_caster<Eigen::Matrix<double, Rows, Columns>> {
  using Matrix = Eigen::Matrix<double, Rows, Columns>;
  using ByRows = Eigen::Matrix<double, Rows, Columns, Columns == 1 ? Eigen::ColMajor : Eigen::RowMajor>;
  PYBIND11_TYPE_CASTER(Matrix, _("numpy.ndarray"));

  bool load(handle source, bool) {
    const auto array = alirod::Array::ensure(source);
    if (!array || array.ndim() == 0 || array.shape(0) != Rows || array.size() != Rows * Columns) return false;
    value = ByRows::Map(array.data());
    return true;
  }

  static handle cast(const Matrix& matrix, return_value_policy, handle) {
    alirod::Array array(Columns == 1 ? std::vector<ssize_t>{Rows} : std::vector<ssize_t>{Rows, Columns});
    ByRows::Map(array.mutable_data()) = matrix;
    return array.release();
  }
};
