package ros

import (
	"time"

	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/msg"
)

// Publisher sends messages on a topic.
type Publisher[M any] struct {
	write func([]byte) error
	err   error
	node  *Node
	topic string
}

// Advertise gives n a publisher.
func Advertise[M any](n *Node, topic string, typ msg.Topic[M], qos QoS) *Publisher[M] {
	p := &Publisher[M]{node: n}
	p.err = n.create(args.Topic, topic, func(full string) (err error) {
		p.topic = full
		p.write, err = n.transport.Advertise(full, string(typ), qos)
		return err
	})
	return p
}

// Publish sends m without waiting for its delivery.
func (p *Publisher[M]) Publish(m *M) error {
	if p.err != nil {
		return p.err
	}
	data, err := cdr.Marshal(m)
	if err != nil {
		return err
	}
	return p.write(data)
}

// Subscribers returns how many subscriptions p has matched. One whose process was killed
// counts until its lease runs out.
func (p *Publisher[M]) Subscribers() int { return p.node.transport.Subscribers(p.topic) }

// Subscribe calls handle with each message on a topic, one at a time. A message
// that cannot be decoded is dropped with a warning.
func Subscribe[M any](n *Node, topic string, typ msg.Topic[M], qos QoS, handle func(*M)) {
	_ = n.create(args.Topic, topic, func(full string) error {
		var warnings Throttle
		return n.transport.Subscribe(full, string(typ), qos, func(data []byte) {
			var m M
			if err := cdr.Unmarshal(data, &m); err == nil {
				handle(&m)
			} else if warnings.Allow() {
				n.Log.Warn("dropped a message", "topic", full, "error", err)
			}
		})
	})
}

// Carries reports whether n's transport knows a type. One that needs bindings may be built without some.
func Carries[M any](n *Node, typ msg.Topic[M]) bool { return n.transport.Carries(string(typ)) }

// Publishers returns how many publishers n's subscription to a topic has matched.
func (n *Node) Publishers(topic string) int { return n.transport.Publishers(n.Topic(topic)) }

// Throttle keeps a warning that recurs from flooding the log.
type Throttle struct{ last time.Time }

// Allow reports true at most once in five seconds.
func (t *Throttle) Allow() bool {
	if time.Since(t.last) < 5*time.Second {
		return false
	}
	t.last = time.Now()
	return true
}
