// The efforts when there is no feedback: it made things worse, the states are lost, or the controller is leaving.
#include "core.hpp"

namespace ctilqr {

// Takes even its weight from an arm that goes on running away.
void Core::watch_released(const Vector& x) {
  runaway_.limp += timing_.elapsed();
  if (runaway_.proven() &&
      runaway_.contradicted(timing_.elapsed(), robot_.energy(x.tail(J)), largest(x.tail(J)).size > maxSlip)) {
    runaway_.obeyed = 0;
  }
}

// An arm that has obeyed before still gets its weight. For one that has not, only zero is harmless on whichever
// joint it lands.
void Core::release() {
  u_.setZero();
  weight_.setZero();
  if (runaway_.proven() && robot_.arm()) carry(robot_.gravity, observer_.steady);
}

void Core::rearm() {
  if (mode_ != Mode::released || runaway_.limp <= rearmTime) return;
  mode_ = Mode::braking;
  trip_ = {};
  blind_ = true;  // so that the ramp begins at the next state
}

const Vector* Core::step_blind(Time now) {
  if (mode_ == Mode::unengaged) return nullptr;
  if (!blind_) begin_blind(now);
  blind_ = true;
  if (now < ramp_start_) ramp_start_ = never;  // The clock went back, and the ramp must not run again.
  return unaided(seconds(now - ramp_start_), observer_.bridge(robot_));
}

// Starts the ramp from where the robot should be by now. An arm has been kept on its reference, which has no noise,
// by the feedforward.
void Core::begin_blind(Time now) {
  if (mode_ == Mode::braking) return;
  if (!robot_.arm() || mode_ == Mode::released) {
    ref_ = last_;
  } else if (const double t = seconds(timing_.stamp - start_); mode_ == Mode::holding || policy_->holding(t)) {
    policy_->reference(forever, ref_);
  } else {
    policy_->reference(t + timing_.latest, ref_);
  }
  begin_ramp(now, ref_, delay_);
}

const Vector* Core::parting() {
  if (mode_ == Mode::unengaged) return nullptr;
  if (!blind_) begin_blind(timing_.stamp);
  return unaided(forever, observer_.steady);
}

// Returns the efforts for time t on the ramp.
const Vector* Core::unaided(double t, const Vector& bias) {
  if (mode_ == Mode::released) {
    release();
  } else if (robot_.arm()) {
    refer_to_ramp(t, delay_, last_);
    robot_.locate(ref_.head(J));
    carry(feedforward_, bias);
  } else {  // The passive joints are anywhere by now.
    ramp_.acceleration(t + delay_, timing_.cycle(), acceleration_);
    u_.setZero();
    weight_.setZero();
    robot_.push(u_, 1, acceleration_);
  }
  return output();
}

// Sets the command to an effort that the model gives. Hardware that carries its own weight needs no help, and would
// drift under a constant bias.
void Core::carry(const Vector& effort, const Vector& bias) {
  u_ = effort;
  weight_ = robot_.gravity;
  if (!compensated_) u_ += bias;
}

}  // namespace ctilqr
