package node

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"ctilqr/config"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/planner"
)

const useSimTime = "use_sim_time"

// parameters is a node's current config.Set, as a ros.ParameterStore.
type parameters struct {
	node  *ros.Node
	reads []string // as in Role

	// set is read without mu, so that no publication waits for a change, or for what onModel calls.
	set atomic.Pointer[config.Set]

	mu         sync.Mutex // orders the changes
	onModel    func(*planner.Config)
	subscribed bool // to robot_description
}

func serveParameters(n *ros.Node, set *config.Set, reads []string) *parameters {
	p := &parameters{node: n, reads: reads}
	p.apply(set)
	ros.ServeParameters(n, p)
	return p
}

func (p *parameters) current() *config.Set { return p.set.Load() }

// watchModel calls f with the planner's configuration, which is nil while there
// is no model, now and after each change.
func (p *parameters) watchModel(f func(*planner.Config)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.onModel = f
	p.apply(p.current())
}

// apply makes a valid set the current one. The caller holds mu.
func (p *parameters) apply(set *config.Set) {
	p.set.Store(set)
	p.node.UseSimTime(set.Bool(useSimTime))
	if p.onModel == nil {
		return
	}
	if set.NeedsDescription() && !p.subscribed {
		p.subscribed = true
		p.node.Log.Info("waiting for a URDF on the robot_description topic")
		ros.Subscribe(p.node, "robot_description", msg.StringType, ros.LatchedQoS, p.receiveDescription)
	}
	cfg, _ := set.Planner() // A valid set can only lack a model.
	p.onModel(cfg)
}

func (p *parameters) receiveDescription(m *msg.String) {
	p.mu.Lock()
	defer p.mu.Unlock()
	set, err := p.current().WithDescription(m.Data)
	if err != nil {
		p.node.Log.Error("cannot use the robot description: " + err.Error())
		return
	}
	p.apply(set)
}

// fixed reports whether a change to a parameter would have no effect on this node.
func (p *parameters) fixed(name string) bool { return p.reads != nil && name != useSimTime }

func (p *parameters) Describe() (all []msg.ParameterDescriptor) {
	for _, key := range p.current().Keys() {
		read := func(prefix string) bool { return strings.HasPrefix(key.Name, prefix) }
		if !p.fixed(key.Name) || slices.ContainsFunc(p.reads, read) {
			key.ReadOnly = key.ReadOnly || p.fixed(key.Name)
			all = append(all, descriptor(key))
		}
	}
	return all
}

func descriptor(key config.Key) msg.ParameterDescriptor {
	d := msg.ParameterDescriptor{Name: key.Name, Type: uint8(key.Type), Description: key.Description,
		AdditionalConstraints: key.Constraints(), ReadOnly: key.ReadOnly}
	switch r := key.Range; {
	case !r.Bounded():
	case key.Type == config.Double:
		d.FloatingPointRange = []msg.FloatingPointRange{{FromValue: r.Min, ToValue: r.Max}}
	case key.Type == config.Integer:
		d.IntegerRange = []msg.IntegerRange{{FromValue: int64(r.Min), ToValue: int64(min(r.Max, math.MaxInt32)), Step: 1}}
	}
	return d
}

func (p *parameters) Get(name string) any {
	value, _ := p.current().Get(name)
	return value
}

func (p *parameters) Set(values map[string]any) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var changes []config.Change
	for _, name := range slices.Sorted(maps.Keys(values)) {
		changes = append(changes, config.Change{Name: name, Value: values[name]})
	}
	set, err := p.current().With(changes...)
	if err != nil {
		return err
	}
	for _, c := range changes {
		before, _ := p.current().Get(c.Name)
		if after, _ := set.Get(c.Name); p.fixed(c.Name) && !reflect.DeepEqual(before, after) {
			return fmt.Errorf("%s is read-only: this node reads it as it starts", c.Name)
		}
	}
	p.apply(set)
	return nil
}
