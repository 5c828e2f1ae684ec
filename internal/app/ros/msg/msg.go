// Package msg holds the standard ROS 2 interfaces as structs for package cdr.
package msg

import "time"

// Topic is the ROS name of the message type M.
type Topic[M any] string

// Service is the ROS name of the service type with the given request and response.
type Service[Request, Response any] string

// Action is the ROS name of the action type with the given goal, feedback and result.
type Action[Goal, Feedback, Result any] string

// The message types that travel on topics.
const (
	ClockType             Topic[Clock]             = "rosgraph_msgs/msg/Clock"
	CollisionObjectType   Topic[CollisionObject]   = "moveit_msgs/msg/CollisionObject"
	Float64MultiArrayType Topic[Float64MultiArray] = "std_msgs/msg/Float64MultiArray"
	JointStateType        Topic[JointState]        = "sensor_msgs/msg/JointState"
	JointTrajectoryType   Topic[JointTrajectory]   = "trajectory_msgs/msg/JointTrajectory"
	LogType               Topic[Log]               = "rcl_interfaces/msg/Log"
	MarkerArrayType       Topic[MarkerArray]       = "visualization_msgs/msg/MarkerArray"
	StringType            Topic[String]            = "std_msgs/msg/String"
)

// TriggerType is std_srvs/Trigger. Its request has no fields.
const TriggerType Service[struct{}, TriggerResponse] = "std_srvs/srv/Trigger"

// TriggerResponse says whether a service did what it is for.
type TriggerResponse struct {
	Success bool
	Message string
}

// Time is builtin_interfaces/Time.
type Time struct {
	Sec     int32
	Nanosec uint32
}

// NewTime converts t. Go's zero time becomes ROS's.
func NewTime(t time.Time) Time {
	if t.IsZero() {
		return Time{}
	}
	return Time{int32(t.Unix()), uint32(t.Nanosecond())}
}

// Time returns t as an offset from the Unix epoch.
func (t Time) Time() time.Time { return time.Unix(int64(t.Sec), int64(t.Nanosec)) }

// Duration is builtin_interfaces/Duration.
type Duration struct {
	Sec     int32
	Nanosec uint32
}

// NewDuration rounds a number of seconds to the nearest nanosecond.
func NewDuration(seconds float64) Duration {
	return Duration(NewTime(time.Unix(0, int64(seconds*1e9+0.5))))
}

// Seconds returns d in seconds.
func (d Duration) Seconds() float64 { return float64(d.Sec) + float64(d.Nanosec)/1e9 }

// Header is std_msgs/Header.
type Header struct {
	Stamp   Time
	FrameID string
}

// String is std_msgs/String.
type String struct{ Data string }

// Float64MultiArray is std_msgs/Float64MultiArray.
type Float64MultiArray struct {
	Layout struct {
		Dim []struct {
			Label        string
			Size, Stride uint32
		}
		DataOffset uint32
	}
	Data []float64
}

// Clock is rosgraph_msgs/Clock.
type Clock struct{ Clock Time }

// JointState is sensor_msgs/JointState.
type JointState struct {
	Header                     Header
	Name                       []string
	Position, Velocity, Effort []float64
}

// JointTrajectory is trajectory_msgs/JointTrajectory.
type JointTrajectory struct {
	Header     Header
	JointNames []string
	Points     []JointTrajectoryPoint
}

// JointTrajectoryPoint is trajectory_msgs/JointTrajectoryPoint.
type JointTrajectoryPoint struct {
	Positions, Velocities, Accelerations, Effort []float64
	TimeFromStart                                Duration
}

// Log is rcl_interfaces/Log.
type Log struct {
	Stamp                     Time
	Level                     uint8
	Name, Msg, File, Function string
	Line                      uint32
}

// ParticipantEntitiesInfo is rmw_dds_common/ParticipantEntitiesInfo, which
// tells the ROS graph which DDS endpoints belong to a node. GID is an array of
// 24 bytes in Humble and of 16 from Iron on.
type ParticipantEntitiesInfo[GID any] struct {
	Gid                 struct{ Data GID }
	NodeEntitiesInfoSeq []NodeEntitiesInfo[GID]
}

// NodeEntitiesInfo is rmw_dds_common/NodeEntitiesInfo.
type NodeEntitiesInfo[GID any] struct {
	NodeNamespace, NodeName    string
	ReaderGidSeq, WriterGidSeq []struct{ Data GID }
}
