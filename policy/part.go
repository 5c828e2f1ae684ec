package policy

import (
	"math"
	"slices"

	"ctilqr/internal/base/joints"
)

// relockStep is how far, in rad or m, a locked joint moves before the dynamics are made anew.
// Less follows it more closely, and allocates more often.
const relockStep = 0.005

// part is the Dynamics of some of a Model's joints, with the others at rest.
type part struct {
	model           *Model
	whole           Dynamics
	locked          []float64 // as whole has them
	index           []int     // in the whole
	q, v, a, tau, m []float64
}

// part returns nil if m lacks one of the joints.
func (m *Model) part(wanted []string) *part {
	n, names := len(m.Joints), m.Names()
	p := &part{model: m, q: make([]float64, n), v: make([]float64, n), a: make([]float64, n), tau: make([]float64, n), m: make([]float64, n*n)}
	for _, name := range wanted {
		j := slices.Index(names, name)
		if j < 0 {
			return nil
		}
		p.index = append(p.index, j)
	}
	for j, joint := range m.Joints {
		p.q[j] = max(joint.Lower, min(0, joint.Upper))
	}
	for _, joint := range m.Locked {
		p.locked = append(p.locked, joint.Position)
	}
	p.whole = m.NewDynamics()
	return p
}

// stand puts the joints that are not p's where they were last seen.
func (p *part) stand(states *joints.Table) {
	if len(p.index) < len(p.q) {
		for j, joint := range p.model.Joints {
			if q, known := states.Position(joint.Name); known {
				p.q[j] = max(joint.Lower, min(q, joint.Upper))
			}
		}
	}
	moved := false
	for i, joint := range p.model.Locked {
		if q, known := states.Position(joint.Name); known && math.Abs(q-p.locked[i]) > relockStep {
			p.locked[i], moved = q, true
		}
	}
	if moved && p.model.NewDynamicsAt != nil {
		p.whole = p.model.NewDynamicsAt(p.locked)
	}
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
