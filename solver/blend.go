package solver

import "ctilqr/policy"

// blend chooses how much of DDP's second-order terms a backward pass uses. Far from
// a minimum they make the Riccati equation escape; near one they turn linear
// convergence into quadratic. The share left out acts as Levenberg-Marquardt damping:
// it grows when steps are cut short, and fades when they are not.
type blend struct {
	weight float64 // 0 is iLQR and 1 is DDP
	method Method
	// patience is the number of slow iterations that Auto waits before it tries DDP.
	// It grows with the price of second derivatives.
	patience int
	failures int // of DDP, in a row
}

func newBlend(p Problem, method Method) blend {
	b := blend{method: method}
	if _, exact := p.Dynamics.(SecondOrder); !exact {
		n, m := p.Dynamics.Dims()
		b.patience = (n + m) * (n + m) / 25
	}
	if _, warm := p.Guess.(*policy.Dense); method == DDP || method == Auto && warm && b.patience <= 1 {
		b.weight, b.patience = 1, 0
	}
	return b
}

// damp moves the weight towards iLQR.
func (b *blend) damp(least float64) {
	if b.weight = 1 - max(tune.damp*(1-b.weight), least); b.weight < tune.minWeight {
		b.weight = 0
	}
}

// escaped follows a pass that failed.
func (b *blend) escaped() {
	if b.damp(tune.fallback); b.weight == 0 {
		b.abandon()
	}
}

// abandon returns to iLQR, for longer each time.
func (b *blend) abandon() {
	b.weight, b.patience = 0, min(b.failures, 4)
	b.failures++
}

// stepped follows a step of α that lowered the cost by the given fraction.
func (b *blend) stepped(alpha, fall float64) {
	switch {
	case b.method == ILQR:
	case b.method == DDP:
		b.weight = 1
	case b.weight == 0 && fall > tune.fall:
	case b.weight == 0 && b.patience > 0:
		b.patience--
	case b.weight == 0:
		b.weight = tune.rise
	case alpha >= tune.undampAlpha:
		if b.weight, b.failures = 1-(1-b.weight)/tune.undamp, 0; b.weight > tune.full {
			b.weight = 1
		}
	case alpha <= tune.dampAlpha:
		b.damp(tune.least)
	}
}
