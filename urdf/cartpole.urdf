<?xml version="1.0"?>
<!-- The built-in cart-pole (1 kg cart, 0.1 kg point mass at 0.2 m) on a 2 m rail, with a 20 N motor.
     Angle 0 hangs down, and a positive angle moves the mass towards +x. -->
<robot name="cartpole">
  <link name="world"/>

  <joint name="slider_to_cart" type="prismatic">
    <parent link="world"/>
    <child link="cart"/>
    <origin xyz="0 0 0.5"/>
    <axis xyz="1 0 0"/>
    <limit lower="-1" upper="1" effort="20" velocity="5"/>
  </joint>
  <link name="cart">
    <inertial>
      <mass value="1"/>
      <inertia ixx="0.000833" ixy="0" ixz="0" iyy="0.0015" iyz="0" izz="0.001733"/>
    </inertial>
    <visual>
      <geometry><box size="0.12 0.08 0.06"/></geometry>
    </visual>
  </link>

  <joint name="cart_to_pendulum" type="continuous">
    <parent link="cart"/>
    <child link="pendulum"/>
    <origin xyz="0 -0.05 0"/>
    <axis xyz="0 -1 0"/>
  </joint>
  <link name="pendulum">
    <inertial>
      <origin xyz="0 0 -0.2"/>
      <mass value="0.1"/>
      <!-- A point mass. Simulators refuse an inertia of exactly zero. -->
      <inertia ixx="1e-12" ixy="0" ixz="0" iyy="1e-12" iyz="0" izz="1e-12"/>
    </inertial>
    <visual>
      <origin xyz="0 0 -0.1"/>
      <geometry><cylinder radius="0.004" length="0.2"/></geometry>
    </visual>
    <visual>
      <origin xyz="0 0 -0.2"/>
      <geometry><sphere radius="0.015"/></geometry>
    </visual>
  </link>

  <ros2_control name="cartpole" type="system">
    <hardware>
      <plugin>mock_components/GenericSystem</plugin>
    </hardware>
    <joint name="slider_to_cart">
      <command_interface name="effort"/>
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
    <joint name="cart_to_pendulum">
      <state_interface name="position"/>
      <state_interface name="velocity"/>
    </joint>
  </ros2_control>
</robot>
