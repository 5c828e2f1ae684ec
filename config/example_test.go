package config_test

import (
	"fmt"
	"log"

	"ctilqr/config"
)

func ExampleLoad() {
	set, err := config.Load("/ilqr_node", config.Override("model.urdf:=../urdf/acrobot.urdf"), config.Override("horizon:=4"))
	if err != nil {
		log.Fatal(err)
	}
	cfg, err := set.Planner()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cfg.Robot.JointNames(), cfg.Robot.ActuatedNames(), cfg.Horizon)

	_, err = set.With(config.Change{Name: "limits.efort", Value: 5.0})
	fmt.Println(err)
	// Output:
	// [shoulder elbow] [elbow] 4
	// unknown key "limits.efort"; did you mean "limits.effort"?
}
