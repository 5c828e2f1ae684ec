package config

import (
	"slices"

	"ctilqr/internal/app/sim"
	"ctilqr/internal/base/text"
	"ctilqr/planner"
	"ctilqr/policy"
)

var duration = Range{Max: 86400, AboveMin: true}

var executeKeys = section{"Joint states and execution", "Read by the planner. See [Executing a goal](execution.md) and [Closing the loop](closed-loop.md).", []Key{
	{Name: "joint_states.timeout", Type: Double, Default: 0.5, Range: duration,
		Description: "Age at which a joint state is too stale to plan from, in seconds."},
	{Name: "joint_states.wait", Type: Double, Default: 1.0, Range: duration,
		Description: "Wall time that a goal waits for usable joint states, and for the clock, before it fails."},
	{Name: "policy.hold_rate", Type: Double, Range: between(0, 1000),
		Description: "Natural frequency of the gain that holds the goal, and of all an arm's gains on derived weights, in rad/s. Zero means 15 if every joint is driven, and otherwise 2.5."},
	{Name: "policy.max_deviation", Type: Double, Range: nonNegative,
		Description: "Position error at which a tracker gives a policy up, in any joint but the cart of a robot that balances. Zero means 0.5 if every joint is driven, and otherwise 1."},
	{Name: "execute.replan_deviation", Type: Double, Default: 0.1, Range: bound,
		Description: "Position error, in any joint, at which the rest of the plan is solved again."},
	{Name: "execute.replan_period", Type: Double, Range: between(0, maxHorizon),
		Description: "Also replan at this interval in seconds, as in model-predictive control. Zero means never."},
	{Name: "execute.attempts", Type: Integer, Default: 4, Range: between(1, 1000),
		Description: "Most plans with a full horizon for one goal: the first, and one each time that the robot passes policy.max_deviation."},
	{Name: "execute.settle_position", Type: Double, Range: nonNegative,
		Description: "Position error within which the robot is at the target. Zero means goal.position_tolerance."},
	{Name: "execute.settle_velocity", Type: Double, Range: nonNegative,
		Description: "The same for velocities. Raise it for noisy sensors. Zero means goal.velocity_tolerance."},
	{Name: "execute.settle_time", Type: Double, Default: 0.5, Range: duration,
		Description: "Seconds for which the robot must stay within those, after the horizon."},
	{Name: "execute.settle_timeout", Type: Double, Default: 5.0, Range: duration,
		Description: "Seconds after the horizon by which it must be within them."},
}}

var trackerKeys = section{"Tracker", "Read by `ilqr_tracker` and `ilqr simulate`. The tracker also reads the model and the limits. " +
	"`ctilqr/PolicyController` has [parameters of its own](controller.md#parameters).", []Key{
	{Name: "tracker.joints", Type: StringArray, ReadOnly: true,
		Description: "The effort controller's joints, in its order. The controller's own `joints` parameter wins where it can be read. " +
			"Default: the policy's driven joints, in its order."},
	{Name: "tracker.state_timeout", Type: Double, Default: 0.1, Range: duration, ReadOnly: true,
		Description: "Age of a joint state, in seconds, at which the tracker gives its safe output."},
	{Name: "tracker.delay", Type: Double, Range: between(0, 1), ReadOnly: true,
		Description: "Known delay from a command to its effect, in seconds. The tracker leads its efforts by it, and softens fast gains."},
	{Name: "tracker.hold_at_start", Type: Bool, ReadOnly: true,
		Description: "Whether to hold the robot where it is from its first joint state, which needs a model. If not, the tracker is silent until its first policy or stop."},
	{Name: "tracker.gravity_compensated", Type: Bool, ReadOnly: true,
		Description: "Whether the hardware carries its own weight, so that commands leave it out. The simulated robot then does."},
}}

var simKeys = section{"Simulation", "Read by `ilqr_sim` and `ilqr simulate`. The robot begins at start.position.", []Key{
	{Name: "sim.rate", Type: Double, Default: 1000.0, Range: between(1, 10000), ReadOnly: true, Description: "Rate of joint states and commands, in Hz."},
	{Name: "sim.delay", Type: Double, Range: between(0, 10), ReadOnly: true, Description: "Delay from a command to its effect, in seconds."},
	{Name: "sim.position_noise", Type: Double, Range: between(0, 1e3), ReadOnly: true, Description: "Standard deviation of measured positions."},
	{Name: "sim.velocity_noise", Type: Double, Range: between(0, 1e3), ReadOnly: true, Description: "Standard deviation of measured velocities."},
	{Name: "sim.mass_error", Type: Double, Range: Range{Max: 1, BelowMax: true}, ReadOnly: true,
		Description: "Each body's mass and inertia are scaled by a factor of its own, uniform within 1 ± this."},
	{Name: "sim.seed", Type: Integer, Default: 1, Range: nonNegative, ReadOnly: true, Description: "Fixes the noise and the mass error."},
	{Name: "sim.push", Type: DoubleArray, Range: between(-1e9, 1e9), ReadOnly: true, Description: "A disturbing force or torque, per joint. Default none."},
	{Name: "sim.push_time", Type: Double, Default: 1.0, Range: between(0, 86400), ReadOnly: true, Description: "When the push starts, in seconds of simulation."},
	{Name: "sim.push_duration", Type: Double, Default: 0.1, Range: duration, ReadOnly: true, Description: "How long it lasts, in seconds."},
	{Name: "sim.duration", Type: Double, Range: between(0, 86400), ReadOnly: true,
		Description: "Command line: seconds to simulate. Zero means until 2 s after the execution and the push have ended."},
	{Name: "sim.feedback", Type: String, Default: string(sim.Replanning), ReadOnly: true,
		Choices:     []string{string(sim.Replanning), string(sim.GainsOnly), string(sim.OpenLoop)},
		Description: "Command line: gains and replanning, the first plan's gains only, or its efforts only. The hold gain applies after the horizon in each."},
	{Name: "sim.planning_delay", Type: Double, Default: 0.02, Range: between(0, 10), ReadOnly: true,
		Description: "Command line: the simulated time that a replan takes, in seconds."},
}}

// readLoop sets the planner's part of the closed loop, and checks the rest
// against the model.
func (s *Set) readLoop(c *planner.Config) error {
	c.StateTimeout, c.StateWait = s.Float("joint_states.timeout"), s.Float("joint_states.wait")
	c.Tracking = planner.Tracking{
		HoldRate:        s.Float("policy.hold_rate"),
		MaxDeviation:    s.Float("policy.max_deviation"),
		ReplanDeviation: s.Float("execute.replan_deviation"),
		ReplanPeriod:    s.Float("execute.replan_period"),
		Attempts:        s.Int("execute.attempts"),
		SettlePosition:  s.Float("execute.settle_position"),
		SettleVelocity:  s.Float("execute.settle_velocity"),
		SettleTime:      s.Float("execute.settle_time"),
		SettleTimeout:   s.Float("execute.settle_timeout"),
	}
	driven, commanded := s.robot.ActuatedNames(), s.Texts("tracker.joints")
	if len(commanded) > 0 && !slices.Equal(slices.Sorted(slices.Values(commanded)), slices.Sorted(slices.Values(driven))) {
		return s.fault("tracker.joints", "must name each driven joint once: %s", text.List(driven))
	}
	_, err := s.perJoint("sim.push", s.robot.JointNames(), onlyZero)
	return err
}

// Tracker returns the tracker's settings, with the model if there is one.
func (s *Set) Tracker() policy.TrackerSettings {
	return policy.TrackerSettings{
		Joints:             s.Texts("tracker.joints"),
		StateTimeout:       s.Float("tracker.state_timeout"),
		Delay:              s.Float("tracker.delay"),
		Model:              s.config.Model(),
		HoldAtStart:        s.Bool("tracker.hold_at_start"),
		GravityCompensated: s.Bool("tracker.gravity_compensated"),
	}
}

// Sim returns the settings of the stand-in robot, for this module's commands.
func (s *Set) Sim() sim.Settings {
	return sim.Settings{
		Rate:          s.Float("sim.rate"),
		Delay:         s.Float("sim.delay"),
		PositionNoise: s.Float("sim.position_noise"),
		VelocityNoise: s.Float("sim.velocity_noise"),
		MassError:     s.Float("sim.mass_error"),
		Seed:          uint64(s.Int("sim.seed")),
		Push:          s.Floats("sim.push"),
		PushTime:      s.Float("sim.push_time"),
		PushDuration:  s.Float("sim.push_duration"),

		GravityCompensated: s.Bool("tracker.gravity_compensated"),
	}
}

// Loop returns the closed loop that `ilqr simulate` runs, for a Set with a model.
func (s *Set) Loop() sim.Loop {
	return sim.Loop{
		Config: s.config, Request: s.request, Tracker: s.Tracker(), Plant: s.Sim(),
		Feedback: sim.Feedback(s.Text("sim.feedback")), PlanningDelay: s.Float("sim.planning_delay"), Duration: s.Float("sim.duration"),
	}
}
