<!-- Three rods of 0.4 m and 2 cm in radius, in a level plane 0.1 m up, with a tip at the end. -->
<robot name="planar">
  <link name="base"/>
  <joint name="first" type="revolute"><parent link="base"/><child link="inner"/><origin xyz="0 0 0.1"/><axis xyz="0 0 1"/><limit lower="-3" upper="3" effort="40" velocity="3"/></joint>
  <joint name="second" type="revolute"><parent link="inner"/><child link="middle"/><origin xyz="0.4 0 0"/><axis xyz="0 0 1"/><limit lower="-2.9" upper="2.9" effort="20" velocity="3"/></joint>
  <joint name="third" type="revolute"><parent link="middle"/><child link="outer"/><origin xyz="0.4 0 0"/><axis xyz="0 0 1"/><limit lower="-2.9" upper="2.9" effort="10" velocity="3"/></joint>
  <joint name="to_tip" type="fixed"><parent link="outer"/><child link="tip"/><origin xyz="0.4 0 0"/></joint>
  <joint name="to_table" type="fixed"><parent link="base"/><child link="table"/><origin xyz="0.5 0 0.1" rpy="0 0 1.5707963267948966"/></joint>
  <link name="inner">
    <inertial><origin xyz="0.2 0 0"/><mass value="1"/><inertia ixx="0.001" iyy="0.014" izz="0.014" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.02" length="0.4"/></geometry></collision>
  </link>
  <link name="middle">
    <inertial><origin xyz="0.2 0 0"/><mass value="1"/><inertia ixx="0.001" iyy="0.014" izz="0.014" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.02" length="0.4"/></geometry></collision>
  </link>
  <link name="outer">
    <inertial><origin xyz="0.2 0 0"/><mass value="1"/><inertia ixx="0.001" iyy="0.014" izz="0.014" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0.2 0 0" rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.02" length="0.4"/></geometry></collision>
  </link>
  <link name="tip"/>
  <link name="table"/>
</robot>
