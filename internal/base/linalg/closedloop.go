package linalg

// ClosedLoop solves the stage equations of a rollout, whose unknowns are a state x under the
// feedback −K x and a running cost. Their Jacobian is A = f_x − f_u K and l_x − Kᵀ l_u.
type ClosedLoop struct {
	n, m             int
	closed           []float64 // A, and below it the cost's row
	resolvent, input []float64 // (cI − A)⁻¹ᵀ; f_u, and below it l_u
	gain, work       []float64
	c                float64
	inverter         *Inverter
	feedback         Product
}

// NewClosedLoop returns a solver for n states and m inputs.
func NewClosedLoop(n, m int) *ClosedLoop {
	p := Pad(n)
	return &ClosedLoop{
		n: n, m: m, closed: make([]float64, (n+1)*p), resolvent: make([]float64, n*p), input: make([]float64, (n+1)*m),
		gain: make([]float64, m*p), work: make([]float64, n),
		inverter: NewInverter(n), feedback: NewProduct(n+1, m, n, Rows(m), p, -1),
	}
}

// Set takes the derivatives and the gain, none of them padded.
func (l *ClosedLoop) Set(fx, fu, gain, lx, lu []float64) {
	n, p := l.n, Pad(l.n)
	for i := range n {
		copy(l.closed[i*p:], fx[i*n:][:n])
	}
	for i := range l.m {
		copy(l.gain[i*p:], gain[i*n:][:n])
	}
	copy(l.closed[n*p:], lx)
	copy(l.input[copy(l.input, fu):], lu)
	l.feedback.MulAdd(l.closed, l.closed, l.input, l.gain)
}

// Factor prepares to solve with c·I less the Jacobian, and reports whether it can.
func (l *ClosedLoop) Factor(c float64) bool {
	n, p := l.n, Pad(l.n)
	for i := range n {
		for j, v := range l.closed[i*p:][:n] {
			l.resolvent[j*p+i] = -v
		}
		l.resolvent[i*p+i] += c
	}
	l.c = c
	return l.inverter.Invert(l.resolvent)
}

// Solve replaces the state's right-hand side x by its solution, and returns the cost's.
func (l *ClosedLoop) Solve(x []float64, cost float64) float64 {
	p := Pad(l.n)
	Combine(l.work, x, l.resolvent, p)
	for j, v := range l.closed[l.n*p:][:len(x)] {
		x[j] = l.work[j]
		cost += v * x[j]
	}
	return cost / l.c
}
