package constraint

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"ctilqr/internal/base/linalg"
	"ctilqr/model"
)

// Efforts confines the efforts of a fully driven robot, in a problem whose inputs are its
// accelerations. Its sides count the efforts in the order of the robot's Actuated.
type Efforts struct {
	sides     Bounds
	actuated  []int
	dynamics  model.Dynamics
	force     []float64 // by joint
	u, change []float64
	// Of the last Jacobian: where it was taken, the forces there, and their derivatives.
	x, a, atA, byX, mass []float64
}

// NewEfforts returns the constraint that the inverse dynamics keep to the given bounds.
func NewEfforts(robot *model.Robot, bounds Bounds) *Efforts {
	J := len(robot.Joints)
	return &Efforts{
		sides: bounds, actuated: robot.Actuated, dynamics: robot.Dynamics(), byX: make([]float64, 2*J*J),
		force: make([]float64, J), u: make([]float64, J), mass: make([]float64, J*J), atA: make([]float64, J), change: make([]float64, J),
	}
}

// Rows returns the number of sides.
func (e *Efforts) Rows() int { return len(e.sides) }

// Of returns the efforts that give the accelerations a in state x. The next call overwrites them.
func (e *Efforts) Of(x, a []float64) []float64 {
	if J := len(a); slices.Equal(x, e.x) { // where the efforts are affine in a
		floats.SubTo(e.change, a, e.a)
		for j, force := range e.atA {
			e.force[j] = force + linalg.Dot(e.change, e.mass[j*J:])
		}
	} else {
		e.dynamics.Inverse(x[:J], x[J:], a, e.force)
	}
	for i, j := range e.actuated {
		e.u[i] = e.force[j]
	}
	return e.u
}

// Values writes the excess of each side to c.
func (e *Efforts) Values(t float64, x, a, c []float64) { e.sides.Values(t, e.Of(x, a), nil, c) }

// Jacobian writes ∂τ/∂x and ∂τ/∂a = M.
func (e *Efforts) Jacobian(_ float64, x, a, cx, ca []float64) {
	n, J := len(x), len(a)
	e.dynamics.(model.InverseFirstOrder).LinearizeInverse(x[:J], x[J:], a, e.atA, e.byX, e.mass)
	e.x, e.a = append(e.x[:0], x...), append(e.a[:0], a...)
	for i, s := range e.sides {
		joint := e.actuated[s.Index]
		floats.ScaleTo(ca[i*J:][:J], s.slope(), e.mass[joint*J:][:J])
		floats.ScaleTo(cx[i*n:][:n], s.slope(), e.byX[joint*n:][:n])
	}
}
