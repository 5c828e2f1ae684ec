package planning

import (
	"cmp"
	"fmt"
	"slices"

	"ctilqr/collision"
	"ctilqr/geometry"
	"ctilqr/internal/base/text"
)

func (c *Config) clearance() float64 { return cmp.Or(c.Clearance, 0.01) }

// tooNear words a contact that is within the clearance.
func (c *Config) tooNear(contact collision.Contact) string {
	if contact.Gap < collision.Touching {
		return contact.String()
	}
	return fmt.Sprintf("%v, and obstacles.clearance is %g m", contact, c.clearance())
}

// sceneOf returns what the robot of t must keep away from, or nil if there is nothing. It refuses
// a start that is in collision.
func sceneOf(t *task) (*collision.Scene, error) {
	cfg, start := t.cfg, t.start[:t.J]
	if len(cfg.Obstacles) == 0 && !cfg.SelfCollision {
		return nil, nil
	}
	for _, note := range cfg.Robot.Shapes().Notes {
		t.notef("%s", note)
	}
	scene := collision.NewScene(cfg.Robot, cfg.Obstacles, cfg.clearance(), cfg.SelfCollision)
	var excused []string
	for _, contact := range scene.Excuse(start) {
		link, other := contact.Names()
		excused = append(excused, link+" from "+other)
	}
	if slices.Sort(excused); excused != nil {
		t.notef("no motion can part %s, so that is not checked", text.List(slices.Compact(excused)))
	}
	switch contact := worstAt(scene, start); {
	case scene.Rows() == 0:
		return nil, nil
	case contact.Gap < collision.Touching:
		return nil, Errorf(InvalidStart, "the start is in collision: %v", contact)
	case contact.Gap < cfg.clearance():
		t.notef("at the start, %s; the plan brings them no nearer than about that", cfg.tooNear(contact))
	}
	return scene, nil
}

func worstAt(scene *collision.Scene, q []float64) collision.Contact {
	checker := scene.Checker()
	checker.Move(q)
	return checker.Worst()
}

// admit makes the scene that of t, with room for its start and its target. It refuses a target
// that is within the clearance.
func admit(t *task, scene *collision.Scene) error {
	if scene == nil {
		return nil
	}
	target := t.goal.target[:t.J]
	if contact := worstAt(scene, target); contact.Gap < max(t.cfg.clearance(), collision.Touching) {
		return Errorf(InvalidGoal, "the goal is in collision: %s", t.cfg.tooNear(contact))
	}
	scene.Ease(t.start[:t.J])
	scene.Ease(target)
	t.limits.scene = scene
	return nil
}

// lookout follows a trajectory through a scene, and keeps its nearest contact.
type lookout struct {
	checker *collision.Checker
	last    []float64
	// nearest is at time. It is the deepest that was seen, once the trajectory has come too near.
	nearest *collision.Contact
	time    float64
	hit     bool
}

// see takes the positions at one time, and the straight way there from the last ones.
func (l *lookout) see(time float64, q []float64) {
	if l.last == nil {
		l.last = slices.Clone(q)
	}
	if !l.hit {
		if contact := l.checker.Sweep(l.last, q); contact != nil {
			l.nearest, l.time, l.hit = contact, time, true
		}
		copy(l.last, q)
	}
	if l.hit {
		l.checker.Move(q)
		if contact := l.checker.Worst(); contact.Margin() < l.nearest.Margin() {
			l.nearest, l.time = &contact, time
		}
	}
}

// Obstruction returns an error if an obstacle that a plan does not know of stands in the way of what
// is left of it after so many seconds. That is when it is within half the clearance, so that the
// jitter of a sensed object does not end a plan that passes it closely.
func Obstruction(plan *Plan, elapsed float64, obstacles []geometry.Obstacle) error {
	p := plan.Policy
	if plan.origin == nil || elapsed >= p.Horizon() {
		return nil
	}
	cfg, known := plan.origin.cfg, map[geometry.Shape]bool{}
	for _, o := range cfg.Obstacles {
		known[o.Shape] = true
	}
	if obstacles = slices.DeleteFunc(slices.Clone(obstacles), func(o geometry.Obstacle) bool { return known[o.Shape] }); len(obstacles) == 0 {
		return nil
	}
	J := len(p.Joints)
	x, u, K := make([]float64, 2*J), make([]float64, len(p.Actuated)), make([]float64, 2*J*len(p.Actuated))
	p.At(max(elapsed, 0), x, u, K)
	scene := collision.NewScene(cfg.Robot, obstacles, cfg.clearance()/2, false)
	scene.Excuse(x[:J])
	l := lookout{checker: scene.Checker(), last: x[:J]}
	for k, time := range p.Time {
		if time < elapsed {
			continue
		}
		if l.see(time, p.Position[k*J:][:J]); l.hit {
			link, other := l.nearest.Names()
			return Errorf(Infeasible, "%s is in the way of %s, %.3g s into the plan", other, link, time)
		}
	}
	return nil
}
