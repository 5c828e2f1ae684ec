// Runs a tree of Plan and Move nodes: the file that is named, or else swing_up.xml.
// The exit status is 0 if the tree succeeds, 1 if it fails and 2 if it cannot run.

#include <chrono>
#include <csignal>
#include <iostream>

#include <ament_index_cpp/get_package_share_directory.hpp>
#include <behaviortree_cpp/loggers/bt_cout_logger.h>
#include <ctilqr/action/plan.hpp>

#include "move_action.hpp"
#include "plan_action.hpp"

using namespace std::chrono_literals;

namespace {

volatile std::sig_atomic_t interrupted = 0;

// Halts the tree, which cancels its goal. Some versions of BehaviorTree.ROS2 throw
// if the goal has yet to be acknowledged, and would leave the robot moving.
void halt(BT::Tree& tree) {
  for (;;) {
    try {
      return tree.haltTree();
    } catch (const rclcpp_action::exceptions::UnknownGoalHandleError&) {
      tree.sleep(10ms);
      tree.tickExactlyOnce();
    }
  }
}

bool run(const std::string& file) {
  // BehaviorTree.ROS2 keeps only a weak pointer to the node, which must outlive the tree.
  const auto node = std::make_shared<rclcpp::Node>("run_tree");
  BT::RosNodeParams params;
  params.nh = node;
  params.wait_for_server_timeout = 20s;
  BT::BehaviorTreeFactory factory;
  params.default_port_value = "ilqr_node/plan";
  factory.registerNodeType<PlanAction<ctilqr::action::Plan>>("Plan", params);
  params.default_port_value = "ilqr_node/move";
  factory.registerNodeType<MoveAction>("Move", params);

  auto tree = factory.createTreeFromFile(file);
  BT::StdCoutLogger logger(tree);
  auto status = tree.tickOnce();
  while (status == BT::NodeStatus::RUNNING && !interrupted) {
    tree.sleep(10ms);
    status = tree.tickOnce();
  }
  halt(tree);

  std::string message;
  int code = 0;
  const auto board = tree.rootBlackboard();
  if (status == BT::NodeStatus::FAILURE && board->get("error_code", code) &&
      board->get("error_msg", message)) {
    std::cerr << "error " << code << ": " << message << '\n';
  }
  return status == BT::NodeStatus::SUCCESS;
}

}  // namespace

int main(int argc, char** argv) {
  // rclcpp's own handlers would shut ROS down before the goal could be cancelled.
  rclcpp::init(argc, argv, rclcpp::InitOptions(), rclcpp::SignalHandlerOptions::None);
  for (const int number : {SIGINT, SIGTERM}) {
    std::signal(number, [](int) { interrupted = 1; });
  }
  int status = 2;
  try {
    const auto arguments = rclcpp::remove_ros_arguments(argc, argv);
    const auto share = ament_index_cpp::get_package_share_directory("ctilqr_behavior_tree");
    status = run(arguments.size() > 1 ? arguments[1] : share + "/swing_up.xml") ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << "run_tree: " << error.what() << '\n';
  }
  rclcpp::shutdown();
  return status;
}
