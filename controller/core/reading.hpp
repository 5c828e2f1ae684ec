// The latest state of one joint.
#pragma once

#include "status.hpp"

namespace ctilqr {

class Reading {
 public:
  // A velocity that is NaN is estimated from successive positions.
  void update(Time now, double q, double v) {
    position = q;
    stamp = now;
    difference();
    if (!std::isnan(v)) velocity = v;
  }

  // Says why the reading is of no use at now, if it is not.
  [[nodiscard]] Trip check(Index joint, Time now, double timeout) const {
    if (stamp == never) return {Cause::unread, joint};
    if (const double age = seconds(now - stamp); std::abs(age) > timeout) return {Cause::stale, joint, age, timeout};
    if (!std::isfinite(position)) return {Cause::no_position, joint};
    if (!std::isfinite(velocity)) return {Cause::no_velocity, joint};
    return {};
  }

  double position = not_a_number, velocity = not_a_number;
  Time stamp = never;

 private:
  void difference() {
    constexpr Time shortest = 4000000;  // time over which positions are differenced
    if (stamp < anchor_stamp_ || !std::isfinite(anchor_)) {
      velocity = not_a_number;
    } else if (stamp - anchor_stamp_ < shortest) {
      return;
    } else {  // No joint really moves half a turn between readings: its angle wrapped.
      velocity = std::remainder(position - anchor_, turn) / seconds(stamp - anchor_stamp_);
    }
    anchor_ = position;
    anchor_stamp_ = stamp;
  }

  // The earlier reading from which a missing velocity is estimated.
  double anchor_ = not_a_number;
  Time anchor_stamp_ = never;
};

}  // namespace ctilqr
