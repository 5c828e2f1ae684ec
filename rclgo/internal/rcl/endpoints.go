package rcl

import (
	"context"
	"fmt"
	"sync"

	"github.com/tiiuae/rclgo/pkg/rclgo"
	"github.com/tiiuae/rclgo/pkg/rclgo/typemap"
	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/cdr"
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

// Serve converts between bytes and the generated structs, since rcl has no
// serialised services. It uses our codec: rclgo.Deserialize leaks its input.
func (t *transport) Serve(service, typ string, handle func([]byte, func([]byte))) error {
	support, ok := typemap.GetService(typ)
	if !ok {
		return unbound(typ)
	}
	take := func(_ *rclgo.ServiceInfo, request types.Message, client rclgo.ServiceResponseSender) {
		data, err := cdr.Marshal(request)
		if err != nil {
			t.log.Warn("dropped a request: "+err.Error(), "service", service)
			return
		}
		handle(data, func(data []byte) { t.reply(service, client, support.Response().New(), data) })
	}
	return t.whileOpen(&t.mu, func() error {
		server, err := t.node.NewService(service, support, nil, take)
		if err == nil {
			t.listen(func(set *rclgo.WaitSet) { set.AddServices(server) })
		}
		return err
	})
}

// reply sends in the background, as a middleware may wait to discover the client.
func (t *transport) reply(service string, client rclgo.ServiceResponseSender, response types.Message, data []byte) {
	report := func(err error) {
		if err != nil {
			t.log.Warn("cannot reply: "+err.Error(), "service", service)
		}
	}
	err := cdr.Unmarshal(data, response)
	if err == nil {
		err = t.whileOpen(t.mu.RLocker(), func() error {
			t.running.Go(func() { report(brief(client.SendResponse(response))) })
			return nil
		})
	}
	report(err)
}

// Dial returns a Caller that does not wait for a server, which rclgo cannot see. A request
// that is sent before there is one gets no reply.
func (t *transport) Dial(service, typ string) (ros.Caller, error) {
	support, ok := typemap.GetService(typ)
	if !ok {
		return nil, unbound(typ)
	}
	var client *rclgo.Client
	err := t.whileOpen(&t.mu, func() (err error) {
		if client, err = t.node.NewClient(service, support, nil); err == nil {
			t.listen(func(set *rclgo.WaitSet) { set.AddClients(client) })
		}
		return err
	})
	return func(ctx context.Context, data []byte) ([]byte, error) {
		request := support.Request().New()
		if err := cdr.Unmarshal(data, request); err != nil {
			return nil, err
		}
		// Close ends the call, and waits for it before it frees the client.
		if err := t.whileOpen(t.mu.RLocker(), func() error { t.running.Add(1); return nil }); err != nil {
			return nil, err
		}
		defer t.running.Done()
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(t.listening, cancel)()
		response, _, err := client.Send(ctx, request)
		if err != nil {
			return nil, brief(err)
		}
		return cdr.Marshal(response)
	}, err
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
