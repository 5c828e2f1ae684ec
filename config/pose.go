package config

import (
	"slices"

	"ctilqr/geometry"
	"ctilqr/planner"
)

// checkPose checks that the keys of a pose goal are complete, and that it is the only goal.
func (s *Set) checkPose() error {
	linked := s.Text("goal.link") != ""
	for _, list := range [][2]string{{"goal.xyz", "x, y and z"}, {"goal.rpy", "roll, pitch and yaw"}} {
		switch key, count := list[0], len(s.Floats(list[0])); {
		case count > 0 && count != 3:
			return s.fault(key, "has %d value(s), and needs 3: %s%s", count, list[1], s.surplusHint(key, 3))
		case count > 0 && !linked:
			return s.fault(key, "is given, so goal.link must be too, with the name of the link to place")
		}
	}
	switch {
	case !linked:
		return nil
	case !s.isGiven("goal.xyz"):
		return s.fault("goal.link", "is given, so goal.xyz must be too, with the place for that link")
	case s.isGiven("goal.position"):
		return s.fault("goal.link", "is given, and so is goal.position; keep one goal, and leave out the other or set it to []")
	case slices.ContainsFunc(s.Floats("goal.velocity"), func(v float64) bool { return v != 0 }):
		return s.fault("goal.velocity", "is not zero, but the pose of goal.link is reached at rest")
	}
	return nil
}

func (s *Set) readPose(c *planner.Config) error {
	link := s.Text("goal.link")
	if link == "" {
		return nil
	}
	if _, err := s.robot.Kinematics().Link(link); err != nil {
		return s.fault("goal.link", "%v", err)
	}
	c.Pose = &planner.Pose{Link: link, XYZ: [3]float64(s.Floats("goal.xyz"))}
	if s.isGiven("goal.rpy") {
		c.Pose.Orientation = geometry.RPYFrame(c.Pose.XYZ, [3]float64(s.Floats("goal.rpy"))).Quaternion()
	}
	return nil
}
