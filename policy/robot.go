package policy

import (
	"math"
	"slices"
)

// robot is what a tracker knows of the machine: its joints, and its dynamics near one
// pose. They come from a Model or, failing that, from the samples of a policy.
//
// Efforts have one entry for each driven joint, in effort order.
type robot struct {
	joints, actuated []string
	J, m             int
	driven           []int // the joint of each effort

	continuous []bool
	// free marks the driven joints of a robot that balances, whose positions say
	// nothing of that balance: a cart's, but not an elbow's.
	free                []bool
	lower, upper, speed []float64 // J limits
	effortLimit         []float64

	dynamics *part   // nil without a model
	policy   *Policy // the last that was taken, or one to learn from; nil before that
	lightest []float64

	// At the pose last located:
	mass, response []float64 // m×m: efforts per acceleration, and the inverse
	gravity        []float64 // with no model, zero unless the robot is an arm

	all, allInverse   []float64 // J×J
	b                 []float64 // J×m
	a, tau, zero, gap []float64 // J
	small, large      inverter
}

func newRobot(joints, actuated []string) *robot {
	J, m := len(joints), len(actuated)
	unlimited := func(n, sign int) []float64 { return slices.Repeat([]float64{math.Inf(sign)}, n) }
	r := &robot{
		joints: joints, actuated: actuated, J: J, m: m, continuous: make([]bool, J), free: make([]bool, J),
		lower: unlimited(J, -1), upper: unlimited(J, 1), speed: unlimited(J, 1), effortLimit: unlimited(m, 1),
		small: newInverter(m),
	}
	allocate(m*m, &r.mass, &r.response)
	allocate(m, &r.gravity, &r.lightest)
	allocate(J*m, &r.b)
	allocate(J, &r.a, &r.tau, &r.zero, &r.gap)
	for _, name := range actuated {
		r.driven = append(r.driven, slices.Index(joints, name))
	}
	return r
}

func allocate(size int, vectors ...*[]float64) {
	for _, v := range vectors {
		*v = make([]float64, size)
	}
}

// bind takes the dynamics and limits from a model, if that has all the joints.
func (r *robot) bind(model *Model) {
	if model == nil {
		return
	}
	part := model.part(r.joints)
	if part == nil {
		return
	}
	r.dynamics, r.large = part, newInverter(r.J)
	allocate(r.J*r.J, &r.all, &r.allInverse)
	for j, from := range part.index {
		joint := model.Joints[from]
		r.lower[j], r.upper[j], r.speed[j] = joint.Lower, joint.Upper, joint.Velocity
		r.free[j] = joint.Cyclic && r.m < r.J && slices.Contains(r.driven, j)
		if r.policy != nil {
			continue
		}
		r.continuous[j] = joint.Continuous
		if i := slices.Index(r.driven, j); i >= 0 {
			r.effortLimit[i] = joint.Effort
		}
	}
}

// learn takes from p the effort limits, and all that there is no model for.
func (r *robot) learn(p *Policy) {
	r.policy = p
	copy(r.continuous, p.Continuous)
	copy(r.effortLimit, p.EffortLimit)
	if r.modelled() {
		return
	}
	for i, j := range r.driven {
		r.free[j] = r.m < r.J && !p.Continuous[j]
		var most float64
		for k := j*r.m + i; k < len(p.B); k += r.J * r.m {
			most = max(most, p.B[k])
		}
		if r.lightest[i] = 0; most > 0 {
			r.lightest[i] = 1 / most
		}
	}
}

func (r *robot) modelled() bool { return r.dynamics != nil }

// arm reports whether every joint is driven, and the robot's weight is known.
func (r *robot) arm() bool {
	return r.m == r.J && (r.modelled() || r.policy != nil && len(r.policy.Gravity) > 0)
}

// locate evaluates the model at the positions q.
func (r *robot) locate(q []float64) {
	r.dynamics.Mass(q, r.all)
	r.large.invert(r.allInverse, r.all)
	for i, row := range r.driven {
		for k, column := range r.driven {
			r.response[i*r.m+k] = r.allInverse[row*r.J+column]
		}
	}
	r.small.invert(r.mass, r.response)
	clear(r.gravity)
	r.addEffort(r.gravity, 1, q, r.zero, r.zero)
}

// locateSample takes the dynamics from a place among the samples of an arm's policy.
func (r *robot) locateSample(at between) {
	at.row(r.b, r.policy.B)
	for i, j := range r.driven {
		copy(r.response[i*r.m:], r.b[j*r.m:][:r.m])
	}
	r.small.invert(r.mass, r.response)
	at.row(r.gravity, r.policy.Gravity)
}

// locateNowhere is for a pose of which the samples say nothing. It takes each joint to
// be as light as it ever is, which gives gains that err on the gentle side, and leaves
// gravity as it was.
func (r *robot) locateNowhere() {
	clear(r.mass)
	for i, inertia := range r.lightest {
		r.mass[i*r.m+i] = inertia
	}
	r.small.invert(r.response, r.mass)
}

// nearest returns the place on the samples' path that is closest to q, and the largest
// difference of a joint from there.
func (r *robot) nearest(q []float64) (best between, distance float64) {
	p, least := r.policy, math.Inf(1)
	for k := range max(1, len(p.Time)-1) {
		at := between{from: k, to: min(k+1, len(p.Time)-1)}
		from, to := p.Position[k*r.J:], p.Position[at.to*r.J:]
		subtract(r.gap, q, from, r.continuous)
		var along, length, square float64
		for j, e := range r.gap {
			along, length = along+e*(to[j]-from[j]), length+(to[j]-from[j])*(to[j]-from[j])
		}
		if along > 0 {
			at.fraction = min(along/length, 1)
		}
		for j := range r.gap {
			r.gap[j] -= at.fraction * (to[j] - from[j])
			square += r.gap[j] * r.gap[j]
		}
		if square < least {
			least, best = square, at
			distance, _ = largest(r.gap)
		}
	}
	if math.IsInf(least, 1) {
		return best, least
	}
	return best, distance
}

// addEffort adds to u scale times the model's efforts for a motion of all the joints.
func (r *robot) addEffort(u []float64, scale float64, q, v, a []float64) {
	r.dynamics.Inverse(q, v, a, r.tau)
	for i, j := range r.driven {
		u[i] += scale * r.tau[j]
	}
}

// effort writes what gives the driven joints their entries of the accelerations a in
// state x. Unless the robot is an arm with a model, that is near the pose last located.
func (r *robot) effort(x, a, u []float64) {
	clear(u)
	switch {
	case !r.modelled():
		copy(u, r.gravity)
		r.push(u, 1, a)
	case r.arm():
		r.addEffort(u, 1, x[:r.J], x[r.J:], a)
	default: // The passive joints give way, and so pass on only a part of the forces on them.
		r.dynamics.Inverse(x[:r.J], x[r.J:], r.zero, r.tau)
		copy(r.a, a)
		addProduct(r.a, 1, r.allInverse, r.tau)
		r.push(u, 1, r.a)
	}
}

// push adds to u the effort for accelerating the driven joints by scale·a, where a has an
// entry for every joint.
func (r *robot) push(u []float64, scale float64, a []float64) {
	for i := range u {
		for k, j := range r.driven {
			u[i] += scale * r.mass[i*r.m+k] * a[j]
		}
	}
}

// saturate brings the efforts u within their limits. An arm's other joints give up the
// share of their effort that would have gone with the cut, so that only the joint at its
// limit loses acceleration. A plain cut would fling a light joint that is coupled to it.
func (r *robot) saturate(u []float64) {
	const sweeps = 8 // for several joints at their limits
	for sweep, cut := 0, r.arm(); cut && sweep < sweeps; sweep++ {
		cut = false
		for i, limit := range r.effortLimit {
			if excess, inertia := u[i]-clamp(u[i], limit), r.mass[i*r.m+i]; excess != 0 && inertia > 0 {
				addScaled(u, -excess/inertia, r.mass[i*r.m:])
				cut = true
			}
		}
	}
	for i, limit := range r.effortLimit {
		u[i] = clamp(u[i], limit)
	}
}

// energy returns twice the kinetic energy of the driven joints, at the velocities v.
func (r *robot) energy(v []float64) (sum float64) {
	for i, row := range r.driven {
		for k, column := range r.driven {
			sum += v[row] * r.mass[i*r.m+k] * v[column]
		}
	}
	return sum
}
