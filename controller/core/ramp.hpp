// The reference of a stop: the driven joints coast until a command can act, and then slow down evenly and together,
// along a straight line.
#pragma once

#include "robot.hpp"
#include "tuning.hpp"

namespace ctilqr {

class Ramp {
 public:
  explicit Ramp(const Robot& r) : position(Vector::Zero(r.m)), velocity_(position), momentum_(position) {}

  // Starts the stop of a robot in state x, which is near the pose last located.
  void begin(const Robot& r, const Vector& x, double coast) {
    position = x.head(r.m);
    velocity_ = x.segment(r.J, r.m);
    momentum_ = r.mass.lazyProduct(velocity_);
    coast_ = coast;
    duration_ = stopTime;
    for (Index i = 0; i < r.m; i++) {
      // Gravity helps or hinders. Where it takes all the effort, feedback does what it can.
      const double limit = r.effort_limit[i], help = std::copysign(1, momentum_[i]) * r.gravity[i];
      const double room = max(brakingShare * limit + help, (1 - brakingShare) * limit);
      if (room > 0) duration_ = max(duration_, std::abs(momentum_[i]) / room);
    }
    for (Index j = 0; j < r.m; j++) {
      if (velocity_[j] == 0) continue;
      const double room = max(velocity_[j] < 0 ? x[j] - r.lower[j] : r.upper[j] - x[j], 0) + limitSlack;
      duration_ = min(duration_, max(2 * (room / std::abs(velocity_[j]) - coast), shortestStop));
    }
  }

  // Returns the share of the speed that remains at time t.
  [[nodiscard]] double left(double t) const { return max(0, min(1 - (t - coast_) / duration_, 1)); }

  // Writes the driven joints' part of the state at time t.
  void at(double t, Vector& x) const {
    const double share = left(t), travel = max(0, min(t, coast_)) + duration_ * (1 - share * share) / 2;
    x.head(position.size()) = position + velocity_ * travel;
    x.segment(x.size() / 2, position.size()) = velocity_ * share;
  }

  // Writes the mean accelerations over a span of time from t.
  void acceleration(double t, double span, Vector& a) const {
    a.setZero();
    a.head(position.size()) = velocity_ * (left(t + span) - left(t)) / span;
  }

  Vector position;  // where it begins

 private:
  Vector velocity_, momentum_;
  double coast_ = 0, duration_ = 0;
};

}  // namespace ctilqr
