<?xml version="1.0"?>
<!--
  A cart-pole with the masses, damping and joint names of the pendulum example in
  gz_ros2_control_demos. Angle 0 hangs down; a positive angle moves the tip towards -x.
-->
<robot name="gazebo_cartpole">
  <link name="world"/>

  <!-- High enough for the pole to clear the ground. -->
  <joint name="world_to_rail" type="fixed">
    <parent link="world"/>
    <child link="rail"/>
    <origin xyz="0 0 1.5"/>
  </joint>

  <link name="rail">
    <inertial>
      <mass value="50"/>
      <inertia ixx="0.02" ixy="0" ixz="0" iyy="3750" iyz="0" izz="3750"/>
    </inertial>
    <visual>
      <geometry><box size="30 0.04 0.04"/></geometry>
      <material name="grey"><color rgba="0.5 0.5 0.5 1"/></material>
    </visual>
  </link>

  <joint name="slider_to_cart" type="prismatic">
    <parent link="rail"/>
    <child link="cart"/>
    <axis xyz="1 0 0"/>
    <limit lower="-15" upper="15" effort="1000" velocity="30"/>
    <dynamics damping="0.3"/>
  </joint>

  <link name="cart">
    <inertial>
      <mass value="10"/>
      <inertia ixx="0.241667" ixy="0" ixz="0" iyy="0.241667" iyz="0" izz="0.416667"/>
    </inertial>
    <visual>
      <geometry><box size="0.5 0.5 0.2"/></geometry>
      <material name="blue"><color rgba="0.15 0.35 0.7 1"/></material>
    </visual>
  </link>

  <joint name="cart_to_pendulum" type="continuous">
    <parent link="cart"/>
    <child link="pendulum"/>
    <origin xyz="0 0.36 0"/>
    <axis xyz="0 1 0"/>
    <dynamics damping="0.1"/>
  </joint>

  <link name="pendulum">
    <inertial>
      <origin xyz="0 0 -0.5"/>
      <mass value="1"/>
      <inertia ixx="0.086667" ixy="0" ixz="0" iyy="0.086667" iyz="0" izz="0.006667"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.5"/>
      <geometry><box size="0.2 0.2 1"/></geometry>
      <material name="orange"><color rgba="0.9 0.5 0.1 1"/></material>
    </visual>
  </link>

  <!-- Only the cart has a command interface, so only the cart is driven. -->
  <ros2_control name="cartpole" type="system">
    <hardware>
      <plugin>gz_ros2_control/GazeboSimSystem</plugin>
    </hardware>
    <joint name="slider_to_cart">
      <command_interface name="effort">
        <param name="min">-1000</param>
        <param name="max">1000</param>
      </command_interface>
      <state_interface name="position">
        <param name="initial_value">1.0</param>
      </state_interface>
      <state_interface name="velocity"/>
      <state_interface name="effort"/>
    </joint>
    <joint name="cart_to_pendulum">
      <state_interface name="position"/>
      <state_interface name="velocity"/>
      <state_interface name="effort"/>
    </joint>
  </ros2_control>

  <gazebo>
    <plugin filename="gz_ros2_control-system" name="gz_ros2_control::GazeboSimROS2ControlPlugin">
      <!-- cartpole_gazebo.launch.py makes this path absolute. -->
      <parameters>../launch/gazebo_controllers.yaml</parameters>
    </plugin>
  </gazebo>
</robot>
