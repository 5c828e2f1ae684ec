// Decides which policies the core follows, and in which order. It is the Go package's Tracker with a model and
// HoldAtStart, for one set of joints whose states are read in the loop itself.
#pragma once

#include "core.hpp"
#include "reading.hpp"

namespace ctilqr {

struct Settings {
  std::vector<std::string> driven, passive;
  // As the tracker.* parameters of the same names:
  double state_timeout = 0.1, delay = 0;
  bool gravity_compensated = false;

  // The joints of the state, in its order.
  [[nodiscard]] std::vector<std::string> joints() const;
};

// Only the constructor allocates. Assigning a Tracker of the same robot does not.
class Tracker {
 public:
  // The model must outlive it. Throws std::invalid_argument if the settings do not suit the model.
  Tracker(const Model& model, const Settings& settings);

  // Obeys a stop, refuses a policy, or keeps it for the next command to judge.
  void follow(const std::shared_ptr<const Offer>& offer);
  // Takes the state of one of the model's joints. Of those that are neither driven nor passive only the position
  // counts.
  void observe(Time now, Index joint, double position, double velocity);
  // Returns the efforts for the driven joints, until the next call. They are finite and within the limits, or null
  // before the first usable state.
  const Vector* command(Time now);
  // Gives the policy up, and returns the efforts to leave behind.
  const Vector* shut_down();
  // What became of the newest policy, as of the last command.
  [[nodiscard]] Status status() const;

 private:
  void halt(Time stamp);
  void stop(Reason reason);
  void watch_clock(Time now);
  Trip read(Time now, Time& stamp);
  void judge(Time now, Time stamp);

  std::vector<Index> joints_;  // the model's index of each
  Core core_;
  double state_timeout_;
  std::vector<Reading> readings_;  // of the model's joints
  Vector x_;

  Time now_ = never;                      // of the last command
  std::shared_ptr<const Offer> offered_;  // a policy that waits for a state to be judged by
  Time newest_ = never;                   // no policy that starts before this is taken
  Reason reason_;                         // why the robot is stopped
  Trip explained_;                        // what of the core's that covers
  Status status_;
};

}  // namespace ctilqr
