#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include <behaviortree_ros2/bt_action_node.hpp>

// A behaviour-tree node that sends one goal to ilqr_node. Halting it cancels the goal.
// It has what the actions Plan and Move share, which is all of Plan.
template <typename Action>
class PlanAction : public BT::RosActionNode<Action> {
 public:
  using Base = BT::RosActionNode<Action>;
  using Goal = typename Action::Goal;
  using Result = typename Action::Result;
  using WrappedResult = typename Base::WrappedResult;
  using Base::Base;

  static BT::PortsList providedPorts() {
    return Base::providedBasicPorts({
        BT::InputPort<std::string>("mode", "execute", "execute, publish or preview"),
        BT::InputPort<std::vector<std::string>>("joints", "The target's joints, as a;b"),
        BT::InputPort<std::vector<double>>("positions", "Their positions; none for the configured goal"),
        BT::InputPort<double>("horizon", "In seconds; none for the configured horizon"),
        BT::OutputPort<double>("cost", "The cost of the plan"),
        BT::OutputPort<int>("error_code", "0, a code from Plan.action, or -1 if there was no result"),
        BT::OutputPort<std::string>("error_msg", "Why the goal failed"),
    });
  }

  bool setGoal(Goal& goal) override {
    static const std::map<std::string, uint8_t> modes{
        {"execute", Goal::EXECUTE}, {"publish", Goal::PUBLISH}, {"preview", Goal::PREVIEW}};
    std::string mode;
    std::vector<double> positions;
    if (!read("mode", mode) || !read("joints", goal.reference.joint_names) ||
        !read("positions", positions) || !read("horizon", goal.horizon)) {
      return false;
    }
    if (modes.count(mode) == 0) {
      return refuse("mode is '" + mode + "', but must be execute, publish or preview");
    }
    goal.mode = modes.at(mode);
    if (!positions.empty() || !goal.reference.joint_names.empty()) {
      goal.reference.points.emplace_back().positions = positions;
    }
    return true;
  }

  BT::NodeStatus onResultReceived(const WrappedResult& wrapped) override {
    this->setOutput("cost", wrapped.result->cost);
    return finish(wrapped.result->error_code, wrapped.result->error_msg);
  }

  BT::NodeStatus onFailure(BT::ActionNodeErrorCode error) override {
    if (error == BT::INVALID_GOAL) {
      return finish(Result::INVALID_GOAL, mistake_);
    }
    return finish(-1, BT::toStr(error));
  }

  // BehaviorTree.ROS2 has passed on an aborted goal's result since October 2025.
  // Without `override`, this compiles against older versions too.
  BT::NodeStatus onFailure(BT::ActionNodeErrorCode error, const std::optional<WrappedResult>& wrapped) {
    if (wrapped && wrapped->result && wrapped->result->error_code != Result::NONE) {
      return finish(wrapped->result->error_code, wrapped->result->error_msg);
    }
    return onFailure(error);
  }

 protected:
  // Reads a port that may be left out. One that is given must be readable, lest
  // a misspelt target send the robot to the configured goal.
  template <typename T>
  bool read(const std::string& port, T& value) {
    const auto given = this->config().input_ports.find(port);
    if (given == this->config().input_ports.end() || given->second.empty()) {
      return true;
    }
    const auto outcome = this->getInput(port, value);
    return outcome.has_value() || refuse(port + ": " + outcome.error());
  }

  bool refuse(const std::string& mistake) {
    mistake_ = mistake;
    return false;
  }

 private:
  BT::NodeStatus finish(int code, const std::string& message) {
    this->setOutput("error_code", code);
    this->setOutput("error_msg", message);
    return code == Result::NONE ? BT::NodeStatus::SUCCESS : BT::NodeStatus::FAILURE;
  }

  std::string mistake_;  // why setGoal last failed
};
