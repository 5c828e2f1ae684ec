package rmw

import (
	"context"
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/dds"
)

// client calls a service, by the convention of the middleware that serves it.
type client struct {
	service           string
	closed            context.Context
	requests, replies *dds.Endpoint
	id                [8]byte // how a Cyclone server knows it

	mu      sync.Mutex
	last    int64                 // the sequence number of the last request
	pending map[int64]chan []byte // by that number
}

func (t *transport) Dial(service, typ string) (_ ros.Caller, err error) {
	c := &client{service: service, closed: t.ctx, pending: map[int64]chan []byte{}}
	_, _ = rand.Read(c.id[:]) // never fails
	// With this on both endpoints, a Cyclone server holds its reply until it has found the reader.
	userData := fmt.Sprintf("clientid=%x;", c.id)
	if c.replies, err = t.reader(replyTopic(service), typ+"_Response", serviceQoS, userData, c.receive); err != nil {
		return nil, err
	}
	if c.requests, err = t.writer(requestTopic(service), typ+"_Request", serviceQoS, userData); err != nil {
		return nil, err
	}
	return c.call, nil
}

func (c *client) receive(reader *dds.Endpoint, s dds.Sample) {
	ours, sequence := s.Related.GUID == reader.GUID, s.Related.Sequence
	var header []byte
	if isCyclone(s.Identity.GUID) && len(s.Data) >= cdr.HeaderSize+cycloneHeaderSize {
		header = s.Data[cdr.HeaderSize:][:cycloneHeaderSize]
		ours, sequence = [8]byte(header) == c.id, int64(binary.LittleEndian.Uint64(header[8:]))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if response, ok := c.pending[sequence]; ok && ours {
		delete(c.pending, sequence)
		response <- slices.Concat(s.Data[:min(cdr.HeaderSize, len(s.Data))], s.Data[min(cdr.HeaderSize+len(header), len(s.Data)):])
	}
}

// send writes a request, and notes where its response is to go.
func (c *client) send(request []byte, response chan []byte) (sequence int64, err error) {
	c.mu.Lock() // The reply must not be looked up before its request is noted.
	defer c.mu.Unlock()
	if c.requests.Matched(cycloneVendor) > 0 { // A writer numbers its samples one by one.
		request = slices.Concat(request[:cdr.HeaderSize], binary.LittleEndian.AppendUint64(c.id[:], uint64(c.last+1)), request[cdr.HeaderSize:])
	}
	if sequence, err = c.requests.Write(request, dds.Identity{GUID: c.replies.GUID}); err == nil {
		c.last, c.pending[sequence] = sequence, response
	}
	return sequence, err
}

func (c *client) call(ctx context.Context, request []byte) ([]byte, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(c.closed, func() { cancel(dds.ErrClosed) })()
	if err := poll(ctx, func() bool { return c.requests.Matched(nil) > 0 && c.replies.Matched(nil) > 0 }); err != nil {
		return nil, fmt.Errorf("no server for %s: %w", c.service, err)
	}

	response := make(chan []byte, 1)
	sequence, err := c.send(request, response)
	if err != nil {
		return nil, err
	}
	select {
	case data := <-response:
		return data, nil
	case <-ctx.Done():
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.pending, sequence)
		return nil, fmt.Errorf("no reply from %s: %w", c.service, context.Cause(ctx))
	}
}
