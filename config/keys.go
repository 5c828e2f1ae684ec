package config

import (
	"fmt"
	"math"

	"ctilqr/geometry"
	"ctilqr/model"
	"ctilqr/planner"
)

const maxHorizon = planner.MaxHorizon

var (
	fraction = Range{Max: 1, AboveMin: true, BelowMax: true}
	physical = between(1e-9, 1e9)
	weight   = between(0, 1e30)
	extent   = Range{Max: geometry.MaxLength, AboveMin: true}
	place    = between(-geometry.MaxLength, geometry.MaxLength)
	bound    = Range{Max: math.Inf(1), AboveMin: true, Infinite: true}
)

var modelKeys = section{"Model", "See also [How a URDF is read](urdf.md).", []Key{
	{Name: "model.type", Type: String, Default: "urdf", Choices: []string{"urdf", "cartpole"}, ReadOnly: true,
		Description: "A robot description, or the built-in cart-pole (joints slider_to_cart and cart_to_pendulum; angle 0 hangs down). " +
			"It defaults to cartpole if a cart-pole's mass or length is given and no description is."},
	{Name: "model.urdf", Type: String, ReadOnly: true,
		Description: "Path of the URDF: absolute, relative to the parameter file that sets it, or package://PACKAGE/PATH."},
	{Name: "robot_description", Type: String,
		Description: "The URDF itself, used if model.urdf is empty. With neither, a node waits for the robot_description topic."},
	{Name: "model.joints", Type: StringArray, ReadOnly: true,
		Description: "The joints of the state, in order. Moving joints left out are locked. Default: all but mimic and locked joints, from the base outwards."},
	{Name: "model.locked_joints", Type: StringArray, ReadOnly: true,
		Description: "Moving joints to leave out of the state, such as a gripper's. Their mass still counts."},
	{Name: "model.locked_positions", Type: DoubleArray, Range: between(-1e9, 1e9),
		Description: "Where each of model.locked_joints stands. Default, as for any other locked joint: as near to zero as its limits allow. " +
			"The planning node and the tracker take every locked joint from the joint states, if those have it."},
	{Name: "model.actuated", Type: StringArray, ReadOnly: true,
		Description: "The driven joints, in effort order. Default: those with a ros2_control command interface, else those in a transmission, else all that are not plainly passive."},
	{Name: "model.gravity", Type: Double, Default: model.StandardGravity, Range: between(0, 1e4),
		Description: "Gravity along -z of the root link, in m/s²."},
	{Name: "model.friction", Type: Bool, Default: true,
		Description: "Whether to model the URDF's Coulomb friction. Viscous damping always applies."},
	{Name: "model.friction_velocity", Type: Double, Default: 0.05, Range: physical,
		Description: "Coulomb friction is smoothed to friction·tanh(v / friction_velocity), in rad/s or m/s."},
	{Name: "model.mimic", Type: Bool, Default: true, ReadOnly: true,
		Description: "Whether mimic joints follow their leaders. If not, they are joints of the state."},
	{Name: "model.soft_limits", Type: Bool, Description: "Whether the soft limits of the URDF's safety_controller elements narrow the position limits."},
	{Name: "model.joint_limits", Type: String, ReadOnly: true,
		Description: "Path of a MoveIt joint_limits.yaml, in any form that model.urdf takes. Its limits narrow the URDF's, and never widen them."},
	{Name: "model.self_collision", Type: Bool, Description: "Whether plans keep the robot's links apart from each other."},
	{Name: "model.srdf", Type: String, ReadOnly: true,
		Description: "Path of an SRDF, in any form that model.urdf takes. The pairs of links in its disable_collisions elements may touch."},
	{Name: "model.link_radius", Type: Double, Default: model.DefaultLinkRadius, Range: extent,
		Description: "Radius of the capsules that stand in for a link whose collision shape is missing or cannot be read, in m."},
	{Name: "model.cart_mass", Type: Double, Default: 1.0, Range: physical, Description: "Built-in cart-pole: the cart's mass, in kg."},
	{Name: "model.pole_mass", Type: Double, Default: 0.1, Range: physical, Description: "Built-in cart-pole: the point mass at the pole's tip, in kg."},
	{Name: "model.pole_length", Type: Double, Default: 0.2, Range: physical, Description: "Built-in cart-pole: the pole's length, in m."},
	{Name: "model.damping", Type: DoubleArray, Range: between(0, 1e9),
		Description: "Built-in cart-pole: viscous damping of the cart (N·s/m) and of the pole (N·m·s/rad). Default zero."},
}}

var problemKeys = section{"Start and goal", "Lists have one number per joint, in rad or m.", []Key{
	{Name: "horizon", Type: Double, Default: 2.0, Range: between(1e-4, maxHorizon),
		Description: "Duration of a plan, in seconds. With goal.fastest or cost.time it is only a first guess."},
	{Name: "start.position", Type: DoubleArray, Range: between(-1e9, 1e9),
		Description: "Start of the command line and of the simulator; the planning node reads joint states instead. Default zero."},
	{Name: "start.velocity", Type: DoubleArray, Range: between(-1e9, 1e9), Description: "Velocity at that start. Default zero."},
	{Name: "goal.position", Type: DoubleArray, Range: between(-1e9, 1e9),
		Description: "Target of a goal that names none. Default: upright at 0 m for the built-in cart-pole, and none for a URDF."},
	{Name: "goal.velocity", Type: DoubleArray, Range: between(-1e9, 1e9), Description: "Velocity at that target. Default zero."},
	{Name: "goal.position_tolerance", Type: Double, Default: 0.05, Range: bound,
		Description: "A plan that ends further from its target in any joint has failed. Continuous joints compare modulo 2π, except on a path."},
	{Name: "goal.velocity_tolerance", Type: Double, Default: 0.25, Range: bound, Description: "The same for velocities."},
	{Name: "goal.exact", Type: Bool, Description: "Whether the target is a constraint on the last state, and not only a cost."},
	{Name: "goal.fastest", Type: Bool, Description: "Whether to find the shortest plan within the limits."},
}}

var poseKeys = section{"Goal as a pose", "A pose for one link takes the place of `goal.position`, and the robot ends there at rest. " +
	"It is in the frame of the URDF's root link. `goal.link` and `goal.xyz` need each other, so a running node takes the first pose in one atomic change.", []Key{
	{Name: "goal.link", Type: String, Description: "The link to place, which may be on a fixed joint."},
	{Name: "goal.xyz", Type: DoubleArray, Range: place, Description: "Where its origin is to be: x, y and z, in m."},
	{Name: "goal.rpy", Type: DoubleArray, Range: place, Description: "Its roll, pitch and yaw, in rad, as in a URDF. Default: any orientation."},
	{Name: "goal.xyz_tolerance", Type: Double, Default: 0.001, Range: extent, Description: "A plan that ends further from goal.xyz has failed, in m."},
	{Name: "goal.angle_tolerance", Type: Double, Default: 0.01, Range: extent, Description: "The same for goal.rpy, in rad."},
}}

var obstacleKeys = section{"Obstacles", fmt.Sprintf("Obstacles are in the frame of the URDF's root link, in m and rad. There may be %d in all.", planner.MaxObstacles), []Key{
	{Name: "obstacles.spheres", Type: DoubleArray, Range: place, Description: "Four numbers for each sphere: x, y and z of its centre, and its radius."},
	{Name: "obstacles.boxes", Type: DoubleArray, Range: place,
		Description: "Nine numbers for each box: x, y and z of its centre, its whole sizes along its own x, y and z, and its roll, pitch and yaw."},
	{Name: "obstacles.floor", Type: Double, Default: math.Inf(-1), Range: Range{Infinite: true}, Description: "The height of a level floor, or -.inf for none."},
	{Name: "obstacles.clearance", Type: Double, Default: 0.01, Range: between(0, geometry.MaxLength),
		Description: "The gap that links keep from obstacles and, with model.self_collision, from each other."},
}}

var referenceKeys = section{"Reference", "A timed path for the command line to follow. The node takes its paths from goals.", []Key{
	{Name: "reference.joints", Type: StringArray, Description: "The joints that the path names, in any order. Default: all."},
	{Name: "reference.times", Type: DoubleArray, Range: between(0, maxHorizon),
		Description: "Strictly increasing times of the points, in seconds. The last is the horizon unless that is given."},
	{Name: "reference.positions", Type: DoubleArray, Range: between(-1e9, 1e9),
		Description: "Positions, point after point: one number per joint of the path for each time."},
	{Name: "reference.velocities", Type: DoubleArray, Range: between(-1e9, 1e9), Description: "Velocities, laid out the same. Optional."},
}}

var costKeys = section{"Cost", "With e and w the errors in position and velocity, summed over joints:\n\n" +
	"    running = position·e² + velocity·w² + cosine·(1 − cos e) + effort·u²\n" +
	"    final   = final_position·e² + final_velocity·w²\n\n" +
	"Where any weight is given, those left out are zero. Where none is, the planner derives weights from the model.", []Key{
	{Name: "cost.position", Type: DoubleArray, Range: weight, Description: "Running weight on position error, per joint."},
	{Name: "cost.velocity", Type: DoubleArray, Range: weight, Description: "Running weight on velocity error, per joint."},
	{Name: "cost.cosine", Type: DoubleArray, Range: weight, Description: "Running weight on 1 − cos(position error), per joint."},
	{Name: "cost.effort", Type: DoubleArray, Range: Range{Max: weight.Max, AboveMin: true},
		Description: "Running weight on effort, per driven joint. Required where any other weight is given."},
	{Name: "cost.final_position", Type: DoubleArray, Range: weight, Description: "Final weight on position error, per joint."},
	{Name: "cost.final_velocity", Type: DoubleArray, Range: weight, Description: "Final weight on velocity error, per joint."},
	{Name: "cost.time", Type: Double, Range: weight, Description: "Weight on each second of the plan. Above zero it frees the horizon, and counts as a given weight."},
}}

var limitKeys = section{"Limits", "Defaults come from the URDF and `model.joint_limits`; the built-in cart-pole has none. `.inf` and `-.inf` mean no limit.", []Key{
	{Name: "limits.effort", Type: DoubleArray, Range: bound, Description: "Largest force or torque, per driven joint. It holds exactly."},
	{Name: "limits.position_lower", Type: DoubleArray, Range: Range{Infinite: true}, Description: "Lowest position, per joint."},
	{Name: "limits.position_upper", Type: DoubleArray, Range: Range{Infinite: true}, Description: "Highest position, per joint."},
	{Name: "limits.velocity", Type: DoubleArray, Range: bound, Description: "Largest speed, per joint."},
	{Name: "limits.acceleration", Type: DoubleArray, Range: bound, Description: "Largest acceleration, per joint."},
	{Name: "limits.reserve", Type: Double, Range: Range{Max: 1, BelowMax: true},
		Description: "The share of each effort limit that a plan leaves to feedback. The tracker may use all of the limit. " +
			"It defaults to 0.1 with goal.fastest. While that is off, 0 means 0.1 for a single goal that asks to be fastest; give 1e-9 for no reserve there."},
	{Name: "limits.tolerance", Type: Double, Default: 1e-3, Range: positive, Description: "How far a position, velocity or acceleration may pass its limit."},
}}

var solverKeys = section{"Solver", "[The method](method.md) explains the symbols.", []Key{
	{Name: "solver.method", Type: String, Default: "auto", Choices: []string{"auto", "ilqr", "ddp"},
		Description: "The backward pass: ilqr is the paper's, ddp adds second derivatives of the dynamics, and auto takes what is fastest."},
	{Name: "solver.riccati", Type: String, Default: "auto", Choices: []string{"auto", "square_root", "symmetric"},
		Description: "Form of the Riccati equation: square_root integrates the paper's factor P, and symmetric integrates S itself."},
	{Name: "solver.cost_tolerance", Type: Double, Default: 1e-6, Range: fraction,
		Description: "A solve has converged when a full step is expected to lower the cost by less than this fraction."},
	{Name: "solver.rtol", Type: Double, Default: 1e-6, Range: between(1e-14, 0.1),
		Description: "Relative tolerance of the integrator. At its default, it rises with a cost_tolerance above 5e-5, to at most 2e-5."},
	{Name: "solver.atol", Type: Double, Default: 1e-8, Range: between(1e-30, 1), Description: "Absolute tolerance of the integrator."},
	{Name: "solver.fixed_tolerance", Type: Bool,
		Description: "Whether every pass is integrated to rtol and atol, as in the paper. If not, early iterations use looser tolerances."},
	{Name: "solver.beta", Type: Double, Default: 1e-4, Range: fraction, Description: "Line search: the share β of the expected decrease that a step must reach."},
	{Name: "solver.rho", Type: Double, Default: 0.5, Range: fraction, Description: "Line search: the factor ρ that shortens a step."},
	{Name: "solver.alpha_min", Type: Double, Default: 1.0 / (1 << 20), Range: Range{Max: 1, AboveMin: true}, Description: "Line search: the shortest step α_min."},
	{Name: "solver.max_iterations", Type: Integer, Default: 500, Range: between(1, 1e6), Description: "Most iterations of one solve."},
	{Name: "solver.max_steps", Type: Integer, Default: 100_000, Range: between(1, 1e7), Description: "Most integrator steps in one pass."},
	{Name: "solver.starts", Type: Integer, Default: 12, Range: between(1, 1000), Description: "Most initial guesses tried for one plan."},
	{Name: "solver.time_limit", Type: Double, Default: 10.0, Range: Range{Max: 86400, AboveMin: true}, Description: "Most wall time for one plan, in seconds."},
	{Name: "solver.doubt_time_limit", Type: Double, Default: 1.2, Range: Range{Max: 86400, AboveMin: true},
		Description: "Most wall time to find any plan for a goal with a likely fault, such as one that the robot cannot hold. If there is one, solver.time_limit applies."},
}}

var outputKeys = section{"Output", "", []Key{
	{Name: "output.period", Type: Double, Range: between(0, maxHorizon),
		Description: "Time between samples, in seconds. Zero places samples so that linear interpolation reproduces the plan."},
	{Name: "output.joint_trajectory_controller", Type: Bool,
		Description: "Whether to publish a trajectory that joint_trajectory_controller accepts. Every joint must be driven."},
	{Name: "output.follow_joint_trajectory", Type: String, ReadOnly: true,
		Description: "The action of a trajectory controller, such as arm_controller/follow_joint_trajectory, to which plans are sent. Every joint must be driven."},
}}

var stockKeys = section{"Stock ROS parameters", "Keys under `qos_overrides` are accepted too, and ignored.", []Key{
	{Name: "use_sim_time", Type: Bool, Description: "Whether time comes from /clock."},
	{Name: "start_type_description_service", Type: Bool, ReadOnly: true, Description: "Accepted and ignored."},
}}
