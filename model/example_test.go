package model_test

import (
	"fmt"
	"log"
	"math"

	"ctilqr/model"
)

func ExampleFromURDF() {
	robot, err := model.FromURDF([]byte(`
		<robot name="pendulum">
		  <link name="rod">
		    <inertial>
		      <origin xyz="0 0 -0.5"/>
		      <mass value="2"/>
		      <inertia ixx="0.1" ixy="0" ixz="0" iyy="0.1" iyz="0" izz="0.01"/>
		    </inertial>
		  </link>
		  <joint name="pivot" type="continuous">
		    <parent link="world"/>
		    <child link="rod"/>
		  </joint>
		</robot>`), model.URDFOptions{Gravity: model.StandardGravity})
	if err != nil {
		log.Fatal(err)
	}
	level, rest, torque := []float64{math.Pi / 2}, []float64{0}, make([]float64, 1)
	robot.Dynamics().Inverse(level, rest, rest, torque)
	fmt.Printf("%s needs %.2f N·m to stay level\n", robot.Joints[0].Name, torque[0])
	// Output: pivot needs 9.81 N·m to stay level
}
