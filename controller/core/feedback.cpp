// The command for an error: the policy's gain, softened if need be, or computed torque.
#include "core.hpp"

namespace ctilqr {

// Sets the command for state x from the reference, its feedforward and the error. It applies the gain that the policy
// has at time t if that is given and fits, and otherwise computed torque.
void Core::feed_back(const Vector& x, double t, bool given) {
  if (robot_.arm() && timing_.interval > 0) {
    const bool slowing = mode_ == Mode::braking && ramp_.left(seconds(timing_.stamp - ramp_start_)) > 0;
    observer_.update(robot_, e_, timing_.interval, observerPhase / timing_.lag(), slowing);
  }
  weight_ = robot_.gravity;
  u_ = expected_ = feedforward_;
  if (timing_.outdated(timing_.silence)) {  // The last feedback has done its work, and more would overshoot.
    u_ += observer_.bridge(robot_);
    return;
  }
  if (double rate = servoRate; given && fit(t, rate)) {
    u_ -= gain_.lazyProduct(e_);
  } else {
    compute_torque(x, timing_.limit(rate));
  }
  u_ += observer_.bias;
}

// Softens the gain if it is too fast for the loop, and says whether to apply it. If not, it sets the rate of the
// computed torque that replaces it. That is for the firm gains of an arm, which hold only at the plan's pose.
bool Core::fit(double t, double& rate) {
  if (policy_->b.empty()) return true;
  policy_->input_matrix(t, B_);
  const auto softening = [this] { return timing_.softening(softener_.rate(gain_, B_)); };
  if (robot_.arm()) {
    const double own = softener_.mean_damping(gain_, B_) / 2;
    rate = max(own, servoRate);
    return own < firmShare * servoRate && softening() <= 0;
  }
  if (const double h = softening(); h > 0) softener_.soften(gain_, B_, h);
  return true;
}

// On an arm, the feedforward moves from the reference's pose to the robot's. It also pays the friction of creeping
// back to the reference, which gains in proportion to inertia may be far too weak for.
void Core::compute_torque(const Vector& x, double rate) {
  if (robot_.arm()) {
    spare_.head(J) = ref_.tail(J) - creepShare * rate * e_.head(J);
    robot_.add_effort(expected_, 1, ahead(x), spare_.head(J), acceleration_);
    robot_.add_effort(expected_, -1, ahead(ref_), ref_.tail(J), acceleration_);
  }
  u_ = expected_;
  robot_.push(u_, -rate * rate, e_.head(J));
  robot_.push(u_, -2 * rate, e_.tail(J));
}

// Returns the positions that a robot in state x will have when the command acts, until the next call. Gravity that
// came late would undo the damping.
const Vector& Core::ahead(const Vector& x) { return future_ = x.head(J) + timing_.lead() * x.tail(J); }

}  // namespace ctilqr
