#include "policy.hpp"

#include <algorithm>

namespace ctilqr {
namespace {

Eigen::Map<const Vector> row(const std::vector<double>& rows, Index width, Index k = 0) {
  return {rows.data() + k * width, width};
}

Eigen::Map<Vector> entries(Matrix& a) { return {a.data(), a.size()}; }

// Returns the first sample that is not before t.
Index search(const std::vector<double>& time, double t) {
  return std::lower_bound(time.begin(), time.end(), t) - time.begin();
}

// A time's place among the samples: a fraction of the way from one to the next.
class Between {
 public:
  Between(const std::vector<double>& time, double t) {
    const Index k = search(time, t);
    if (k == static_cast<Index>(time.size())) {
      from_ = to_ = k - 1;
    } else if (k > 0) {
      from_ = k - 1;
      to_ = k;
      fraction_ = (t - time[from_]) / (time[to_] - time[from_]);
    }
  }

  // Interpolates an array with rows of the given width.
  [[nodiscard]] auto of(const std::vector<double>& rows, Index width) const {
    return (1 - fraction_) * row(rows, width, from_) + fraction_ * row(rows, width, to_);
  }

 private:
  Index from_ = 0, to_ = 0;
  double fraction_ = 0;
};

}  // namespace

void wrap(const std::vector<bool>& continuous, Vector& e) {
  for (Index j = 0; j < static_cast<Index>(continuous.size()); j++) {
    if (continuous[j]) e[j] = std::remainder(e[j], turn);
  }
}

void Policy::reference(double t, Vector& x) const {
  const Index J = x.size() / 2;
  if (holding(t)) {
    x.head(J) = row(hold_position, J);
    x.tail(J).setZero();
    return;
  }
  const Between at(time, t);
  x.head(J) = at.of(position, J);
  x.tail(J) = at.of(velocity, J);
}

void Policy::offset(double t, const Vector& x, Vector& e) const {
  reference(t, e);
  e = x - e;
  wrap(continuous, e);
}

void Policy::feedforward(double t, Vector& u) const {
  if (holding(t)) {
    u = row(hold_effort, u.size());
    return;
  }
  const Between at(time, t);
  u = at.of(effort, u.size());
  if (!handed_over(t)) u -= at.of(d, u.size());
}

void Policy::mean_feedforward(double from, double duration, Vector& u, Vector& piece) const {
  if (holding(from)) {
    u = row(hold_effort, u.size());
    return;
  }
  u.setZero();
  double done = 0;
  for (Index sample = search(time, from); done < duration; sample++) {
    const double next = sample < static_cast<Index>(time.size()) ? min(duration, time[sample] - from) : duration;
    feedforward(from + (done + next) / 2, piece);
    u += piece * ((next - done) / duration);
    done = next;
  }
}

void Policy::gain(double t, Matrix& K) const {
  if (handed_over(t)) {
    entries(K) = row(hold_gain, K.size());
  } else {
    entries(K) = Between(time, t).of(k, K.size());
  }
}

void Policy::input_matrix(double t, Matrix& B) const { entries(B) = Between(time, t).of(b, B.size()); }

}  // namespace ctilqr
