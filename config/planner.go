package config

import (
	"cmp"
	"math"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
	"ctilqr/planner"
	"ctilqr/solver"
)

// fastestReserve is what the planner leaves to feedback in a fastest plan, unless it is told.
const fastestReserve = 0.1

// spread says which single numbers may stand for a whole list.
type spread bool

const (
	// anyNumber suits weights and bounds on size, where one number plainly means "for each joint".
	anyNumber spread = true
	// onlyZero suits states, where 3.14 may be meant for one joint alone.
	onlyZero spread = false
)

// perJoint returns a list with one number for each of joints, or nil if the key is not given.
func (s *Set) perJoint(name string, joints []string, single spread) ([]float64, error) {
	list, _ := s.given[name].value.([]float64)
	switch {
	case len(list) == 0:
		return nil, nil
	case len(list) == len(joints):
		return list, nil
	case !s.given[name].single:
		return nil, s.fault(name, "has %d value(s), and needs %d: one for each of %s%s", len(list), len(joints), text.List(joints), s.surplusHint(name, len(joints)))
	case single == onlyZero && list[0] != 0:
		return nil, s.fault(name, "a single number is ambiguous here; give a list of %d, one for each of %s", len(joints), text.List(joints))
	}
	if s.expanded == nil {
		s.expanded = map[string][]float64{}
	}
	s.expanded[name] = slices.Repeat(list, len(joints))
	return s.expanded[name], nil
}

// surplusHint names a likely cause if a list is longer than it should be.
func (s *Set) surplusHint(name string, want int) string {
	if s.given[name].tight && len(s.Floats(name)) > want {
		return decimalCommaHint
	}
	return ""
}

func (s *Set) checkWeights() error {
	weights := slices.DeleteFunc(group("cost"), func(name string) bool { return name == "cost.time" })
	if i := slices.IndexFunc(weights, s.isGiven); i >= 0 && !s.isGiven("cost.effort") {
		return s.fault(weights[i], "is given, so cost.effort must be too, with a positive weight for each driven joint; "+
			"or give no weights, and the planner derives them")
	}
	if s.Float("cost.time") > 0 && !s.isGiven("cost.effort") {
		return s.fault("cost.time", "is above zero, so cost.effort must be given, with a positive weight for each driven joint; "+
			"or set goal.fastest in its place, for the shortest plan within the limits")
	}
	return nil
}

// buildPlanner sets s.config and s.request.
func (s *Set) buildPlanner(obstacles []geometry.Obstacle) error {
	c := &planner.Config{
		Robot:              s.robot,
		Horizon:            s.Float("horizon"),
		PositionTolerance:  s.Float("goal.position_tolerance"),
		VelocityTolerance:  s.Float("goal.velocity_tolerance"),
		ExactEnd:           s.Bool("goal.exact"),
		Limits:             planner.Limits{Tolerance: s.Float("limits.tolerance"), Reserve: s.Float("limits.reserve")},
		Weights:            planner.Weights{Time: s.Float("cost.time")},
		Solver:             s.solverSettings(),
		Starts:             s.Int("solver.starts"),
		DoubtTimeLimit:     s.Seconds("solver.doubt_time_limit"),
		OutputPeriod:       s.Float("output.period"),
		PositionControlled: s.positionController() != "",
		Fastest:            s.Bool("goal.fastest"),
		XYZTolerance:       s.Float("goal.xyz_tolerance"),
		AngleTolerance:     s.Float("goal.angle_tolerance"),
		Obstacles:          obstacles,
		Clearance:          max(s.Float("obstacles.clearance"), leastClearance),
		SelfCollision:      s.Bool("model.self_collision"),
	}
	// Without goal.fastest a zero may be from a dump, where it stands for the default.
	c.Limits.NoReserve = c.Fastest && c.Limits.Reserve == 0
	for _, stage := range []func(*planner.Config) error{s.readPose, s.readLists, s.checkPositionLimits, s.checkOutput, s.readRequest, s.readLoop} {
		if err := stage(c); err != nil {
			return err
		}
	}
	s.config = c
	return nil
}

func (s *Set) solverSettings() solver.Settings {
	methods := map[string]solver.Method{"auto": solver.Auto, "ilqr": solver.ILQR, "ddp": solver.DDP}
	forms := map[string]solver.Riccati{"auto": solver.AutoRiccati, "square_root": solver.SquareRoot, "symmetric": solver.Symmetric}
	rtol := s.Float("solver.rtol")
	if key, _ := s.Describe("solver.rtol"); rtol == key.Default {
		rtol = 0 // the solver's default, which follows the cost's tolerance
	}
	return solver.Settings{
		Method:         methods[s.Text("solver.method")],
		Riccati:        forms[s.Text("solver.riccati")],
		CostTolerance:  s.Float("solver.cost_tolerance"),
		RelTol:         rtol,
		AbsTol:         s.Float("solver.atol"),
		FixedTolerance: s.Bool("solver.fixed_tolerance"),
		Beta:           s.Float("solver.beta"),
		Rho:            s.Float("solver.rho"),
		AlphaMin:       s.Float("solver.alpha_min"),
		MaxIterations:  s.Int("solver.max_iterations"),
		MaxSteps:       s.Int("solver.max_steps"),
		TimeLimit:      s.Seconds("solver.time_limit"),
	}
}

func (s *Set) readLists(c *planner.Config) (err error) {
	joints, driven := s.robot.JointNames(), s.robot.ActuatedNames()
	for _, list := range []struct {
		name   string
		field  *[]float64
		joints []string
		single spread
	}{
		{"start.position", &c.Start.Position, joints, onlyZero},
		{"start.velocity", &c.Start.Velocity, joints, onlyZero},
		{"goal.position", &c.Goal.Position, joints, onlyZero},
		{"goal.velocity", &c.Goal.Velocity, joints, onlyZero},
		{"cost.position", &c.Weights.Position, joints, anyNumber},
		{"cost.velocity", &c.Weights.Velocity, joints, anyNumber},
		{"cost.cosine", &c.Weights.Cosine, joints, anyNumber},
		{"cost.effort", &c.Weights.Effort, driven, anyNumber},
		{"cost.final_position", &c.Weights.FinalPosition, joints, anyNumber},
		{"cost.final_velocity", &c.Weights.FinalVelocity, joints, anyNumber},
		{"limits.effort", &c.Limits.Effort, driven, anyNumber},
		{"limits.position_lower", &c.Limits.PositionLower, joints, onlyZero},
		{"limits.position_upper", &c.Limits.PositionUpper, joints, onlyZero},
		{"limits.velocity", &c.Limits.Velocity, joints, anyNumber},
		{"limits.acceleration", &c.Limits.Acceleration, joints, anyNumber},
	} {
		if *list.field, err = s.perJoint(list.name, list.joints, list.single); err != nil {
			return err
		}
	}
	if c.Start.Position == nil {
		c.Start.Position = make([]float64, len(joints))
	}
	if pole := slices.Index(joints, poleJoint); c.Goal.Position == nil && c.Pose == nil && s.Text("model.type") == "cartpole" && pole >= 0 {
		c.Goal.Position = make([]float64, len(joints))
		c.Goal.Position[pole] = math.Pi
	}
	return nil
}

func (s *Set) checkPositionLimits(c *planner.Config) error {
	for i, j := range s.robot.Joints {
		var key string
		if c.Limits.PositionLower != nil {
			j.Lower, key = c.Limits.PositionLower[i], "limits.position_lower"
		}
		if c.Limits.PositionUpper != nil {
			j.Upper, key = c.Limits.PositionUpper[i], cmp.Or(key, "limits.position_upper")
		}
		if j.Lower >= j.Upper {
			return s.fault(key, "joint %s would have limits.position_lower %g, which is not below its limits.position_upper %g", j.Name, j.Lower, j.Upper)
		}
	}
	return nil
}

// positionController returns the key, if any, that sends plans to a trajectory controller.
func (s *Set) positionController() string {
	if key := "output.follow_joint_trajectory"; s.Text(key) != "" {
		return key
	}
	if key := "output.joint_trajectory_controller"; s.Bool(key) {
		return key
	}
	return ""
}

func (s *Set) checkOutput(*planner.Config) error {
	key := s.positionController()
	for i, j := range s.robot.Joints {
		if key != "" && !slices.Contains(s.robot.Actuated, i) {
			return s.fault(key, "that controller needs every joint driven, and %s is passive", j.Name)
		}
	}
	return nil
}

// readRequest sets s.request.
func (s *Set) readRequest(c *planner.Config) error {
	s.request = planner.Request{Start: c.Start}
	times := s.Floats("reference.times")
	if len(times) == 0 {
		keys := group("reference")
		if i := slices.IndexFunc(keys, s.isGiven); i >= 0 {
			return s.fault(keys[i], "is given, so reference.times must be too")
		}
		return nil
	}
	for k := 1; k < len(times); k++ {
		if times[k] <= times[k-1] {
			return s.fault("reference.times", "must increase strictly, but entry %d is %g after %g", k+1, times[k], times[k-1])
		}
	}
	joints, err := s.referenceJoints()
	if err != nil {
		return err
	}
	if !s.isGiven("reference.positions") {
		return s.fault("reference.times", "is given, so reference.positions must be too")
	}
	J := len(joints)
	for _, key := range []string{"reference.positions", "reference.velocities"} {
		count, row := len(s.Floats(key)), s.given[key].row
		if count > 0 && (count != J*len(times) || (row != 0 && row != J)) {
			return s.fault(key, "has %d value(s), and needs %d points of %d, one for each of %s%s",
				count, len(times), J, text.List(joints), s.surplusHint(key, J*len(times)))
		}
	}
	positions, velocities := s.Floats("reference.positions"), s.Floats("reference.velocities")
	points := make([]planner.Point, len(times))
	for k, t := range times {
		points[k] = planner.Point{Time: t, Position: positions[k*J:][:J:J]}
		if len(velocities) > 0 {
			points[k].Velocity = velocities[k*J:][:J:J]
		}
	}
	s.request.Reference = planner.Reference{Joints: joints, Points: points}
	if s.isGiven("horizon") {
		s.request.Horizon = c.Horizon
	}
	return nil
}

func (s *Set) referenceJoints() ([]string, error) {
	const key = "reference.joints"
	all, joints := s.robot.JointNames(), s.Texts(key)
	for i, name := range joints {
		if !slices.Contains(all, name) {
			return nil, s.fault(key, "joint %s is not in the state%s", text.Quote(name), text.Suggest(name, all))
		}
		if slices.Contains(joints[:i], name) {
			return nil, s.fault(key, "joint %s is named twice", text.Quote(name))
		}
	}
	if len(joints) == 0 {
		return all, nil
	}
	return joints, nil
}
