package policy

import (
	"fmt"
	"slices"
)

// binding joins a core to the names of a robot's joints and a controller's.
type binding struct {
	*core
	x []float64 // the state, as it is read

	commands []string // the joints of a command
	order    []int    // the core's index of each; nil if they are not the driven joints
	mismatch error    // which says so
}

func (t *Tracker) newBinding(joints, actuated []string) *binding {
	r := newRobot(joints, actuated)
	r.bind(t.settings.Model)
	b := &binding{core: newCore(r, t.settings), x: make([]float64, 2*len(joints))}
	b.arrange(t.controlled())
	t.stand(b)
	return b
}

// stand tells b's model, if there are both, where the joints outside its state are.
func (t *Tracker) stand(b *binding) {
	if b != nil && b.modelled() {
		b.dynamics.stand(&t.states)
	}
}

// controlled returns the controller's joints. Unless they are set, they are those that
// it has been sent, and nil before that.
func (t *Tracker) controlled() []string {
	if len(t.settings.Joints) > 0 {
		return t.settings.Joints
	}
	return t.commanded
}

// arrange orders b's commands as wanted, or else as its driven joints are.
func (b *binding) arrange(wanted []string) {
	if b.commands, b.order, b.mismatch = wanted, nil, nil; len(wanted) == 0 {
		b.commands = b.actuated
	}
	for _, name := range b.commands {
		if i := slices.Index(b.actuated, name); i >= 0 && !slices.Contains(b.order, i) {
			b.order = append(b.order, i)
		}
	}
	if len(b.order) != len(b.commands) || len(b.order) != len(b.actuated) {
		b.order, b.mismatch = nil, fmt.Errorf("the driven joints are %q, but the tracker commands %q", b.actuated, b.commands)
	}
}

// bindingFor returns the binding for a policy's joints: the active one if it has them.
func (t *Tracker) bindingFor(joints, actuated []string) (*binding, error) {
	b := t.active
	if b == nil || !slices.Equal(joints, b.joints) || !slices.Equal(actuated, b.actuated) {
		b = t.newBinding(joints, actuated)
	}
	return b, b.mismatch
}

// modelBinding returns a binding that holds the robot by the model alone. It has the joints
// that a stop names, or else the model's. Of those, it drives the controller's if it knows them.
func (t *Tracker) modelBinding(stop *Policy) *binding {
	model := t.settings.Model
	among := func(names, all []string) bool {
		return len(names) > 0 && !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(all, name) })
	}
	joints, actuated := model.Names(), model.Actuated
	if among(stop.Joints, joints) && among(stop.Actuated, stop.Joints) && len(stop.Joints) <= len(joints) && len(stop.Actuated) <= len(stop.Joints) {
		joints, actuated = stop.Joints, stop.Actuated
	}
	if controlled := t.controlled(); among(controlled, actuated) {
		others := func(name string) bool { return slices.Contains(actuated, name) && !slices.Contains(controlled, name) }
		joints, actuated = slices.DeleteFunc(slices.Clone(joints), others), slices.DeleteFunc(slices.Clone(actuated), others)
	}
	return t.newBinding(joints, actuated)
}

// SetModel gives the tracker a model, as TrackerSettings.Model does.
func (t *Tracker) SetModel(model *Model) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.settings.Model = model
	t.rebind(func(b *binding) {
		b.bind(model)
		t.stand(b)
	})
}

// SetJoints gives the tracker the controller's joints, as TrackerSettings.Joints does.
// If they are not the driven ones it sends nothing, and returns an error.
func (t *Tracker) SetJoints(joints []string) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.settings.Joints = joints
	t.rebind(func(b *binding) { b.arrange(t.controlled()) })
	if t.active != nil {
		return t.active.mismatch
	}
	return nil
}

func (t *Tracker) rebind(change func(*binding)) {
	if t.offered != nil {
		change(t.offered.binding)
	}
	if t.active != nil {
		change(t.active)
	}
	if t.wanted != nil {
		t.halt(t.wanted, t.reason)
	}
}
