// Following a policy, and the trips that end that.
#include "core.hpp"

namespace ctilqr {

// Applies the policy at time t, unless that no longer applies.
Trip Core::follow(double t, const Vector& x) {
  const Policy& p = *policy_;
  if (mode_ == Mode::holding || p.holding(t)) {
    t = forever;
    if (mode_ != Mode::holding) enter(Mode::holding);
  } else if (t > p.horizon()) {
    return {Cause::ended};
  }
  refer_to_policy(t);
  difference(x, ref_);
  if (robot_.arm()) excuse_delay(t);
  if (const Trip why = strayed(x); why.found()) return why;
  if (largest(e_.tail(J)).size < obeyingSlip) runaway_.obeyed += timing_.elapsed();
  for (Index j = 0; j < m; j++) {
    // A cart comes back from afar no harder than from there.
    if (robot_.free[j] && p.max_deviation > 0) e_[j] = clamp(e_[j], p.max_deviation);
  }
  p.gain(t, gain_);
  feed_back(x, t, true);
  return {u_.allFinite() ? Cause::none : Cause::overflowed};
}

// Sets the reference and its feedforward for a state measured at time t. The error belongs to the instant of
// measurement, the effort to when it acts.
void Core::refer_to_policy(double t) {
  const double from = t + timing_.latest, span = timing_.cycle();
  policy_->mean_feedforward(from, span, feedforward_, work_);
  policy_->reference(from, spare_);
  policy_->reference(max(from, min(from + span, policy_->horizon())), ref_);
  acceleration_ = (ref_.tail(J) - spare_.tail(J)) / span;
  policy_->reference(t, ref_);
  ref_.head(J) += anchor_;
}

// Takes out of the velocity errors at time t what an unseen delay explains. Where a plan changes speed within
// milliseconds, the effort for that is already on its way, and feedback would add it a second time.
void Core::excuse_delay(double t) {
  policy_->reference(t - timing_.lag(), spare_);
  for (Index j = J; j < 2 * J; j++) {
    double behind = spare_[j] - ref_[j];
    behind -= clamp(behind, abruptChange);
    e_[j] -= max(min(behind, 0), min(e_[j], max(behind, 0)));
  }
}

// Says how a robot in state x is not on p at time t, if it is not.
Trip Core::off(const Policy& p, double t, const Vector& x) {
  double position = robot_.arm() ? joinPosition : swingJoinPosition;
  const double velocity = robot_.arm() ? joinVelocity : swingJoinVelocity;
  if (p.max_deviation > 0) position = min(position, p.max_deviation / 2);
  p.offset(t, x, e_);
  if (const auto [size, j] = largest(e_.head(J)); size > position) return {Cause::off_position, j, size, position};
  if (const auto [size, j] = largest(e_.tail(J)); size > velocity) return {Cause::off_velocity, j, size, velocity};
  return {};
}

// Says why the policy no longer applies to a robot in state x, if it does not.
Trip Core::strayed(const Vector& x) const {
  const double bound = policy_->max_deviation;
  for (Index j = 0; j < J; j++) {
    if (bound > 0 && std::abs(e_[j]) > bound && !robot_.free[j]) return {Cause::deviated, j, std::abs(e_[j]), bound};
  }
  if (const Index j = observer_.pinned; j >= 0 && bound > 0 && std::abs(e_[j]) > stuckError) {
    return {Cause::stuck, j, std::abs(e_[j]), stuckError};
  }
  return speeding(x, robot_.arm() && bound > 0);
}

// Finds a driven joint that is too fast for its limit or, if slips count, for the reference.
Trip Core::speeding(const Vector& x, bool slips) const {
  for (Index j = 0; j < m; j++) {
    const double speed = std::abs(x[J + j]), slip = std::abs(e_[J + j]);
    if (speed > overspeed * max(robot_.speed[j], std::abs(ref_[J + j])) + speedNoise) {
      return {Cause::too_fast, j, speed, robot_.speed[j]};
    }
    if (slips && slip > maxSlip) return {Cause::slipped, j, slip, maxSlip};
  }
  return {};
}

}  // namespace ctilqr
