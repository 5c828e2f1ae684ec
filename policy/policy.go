// Package policy holds the result of planning, x(t), u(t), K(t) and d(t), and
// its control law
//
//	u(t, x) = effort(t) − d(t) − K(t) (x − x_ref(t))
//
// A Dense policy is the solver's continuous output. A Policy is its samples for
// a robot, as published.
package policy

// Law is a feedback law that is affine in the state:
//
//	u(t, x) = uRef(t) − K(t) (x − xRef(t))
type Law interface {
	// At writes the law's terms at time t. K is m×n, row-major.
	At(t float64, xRef, uRef, K []float64)
}

// Policy is a sampled plan for a robot. The state is all positions, then all
// velocities. Between samples every quantity is interpolated linearly.
//
// With N samples, J joints and m driven joints, arrays are flat and row-major.
type Policy struct {
	Joints   []string // J names, in state order
	Actuated []string // m names, in effort order

	Time     []float64 // N seconds from the start state, strictly increasing from 0
	Position []float64 // N×J
	Velocity []float64 // N×J
	Effort   []float64 // N×m
	D        []float64 // N×m
	K        []float64 // N×m×2J

	EffortLimit []float64 // m bounds on |u|; +Inf where there is none
	Continuous  []bool    // J; true where angles compare modulo 2π
}
