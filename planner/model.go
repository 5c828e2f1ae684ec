package planner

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
		lower, upper := c.positionLimits(j)
		m.Joints = append(m.Joints, policy.ModelJoint{
			Name: joint.Name, Continuous: c.wraps(j), Cyclic: cyclic(dyn, len(robot.Joints), j),
			Lower: lower, Upper: upper, Velocity: c.velocityLimit(j), Effort: math.Inf(1),
		})
	}
	for i, j := range robot.Actuated {
		m.Joints[j].Effort = c.effortLimit(i)
	}
	return m
}

// arm reports whether every joint is driven.
func (c *Config) arm() bool { return len(c.Robot.Actuated) == len(c.Robot.Joints) }

// wraps reports whether joint j is an angle that may take any turn.
func (c *Config) wraps(j int) bool {
	lower, upper := c.positionLimits(j)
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
