package constraint

import (
	"gonum.org/v1/gonum/floats"

	"ctilqr/model"
)

// Efforts confines the efforts of a fully driven robot, in a problem whose inputs are its
// accelerations. Its sides count the efforts in the order of the robot's Actuated.
type Efforts struct {
	sides        Bounds
	actuated     []int
	dynamics     model.Dynamics
	force        []float64 // by joint
	u, byX, mass []float64
}

// NewEfforts returns the constraint that the inverse dynamics keep to the given bounds.
func NewEfforts(robot *model.Robot, bounds Bounds) *Efforts {
	J := len(robot.Joints)
	return &Efforts{
		sides: bounds, actuated: robot.Actuated, dynamics: robot.Dynamics(), byX: make([]float64, 2*J*J),
		force: make([]float64, J), u: make([]float64, J), mass: make([]float64, J*J),
	}
}

// Rows returns the number of sides.
func (e *Efforts) Rows() int { return len(e.sides) }

// Of returns the efforts that give the accelerations a in state x. The next call overwrites them.
func (e *Efforts) Of(x, a []float64) []float64 {
	e.dynamics.Inverse(x[:len(a)], x[len(a):], a, e.force)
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
	e.dynamics.(model.InverseFirstOrder).LinearizeInverse(x[:J], x[J:], a, e.force, e.byX, e.mass)
	for i, s := range e.sides {
		joint := e.actuated[s.Index]
		floats.ScaleTo(ca[i*J:][:J], s.slope(), e.mass[joint*J:][:J])
		floats.ScaleTo(cx[i*n:][:n], s.slope(), e.byX[joint*n:][:n])
	}
}
