package solver

import "cmp"

// hessian says which curvature a backward pass uses.
type hessian struct {
	ddp      float64 // the weight of the second-order terms: 0 is iLQR and 1 is DDP
	damping  float64 // the factor on l_uu; what it exceeds 1 by also weighs on x − x̄
	proximal float64 // a further weight on x − x̄
	// tracking leaves out the inequalities on the state alone, and free also those on the
	// input. That gives gains for a controller, and no step.
	tracking, free bool
}

// newton reports whether h is the true curvature.
func (h hessian) newton() bool { return h.ddp == 1 && h.damping == 1 && h.proximal == 0 }

var plainILQR = hessian{damping: 1}

// blend chooses how much of DDP's second-order terms a backward pass uses. Far from
// a minimum they make the Riccati equation escape; near one they turn linear
// convergence into quadratic. The share left out acts as Levenberg-Marquardt damping:
// it grows when steps are cut short, and fades when they are not.
//
// Where even iLQR's steps are cut very short, its gains are too high for the nonlinear
// system, which no α mends. Auto then damps both the inputs and the states until the
// steps recover. Where steps keep running into limits, it adds a proximal weight.
type blend struct {
	hessian
	method Method
	// patience is the number of slow iterations that Auto waits before it tries DDP.
	// It grows with the price of second derivatives.
	patience int
	failures int // of DDP, in a row
	// switching says that an input jumps between its bounds. The local model sees it as free only
	// within the jump, and expects too much of it there. Damping mends that, and no α does.
	switching bool
}

func newBlend(p Problem, method Method, switching bool) blend {
	b := blend{hessian: plainILQR, method: method, switching: switching}
	if _, exact := p.Dynamics.(SecondOrder); !exact {
		n, m := p.Dynamics.Dims()
		b.patience = (n + m) * (n + m) / patiencePer
	}
	if method == DDP || method == Auto && p.warm() && b.patience == 0 {
		b.ddp, b.patience = 1, 0
	}
	return b
}

// lessen doubles the share of the second-order terms that is left out, to at least least.
func (b *blend) lessen(least float64) {
	if b.ddp = 1 - max(2*(1-b.ddp), least); b.ddp < leastDDP {
		b.ddp = 0
	}
}

// escaped follows a pass that failed.
func (b *blend) escaped() {
	if b.lessen(1 - firstDDP); b.ddp == 0 {
		b.abandon()
	}
}

// abandon returns to iLQR, for longer each time.
func (b *blend) abandon() {
	b.ddp, b.patience = 0, min(b.failures, mostPatience)
	b.failures++
}

// adaptProximal follows a step, which may have run far into limits again, or be one of a
// solve that is ending.
func (b *blend) adaptProximal(st step, overshot, ending bool) {
	switch {
	case ending:
		b.proximal = max(proximalFall*b.proximal, firstProximal)
	case overshot && st.unseen > st.expected:
		b.proximal = cmp.Or(proximalGrowth*b.proximal, firstProximal)
	case st.alpha == 1 && st.unseen < unseenDecreaseShare*st.expected:
		b.releaseProximal(proximalFall)
	}
}

func (b *blend) releaseProximal(by float64) {
	if b.proximal /= by; b.proximal < leastProximal {
		b.proximal = 0
	}
}

// stepped follows a step, and reports whether the damping grew.
func (b *blend) stepped(st step) (damped bool) {
	alpha, firstTry := st.alpha, st.firstTry
	if b.switching && b.method != ILQR && alpha < 1 && !firstTry && b.damping < mostDamping {
		b.damping *= min(1/alpha, dampingGrowth)
		return true
	}
	if alpha == 1 && (!b.switching || -st.excess > trustedGain*st.expected) {
		b.damping = max(1, b.damping/dampingFall)
	}
	switch {
	case b.method == ILQR:
	case b.ddp == 0 && alpha <= shortStepToDamp && !firstTry && b.damping < mostDamping:
		b.damping *= dampingGrowth
		return true
	case b.proximal > 0: // with which the second-order terms would not pay
		b.ddp = 0
	case b.method == DDP:
		b.ddp = 1
	case b.ddp == 0 && st.fall > goodFall: // iLQR is still doing well
	case b.ddp == 0 && b.patience > 0:
		b.patience--
	case b.ddp == 0:
		b.ddp = firstDDP
	case alpha == 1:
		if b.ddp, b.failures = 1-(1-b.ddp)/dampingFall, 0; b.ddp > wholeDDP {
			b.ddp = 1
		}
	case alpha <= shortDDPStep && !firstTry:
		b.lessen(leftOutAfterShortStep)
		return true
	}
	return false
}
