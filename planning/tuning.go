package planning

import "time"

// This file holds the empirical constants of planning, each with what it trades.

// Formulating. The shares are of Limits.Tolerance, and add up to less than all of it, which
// leaves some for sampling.
const (
	violationShare = 0.5 // what the solver may pass a limit by
	// A limit within a few rooms of the start or the target is moved out by one, so that a
	// robot on it can stop or rest. The solver may then pass it by less.
	roomShare, nearLimit, crampedShare = 0.65, 4, 0.2
	checkedShare                       = 0.93 // what verifying allows, as it looks only at points
	effortTolerance                    = 1e-3 // of an effort limit, where that is no bound of the solver's
	// Derived weights must end within a share of the goal's tolerances. A tight one leaves a
	// hold more margin, but may be out of reach, so only the first few swings have it.
	tightAim, looseAim, tightGuesses = 0.2, 0.8, 4
)

// Paths of continuous joints (turns.go). Wider bounds take more jumps for wraps at a seam.
const (
	seamSlack    = 0.5   // rad, by which the short way may differ from the motion around it
	roundedAngle = 0.005 // rad, by which a written π or 2π may be off
	abruptRate   = 30    // rad/s, above which a whole turn in one step cannot be meant
)

// Doubts (doubts.go and gravity.go). A longer search finds more unlikely plans, and names a cause later.
const (
	defaultDoubtTime = 1200 * time.Millisecond
	graveOverload    = 3    // on an arm's direct way, beyond which another way hardly ever keeps the effort limits
	restingSpeed     = 0.1  // rad/s or m/s
	sinkingPoses     = 500  // that stand for all
	diagnosisSamples = 300  // of a failed plan
	tinyInertia      = 1e-6 // of the largest, below which a joint is blamed for a breakdown
)

// Guessing. More starts and rivals take longer, and find more and better plans.
const (
	defaultStarts = 12
	rivalPlans    = 3
	comparingWork = 1e6 // steps times n², or about a second, after which a plan has no more rivals
	directJoints  = 3   // an arm with more has the direct route as its only guess: others end the same way

	routeKnots, carriedPerSecond = 41, 20 // at which a route is sampled

	balanceAngle = 0.7  // from the target, within which its regulator is a guess
	balanceState = 0.01 // that regulator's weight on the state, in natural units
	indifferent  = 1e-3 // the share of the natural acceleration below which a position has no effect
	spinning     = 0.5  // of the natural rate, from which a joint may coast through turns
	farSide      = 2    // rad to go, from which the other way round is worth a try

	// The ranges of a rocking guess's effort and frequency, and its damping, in natural units.
	leastPump, mostPump, slowestPump, fastestPump, pumpDamping = 0.3, 2, 0.4, 1.2, 0.2
)

// Fastest plans (fastest.go). A smaller weight on the inputs saves less time than it takes to plan.
const (
	fastestReserve  = 0.1
	fastestEffort   = 0.05  // of a swing, per second at the limit; it makes a bang-bang move 0.15% longer
	unlimitedFactor = 10    // an effort with no limit is weighed as if it had this multiple of the natural one
	fastestSlack    = 0.002 // of an arm's time, that its slowest joints may spend on smoothness
	couplingShare   = 0.25  // of the time that they lose to each other, likewise
	criticalSlack   = 0.03  // of that time: joints with less to spare are among the slowest
	slackShare      = 0.02  // of the weight that would use up another joint's slack
	leastDistance   = 0.3   // of the furthest move: a joint may have to go this far to help or to dodge
	leastLeft       = 0.05  // of an effort limit, that gravity is taken to leave
	noAcceleration  = 1e6   // stands in for no limit
	shortestFree    = 0.01  // s
	briskAccuracy   = 1.05  // of the first guess at the horizon
	briskOvershoot  = 1.2   // of a speed that a route begins or ends with
)

var fastestEasings = []easing{{5e-4, 0}, {0.01, 1}, {0.03, 2.5}, {0.08, 6}}

// Inverse kinematics (posture.go). More seeds find rarer postures, and refuse a pose later.
const (
	postureSeeds, rivalPostures = 200, 40 // the nearest of the rivals is taken, if the start is no good seed
	postureSteps                = 60
	postureInset                = 0.02 // rad or m, that the rivals keep from the position limits
	postureTolerance            = 1e-3 // the size of the pose's tolerances, in the rows
	// The shares of those tolerances that a posture may miss by, and the solver in each row.
	postureShare, poseShare = 0.5, 0.2
)

// Detours (detours.go). A wider margin leaves the solver less to do, and closes more gaps.
const (
	detourMargin                 = 0.04 // m
	roundedShare                 = 0.5  // of that, which is kept where corners are rounded
	marginFall, leastMarginShare = 3, 10
	detourSamples                = 1500
	derivedDetours, otherDetours = 6, 3
	mostPace                     = 10       // of the slowest joint, over the quickest
	shortestRamp, cruisingShare  = 0.1, 0.9 // of the duration; of the speed limits
	clearanceScale               = 5        // of the solver's rows, per metre
)

// Collocation (collocated.go). A finer mesh and more steps leave the solver fewer iterations.
const (
	roughCollocation = 2e-3 // the share of the cost left to gain when limits are first checked
	collocatedShare  = 0.2  // of the cost's tolerance, which may be left at the end
	collocationSteps = 100
	// The first span is so many time constants of the lightest joint, within a share of the horizon.
	firstSpan, shortestSpan, spanGrowth, fewestSpans = 2, 1e-4, 2.2, 14
	followRate                                       = 25 // rad/s, of the first rollout's feedback, which must outweigh gravity's toppling
)

// Derived weights (objective.go).
const (
	// An arm follows its route at this rate in rad/s, or this many radians per horizon.
	// Faster follows a path more closely, with more effort.
	servoRate = 10.0
	// A swing's weights, in natural units: on velocities; on positions, where more would fight
	// the swings that build up energy; on a path's driven joints; and on the last state.
	swingVelocity, swingPosition, swingPath, swingEnd = 0.03, 0.002, 4, 300
	slowestSwing                                      = 4 // rad per horizon: the least natural rate
)

// Solving. Each trades the last digits of the cost for time.
const (
	derivedTolerance = 1e-2 // a derived cost is only a means to the goal
	servoTolerance   = 1e-4 // but an arm's comes cheaply
	derivedRtol      = 1e-6 // and neither makes the trajectory any less exact, or replans would drift
	fastestTolerance = 3e-4 // and a fastest plan's is its time
	fastestRtol      = 1e-5
	minProgress      = 5e-3 // see solver.Settings
	iteratingShare   = 0.8  // of the time that is left; the rest is for the gains, samples and replay
	fallbackAfter    = 0.1  // of the time limit
)

// Verifying. Finer samples make a larger message, and a slower replay.
const (
	pointsPerStep, pointsPerSample = 8, 4 // at which limits are checked

	// The errors of interpolating between samples: of K, relatively, and in SI units.
	sampledGain, sampledPosition, sampledVelocity, sampledAcceleration = 0.005, 1e-3, 1e-2, 0.02
	interpolatedAcceleration                                           = 1e-3 // of efforts that follow from accelerations
	refinementStep, finestRefinement                                   = 4, 16

	// replayTolerance is how near, relatively, the cost of following the samples must come to
	// the plan's. A third of the promised 1e-4 leaves room for the user's integrator.
	replayTolerance = 3e-5
	tinyEffort      = 1e-4 // whose cost stands in for zero
	replayAccuracy  = 1e-6 // of a step, in the cost
	replayShare     = 0.1  // and in the state, as a share of the tightest tolerance
	replaySteps     = 2000 // between two samples
)
