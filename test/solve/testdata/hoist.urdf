<!-- A mass of 1 kg on a vertical slide. -->
<robot name="hoist"><link name="world"/>
<joint name="z" type="prismatic"><parent link="world"/><child link="m"/><axis xyz="0 0 1"/><limit lower="-100" upper="100" effort="0" velocity="0"/></joint>
<link name="m"><inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial></link></robot>
