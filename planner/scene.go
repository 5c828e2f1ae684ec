package planner

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"ctilqr/geometry"
	"ctilqr/internal/base/text"
	"ctilqr/planning"
)

// Operation is what an Object does to the scene. The values are those of MoveIt's CollisionObject.
type Operation uint8

// The operations.
const (
	Add    Operation = iota // add the object, in place of any with its ID
	Remove                  // remove it, or all objects if the ID is empty
	Append                  // add its shapes to those that it has
	Move                    // give it a new pose, and keep its shapes
)

// Object is a change to one of the things around the robot.
type Object struct {
	ID        string
	Operation Operation
	// Frame is a fixed link of the robot. Empty means the root link.
	Frame string
	// Pose is the object's, in Frame. The poses of Shapes are in the object's frame.
	Pose   geometry.Frame
	Shapes []geometry.Shape
}

// scene has the objects by their IDs, each with its Pose in the root link's frame. It is
// constant: a change makes another.
type scene map[string]Object

// with returns s after a change.
func (s scene) with(cfg *Config, o Object) (scene, error) {
	old, known := s[o.ID]
	next := scene{}
	maps.Copy(next, s)
	switch {
	case o.Operation > Move:
		return nil, fmt.Errorf("operation %d is none of add (0), remove (1), append (2) and move (3)", o.Operation)
	case o.Operation == Remove && o.ID == "":
		return nil, nil
	case !known && (o.Operation == Remove || o.Operation == Move):
		return nil, errors.New("there is no such object")
	case o.Operation == Remove:
		delete(next, o.ID)
		return next, nil
	case o.ID == "":
		return nil, errors.New("it has no id")
	case o.Operation != Move && len(o.Shapes) == 0:
		return nil, errors.New("it has no shapes")
	case cfg == nil || cfg.Robot == nil:
		return nil, errors.New("there is no model yet, so its frame is unknown")
	}
	frame, err := cfg.Robot.Kinematics().FixedFrame(o.Frame)
	if err != nil {
		return nil, err
	}
	o.Pose, o.Shapes = *frame.Then(&o.Pose), slices.Clone(o.Shapes)
	if o.Operation == Move {
		o.Shapes = old.Shapes
	}
	if o.Operation == Append && known {
		fromOld := old.Pose.Transposed().Then(geometry.At(old.Pose.Origin.Scale(-1))).Then(&o.Pose)
		for i, shape := range o.Shapes {
			o.Shapes[i] = shape.In(fromOld)
		}
		o.Pose, o.Shapes = old.Pose, slices.Concat(old.Shapes, o.Shapes)
	}
	next[o.ID] = o
	return next, planning.ValidateObstacles(next.around(cfg))
}

// around returns the obstacles of cfg, which may be nil, and then those of s.
func (s scene) around(cfg *Config) (all []geometry.Obstacle) {
	if cfg != nil {
		all = slices.Clone(cfg.Obstacles)
	}
	for _, id := range slices.Sorted(maps.Keys(s)) {
		o := s[id]
		for _, shape := range o.Shapes {
			all = append(all, geometry.Obstacle{Name: "object " + text.Quote(id), Shape: shape.In(&o.Pose)})
		}
	}
	return all
}

// Update changes the objects that plans avoid, besides Config.Obstacles. After an error they are
// as they were. If one is now in the way of the robot's plan, the robot is stopped.
func (p *Planner) Update(o Object) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	next, err := p.scene.with(p.cfg, o)
	if err != nil {
		return fmt.Errorf("object %s is refused: %w", text.Quote(o.ID), err)
	}
	p.scene = next
	p.alert()
	return nil
}

// Obstacles returns all that plans avoid now, in the frame of the root link.
func (p *Planner) Obstacles() []geometry.Obstacle {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.scene.around(p.cfg)
}
