package solver

// This file holds the empirical constants, each with what it trades. They were chosen by
// the steps and the successes on seeded families of swing-ups and arm moves, which change
// little within a factor of two or three of most of them.

// Tolerances of the passes (schedule.go). Tighter ones take more steps, and looser ones more
// iterations.
const (
	loosest       = 3e-3 // of a rollout
	perGap        = 0.1  // of a rollout, per unit of the relative decrease that it must detect
	noisePerTol   = 0.1  // the relative error of a rollout's cost, per unit of its tolerance
	searchGains   = 6e-2 // of S and K, while they only steer the search
	searchStep    = 2e-2 // of s and d
	finalStep     = 0.1  // the same, where D need only be told from what is enough
	gainsPerRtol  = 3000 // of the published K, per unit of RelTol,
	loosestGains  = 1e-2 // and at most
	statesPerRtol = 30   // of x and u, away from limits: their errors are damped, and the cost's add up
	finestGuess   = 1e-7 // of the rollout of a law whose slopes are differences, which allow no better
	nearRelTol    = 3    // within this factor of RelTol a rollout uses that, to need no repeat
	staleRatio    = 8    // a nominal that much looser than its trials is integrated again

	// RelTol follows a looser CostTolerance by this factor, as far as still gives a cost to 1e-4.
	rtolPerCost, loosestRtol = 0.02, 2e-5

	carefulStrictness = 0.1  // scales them all with Settings.Careful
	tightening        = 10   // divides them after a failure
	loosening         = 2    // and multiplies them again after each step
	leastStrictness   = 5e-5 // at which failures end the solve
	beyondRelTol      = 100  // they go below RelTol once tightened by more than this

	// The errors of D and of a rollout's cost are measured against at least these shares of
	// the last D or the cost expected, and the first against at most a share of the cost.
	decreaseShare, expectedShare, costShare = 0.3, 0.3, 0.01

	// At a limit, or while full steps converge at better than this rate, a step is taken on trust
	// within the noise, so the error need only be small to second order. But it must be small
	// against the width of a rounded corner, or it would switch penalties on and off, and
	// against the violation.
	trustedRate                         = 0.9
	perRootGap, perCorner, perViolation = 0.02, 0.1, 0.03
	limitedSearch                       = 0.3 // scales searchGains and searchStep

	solvePerGains = 1e-3 // of a Lyapunov equation, per unit of the tolerance of K
)

// The layer (layer.go). A longer one saves steps, and leaves a larger jump in the input.
const (
	layerPerGains = 0.05 // its length, as a share of the horizon, per unit of the published K's tolerance
	layerHorizon  = 5    // s: a longer horizon makes the last moments no slower
	layerDrift    = 0.1  // the most that its length times the open loop's rate may be
	layerExposure = 200  // how much more an error in the input may cost for it
	leastLayer    = 10   // the least that its length times the feedback's rate must be
)

// Interpolated derivatives (interpolation.go). Their roughness is tens of times their error.
const (
	fewStates                   = 4       // up to which a model is as cheap as a quartic
	stepsPerPiece               = 4       // of the nominal
	roughPerGains, roughPerStep = 10, 100 // per unit of the error allowed in K, and in d over ū
)

// The weights of errors (backward.go, forward.go).
const (
	stateError, inputError  = 0.3, 0.3 // in the square, and in the size, of a rollout's error
	summedError             = 4        // of the last cost, where the states do not keep its steps short
	localSize               = 0.1      // of a value, beside its peak, in its unit of error
	firstOrder, secondOrder = 0.3, 100 // of a state's error, by its effect on the cost
	definiteAccuracy        = 0.1      // of the smallest eigenvalues of S, whose sign alone matters
	usualSteps              = 30       // of a pass, which share an error that adds up
	lastStretch             = 0.05     // of the horizon: where a first rollout's errors are taken to reach Φ
	rolloutPieces           = 8        // no step of a rollout covers more than one of these
	firstRolloutStep        = 1e-2     // of the horizon
	slowestLayer            = 50       // per horizon: the rate that bounds a first backward step
)

// When to stop (schedule.go, solve.go, stall.go). Each trades last digits for iterations.
const (
	rateMargin        = 4    // overestimates the rate of linear convergence
	firstRate         = 0.4  // stands in for it, until it is known
	slowestRate       = 0.95 // bounds that rate
	slowestILQRRate   = 0.98 // where no DDP pass has been over the slow directions
	quadraticConstant = 3000 // of Newton's convergence, overestimated
	noiseMargin       = 30   // a decrease within this multiple of the noise is none
	coarsePass        = 10   // a pass this much too coarse may have lost D in its error
	trustedChange     = 1e-5 // the relative change in cost of a step that needs no line search
	negligibleError   = 0.01 // of AbsTol: being off by this costs what stands in for zero

	// Progress is judged over this many iterations and this much work, which is step attempts
	// times n², or about a second. A solve whose D falls by more than the factor has not stalled.
	stallIterations, stallWork, stallDecrease = 20, 4e6, 0.1
	// After this share of TimeLimit, a solve turns to keeping its limits.
	lateShare = 0.75
)

// The line search (linesearch.go, passes.go).
const (
	nearMiss     = 0.02 // of the cost: a trial that costs no more than this extra is seen through
	sameExcess   = 0.2  // two trials whose excesses are this near have the nominal's own error
	wildSteps    = 300  // a trial may take this many steps,
	wildFactor   = 5    // and this multiple of the nominal's, before it counts as wild
	hopelessGain = 4    // a DDP pass ends once D is this multiple of a cost that cannot be negative
	escapeMargin = 4    // or once its feedback is negative by this multiple of the open-loop rate

	// At a limit, a step may run into penalties that its backward pass did not see. That is
	// how the active set is found, so they are not held against it, unless D has had no new
	// low for so many passes, or they exceed these multiples of the cost or the decrease.
	watchdogPasses, mostUnseenCost, mostUnseenDecrease = 5, 10, 100
	limitedBeta                                        = 0.25 // β then, which halves steps that only oscillate
	hiddenDecrease                                     = 8    // a D within this multiple of the noise can hide that
	leftAfterStep                                      = 0.02 // the least share of a step's gain taken to be left
)

// DDP's share, and regularisation (blend.go, regularize.go, local.go). More regularisation
// takes shorter and surer steps.
const (
	goodFall              = 0.2     // iLQR is kept while it lowers the cost by this share an iteration
	patiencePer           = 200     // (n + m)² over this is the price of differenced second derivatives
	mostPatience          = 4       // after DDP has failed
	firstDDP              = 0.5     // the share of the second-order terms that is tried first
	leastDDP              = 0.3     // below which it is dropped
	wholeDDP              = 0.95    // above which it is all
	leftOutAfterShortStep = 0.2     // the least share that is then left out
	shortDDPStep          = 1.0 / 4 // α

	shortStepToDamp = 1.0 / 8 // α at which l_uu is multiplied
	dampingGrowth   = 6       // by this
	trustedGain     = 0.75    // of the expected gain: where inputs switch, only a step that makes this lessens damping
	dampingFall     = 3       // a full step divides it, and the share of DDP left out, by this
	mostDamping     = 1e6
	stateDamping    = 0.3  // of the running cost: what a unit of damping charges for moving a state by its size
	floorPerWeight  = 1e-5 // of l_uu: the most that the floor on eigenvalues may be

	// The proximal weight, in units of damping, holds joints that cost nothing to move. It
	// grows when a step's unseen penalty exceeds both its gain and a share of the cost, and
	// falls when that is a small share of the gain.
	firstProximal, leastProximal         = 3, 1e-3
	proximalGrowth, proximalFall         = 4, 2
	unseenCostShare, unseenDecreaseShare = 0.03, 0.25
	proximalRelease                      = 10 // divides it when nothing else is left to gain
)

// Continuation in the weight of Φ (continuation.go). A lower weight widens the valley, and
// takes more stages to undo.
const (
	dominance      = 10       // Φ over the running cost, from which it may be reduced
	shortStepToCut = 1.0 / 2  // α at which it is
	shortILQRStep  = 1.0 / 32 // under ILQR, only where the paper's iteration would stall
	reducedRatio   = 5        // Φ over the running cost, once reduced
	reducedRate    = 100      // the most that Φ may then add to the feedback's rate, times the horizon
	violentRate    = 1e7      // that rate, where Φ is reduced without a trial
	leastCut       = 10       // a reduction is by this factor or more
	stageGap       = 0.03     // the relative decrease left at which a stage ends
	stageGrowth    = 4        // of the weight
	settledRatio   = 0.01     // Φ over the running cost, below which two stages are taken at once
	nearlyWhole    = 0.3      // a weight above this becomes 1
	shortGapStep   = 1.0 / 8  // α at which a defect is too hard to close with the end held
	leastGapWeight = 1e-6     // that this leads to
)

// A free horizon (horizon.go).
const (
	mostStretch   = 0.7  // of a step in θ, which is then a factor of two
	horizonSpread = 1000 // around the guess, where there are no bounds
)

// Saddles (saddle.go).
const (
	movedShare   = 0.01 // of the first cost: a solve that has gained this has left its start
	flatDecrease = 1e-9 // the relative decrease below which a gradient gives no way off
	perturbation = 1e-4 // of the cost
)

// The method of multipliers (outer.go, penalty.go). ρ and μ are in units of the cost, per
// horizon along the path. A higher ρ needs fewer updates, and a lower μ costs less slack,
// but both make corners sharp, and so steps short.
const (
	firstPenalty      = 2    // ρ of the path
	depthPenalty      = 1    // or, if that is more, ρ times the square of a shallow constraint's depth
	firstFinalPenalty = 10   // ρ of the last state, in units of the running cost
	stiffnessRatio    = 3    // either is at least this multiple of the cost's own curvature
	firstSmoothing    = 0.03 // μ
	unitDrift         = 3    // the cost may change by this factor before they follow it

	dualShare      = 0.1  // the multipliers move once the gain left is this share of theirs,
	updateEvery    = 10   // or after so many iterations,
	slowShare      = 0.02 // if no more than this share of the cost is left
	contraction    = 0.3  // ρ grows if an update leaves more than this share of a violation,
	wantedShare    = 0.05 // so as to leave this share,
	mostFactor     = 5    // but by no more than this,
	mostEasyFactor = 15   // or this for the last state, if one iteration met the last update
	mostGrowth     = 1e12
	smoothingFall  = 10
	// The first μ of an input that costs nothing, and its fall. Its switches must stay wide for long.
	switchSmoothing, switchFall = 0.3, 3
	switchBias                  = 0.9 // of what is allowed, which is as far as it falls
	leastSmoothing              = 1e-12
	biasShare                   = 0.1  // of the worst row's bias, from which a row's μ falls too
	excessShare                 = 0.25 // of what is allowed, from which a row's ρ may grow for the cost's sake

	// Slack may raise the cost by this multiple of CostTolerance, and violation lower it by this.
	mostExcess, mostShortfall = 3, 30
	// A cost below this share of the unit is measured against that.
	leastCost = 1e-3
	// A problem is infeasible once the cost is under this share of the penalties, and falling.
	// A free horizon that is far too short grows only under much higher ones.
	hopelessRatio, hopelessWithTime = 0.02, 1e-6
)

// Curves that are interpolated (survey.go, defect.go, applied.go), and the projection.
const (
	surveyPieces       = 30   // that share the error of ∫ Σφ dt
	surveyRounding     = 1e-9 // of Σφ
	unseenRise         = 0.1  // of the violation or its tolerance: what may hide between samples
	multiplierAccuracy = 0.3  // the roughness of y, over y + w
	guessPieces        = 16   // with which a StateGuess is first sampled
	appliedGains       = 1e-2 // the roughness of a projected K, over its size

	leastSlope         = 1e-9 // of an input at its bound, which keeps K and d from being 0/0
	mostNewtonSteps    = 50
	newtonAccuracy     = 1e-9  // the relative step after which Newton's method is exact
	projectionAccuracy = 1e-11 // of a constraint's linear model
)
