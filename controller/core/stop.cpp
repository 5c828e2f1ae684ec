// The safe output: keeping a hold or a balance, or braking and then holding.
#include "core.hpp"

namespace ctilqr {

void Core::choose_stop(double t, Time stamp, const Vector& x) {
  if (can_hold(t, x)) {
    hold_here(x);
  } else {
    brake(stamp, x);
  }
}

// Says whether the robot is in the policy's hold, or near enough to a balance to recover it.
bool Core::can_hold(double t, const Vector& x) {
  if (!policy_ || !policy_->has_hold()) return false;
  if (robot_.arm()) return mode_ == Mode::holding && !off(*policy_, forever, x).found();
  if (mode_ == Mode::holding || (mode_ == Mode::tracking && policy_->handed_over(t))) return true;
  policy_->offset(forever, x, e_);
  for (Index j = 0; j < J; j++) {
    if (!robot_.free[j] && (std::abs(e_[j]) > balanceAngle || std::abs(e_[J + j]) > balanceSpeed)) return false;
  }
  return true;
}

// Enters the policy's hold, moved to where the free joints of a robot in state x stand.
void Core::hold_here(const Vector& x) {
  enter(Mode::holding);
  policy_->offset(forever, x, e_);
  for (Index j = 0; j < J; j++) {
    if (robot_.free[j]) anchor_[j] = e_[j];
  }
}

// Begins to stop a robot that was measured in state x at stamp.
void Core::brake(Time stamp, const Vector& x) {
  difference(x, ref_);
  if (largest(e_.head(J)).size > calmError) observer_.distrust();
  enter(Mode::braking);
  begin_ramp(stamp, x, timing_.latest);
}

void Core::begin_ramp(Time at, const Vector& x, double coast) {
  ramp_.begin(robot_, x, coast);
  ramp_start_ = at;
}

// Sets the reference and its feedforward for a state measured t into the ramp, and a command that acts after a
// further lag. Passive joints are as in x.
void Core::refer_to_ramp(double t, double lag, const Vector& x) {
  ref_ = x;
  ramp_.at(t + lag + timing_.cycle() / 2, ref_);
  ramp_.acceleration(t + lag, timing_.cycle(), acceleration_);
  robot_.effort(ref_, acceleration_, feedforward_);
  ramp_.at(t, ref_);
}

// Keeps a robot in state x on the ramp.
void Core::hold(Time stamp, const Vector& x) {
  double t = seconds(stamp - ramp_start_);
  ref_ = x;
  ramp_.at(t, ref_);
  difference(x, ref_);
  // A brake must not speed a robot up, as it would if it began from a false velocity.
  if (largest(e_.tail(J)).size > joinVelocity && !(4 * robot_.energy(x.tail(J)) >= robot_.energy(ref_.tail(J)))) {
    observer_.distrust();
    observer_.skip();
    begin_ramp(stamp, x, timing_.latest);
    t = 0;
    e_.setZero();
  }
  for (Index j = 0; j < m; j++) ramp_.position[j] += e_[j] - clamp(e_[j], yield * min(robot_.speed[j], 1));
  refer_to_ramp(t, timing_.latest, x);
  difference(x, ref_);
  feed_back(x, 0, false);
  watch_brake(x);
}

// Releases a robot in state x whose response contradicts the brake's commands.
void Core::watch_brake(const Vector& x) {
  const Trip fast = speeding(x, true);
  Index overpowered = fast.found() ? fast.joint : -1;
  for (Index j = 0; j < m && overpowered < 0; j++) {
    if (std::abs(x[J + j]) > maxSlip) overpowered = j;  // A ramp that began at this speed hides it.
  }
  const bool held = largest(e_.head(J)).size <= calmError;  // A load that is only just held stays held.
  for (Index i = 0; i < m; i++) {
    if (std::abs(robot_.gravity[i]) > brakingShare * robot_.effort_limit[i]) {
      overpowered = -1;  // It is too weak to stay up, but it can still damp its fall.
      break;
    }
    if (overpowered < 0 && !held && std::abs(u_[i]) > robot_.effort_limit[i]) overpowered = i;
  }
  if (!robot_.mass.isZero(0) && runaway_.contradicted(timing_.elapsed(), robot_.energy(x.tail(J)), overpowered >= 0)) {
    enter(Mode::released);
    observer_.distrust();
    trip_ = {Cause::ran_away, overpowered, std::abs(x[J + overpowered])};
  }
}

}  // namespace ctilqr
