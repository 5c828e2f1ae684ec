<?xml version="1.0"?>
<!-- A slider whose friction is more than its motor can give. -->
<robot name="sticky">
  <link name="rail"/>
  <joint name="slide" type="prismatic">
    <parent link="rail"/><child link="block"/>
    <limit lower="-5" upper="5" effort="3" velocity="9"/><dynamics friction="5"/>
  </joint>
  <link name="block"><inertial><mass value="1"/></inertial></link>
</robot>
