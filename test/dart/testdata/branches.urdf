<?xml version="1.0"?>
<!-- Skew axes, a slide, fixed links before, between and after joints, and a joint that mimics. -->
<robot name="branches">
  <link name="base"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="stand"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="trunk"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="bracket"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="slide"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="left"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="right"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <link name="tip"><inertial><mass value="1"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial></link>
  <joint name="stand" type="fixed">
    <parent link="base"/><child link="stand"/><origin xyz="0.1 0.2 0.3" rpy="0.3 -0.2 1"/>
  </joint>
  <joint name="trunk" type="revolute">
    <parent link="stand"/><child link="trunk"/><origin xyz="0 0.1 0.2" rpy="1 0 0.5"/>
    <axis xyz="0.6 0 0.8"/><limit lower="-1" upper="1" effort="10" velocity="1"/>
  </joint>
  <joint name="bracket" type="fixed">
    <parent link="trunk"/><child link="bracket"/><origin xyz="0.3 0 0.1" rpy="0 1.2 -2"/>
  </joint>
  <joint name="slide" type="prismatic">
    <parent link="bracket"/><child link="slide"/><origin xyz="0 0.2 0" rpy="-0.4 0.1 0"/>
    <axis xyz="0 -0.8 0.6"/><limit lower="-1" upper="1" effort="10" velocity="1"/>
  </joint>
  <joint name="left" type="revolute">
    <parent link="slide"/><child link="left"/><origin xyz="0.1 0.1 0" rpy="0 0 0.7"/>
    <axis xyz="0 -1 0"/><limit lower="-1" upper="1" effort="10" velocity="1"/>
  </joint>
  <joint name="right" type="revolute">
    <parent link="trunk"/><child link="right"/><origin xyz="-0.2 0 0.1" rpy="2 0 0"/>
    <axis xyz="1 0 0"/><limit lower="-1" upper="1" effort="10" velocity="1"/><mimic joint="left" multiplier="-0.5" offset="0.2"/>
  </joint>
  <joint name="tip" type="fixed">
    <parent link="right"/><child link="tip"/><origin xyz="0 0.3 0.1" rpy="0.5 0.5 0.5"/>
  </joint>
</robot>
