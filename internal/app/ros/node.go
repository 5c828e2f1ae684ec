// Package ros is a ROS 2 client library: topics, services, actions, parameters,
// logging and the clock, on any Transport. It needs no cgo.
package ros

import (
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"

	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/app/ros/msg"
)

// Node is a member of the ROS graph.
//
// The functions that give a node a topic, a service or an action return no
// error. The node keeps the first, and Err reports it.
type Node struct {
	Args  *args.Args
	Log   *slog.Logger // writes to the console and to /rosout
	Clock Clock

	transport Transport
	rosout    atomic.Pointer[Publisher[msg.Log]]
	clockOnce sync.Once
	closed    chan struct{}
	// starting keeps cancellations, and the goals of every action, from overtaking a goal that
	// has been acknowledged and has yet to start.
	starting sync.Mutex

	mu  sync.Mutex
	err error
}

// NewNode joins the graph. Log lines go to console.
func NewNode(a *args.Args, open Opener, console io.Writer) (*Node, error) {
	n := &Node{Args: a, closed: make(chan struct{})}
	n.Log = slog.New(&logHandler{node: n, console: console, mu: new(sync.Mutex)})
	var err error
	if n.transport, err = open(a, n.Log); err != nil {
		return nil, err
	}
	if !a.NoRosout {
		n.rosout.Store(Advertise(n, "/rosout", msg.LogType, QoS{Latched: true, Depth: 100}))
	}
	return n, nil
}

// Err returns the first failure to create a topic, a service or an action.
func (n *Node) Err() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.err
}

// Close leaves the graph. Call it once, after the node's goals have ended.
func (n *Node) Close() {
	close(n.closed)
	n.transport.Close()
}

// Topic returns the full name of a topic, after remapping.
func (n *Node) Topic(name string) string { return n.resolve(args.Topic, name) }

// Action returns the full name of an action, after remapping.
func (n *Node) Action(name string) string { return n.resolve(args.Topic|args.Service, name) }

// resolve returns a full name, or an empty one after a failure, which Err reports.
func (n *Node) resolve(kind args.Kind, name string) (full string) {
	_ = n.create(kind, name, func(resolved string) error {
		full = resolved
		return nil
	})
	return full
}

// create resolves a name and hands it to build. It keeps the first failure.
func (n *Node) create(kind args.Kind, name string, build func(full string) error) error {
	full, err := n.Args.Resolve(kind, name)
	if err == nil {
		if err = build(full); err != nil {
			err = fmt.Errorf("%s: %w", full, err)
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.err == nil {
		n.err = err
	}
	return err
}
