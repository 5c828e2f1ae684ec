// What the comparison with the Go tracker in test/loop cannot show: bad settings, and the hand-over between threads.
#include <gtest/gtest.h>

#include <mutex>
#include <thread>

#include "core/follower.hpp"
#include "watch.hpp"

namespace ctilqr {
namespace {

constexpr Time millisecond = 1000000, epoch = 1000 * millisecond;

// Two sliders of 2 kg and 1 kg, one on the other, that move vertically.
std::string lift(const std::string& top_mass = "1", const std::string& top_type = "prismatic") {
  const std::string inertia = R"("/><inertia ixx="0" iyy="0" izz="0" ixy="0" ixz="0" iyz="0"/></inertial></link>)";
  const std::string limit = R"(<axis xyz="0 0 1"/><limit lower="-1" upper="1" effort="100" velocity="1"/></joint>)";
  return R"(<robot name="lift"><link name="base"/><link name="a"><inertial><mass value="2)" + inertia +
         R"(<link name="b"><inertial><mass value=")" + top_mass + inertia +
         R"(<joint name="low" type="prismatic"><parent link="base"/><child link="a"/>)" + limit +
         R"(<joint name="top" type=")" + top_type + R"("><parent link="a"/><child link="b"/>)" + limit + "</robot>";
}

// A plan for the lower slider to stay at zero, which the feedforward marks.
Policy staying(double effort) {
  Policy p;
  p.joints = p.actuated = {"low"};
  p.time = {0, 1000};
  p.position = p.velocity = p.d = {0, 0};
  p.effort = {effort, effort};
  p.k = {0, 0, 0, 0};
  p.effort_limit = {100};
  p.continuous = {false};
  return p;
}

class LiftTest : public testing::Test {
 protected:
  double update() {
    now += millisecond;
    follower.observe(now, 0, 0, 0);
    return (*follower.update(now))[0];
  }

  Status status() {
    while (follower.poll(latest)) {
    }
    return latest;
  }

  std::string reason() { return explain(status().reason, {"low"}); }

  Follower follower{read_urdf(lift(), {}), {{"low"}, {}}};
  Time now = epoch;
  Status latest;
};

TEST(Watch, CountsAllocationsFreesAndLocks) {
  std::mutex mutex;
  const Watch watch;
  void* volatile block = ::operator new(8);
  const int allocated = watch.count;
  ::operator delete(block);
  const int freed = watch.count;
  const std::lock_guard lock(mutex);
  EXPECT_EQ(allocated, 1);
  EXPECT_EQ(freed, 2);
  EXPECT_GE(watch.count, 3);
}

TEST(Settings, FaultsAreNamed) {
  const auto fault = [](const std::string& urdf, const Settings& settings) -> std::string {
    try {
      const Follower follower(read_urdf(urdf, {}), settings);
    } catch (const std::invalid_argument& error) {
      return error.what();
    }
    return "none";
  };
  for (const auto& [said, wanted] : std::vector<std::pair<std::string, std::string>>{
           {fault(lift(), {{"low", "top"}, {}}), "none"},
           {fault(lift(), {{}, {"low"}}), "no joint is driven"},
           {fault(lift(), {{"lwo"}, {}}), R"(joint "lwo" is not among)"},
           {fault(lift("1", "fixed"), {{"top"}, {}}), R"(joint "top" is not among)"},
           {fault(lift(), {{"low"}, {"low"}}), R"(joint "low" is named twice)"},
           {fault(lift("0"), {{"low", "top"}, {}}), R"(joint "top" has no inertia)"},
           {fault(lift("1", "floating"), {{"low"}, {}}), R"(joint "top" is floating)"},
           {fault("<robot", {{"low"}, {}}), "not valid URDF"},
       }) {
    EXPECT_NE(said.find(wanted), std::string::npos) << said;
  }
}

TEST_F(LiftTest, CarriesItsWeightFromTheFirstUpdate) {
  EXPECT_NEAR(update(), 3 * 9.81, 1e-12);
  EXPECT_EQ(reason(), "there has been no policy yet");
}

TEST_F(LiftTest, RefusesAPolicyWithOtherPassiveJoints) {
  Policy p = staying(1);
  p.joints = {"low", "top"};
  p.position = p.velocity = {0, 0, 0, 0};
  p.k.assign(8, 0);
  p.continuous = {false, false};
  follower.deliver(p, now);
  EXPECT_NEAR(update(), 3 * 9.81, 1e-12);
  EXPECT_TRUE(status().failed);
  EXPECT_NE(reason().find("passive_joints"), std::string::npos) << reason();
}

TEST_F(LiftTest, ActivationForgetsThePolicy) {
  follower.deliver(staying(1), now);
  EXPECT_EQ(update(), 1);
  follower.deactivate();
  EXPECT_EQ(reason(), "the controller was deactivated");
  follower.deliver(staying(2), now);
  follower.activate();
  EXPECT_NEAR(update(), 3 * 9.81, 1e-12);
  EXPECT_FALSE(status().failed);
}

TEST_F(LiftTest, AStopIsNeverLostInABacklog) {
  for (Time k = 0; k < 100; k++) follower.deliver(staying(1), now - 200 + k);
  follower.deliver({}, now - 50);
  for (Time k = 0; k < 100; k++) follower.deliver(staying(2), now - 100);  // older than the stop
  update();
  status();
  update();
  EXPECT_EQ(reason(), "the planner asked for a stop");
}

TEST_F(LiftTest, TheNewestPolicyIsNeverLostInABacklog) {
  for (Time k = 0; k <= 100; k++) follower.deliver(staying(static_cast<double>(k) / 10), now - 100 + k);
  update();
  status();
  update();
  EXPECT_EQ(status().policy, epoch);
}

TEST_F(LiftTest, AStatusThatFoundNoRoomComesLater) {
  for (int k = 0; k < 100; k++) {
    follower.deliver(staying(1), now);
    update();
  }
  EXPECT_LT(status().policy, now - 50 * millisecond);
  update();
  EXPECT_EQ(status().policy, now - 2 * millisecond);
}

TEST_F(LiftTest, TheControlLoopNeitherAllocatesNorFreesWhilePoliciesPourIn) {
  std::atomic<bool> done{false};
  int forbidden = -1;
  std::thread loop([&] {
    const Watch watch;
    while (!done) {
      follower.observe(epoch, 0, 0, 0);
      follower.update(epoch);
      std::this_thread::yield();
    }
    forbidden = watch.count;
  });
  for (Time k = -20000; k <= 0; k++) {
    follower.deliver(k % 7 == 0 ? staying(1) : k % 7 == -1 ? Policy{} : staying(not_a_number), epoch + k);
    if (k % 10 == 0) std::this_thread::yield();
    status();
  }
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  while (status().phase != Phase::following || latest.policy != epoch) {
    if (std::chrono::steady_clock::now() > deadline) break;
  }
  done = true;
  loop.join();
  EXPECT_EQ(latest.policy, epoch);
  EXPECT_EQ(forbidden, 0);
}

}  // namespace
}  // namespace ctilqr
