package msg

// Point is geometry_msgs/Point, and Vector3 too.
type Point struct{ X, Y, Z float64 }

// Quaternion is geometry_msgs/Quaternion. In ROS's own languages, W is 1 by default.
type Quaternion struct{ X, Y, Z, W float64 }

// Pose is geometry_msgs/Pose.
type Pose struct {
	Position    Point
	Orientation Quaternion
}

// PoseStamped is geometry_msgs/PoseStamped.
type PoseStamped struct {
	Header Header
	Pose   Pose
}
