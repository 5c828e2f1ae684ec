// What the controller is doing, and why. The control loop keeps plain values, and another thread puts them in words.
#pragma once

#include <memory>

#include "offer.hpp"

namespace ctilqr {

enum class Cause : std::uint8_t {
  none,
  // The tracker's:
  asked,
  no_policy,
  clock_jumped,
  deactivated,
  unfit,
  future,
  // The core's:
  off_position,
  off_velocity,
  deviated,
  too_fast,
  slipped,
  stuck,
  ran_away,
  ended,
  overflowed,
  // The joint states':
  unread,
  stale,
  no_position,
  no_velocity,
};

// A cause with its evidence.
struct Trip {
  Cause cause = Cause::none;
  Index joint = 0;
  double value = 0, limit = 0;

  [[nodiscard]] bool found() const { return cause != Cause::none; }
  [[nodiscard]] bool like(const Trip& other) const { return cause == other.cause && joint == other.joint; }
};

struct Reason {
  Trip trip;
  std::shared_ptr<const Offer> refused;  // the policy that it is about, if any
};

// The values are those of TrackerStatus.msg.
enum class Phase : std::uint8_t { idle, following, holding, stale, stopped };

struct Status {
  Time policy = never;  // the start of the newest that was taken or refused
  Phase phase = Phase::idle;
  Reason reason;
  bool failed = false;          // another plan would not help
  std::uint64_t overtaken = 0;  // how many policies were ignored, as a newer one or a stop had come before them

  // Whether the two say the same, the numbers in their reasons aside.
  [[nodiscard]] bool like(const Status& other) const {
    return policy == other.policy && phase == other.phase && reason.trip.like(other.reason.trip) &&
           reason.refused == other.reason.refused && failed == other.failed && overtaken == other.overtaken;
  }
};

// Puts a reason in words, which are empty if there is none. joints has the names of the state's.
std::string explain(const Reason& reason, const std::vector<std::string>& joints);

}  // namespace ctilqr
