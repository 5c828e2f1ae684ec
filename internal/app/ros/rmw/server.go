package rmw

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/dds"
)

// cycloneHeaderSize is the length of the client id and sequence number that
// rmw_cyclonedds puts after the encapsulation header.
const cycloneHeaderSize = 16

// serviceQoS is deeper than ROS's 10, because all clients share one history.
var serviceQoS = ros.QoS{Depth: 256}

func requestTopic(service string) string { return "rq" + service + "Request" }

func replyTopic(service string) string { return "rr" + service + "Reply" }

type server struct {
	*transport
	service   string
	replies   *dds.Endpoint
	unmatched chan struct{} // a semaphore

	mu     sync.Mutex
	primed map[dds.GUID]bool // the request writers of Cyclone clients that have had a reply
}

// request is what it takes to answer a request.
type request struct {
	via     *dds.Endpoint // the reader that received it
	writer  dds.GUID
	related dds.Identity // how a Fast DDS client knows its reply
	header  []byte       // how a Cyclone client does; nil for others
}

func (t *transport) Serve(service, typ string, handle func([]byte, func([]byte))) (err error) {
	s := &server{transport: t, service: service, unmatched: make(chan struct{}, ros.MaxUnmatched), primed: map[dds.GUID]bool{}}
	if s.replies, err = t.writer(replyTopic(service), typ+"_Response", serviceQoS, ""); err != nil {
		return err
	}
	_, err = t.reader(requestTopic(service), typ+"_Request", serviceQoS, "", func(via *dds.Endpoint, sample dds.Sample) {
		r, data := request{via: via, writer: sample.Identity.GUID, related: sample.Identity}, sample.Data
		if sample.Related.GUID != (dds.GUID{}) {
			r.related.GUID = sample.Related.GUID
		}
		if isCyclone(r.writer) {
			const end = cdr.HeaderSize + cycloneHeaderSize
			if len(data) < end {
				return
			}
			r.header = slices.Clone(data[cdr.HeaderSize:end])
			data = slices.Concat(data[:cdr.HeaderSize], data[end:])
		}
		handle(data, func(response []byte) { s.reply(r, response) })
	})
	return err
}

// cycloneVendor starts the GUIDs of Cyclone DDS.
var cycloneVendor = []byte{0x01, 0x10}

func isCyclone(g dds.GUID) bool { return bytes.HasPrefix(g[:], cycloneVendor) }

// reply sends a response once the client can hear it: a request can arrive
// before discovery has told us of the client's reply reader.
func (s *server) reply(r request, response []byte) {
	if s.settled(r) {
		s.send(r, response)
		return
	}
	select {
	case s.unmatched <- struct{}{}:
		go func() {
			defer func() { <-s.unmatched }()
			ctx, cancel := context.WithTimeout(s.ctx, ros.MatchTime)
			defer cancel()
			_ = poll(ctx, func() bool { return s.settled(r) }) // After that, sending does no harm.
			s.send(r, response)
		}()
	default:
		s.send(r, response)
	}
}

// settled reports whether the client's reply reader is matched, or the client has gone.
func (s *server) settled(r request) bool {
	const readerKind = 0x04
	if reader := r.related.GUID; reader[15]&readerKind != 0 {
		return s.replies.Matched(reader[:]) > 0 || r.via.Matched(r.writer[:]) == 0
	}
	// The request does not name the reader, so wait until every client in that
	// participant has one.
	return s.replies.Matched(r.writer.Prefix()) >= r.via.Matched(r.writer.Prefix())
}

func (s *server) send(r request, response []byte) {
	if r.header == nil {
		s.write(response, r.related)
		return
	}
	framed := func(header []byte) []byte {
		return slices.Concat(response[:cdr.HeaderSize], header, response[cdr.HeaderSize:])
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.primed[r.writer] {
		// A new Cyclone reader may skip the first sample that it is sent, so
		// that one is a copy addressed to nobody.
		s.write(framed(make([]byte, cycloneHeaderSize)), r.related)
		for writer := range s.primed {
			if r.via.Matched(writer[:]) == 0 {
				delete(s.primed, writer)
			}
		}
		s.primed[r.writer] = true
	}
	s.write(framed(r.header), r.related)
}

func (s *server) write(data []byte, related dds.Identity) {
	if _, err := s.replies.Write(data, related); err != nil && s.ctx.Err() == nil {
		s.log.Error("could not reply", "service", s.service, "error", err)
	}
}

// poll waits for a condition on the progress of discovery.
func poll(ctx context.Context, done func() bool) error {
	for pause := time.Millisecond; !done(); pause = min(pause*5/4, 20*time.Millisecond) {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pause):
		}
	}
	return nil
}
