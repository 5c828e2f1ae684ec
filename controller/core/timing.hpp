// The period and delay of the control loop, from the times of the states that commands are computed from.
#pragma once

#include "math.hpp"
#include "tuning.hpp"

namespace ctilqr {

// Durations are in seconds.
class Timing {
 public:
  void observe(Time now, Time measured, double actuation) {
    const bool first = stamp == never;
    interval = first ? 0 : seconds(measured - stamp);
    stamp = measured;
    silence = seconds(now - stamp);
    latest = max(0, silence) + actuation;
    if (first) delay_ = latest;
    if (interval <= 0 || interval > 1) return;  // the same state again, or a new run of them
    if (period_ == 0) {
      period_ = min(interval, gap());
      return;
    }
    // One late state must not soften the gains for long, so its pull is capped.
    constexpr double weight = 0.1;
    period_ += weight * (min(interval, 3 * period_ + 1e-3) - period_);
    delay_ += weight * (min(latest, 3 * delay_ + period_) - delay_);
  }

  // How long a command lasts. Until that has been measured it assumes 100 Hz.
  [[nodiscard]] double cycle() const { return period_ != 0 ? period_ : 0.01; }
  // The time without a state that is more than jitter.
  [[nodiscard]] double gap() const { return max(3 * cycle(), 0.025); }
  // The time since the last command's state, short of any gap.
  [[nodiscard]] double elapsed() const { return max(0, min(interval, gap())); }
  // Whether the newest state does not follow on from the one before, as the loop stalled or the clock stepped.
  [[nodiscard]] bool broken() const { return interval < 0 || interval > gap(); }
  // Whether a state of this age should have had a successor.
  [[nodiscard]] bool outdated(double age) const { return age > 1.5 * max(cycle(), 0.01); }

  // The longest, and the likeliest, time from a measurement to the middle of its command's effect.
  [[nodiscard]] double lag() const { return delay_ + cycle() / 2 + max(cycle(), unseenDelay); }
  [[nodiscard]] double lead() const { return latest + cycle() / 2 + unseenDelay / 2; }

  // Lowers a natural frequency of computed torque to what the loop supports.
  [[nodiscard]] double limit(double rate) const { return min(rate, servoPhase / lag()); }
  // Returns the h with which to soften a gain of the given rate. It is not positive for one that the loop supports.
  [[nodiscard]] double softening(double rate) const { return (lag() - fastestPhase / rate) / softPhase; }

  Time stamp = never;   // of the newest state
  double interval = 0;  // from the state before; zero when the same one is used again
  double silence = 0;   // since it was read
  double latest = 0;    // from its measurement to the effect of this command

 private:
  double period_ = 0, delay_ = 0;  // the means of interval and latest; zero until measured
};

}  // namespace ctilqr
