// Simulates a serial robot with KDL, in step with the clock of the control loop. Its brakes are on until its first
// command. <ros2_control> must list its joints from the base outwards.
#include <cmath>
#include <hardware_interface/system_interface.hpp>
#include <kdl/chainfdsolver_recursive_newton_euler.hpp>
#include <kdl_parser/kdl_parser.hpp>
#include <pluginlib/class_list_macros.hpp>

using hardware_interface::CallbackReturn;
using hardware_interface::return_type;

class Chain : public hardware_interface::SystemInterface {
 public:
  CallbackReturn on_init(const hardware_interface::HardwareInfo& info) override {
    KDL::Tree tree;
    if (SystemInterface::on_init(info) != CallbackReturn::SUCCESS ||
        !kdl_parser::treeFromFile(info.hardware_parameters.at("urdf"), tree) ||
        !tree.getChain("world", info.hardware_parameters.at("tip"), chain_)) {
      return CallbackReturn::ERROR;
    }
    solver_ = std::make_unique<KDL::ChainFdSolver_RNE>(chain_, KDL::Vector(0, 0, -9.81));
    q_ = v_ = a_ = effort_ = net_ = damping_ = KDL::JntArray(chain_.getNrOfJoints());
    forces_.resize(chain_.getNrOfSegments(), KDL::Wrench::Zero());
    for (unsigned j = 0; j < q_.rows(); j++) {
      q_(j) = std::stod(info.joints.at(j).parameters.at("start"));
      damping_(j) = std::stod(info.joints[j].parameters.at("damping"));
      if (!info.joints[j].command_interfaces.empty()) effort_(j) = NAN;
    }
    return CallbackReturn::SUCCESS;
  }

  std::vector<hardware_interface::StateInterface> export_state_interfaces() override {
    std::vector<hardware_interface::StateInterface> states;
    for (unsigned j = 0; j < q_.rows(); j++) {
      states.emplace_back(info_.joints[j].name, "position", &q_(j));
      states.emplace_back(info_.joints[j].name, "velocity", &v_(j));
    }
    return states;
  }

  std::vector<hardware_interface::CommandInterface> export_command_interfaces() override {
    std::vector<hardware_interface::CommandInterface> commands;
    for (unsigned j = 0; j < q_.rows(); j++) {
      if (!info_.joints[j].command_interfaces.empty())
        commands.emplace_back(info_.joints[j].name, "effort", &effort_(j));
    }
    return commands;
  }

  return_type read(const rclcpp::Time& /*time*/, const rclcpp::Duration& period) override {
    constexpr double longest_step = 0.001;
    for (double left = period.seconds(); left > 0 && effort_.data.allFinite(); left -= longest_step) {
      net_.data = effort_.data - damping_.data.cwiseProduct(v_.data);
      if (solver_->CartToJnt(q_, v_, net_, forces_, a_) < 0) return return_type::ERROR;
      v_.data += std::min(left, longest_step) * a_.data;
      q_.data += std::min(left, longest_step) * v_.data;
    }
    return return_type::OK;
  }

  return_type write(const rclcpp::Time& /*time*/, const rclcpp::Duration& /*period*/) override {
    return return_type::OK;
  }

 private:
  KDL::Chain chain_;
  std::unique_ptr<KDL::ChainFdSolver_RNE> solver_;
  KDL::JntArray q_, v_, a_, effort_, net_, damping_;
  KDL::Wrenches forces_;
};

PLUGINLIB_EXPORT_CLASS(Chain, hardware_interface::SystemInterface)
