package policy

// Model is what a Tracker knows of its robot apart from any policy. With one, it
// can hold and brake at any pose. planner.Config.Model makes one. It must not
// change once it is in use.
type Model struct {
	Joints   []ModelJoint // in state order
	Actuated []string     // the driven joints, in effort order
	// NewDynamics returns a workspace for one goroutine.
	NewDynamics func() Dynamics
	// Locked has joints outside the state, which a Tracker takes from the joint states if those
	// have them. NewDynamicsAt is then NewDynamics for other positions of them, in this order.
	Locked        []LockedJoint
	NewDynamicsAt func(locked []float64) Dynamics
}

// LockedJoint is a joint that is taken to stand still.
type LockedJoint struct {
	Name     string
	Position float64 // as NewDynamics has it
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
