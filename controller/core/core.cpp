#include "core.hpp"

namespace ctilqr {

Core::Core(Robot robot, double delay, bool gravity_compensated)
    : robot_(std::move(robot)),
      J(robot_.J),
      m(robot_.m),
      delay_(delay),
      compensated_(gravity_compensated),
      ramp_(robot_),
      observer_(robot_),
      softener_(J, m),
      gain_(Matrix::Zero(m, 2 * J)),
      B_(Matrix::Zero(J, m)) {
  for (Vector* v : {&anchor_, &noise_, &future_, &acceleration_}) v->setZero(J);
  for (Vector* v : {&last_, &smoothed_, &ref_, &e_, &spare_}) v->setZero(2 * J);
  for (Vector* v : {&feedforward_, &expected_, &u_, &weight_, &work_}) v->setZero(m);
}

Trip Core::offer(const std::shared_ptr<const Policy>& p, Time start, Time stamp, const Vector& x) {
  double t = seconds(stamp - start);
  if (const Trip why = off(*p, t, x); why.found()) {
    if (t > maxPostponement || off(*p, 0, x).found()) {
      refuse(p, start);
      return why;
    }
    start = stamp;  // It set off abruptly, and has left the robot behind on its way here.
    t = 0;
  }
  if (!policy_) runaway_.obeyed = 0;  // Standing still has proved nothing of how the robot moves.
  adopt(p, start);
  enter(Mode::tracking);
  trip_ = {};
  if (p->holding(t)) {  // Nobody is waiting for this goal any more, so the robot stays where it stands.
    if (robot_.arm()) {
      brake(stamp, x);
    } else {
      hold_here(x);
    }
  }
  return {};
}

void Core::refuse(const std::shared_ptr<const Policy>& p, Time start) {
  if (!policy_ && !robot_.arm()) adopt(p, start);
  stop();
}

void Core::adopt(const std::shared_ptr<const Policy>& p, Time start) {
  policy_ = p;
  robot_.learn(*p);
  start_ = start;
  anchor_.setZero();
}

void Core::enter(Mode mode) {
  if (mode != mode_) runaway_.struggle = runaway_.limp = 0;
  mode_ = mode;
  stopping_ = false;
  observer_.skip();
}

void Core::stop() {
  if (trip_.found()) return;
  trip_.cause = Cause::asked;
  stopping_ = mode_ == Mode::tracking || mode_ == Mode::holding;
}

// Brakes at once. The first reason stands.
void Core::give_up(const Trip& why, Time stamp, const Vector& x) {
  if (!trip_.found()) trip_ = why;
  brake(stamp, x);
}

const Vector* Core::step(Time now, Time stamp, const Vector& measured) {
  timing_.observe(now, stamp, delay_);
  const bool broken = sense(measured);
  const Vector& x = smoothed_;
  robot_.locate(ahead(x));
  const double t = seconds(stamp - start_);
  if (broken) resume(t, stamp, x);
  if (mode_ == Mode::unengaged || stopping_) choose_stop(t, stamp, x);
  if (mode_ == Mode::tracking || mode_ == Mode::holding) {
    if (const Trip why = follow(t, x); why.found()) give_up(why, stamp, x);
  }
  if (mode_ == Mode::braking) hold(stamp, x);
  if (mode_ == Mode::released) {
    watch_released(x);
    release();
  }
  return output();
}

// Sets the state to act on, and says whether the measured one does not follow on from the one before.
//
// An arm's positions are carried forward with its velocities, which takes out their noise without delaying them.
bool Core::sense(const Vector& measured) {
  bool broken = blind_ || timing_.broken();
  if (const double dt = timing_.interval; dt > 0) {
    const double keep = std::exp(-smoothingRate * dt);
    difference(measured, last_);
    for (Index j = 0; j < J; j++) {
      const double surprise = e_[j] - dt * (measured[J + j] + last_[J + j]) / 2;
      broken = broken || !(std::abs(surprise) <= yield);
      noise_[j] = clamp(keep * (noise_[j] + surprise), maxSmoothing);
    }
  }
  if (broken || !robot_.arm()) noise_.setZero();
  smoothed_ = last_ = measured;
  smoothed_.head(J) -= noise_;
  return broken;
}

// Looks again at a robot that has been out of sight. An arm goes on only if it is still on its policy. A balance is
// worth trying from anywhere.
void Core::resume(double t, Time stamp, const Vector& x) {
  blind_ = false;
  observer_.skip();
  if (mode_ == Mode::braking) {
    brake(stamp, x);
  } else if (robot_.arm() && (mode_ == Mode::tracking || mode_ == Mode::holding)) {
    if (const Trip why = off(*policy_, mode_ == Mode::holding ? forever : t, x); why.found()) give_up(why, stamp, x);
  }
}

// Sets the error to x − from.
void Core::difference(const Vector& x, const Vector& from) {
  e_ = x - from;
  wrap(robot_.continuous, e_);
}

// Limits the command, and leaves out what the hardware adds by itself.
const Vector* Core::output() {
  robot_.saturate(u_);
  if (!u_.allFinite() || !weight_.allFinite()) {
    u_.setZero();
    weight_.setZero();
  }
  observer_.commanded(u_, expected_);
  for (Index i = 0; compensated_ && i < m; i++) u_[i] = clamp(u_[i] - weight_[i], robot_.effort_limit[i]);
  return &u_;
}

}  // namespace ctilqr
