// The control loop: states in, efforts out. It is policy/core.go, for a robot that always has a model.
#pragma once

#include "observer.hpp"
#include "ramp.hpp"
#include "runaway.hpp"
#include "softener.hpp"
#include "status.hpp"
#include "timing.hpp"

namespace ctilqr {

// The reference that the core keeps the robot on.
enum class Mode : std::uint8_t {
  unengaged,  // none yet
  tracking,   // the policy's samples
  holding,    // the policy's hold
  braking,    // a ramp to rest, and then that pose
  released,   // none: feedback made things worse
};

// It knows no names, takes no lock and allocates nothing after its constructor.
class Core {
 public:
  Core(Robot robot, double delay, bool gravity_compensated);

  // Takes p if the robot, measured in state x at stamp, is on it. Otherwise it stops, and says why.
  Trip offer(const std::shared_ptr<const Policy>& p, Time start, Time stamp, const Vector& x);
  // Stops for a policy that cannot be taken. A robot that balances, and has had none, can still use its hold.
  void refuse(const std::shared_ptr<const Policy>& p, Time start);
  // Gives the policy up. A stop that is under way goes on as it is.
  void stop();
  // Has a core that gave its brake up a while ago try it again.
  void rearm();
  void stand(Index joint, double position) { robot_.dynamics.stand(joint, position); }

  // The efforts that these return are valid until the next call.

  // Returns the efforts for a state measured at stamp.
  const Vector* step(Time now, Time stamp, const Vector& measured);
  // Returns those for a robot with no usable state, or null if it has never been commanded.
  const Vector* step_blind(Time now);
  // Returns efforts that the hardware can keep for ever, or null if the robot has never been commanded: those that
  // hold it where its stop ends.
  const Vector* parting();

  [[nodiscard]] Mode mode() const { return mode_; }
  // Why the policy was given up; none while it stands.
  [[nodiscard]] const Trip& trip() const { return trip_; }
  [[nodiscard]] const Timing& timing() const { return timing_; }

 private:
  // core.cpp: the modes, and the way from a state to a command.
  void adopt(const std::shared_ptr<const Policy>& p, Time start);
  void enter(Mode mode);
  void give_up(const Trip& why, Time stamp, const Vector& x);
  bool sense(const Vector& measured);
  void resume(double t, Time stamp, const Vector& x);
  void difference(const Vector& x, const Vector& from);
  const Vector* output();

  // follow.cpp: following a policy, and when that no longer applies.
  Trip follow(double t, const Vector& x);
  void refer_to_policy(double t);
  void excuse_delay(double t);
  Trip off(const Policy& p, double t, const Vector& x);
  [[nodiscard]] Trip strayed(const Vector& x) const;
  [[nodiscard]] Trip speeding(const Vector& x, bool slips) const;

  // feedback.cpp: the command for an error.
  void feed_back(const Vector& x, double t, bool given);
  bool fit(double t, double& rate);
  void compute_torque(const Vector& x, double rate);
  const Vector& ahead(const Vector& x);

  // stop.cpp: the safe output.
  void choose_stop(double t, Time stamp, const Vector& x);
  bool can_hold(double t, const Vector& x);
  void hold_here(const Vector& x);
  void brake(Time stamp, const Vector& x);
  void begin_ramp(Time at, const Vector& x, double coast);
  void refer_to_ramp(double t, double lag, const Vector& x);
  void hold(Time stamp, const Vector& x);
  void watch_brake(const Vector& x);

  // unaided.cpp: the efforts when there is no feedback.
  void watch_released(const Vector& x);
  void release();
  void begin_blind(Time now);
  const Vector* unaided(double t, const Vector& bias);
  void carry(const Vector& effort, const Vector& bias);

  Robot robot_;
  Index J, m;
  double delay_;
  bool compensated_;

  Mode mode_ = Mode::unengaged;
  bool stopping_ = false;  // the next state decides between the hold and the brake
  Trip trip_;
  std::shared_ptr<const Policy> policy_;  // the last that was taken, or one to learn from
  Time start_ = never;                    // of the policy
  Vector anchor_;                         // moves the hold along free joints

  Ramp ramp_;
  Time ramp_start_ = never;
  bool blind_ = false;  // there are no states, and the ramp runs without them

  Timing timing_;
  Observer observer_;
  Runaway runaway_;
  Softener softener_;

  Vector last_, smoothed_;  // the newest state, as measured and as acted on
  Vector noise_;            // the difference of their positions
  Vector ref_, e_;          // the reference at that state's time, and the error
  Vector acceleration_;     // of the reference, while the command acts
  Vector feedforward_;      // the effort for a robot that is on the reference
  Vector expected_, u_;     // that, with any gravity that feedback cancels; and the command
  Vector weight_;           // gravity where the robot is
  Matrix gain_, B_;         // the policy's, at that time
  Vector work_, future_, spare_;
};

}  // namespace ctilqr
