<library path="ctilqr_policy_controller">
  <class name="ctilqr/PolicyController" type="ctilqr::PolicyController"
         base_class_type="controller_interface::ControllerInterface">
    <description>Follows the policies of ilqr_node on effort interfaces, and holds the robot when it has none.</description>
  </class>
</library>
