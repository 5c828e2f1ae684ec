<?xml version="1.0"?>
<!-- For params/arm.yaml: hurry to a point, lower the tool slowly as it points down, and go home. -->
<root BTCPP_format="4">
  <BehaviorTree ID="Reach">
    <Sequence>
      <Move name="approach" link="tool" pose="0.4;0.2;0.4" fastest="true"
            error_code="{error_code}" error_msg="{error_msg}"/>
      <Move name="lower" link="tool" pose="0.4;0.2;0.25;0;1;0;0" fastest="true" velocity_scaling="0.25"
            error_code="{error_code}" error_msg="{error_msg}"/>
      <Move name="home" joints="shoulder_pan;shoulder_lift;elbow;wrist_roll;wrist_pitch;tool_roll"
            positions="0;0.3;0.8;0;0.5;0" horizon="2"
            error_code="{error_code}" error_msg="{error_msg}"/>
    </Sequence>
  </BehaviorTree>
</root>
