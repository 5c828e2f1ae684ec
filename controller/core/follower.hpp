// A Tracker between two threads: the control loop, which must never wait, and one that talks to the planner.
#pragma once

#include <deque>

#include "queue.hpp"
#include "tracker.hpp"

namespace ctilqr {

class Follower {
 public:
  // Throws std::invalid_argument if the settings do not suit the model.
  Follower(Model model, Settings settings);

  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Settings& settings() const { return settings_; }

  // These are for the control loop. None allocates, frees, locks or logs.

  // Forgets all that has gone before, so that the next update holds the robot where it is.
  void activate();
  void observe(Time now, Index joint, double position, double velocity) {
    tracker_.observe(now, joint, position, velocity);
  }
  // Takes what has been delivered, and returns the efforts as Tracker::command does.
  const Vector* update(Time now);
  // Returns the efforts to leave behind, as Tracker::shut_down does.
  const Vector* deactivate();

  // These are for the other thread.

  void deliver(Policy policy, Time start);
  // Takes the next change of status, and returns false if there is none. Call it often, as it also passes on what
  // had no room, and frees the policies that the control loop has done with.
  bool poll(Status& status);

 private:
  void report();
  void pass_on();

  const Model model_;
  const Settings settings_;
  Queue<std::shared_ptr<const Offer>> offers_;
  Queue<Status> statuses_;

  // The control loop's:
  const Tracker fresh_;
  Tracker tracker_;
  Status reported_;

  // The other thread's:
  std::deque<std::shared_ptr<const Offer>> backlog_;
  // Each offer stays here until nothing else refers to it, so the control loop never drops the last reference.
  std::vector<std::shared_ptr<const Offer>> kept_;
};

}  // namespace ctilqr
