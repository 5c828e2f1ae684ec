# ros2_control's parameters for urdf/arm.urdf.
/**/controller_manager:
  ros__parameters:
    update_rate: 250
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    arm_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/arm_controller:
  ros__parameters:
    joints: [shoulder_pan, shoulder_lift, elbow, wrist_roll, wrist_pitch, tool_roll]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
