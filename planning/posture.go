package planning

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/collision"
	"ctilqr/constraint"
	"ctilqr/internal/base/linalg"
)

// findPosture returns positions that put the link at its pose and are clear of the scene, which may
// be nil, and sets the pose's aim. They are the nearest to the start that it finds.
func findPosture(t *task, scene *collision.Scene) ([]float64, error) {
	g, start, rng, space := t.goal.pose, t.start[:t.J], rand.New(rand.NewPCG(1, 1)), spaceOf(t, t.start)
	ik := newInverseKinematics(g.rows(t.cfg, g.asked, postureTolerance), space.Pace)
	var checker *collision.Checker
	if scene != nil {
		checker = scene.Checker()
	}
	var best, nearest []float64
	var blocked *collision.Contact
	leastError := math.Inf(1)
	for k := 0; k < postureSeeds && (best == nil || k > 1 && k < rivalPostures); k++ {
		q := slices.Clone(start)
		for j := range q {
			ik.lower[j], ik.upper[j] = t.cfg.PositionLimits(j)
			if inset := min(postureInset, (ik.upper[j]-ik.lower[j])/10); k < rivalPostures && g.moved[j] {
				ik.lower[j], ik.upper[j] = ik.lower[j]+inset, ik.upper[j]-inset
			}
			if k > 0 && g.moved[j] {
				q[j] += min(1, float64(k)/rivalPostures) * (space.Lower[j] + (space.Upper[j]-space.Lower[j])*rng.Float64() - q[j])
			}
		}
		if e := ik.solve(q); e > postureShare*postureTolerance {
			if e < leastError {
				nearest, leastError = q, e
			}
			continue
		}
		for j := range q {
			q[j] = t.cfg.nearest(j, q[j], start[j])
		}
		if checker != nil {
			checker.Move(q)
			if contact := checker.Worst(); contact.Gap < t.cfg.clearance() {
				if blocked == nil || contact.Gap > blocked.Gap {
					blocked = &contact
				}
				continue
			}
		}
		if best == nil || space.Length(start, q) < space.Length(start, best) {
			best = q
		}
	}
	switch {
	case best != nil:
		k := t.cfg.Robot.Kinematics()
		k.Move(best)
		g.aim = k.Pose(g.link)
		return best, nil
	case blocked != nil:
		return nil, Errorf(InvalidGoal, "every posture that was found for the pose of link %q is in collision: in the best, %s", g.name, t.cfg.tooNear(*blocked))
	}
	_, by := g.miss(t.cfg, nearest)
	return nil, Errorf(InvalidGoal, "the goal is out of reach: within the position limits, link %q comes no nearer than %s", g.name, by)
}

// inverseKinematics is the Levenberg-Marquardt method on a pose's rows, within bounds. Its steps
// are the shortest that will do, so a redundant arm stays near the posture that it began in.
type inverseKinematics struct {
	rows         *constraint.Pose
	pace         []float64
	lower, upper []float64

	e, jacobian, normal, step, trial []float64
}

func newInverseKinematics(rows *constraint.Pose, pace []float64) *inverseKinematics {
	J, room := len(pace), func(size int) []float64 { return make([]float64, size) }
	return &inverseKinematics{rows, pace, room(J), room(J), room(rows.Rows()), room(rows.Rows() * J), room(J * J), room(J), room(J)}
}

// miss moves q within the bounds, and returns the norm of the rows there.
func (ik *inverseKinematics) miss(q []float64) float64 {
	for j := range q {
		q[j] = max(ik.lower[j], min(q[j], ik.upper[j]))
	}
	ik.rows.Values(0, q, nil, ik.e)
	return floats.Norm(ik.e, 2)
}

// solve moves q to a minimum of the miss, and returns that.
func (ik *inverseKinematics) solve(q []float64) float64 {
	miss, damping := ik.miss(q), 1.0
	for k := 0; k < postureSteps && miss > 1e-6*postureTolerance; k++ {
		ik.miss(q)
		ik.findStep(q, damping*miss)
		switch next := ik.miss(floats.SubTo(ik.trial, q, ik.step)); {
		case !(next < miss):
			damping *= 5
		case next > (1-1e-6)*miss:
			return miss
		default:
			copy(q, ik.trial)
			miss, damping = next, damping/3
		}
	}
	return miss
}

// findStep leaves a joint where it is if the miss presses it against a bound.
func (ik *inverseKinematics) findStep(q []float64, damping float64) {
	J := len(q)
	ik.rows.Jacobian(0, q, nil, ik.jacobian, nil)
	linalg.Combine(ik.step, ik.e, ik.jacobian, J)
	clear(ik.normal)
	for row := range slices.Chunk(ik.jacobian, J) {
		for j, slope := range ik.step {
			if slope > 0 && q[j] <= ik.lower[j] || slope < 0 && q[j] >= ik.upper[j] {
				row[j] = 0
			}
		}
		for j, v := range row {
			floats.AddScaled(ik.normal[j*J:][:J], v, row)
		}
	}
	linalg.Combine(ik.step, ik.e, ik.jacobian, J)
	for j, pace := range ik.pace {
		ik.normal[j*(J+1)] += (damping + 1e-12) * pace * pace
	}
	if linalg.Cholesky(ik.normal, J, J) {
		linalg.SolveCholesky(ik.normal, ik.step)
	}
}
