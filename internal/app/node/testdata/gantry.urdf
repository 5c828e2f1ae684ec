<robot name="gantry">
  <link name="world"/>
  <link name="table"/>
  <joint name="table" type="fixed">
    <parent link="world"/><child link="table"/><origin xyz="1 0 0.5" rpy="0 0 1.5707963267948966"/>
  </joint>
  <link name="bridge">
    <inertial><mass value="2"/><inertia ixx="0.1" iyy="0.1" izz="0.1" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><origin xyz="0 0 0.5"/><geometry><sphere radius="0.02"/></geometry></collision>
  </link>
  <joint name="x" type="prismatic">
    <parent link="world"/><child link="bridge"/><origin xyz="0 0 1"/><axis xyz="1 0 0"/>
    <limit lower="-2" upper="2" effort="40" velocity="1"/>
  </joint>
  <link name="trolley">
    <inertial><mass value="1"/><inertia ixx="0.1" iyy="0.1" izz="0.1" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><geometry><mesh filename="missing.stl"/></geometry></collision>
  </link>
  <joint name="y" type="prismatic">
    <parent link="bridge"/><child link="trolley"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="40" velocity="1"/>
  </joint>
  <link name="ball">
    <inertial><mass value="1"/><inertia ixx="0.1" iyy="0.1" izz="0.1" ixy="0" ixz="0" iyz="0"/></inertial>
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
  </link>
  <joint name="turn" type="revolute">
    <parent link="trolley"/><child link="ball"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="10" velocity="3"/>
  </joint>
  <link name="tip"/>
  <joint name="tip" type="fixed">
    <parent link="ball"/><child link="tip"/><origin xyz="0 0 -0.1"/>
  </joint>
</robot>
