// Command ilqr_node is the ROS 2 node that plans trajectories and feedback gains.
package main

import (
	"os"

	"ctilqr/internal/node"
	"ctilqr/internal/ros/rmw"
)

func main() { os.Exit(node.Main(node.Planner, rmw.Open)) }
