#pragma once

#include <string>
#include <vector>

#include <ctilqr/action/move.hpp>

#include "plan_action.hpp"

// The Plan node's ports, and those for a link's pose, the fastest move and scaled limits.
class MoveAction : public PlanAction<ctilqr::action::Move> {
 public:
  using PlanAction::PlanAction;

  static BT::PortsList providedPorts() {
    auto ports = PlanAction::providedPorts();
    ports.insert({
        BT::InputPort<std::string>("link", "The link that is to end at the pose"),
        BT::InputPort<std::vector<double>>("pose", "x;y;z;qx;qy;qz;qw, or x;y;z for any orientation"),
        BT::InputPort<std::string>("frame", "The fixed link that the pose is in; none for the root link"),
        BT::InputPort<bool>("fastest", "Take the least time that the limits allow"),
        BT::InputPort<double>("velocity_scaling", "The share of the velocity limits to use"),
        BT::InputPort<double>("acceleration_scaling", "The share of the acceleration limits to use"),
        BT::InputPort<double>("effort_scaling", "The share of the effort limits to use"),
        BT::OutputPort<double>("duration", "Of the plan, in seconds"),
        BT::OutputPort<std::vector<double>>("final_positions", "Of all joints, in the planner's order"),
    });
    return ports;
  }

  bool setGoal(Goal& goal) override {
    std::vector<double> pose;
    return PlanAction::setGoal(goal) && read("link", goal.link) && read("pose", pose) &&
           read("frame", goal.pose.header.frame_id) && read("fastest", goal.fastest) &&
           read("velocity_scaling", goal.velocity_scaling) &&
           read("acceleration_scaling", goal.acceleration_scaling) &&
           read("effort_scaling", goal.effort_scaling) && setPose(goal, pose);
  }

  BT::NodeStatus onResultReceived(const WrappedResult& wrapped) override {
    setOutput("duration", wrapped.result->duration);
    setOutput("final_positions", wrapped.result->final_positions);
    return PlanAction::onResultReceived(wrapped);
  }

 private:
  bool setPose(Goal& goal, const std::vector<double>& pose) {
    if (goal.link.empty()) {
      return pose.empty() || refuse("pose is given, but link is not");
    }
    if (pose.size() != 3 && pose.size() != 7) {
      return refuse("pose has " + std::to_string(pose.size()) + " numbers, but must have 3 or 7");
    }
    goal.pose.pose.position.set__x(pose[0]).set__y(pose[1]).set__z(pose[2]);
    goal.free_orientation = pose.size() == 3;
    if (!goal.free_orientation) {
      goal.pose.pose.orientation.set__x(pose[3]).set__y(pose[4]).set__z(pose[5]).set__w(pose[6]);
    }
    return true;
  }
};
