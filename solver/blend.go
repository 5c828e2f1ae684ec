package solver

import "ctilqr/policy"

// hessian says which curvature a backward pass uses.
type hessian struct {
	ddp       float64 // the weight of the second-order terms: 0 is iLQR and 1 is DDP
	inflation float64 // the factor on l_uu
}

// newton reports whether h is the true curvature.
func (h hessian) newton() bool { return h.ddp == 1 && h.inflation == 1 }

var plainILQR = hessian{inflation: 1}

// blend chooses how much of DDP's second-order terms a backward pass uses. Far from
// a minimum they make the Riccati equation escape; near one they turn linear
// convergence into quadratic. The share left out acts as Levenberg-Marquardt damping:
// it grows when steps are cut short, and fades when they are not.
//
// Where even iLQR's steps are cut very short, its gains are too high for the nonlinear
// system, which no α mends. Auto then inflates l_uu, and tethers the states to the nominal,
// until the steps recover.
type blend struct {
	hessian
	method Method
	// patience is the number of slow iterations that Auto waits before it tries DDP.
	// It grows with the price of second derivatives.
	patience int
	failures int // of DDP, in a row
}

func newBlend(p Problem, method Method) blend {
	b := blend{hessian: plainILQR, method: method}
	if _, exact := p.Dynamics.(SecondOrder); !exact {
		n, m := p.Dynamics.Dims()
		b.patience = (n + m) * (n + m) / 25
	}
	if _, warm := p.Guess.(*policy.Dense); method == DDP || method == Auto && warm && b.patience <= 1 {
		b.ddp, b.patience = 1, 0
	}
	return b
}

// damp doubles the share of the second-order terms that is left out, to at least least.
func (b *blend) damp(least float64) {
	if b.ddp = 1 - max(2*(1-b.ddp), least); b.ddp < 0.3 {
		b.ddp = 0
	}
}

// escaped follows a pass that failed.
func (b *blend) escaped() {
	if b.damp(0.5); b.ddp == 0 {
		b.abandon()
	}
}

// abandon returns to iLQR, for longer each time.
func (b *blend) abandon() {
	b.ddp, b.patience = 0, min(b.failures, 4)
	b.failures++
}

// stepped follows a step of α that lowered the cost by the given fraction, perhaps at
// the first try. It reports whether the damping grew.
func (b *blend) stepped(alpha float64, firstTry bool, fall float64) (damped bool) {
	if alpha == 1 {
		b.inflation = max(1, b.inflation/3)
	}
	switch {
	case b.method == ILQR:
	case b.ddp == 0 && alpha <= 1.0/8 && !firstTry && b.inflation < 1e6:
		b.inflation *= 6
		return true
	case b.method == DDP:
		b.ddp = 1
	case b.ddp == 0 && fall > 0.2: // iLQR is still doing well
	case b.ddp == 0 && b.patience > 0:
		b.patience--
	case b.ddp == 0:
		b.ddp = 0.5
	case alpha == 1:
		if b.ddp, b.failures = 1-(1-b.ddp)/3, 0; b.ddp > 0.95 {
			b.ddp = 1
		}
	case alpha <= 1.0/4 && !firstTry:
		b.damp(0.2)
		return true
	}
	return false
}
