package rcl

import (
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/tiiuae/rclgo/pkg/rclgo"
	"github.com/tiiuae/rclgo/pkg/rclgo/typemap"
	"github.com/tiiuae/rclgo/pkg/rclgo/types"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/cdr"
)

type server struct {
	*transport
	service string
	sending atomic.Int32 // replies
}

// Serve converts between bytes and the generated structs, since rcl has no
// serialised services. It uses our codec: rclgo.Deserialize leaks its input.
func (t *transport) Serve(service, typ string, handle func([]byte, func([]byte))) error {
	support, ok := typemap.GetService(typ)
	if !ok {
		return unbound(typ)
	}
	s := &server{transport: t, service: service}
	take := func(_ *rclgo.ServiceInfo, request types.Message, client rclgo.ServiceResponseSender) {
		data, err := cdr.Marshal(request)
		if err != nil {
			t.log.Warn("dropped a request: "+err.Error(), "service", service)
			return
		}
		handle(data, func(data []byte) { s.reply(client, support.Response().New(), data) })
	}
	return t.whileOpen(&t.mu, func() error {
		endpoint, err := t.node.NewService(service, support, nil, take)
		if err == nil {
			t.listen(func(set *rclgo.WaitSet) { set.AddServices(endpoint) })
		}
		return err
	})
}

// reply sends in the background, as it may have to wait to discover the client.
func (s *server) reply(client rclgo.ServiceResponseSender, response types.Message, data []byte) {
	report := func(err error) {
		if err != nil {
			s.log.Warn("cannot reply: "+err.Error(), "service", s.service)
		}
	}
	err := cdr.Unmarshal(data, response)
	if err == nil {
		err = s.whileOpen(s.mu.RLocker(), func() error {
			s.running.Go(func() { report(brief(s.send(client, response))) })
			return nil
		})
	}
	report(err)
}

// send tries again while the middleware has not found the client, for which that waits only
// 0.1 s. A client that misses the acceptance of its goal cannot cancel it.
func (s *server) send(client rclgo.ServiceResponseSender, response types.Message) error {
	runtime.LockOSThread() // rcl keeps an error's text by thread.
	defer runtime.UnlockOSThread()
	patient := s.sending.Add(1) <= ros.MaxUnmatched
	defer s.sending.Add(-1)
	for began := time.Now(); ; time.Sleep(rest) {
		err := client.SendResponse(response)
		_, unmatched := errors.AsType[*rclgo.RmwTimeout](err)
		if !unmatched || !patient || time.Since(began) > ros.MatchTime || s.listening.Err() != nil {
			return err
		}
		s.log.Debug("a reply waits for its client to be discovered", "service", s.service)
	}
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
