<?xml version="1.0"?>
<!-- A trolley with a load on a rope of 2 m. Only the trolley is driven. -->
<robot name="crane">
  <link name="rail"/>
  <joint name="travel" type="prismatic">
    <parent link="rail"/><child link="trolley"/><axis xyz="1 0 0"/>
    <limit lower="-5" upper="5" effort="200" velocity="2"/>
  </joint>
  <link name="trolley"><inertial><mass value="10"/></inertial></link>
  <joint name="sway" type="revolute">
    <parent link="trolley"/><child link="load"/><axis xyz="0 1 0"/>
    <limit lower="-1" upper="1" effort="100" velocity="5"/>
  </joint>
  <link name="load"><inertial><origin xyz="0 0 -2"/><mass value="20"/></inertial></link>
  <transmission name="winch"><joint name="travel"/></transmission>
</robot>
