// Scalars, vectors and times. Nothing here allocates once it has its size.
#pragma once

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>
#include <cstdint>
#include <limits>

namespace ctilqr {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
// Only stored vectors and their segments may be passed as these. An expression would be copied to the heap.
using In = Eigen::Ref<const Vector>;
using Out = Eigen::Ref<Vector>;

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr double turn = 2 * M_PI;

// Nanoseconds on the controller's clock.
using Time = std::int64_t;
// Before any time, and still safe to subtract.
constexpr Time never = std::numeric_limits<Time>::min() / 2;
// A time, in seconds, by which any plan or ramp has ended.
constexpr double forever = 1e9;

inline double seconds(Time duration) {
  const Time whole = duration / 1000000000, rest = duration % 1000000000;
  return static_cast<double>(whole) + static_cast<double>(rest) / 1e9;
}

// Unlike the standard library's, these keep a NaN, so that it is caught at the output and never becomes a limit.
inline double min(double a, double b) { return a < b || std::isnan(a) ? a : b; }
inline double max(double a, double b) { return a > b || std::isnan(a) ? a : b; }
inline double clamp(double v, double bound) { return max(-bound, min(v, bound)); }

struct Largest {
  double size = 0;
  Index index = 0;
};

// Returns the largest magnitude in v, and where that is.
template <class Entries>
Largest largest(const Entries& v) {
  Largest most;
  for (Index i = 0; i < v.size(); i++) {
    if (std::abs(v(i)) > most.size) most = {std::abs(v(i)), i};
  }
  return most;
}

// Inverts matrices of one order.
class Inverter {
 public:
  explicit Inverter(Index order) : factors_(Matrix::Identity(order, order)) {}

  // The result is zero if there is no inverse.
  template <class Entries>
  void invert(const Entries& a, Matrix& inverse) {
    factors_.compute(a);
    inverse = factors_.solve(Matrix::Identity(a.rows(), a.cols()));
    if (!inverse.allFinite()) inverse.setZero();
  }

 private:
  Eigen::PartialPivLU<Matrix> factors_;
};

}  // namespace ctilqr
