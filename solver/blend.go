package solver

import "ctilqr/policy"

// blend chooses how much of DDP's second-order terms a backward pass uses. Far from
// a minimum they make the Riccati equation escape; near one they turn linear
// convergence into quadratic.
type blend struct {
	weight float64 // 0 is iLQR and 1 is DDP
	method Method
	// patience is the number of slow iterations that Auto waits before it tries DDP.
	// It grows with the price of second derivatives.
	patience int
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

// fail keeps the given share of the weight, or none if little would be left.
func (b *blend) fail(share float64) {
	if b.weight *= share; b.weight < tune.minWeight {
		b.weight = 0
	}
}

// succeed follows a step of α that lowered the cost by the given fraction.
func (b *blend) succeed(alpha, fall float64, u *update) {
	switch {
	case b.method == ILQR:
	case b.method == DDP:
		b.weight = 1
	case fall > tune.fall && u.ddp == 0:
	case b.patience > 0:
		b.patience--
	default:
		if b.weight += tune.rise; b.weight > 0.95 {
			b.weight = 1
		}
	}
}
