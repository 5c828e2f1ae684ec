package config

var clockKeys = section{"Simulated clock", "Read by `ilqr_sim`. See [ROS interface](ros-interface.md).", []Key{
	{Name: "sim.publish_clock", Type: Bool, ReadOnly: true,
		Description: "Whether to keep the time and publish it on /clock, as Gazebo does. The other nodes then need use_sim_time."},
}}
