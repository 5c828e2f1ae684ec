<library path="ctilqr_test_hardware">
  <class name="ctilqr_test_hardware/Chain" type="Chain" base_class_type="hardware_interface::SystemInterface">
    <description>Simulates a serial robot with KDL.</description>
  </class>
</library>
