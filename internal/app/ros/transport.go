package ros

import (
	"context"
	"log/slog"
	"time"

	"ctilqr/internal/app/ros/args"
)

// Transport carries one node's messages as CDR bytes.
//
// Names are full ROS names, already remapped. Types are ROS type names, such as
// "sensor_msgs/msg/JointState" or "ctilqr/action/Plan_SendGoal". A handler is
// called for one message at a time, and its bytes are valid until it returns.
// Everything may be called from any goroutine, handlers included, except that a
// handler may not call Close.
type Transport interface {
	// Carries reports whether topics of a type can be created.
	Carries(typ string) bool
	// Advertise creates a publisher and returns the function that publishes.
	Advertise(topic, typ string, qos QoS) (publish func([]byte) error, err error)
	// Subscribers returns how many subscriptions a topic that Advertise created has matched.
	Subscribers(topic string) int
	// Subscribe calls handle with each message on a topic.
	Subscribe(topic, typ string, qos QoS, handle func([]byte)) error
	// Publishers returns how many publishers a topic that Subscribe created has matched.
	Publishers(topic string) int
	// Serve calls handle with each request. reply may be called later, at most
	// once. It neither blocks nor changes its argument.
	Serve(service, typ string, handle func(request []byte, reply func([]byte))) error
	// Dial creates a client of a service.
	Dial(service, typ string) (Caller, error)
	// Close gives what has been sent a moment to arrive, waits for running
	// handlers and leaves the network. Publishing fails from then on.
	Close()
}

// A request can arrive before discovery has found the reader of its reply. A Transport holds
// such a reply for up to MatchTime, and up to MaxUnmatched of them for each service.
const (
	MatchTime    = 20 * time.Second
	MaxUnmatched = 256
)

// Caller sends a request, once a server is there, and waits for the response.
type Caller func(ctx context.Context, request []byte) ([]byte, error)

// Opener joins the ROS graph as the node that a describes.
type Opener func(a *args.Args, log *slog.Logger) (Transport, error)

// QoS is a topic's quality of service. History is always keep-last.
type QoS struct {
	BestEffort bool // otherwise reliable
	Latched    bool // transient-local, otherwise volatile
	Depth      int
}

// The usual qualities of service.
var (
	DefaultQoS = QoS{Depth: 10}
	SensorQoS  = QoS{BestEffort: true, Depth: 32}
	LatchedQoS = QoS{Latched: true, Depth: 1}
)
