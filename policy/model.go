package policy

import "slices"

// Model is what a Tracker knows of its robot apart from any policy. With one, it
// can hold and brake at any pose. planner.Config.Model makes one. It must not
// change once it is in use.
type Model struct {
	Joints   []ModelJoint // in state order
	Actuated []string     // the driven joints, in effort order
	// NewDynamics returns a workspace for one goroutine.
	NewDynamics func() Dynamics
}

// ModelJoint is one joint of a Model. Limits are infinite where there are none.
type ModelJoint struct {
	Name       string
	Continuous bool // angles compare modulo 2π
	// Cyclic is set if the dynamics are the same wherever the joint stands, as they
	// are for a cart on a level rail.
	Cyclic           bool
	Lower, Upper     float64
	Velocity, Effort float64
}

// Dynamics is a robot's equation of motion, M(q) a + c(q, v) = τ. Neither method
// may allocate.
type Dynamics interface {
	// Inverse writes τ, for every joint.
	Inverse(q, v, a, tau []float64)
	// Mass writes M(q), row-major.
	Mass(q, M []float64)
}

// Names returns the names of the joints, in state order.
func (m *Model) Names() []string {
	names := make([]string, len(m.Joints))
	for j, joint := range m.Joints {
		names[j] = joint.Name
	}
	return names
}

// Halt returns where and after how many seconds the driven joints of a robot in
// state x come to rest, if they slow down evenly within their limits.
func (m *Model) Halt(x []float64) (position []float64, duration float64) {
	r := newRobot(m.Names(), m.Actuated)
	r.bind(m)
	r.locate(x[:r.J])
	stop := newRamp(r.J)
	stop.begin(r, x, 0)
	rest := make([]float64, 2*r.J)
	stop.at(stop.duration, rest)
	return rest[:r.J:r.J], stop.duration
}

// part is the Dynamics of some of a Model's joints, with the others locked at zero.
type part struct {
	whole           Dynamics
	index           []int // in the whole
	q, v, a, tau, m []float64
}

// part returns nil if m lacks one of the joints.
func (m *Model) part(joints []string) *part {
	n, names := len(m.Joints), m.Names()
	p := &part{q: make([]float64, n), v: make([]float64, n), a: make([]float64, n), tau: make([]float64, n), m: make([]float64, n*n)}
	for _, name := range joints {
		j := slices.Index(names, name)
		if j < 0 {
			return nil
		}
		p.index = append(p.index, j)
	}
	p.whole = m.NewDynamics()
	return p
}

func (p *part) Inverse(q, v, a, tau []float64) {
	for i, j := range p.index {
		p.q[j], p.v[j], p.a[j] = q[i], v[i], a[i]
	}
	p.whole.Inverse(p.q, p.v, p.a, p.tau)
	for i, j := range p.index {
		tau[i] = p.tau[j]
	}
}

func (p *part) Mass(q, M []float64) {
	for i, j := range p.index {
		p.q[j] = q[i]
	}
	p.whole.Mass(p.q, p.m)
	for i, row := range p.index {
		for j, column := range p.index {
			M[i*len(p.index)+j] = p.m[row*len(p.q)+column]
		}
	}
}
