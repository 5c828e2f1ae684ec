package rcl

import (
	"fmt"
	"sync"

	"github.com/tiiuae/rclgo/pkg/rclgo"
	"github.com/tiiuae/rclgo/pkg/rclgo/typemap"

	"ctilqr/internal/app/ros"
)

func (*transport) Carries(typ string) bool {
	_, ok := typemap.GetMessage(typ)
	return ok
}

func (t *transport) Advertise(topic, typ string, qos ros.QoS) (func([]byte) error, error) {
	support, ok := typemap.GetMessage(typ)
	if !ok {
		return nil, unbound(typ)
	}
	var publisher *rclgo.Publisher
	err := t.whileOpen(&t.mu, func() (err error) {
		publisher, err = t.node.NewPublisher(topic, support, &rclgo.PublisherOptions{Qos: profile(qos)})
		return err
	})
	if err != nil {
		return nil, err
	}
	t.advertised.Store(topic, publisher.GetSubscriptionCount)
	return func(data []byte) error {
		return t.whileOpen(t.mu.RLocker(), func() error { return publisher.PublishSerialized(data) })
	}, nil
}

func (t *transport) Subscribers(topic string) int { return t.matched(&t.advertised, topic) }
func (t *transport) Publishers(topic string) int  { return t.matched(&t.subscribed, topic) }

func (t *transport) matched(counters *sync.Map, topic string) (count int) {
	if counter, ok := counters.Load(topic); ok {
		_ = t.whileOpen(t.mu.RLocker(), func() (err error) { // A failure counts as none.
			count, err = counter.(func() (int, error))()
			return err
		})
	}
	return count
}

func (t *transport) Subscribe(topic, typ string, qos ros.QoS, handle func([]byte)) error {
	support, ok := typemap.GetMessage(typ)
	if !ok {
		return unbound(typ)
	}
	take := func(s *rclgo.Subscription) {
		// A wait can end with nothing to take, as when a publisher leaves.
		if data, _, err := s.TakeSerializedMessage(); err == nil {
			handle(data)
		}
	}
	return t.whileOpen(&t.mu, func() error {
		subscription, err := t.node.NewSubscription(topic, support, &rclgo.SubscriptionOptions{Qos: profile(qos)}, take)
		if err == nil {
			t.subscribed.Store(topic, subscription.GetPublisherCount)
			t.listen(func(set *rclgo.WaitSet) { set.AddSubscriptions(subscription) })
		}
		return err
	})
}

func unbound(typ string) error { return fmt.Errorf("this build has no bindings for %s", typ) }

func profile(qos ros.QoS) rclgo.QosProfile {
	p := rclgo.NewDefaultQosProfile()
	p.Depth = qos.Depth
	if qos.BestEffort {
		p.Reliability = rclgo.ReliabilityBestEffort
	}
	if qos.Latched {
		p.Durability = rclgo.DurabilityTransientLocal
	}
	return p
}
