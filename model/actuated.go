package model

import (
	"fmt"
	"slices"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// chooseActuated takes the driven joints from the first source that names any.
func (b *builder) chooseActuated() error {
	r := &b.robot
	if len(b.Actuated) > 0 {
		picked, err := b.pick("Actuated", b.Actuated, b.state)
		for _, j := range picked {
			r.Actuated = append(r.Actuated, b.drives[j].joint)
		}
		r.ActuatedFrom = "model.actuated"
		return err
	}
	names := b.description.Commanded
	r.ActuatedFrom = "ros2_control command interfaces"
	if len(names) == 0 {
		names, r.ActuatedFrom = b.description.Transmitted, "transmissions"
	}
	if len(names) == 0 {
		names, r.ActuatedFrom = b.powered(), "the default of all joints"
	}
	var unknown []string
	for _, name := range names {
		if j := b.byName[name]; j == nil {
			unknown = append(unknown, name)
		} else if d := b.drives[j]; d.moves() && !slices.Contains(r.Actuated, d.joint) {
			r.Actuated = append(r.Actuated, d.joint)
		}
	}
	if len(unknown) > 0 {
		b.note("%s name joints that are not declared: %s", r.ActuatedFrom, text.List(unknown))
	}
	if len(r.Actuated) == 0 {
		return &OptionError{"Actuated", fmt.Sprintf("must be given, as the description's %s (%s) drive none of the state's joints (%s)",
			r.ActuatedFrom, text.List(names), text.List(jointNames(b.state)))}
	}
	slices.Sort(r.Actuated)
	return nil
}

// powered names the state's joints, except those that are plainly passive: their
// effort limit is zero, though they have a velocity limit and another joint has effort.
func (b *builder) powered() (names []string) {
	anyEffort := slices.ContainsFunc(b.state, func(j *urdf.Joint) bool { return j.HasEffort })
	for _, j := range b.state {
		if anyEffort && j.NoEffort && j.HasVelocity {
			b.note("joint %s is passive, as its effort limit is zero", text.Quote(j.Name))
		} else {
			names = append(names, j.Name)
		}
	}
	return names
}
