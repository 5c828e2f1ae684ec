package node

import (
	"fmt"
	"log/slog"
	"sync"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/base/text"
	"ctilqr/planner"
)

// maxWaiting bounds the messages that wait for a model. One with several shapes counts as that many.
const maxWaiting = 10 * planner.MaxObstacles

// objectsQoS has room for a whole scene to be removed and added again. It is volatile, because
// most publishers are, and those would not match a latched subscription.
var objectsQoS = ros.QoS{Depth: 2 * planner.MaxObstacles}

// objects passes the messages on collision_object to a planner, in order, once that has a model.
type objects struct {
	log     *slog.Logger
	planner *planner.Planner
	changed func()

	mu       sync.Mutex
	hasModel bool
	waiting  []planner.Object
	size     int // of waiting, as maxWaiting counts
}

func serveObjects(n *ros.Node, p *planner.Planner, changed func()) *objects {
	s := &objects{log: n.Log, planner: p, changed: changed}
	if ros.Carries(n, msg.CollisionObjectType) {
		ros.Subscribe(n, ObjectsTopic, msg.CollisionObjectType, objectsQoS, s.receive)
	} else {
		n.Log.Warn("plans ignore the collision_object topic, as this node was built without moveit_msgs")
	}
	return s
}

func (s *objects) receive(m *msg.CollisionObject) {
	o, notes, err := plannerObject(m)
	for _, note := range notes {
		s.log.Warn(fmt.Sprintf("object %s: %s", text.Quote(o.ID), note))
	}
	if err == nil {
		err = s.pass(o)
	}
	if err != nil {
		s.log.Error(fmt.Sprintf("object %s is refused: %v", text.Quote(o.ID), err))
	}
}

// pass applies o or keeps it for later. It fails if there is no room for that.
func (s *objects) pass(o planner.Object) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch size := s.size + max(1, len(o.Shapes)); {
	case s.hasModel:
		s.apply(o)
	case size > maxWaiting:
		return fmt.Errorf("there is no model yet, and no more than %d shapes can wait for one", maxWaiting)
	default:
		s.waiting, s.size = append(s.waiting, o), size
		s.log.Debug(fmt.Sprintf("object %s waits for a model", text.Quote(o.ID)))
	}
	return nil
}

func (s *objects) apply(o planner.Object) {
	if err := s.planner.Update(o); err != nil {
		s.log.Error(err.Error())
		return
	}
	s.changed()
}

// configure gives the planner cfg, which is nil while there is no model, and then what has waited for one.
func (s *objects) configure(cfg *planner.Config) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.planner.SetConfig(cfg)
	if s.hasModel = cfg != nil; s.hasModel {
		for _, o := range s.waiting {
			s.apply(o)
		}
		s.waiting, s.size = nil, 0
	}
}

// submit keeps a goal from coming between a model and the objects that have waited for it.
func (s *objects) submit(goal planner.Goal) (cancel func() bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.planner.Submit(goal)
}
