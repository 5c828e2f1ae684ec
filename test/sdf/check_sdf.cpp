// Converts the Gazebo cart-pole's URDF as Gazebo does, and checks what is left of it.
// The converter silently drops links without inertia, and the joints to them.

#include <cmath>
#include <iostream>
#include <string>

#include <sdf/Joint.hh>
#include <sdf/JointAxis.hh>
#include <sdf/Link.hh>
#include <sdf/Model.hh>
#include <sdf/Root.hh>

namespace {

int failures = 0;

void expect(bool holds, const std::string& claim) {
  if (!holds) {
    std::cerr << "after conversion to SDF, it is not true that " << claim << '\n';
    ++failures;
  }
}

void expect_joint(const sdf::Model& model, const std::string& name, double damping) {
  const auto* joint = model.JointByName(name);
  expect(joint && joint->Axis() && std::abs(joint->Axis()->Damping() - damping) < 1e-9,
         name + " has damping " + std::to_string(damping));
}

void expect_link(const sdf::Model& model, const std::string& name, double mass) {
  const auto* link = model.LinkByName(name);
  expect(link && link->Inertial().MassMatrix().IsValid() &&
             std::abs(link->Inertial().MassMatrix().Mass() - mass) < 1e-9,
         name + " has a valid inertia and mass " + std::to_string(mass));
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: check_sdf URDF\n";
    return 2;
  }
  sdf::Root root;
  for (const auto& error : root.Load(argv[1])) {
    std::cerr << error << '\n';
    ++failures;
  }
  const sdf::Model* model = root.Model();
  if (!model) {
    std::cerr << argv[1] << " gave no model\n";
    return 1;
  }
  expect_joint(*model, "slider_to_cart", 0.3);
  expect_joint(*model, "cart_to_pendulum", 0.1);
  expect_link(*model, "cart", 10);
  expect_link(*model, "pendulum", 1);
  const auto* anchor = model->JointByName("world_to_rail");
  expect(anchor && anchor->ParentLinkName() == "world", "the rail is fixed to the world");
  const auto plugin = model->Element()->FindElement("plugin");
  expect(plugin && plugin->HasElement("parameters"), "the ros2_control plugin has its parameters");
  return failures == 0 ? 0 : 1;
}
