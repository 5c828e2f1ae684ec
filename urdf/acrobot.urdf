<?xml version="1.0"?>
<!-- Two uniform rods with a motor at the elbow only. At (0, 0) both hang down; (pi, 0) is upright. -->
<robot name="acrobot">
  <link name="world"/>

  <joint name="shoulder" type="continuous">
    <parent link="world"/>
    <child link="upper_link"/>
    <origin xyz="0 0 1.5"/>
    <axis xyz="0 1 0"/>
    <dynamics damping="0.02"/>
  </joint>
  <link name="upper_link">
    <inertial>
      <origin xyz="0 0 -0.25"/>
      <mass value="1"/>
      <inertia ixx="0.02093" ixy="0" ixz="0" iyy="0.02093" iyz="0" izz="0.0002"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.25"/>
      <geometry><cylinder radius="0.02" length="0.5"/></geometry>
    </visual>
  </link>

  <joint name="elbow" type="continuous">
    <parent link="upper_link"/>
    <child link="lower_link"/>
    <origin xyz="0 0.05 -0.5"/>
    <axis xyz="0 1 0"/>
    <limit effort="10" velocity="30"/>
    <dynamics damping="0.02"/>
  </joint>
  <link name="lower_link">
    <inertial>
      <origin xyz="0 0 -0.4"/>
      <mass value="1"/>
      <inertia ixx="0.05343" ixy="0" ixz="0" iyy="0.05343" iyz="0" izz="0.0002"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.4"/>
      <geometry><cylinder radius="0.02" length="0.8"/></geometry>
    </visual>
  </link>

  <ros2_control name="acrobot" type="system">
    <hardware>
      <plugin>mock_components/GenericSystem</plugin>
    </hardware>
    <joint name="shoulder">
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
    <joint name="elbow">
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
