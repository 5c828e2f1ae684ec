package planning

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"ctilqr/model"
	"ctilqr/policy"
)

// Model returns the robot and its limits as a tracker takes them, or nil if c or its
// Robot is nil.
func (c *Config) Model() *policy.Model {
	if c == nil || c.Robot == nil {
		return nil
	}
	robot, dyn := c.Robot, c.Robot.Dynamics()
	m := &policy.Model{Actuated: robot.ActuatedNames(), NewDynamics: func() policy.Dynamics { return robot.Dynamics() }}
	for j, joint := range robot.Joints {
		lower, upper := c.PositionLimits(j)
		m.Joints = append(m.Joints, policy.ModelJoint{
			Name: joint.Name, Continuous: c.wraps(j), Cyclic: cyclic(dyn, len(robot.Joints), j),
			Lower: lower, Upper: upper, Velocity: c.velocityLimit(j), Effort: math.Inf(1),
		})
	}
	for i, j := range robot.Actuated {
		m.Joints[j].Effort = c.effortLimit(i)
	}
	index := map[string]int{}
	for i, joint := range robot.Locked {
		m.Locked, index[joint.Name] = append(m.Locked, policy.LockedJoint{Name: joint.Name, Position: joint.Position}), i
	}
	m.NewDynamicsAt = func(locked []float64) policy.Dynamics {
		return robot.LockAt(func(name string) (float64, bool) { return locked[index[name]], true }).Dynamics()
	}
	return m
}

// FullyDriven reports whether every joint is driven, as in an arm.
func (c *Config) FullyDriven() bool { return len(c.Robot.Actuated) == len(c.Robot.Joints) }

// describe names entry i of all positions, velocities, accelerations and efforts.
func (c *Config) describe(i int) string {
	return [...]string{"position", "velocity", "acceleration", "effort"}[i/len(c.Robot.Joints)] + ` of joint "` + c.jointOf(i) + `"`
}

// jointOf returns the name of that entry's joint.
func (c *Config) jointOf(i int) string {
	joints := c.Robot.Joints
	if i >= 3*len(joints) {
		return joints[c.Robot.Actuated[i-3*len(joints)]].Name
	}
	return joints[i%len(joints)].Name
}

// nearest returns the equivalent of value, for entry i of the state, that is nearest
// to another value. Half a turn away, value stays as it is.
func (c *Config) nearest(i int, value, to float64) float64 {
	if !c.wraps(i) {
		return value
	}
	turns := (to - value) / (2 * math.Pi)
	return value + 2*math.Pi*math.Copysign(math.Ceil(math.Abs(turns)-0.5-1e-6), turns)
}

// wraps reports whether entry j of the state is an angle that may take any turn.
func (c *Config) wraps(j int) bool {
	if j >= len(c.Robot.Joints) {
		return false
	}
	lower, upper := c.PositionLimits(j)
	return c.Robot.Joints[j].Type == model.Continuous && !finite(lower) && !finite(upper)
}

// cyclic reports whether moving joint j leaves the dynamics as they are. They are analytic,
// so one motion with no special numbers in it is as good as all.
func cyclic(dyn model.Dynamics, joints, j int) bool {
	q, v, a := make([]float64, joints), make([]float64, joints), make([]float64, joints)
	for k := range q {
		q[k], v[k], a[k] = math.Sin(float64(k+1)), math.Cos(float64(2*k+1)), math.Sin(float64(3*k+2))
	}
	here, there := make([]float64, joints), make([]float64, joints)
	dyn.Inverse(q, v, a, here)
	q[j]++
	dyn.Inverse(q, v, a, there)
	// A rail that a rounded angle tilts a little still counts.
	return floats.Distance(here, there, 2) <= 1e-3*floats.Norm(here, 2)
}
