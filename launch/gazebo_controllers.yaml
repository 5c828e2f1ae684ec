# ros2_control's parameters for urdf/gazebo_cartpole.urdf. The launch file starts
# policy_controller, or else effort_controller for ilqr_tracker.
controller_manager:
  ros__parameters:
    update_rate: 1000
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    policy_controller:
      type: ctilqr/PolicyController
    effort_controller:
      type: forward_command_controller/ForwardCommandController

policy_controller:
  ros__parameters:
    joints: [slider_to_cart]

effort_controller:
  ros__parameters:
    joints: [slider_to_cart]
    interface_name: effort
