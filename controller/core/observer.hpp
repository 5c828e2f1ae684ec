// A disturbance observer: the integral action of an arm. It estimates the effort that the model does not explain,
// such as the weight of a payload, from
//
//     ḃ = rate · (u − expected − M ë − b)
//
// where expected is the effort that would leave the velocity error ė as it is.
#pragma once

#include "robot.hpp"
#include "tuning.hpp"

namespace ctilqr {

class Observer {
 public:
  explicit Observer(const Robot& r)
      : bias(Vector::Zero(r.m)), steady(bias), surplus_(bias), work_(bias), slip_(Vector::Zero(r.J)) {}

  // Takes the error e of a state that came dt after the last. While the robot slows, any delay looks like a
  // disturbance.
  void update(const Robot& r, const Vector& e, double dt, double rate, bool slowing) {
    if (primed_) {
      const double share = min(rate * dt, 1);
      slip_ = e.tail(r.J) - slip_;
      bias += share * (surplus_ - bias);
      r.push(bias, -share / dt, slip_);
      bound(r);
      if (largest(e.head(r.J)).size < calmError && !slowing) steady += share * (bias - steady);
    }
    slip_ = e.tail(r.J);
    primed_ = true;
  }

  // Returns the bias for a gap in the states: the mean, which has less noise, unless that has yet to catch up.
  [[nodiscard]] const Vector& bridge(const Robot& r) const {
    return largest(r.response.lazyProduct(bias) - r.response.lazyProduct(steady)).size > biasNoise ? bias : steady;
  }

  // Records the effort u that was sent, in place of the expected one.
  void commanded(const Vector& u, const Vector& expected) { surplus_ = u - expected; }
  // This is for a break in the states or the reference, across which ë means nothing.
  void skip() { primed_ = false; }
  // Forgets what was learnt while the robot was off its reference.
  void distrust() {
    bias = steady;
    pinned = -1;
  }

  Vector bias;
  Vector steady;      // a slow mean of the bias while the robot is on its reference
  Index pinned = -1;  // the effort whose bias is at its bound, or −1

 private:
  void bound(const Robot& r) {
    work_ = r.response.lazyProduct(bias);
    const Largest worst = largest(work_);
    pinned = worst.size <= maxBias ? -1 : worst.index;
    if (pinned < 0) return;
    for (double& acceleration : work_) acceleration = clamp(acceleration, maxBias);
    bias = r.mass.lazyProduct(work_);
  }

  bool primed_ = false;
  Vector surplus_;  // u − expected, of the last command
  Vector work_;
  Vector slip_;  // ė at the last state
};

}  // namespace ctilqr
