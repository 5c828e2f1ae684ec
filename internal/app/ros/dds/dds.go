// Package dds moves opaque samples through eProsima Fast DDS 2.6 to 2.14 or, with the
// build tag fastdds3, through Fast DDS 3.
//
// It links the system's library. To link another, add its directories to
// CGO_CPPFLAGS and CGO_LDFLAGS.
package dds

/*
#cgo CXXFLAGS: -std=c++17
#cgo !fastdds3 LDFLAGS: -lfastrtps -lfastcdr
#cgo fastdds3 LDFLAGS: -lfastdds -lfastcdr
#cgo fastdds3 CXXFLAGS: -DCTILQR_FASTDDS3
#include <stdlib.h>
#include "shim.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"sync"
	"time"
	"unsafe"
)

// flushTime is how long Close waits for readers to acknowledge.
const flushTime = 200 * time.Millisecond

// ErrClosed reports the use of a participant after Close.
var ErrClosed = errors.New("the DDS participant is closed")

// GUID names a participant or an endpoint.
type GUID [16]byte

// Prefix returns the part that a participant shares with its endpoints.
func (g GUID) Prefix() []byte { return g[:12] }

// Identity names a sample.
type Identity struct {
	GUID     GUID
	Sequence int64
}

// Sample is a received sample. Data is valid until the handler returns.
type Sample struct {
	Data              []byte
	Identity, Related Identity
}

// Options says where a participant looks for others.
type Options struct {
	Domain    int
	Loopback  bool      // use no interface but 127.0.0.1
	Local     bool      // announce no address but that, yet hear participants of this host that announce others
	Multicast bool      // discover by multicast
	Peers     [][4]byte // discover these IPv4 hosts by unicast
	Alone     bool      // ignore every other participant
	UserData  string
	MaxSample int // received samples are cut off at this many bytes
}

// QoS is an endpoint's quality of service. History is keep-last.
type QoS struct {
	BestEffort, Latched bool
	Depth               int
	UserData            string
}

// Participant is a member of a DDS domain. It is safe for concurrent use.
type Participant struct {
	GUID GUID

	mu               sync.RWMutex // write-locked to change the fields below
	c                *C.shim_participant
	closing          bool
	readers, writers []*Endpoint
	handlers         sync.WaitGroup
}

// Open joins a domain.
func Open(o Options) (*Participant, error) {
	userData := C.CString(o.UserData)
	defer C.free(unsafe.Pointer(userData))
	options := C.shim_options{domain: C.uint32_t(o.Domain), loopback: C.bool(o.Loopback), local: C.bool(o.Local),
		multicast: C.bool(o.Multicast), alone: C.bool(o.Alone), max_sample: C.uint32_t(o.MaxSample)}
	var guid C.shim_guid
	c := C.shim_open(options, userData, (*C.uint8_t)(unsafe.Pointer(unsafe.SliceData(o.Peers))), C.size_t(len(o.Peers)), &guid)
	if c == nil {
		return nil, fmt.Errorf("could not join DDS domain %d", o.Domain)
	}
	return &Participant{GUID: goGUID(guid), c: c}, nil
}

// Close waits for running handlers, gives readers a moment to acknowledge what
// was written, and leaves the domain.
func (p *Participant) Close() {
	p.mu.Lock()
	again := p.closing
	p.closing = true
	p.mu.Unlock()
	if again {
		return
	}
	for _, r := range p.readers {
		C.shim_stop(r.c)
	}
	p.handlers.Wait()

	p.mu.Lock()
	defer p.mu.Unlock()
	deadline := time.Now().Add(flushTime)
	for _, w := range p.writers {
		C.shim_flush(w.c, C.int64_t(max(0, time.Until(deadline))))
	}
	C.shim_close(p.c)
	p.c = nil
}

// Endpoint is a reader or a writer. It lasts as long as its participant.
type Endpoint struct {
	GUID GUID
	p    *Participant
	c    *C.shim_endpoint
}

// Writer creates an endpoint to Write to.
func (p *Participant) Writer(topic, typ string, qos QoS) (*Endpoint, error) {
	return p.create(topic, typ, qos, nil)
}

// Reader creates an endpoint that calls handle with one sample at a time, on a
// goroutine of its own.
func (p *Participant) Reader(topic, typ string, qos QoS, handle func(*Endpoint, Sample)) (*Endpoint, error) {
	return p.create(topic, typ, qos, handle)
}

func (p *Participant) create(topic, typ string, qos QoS, handle func(*Endpoint, Sample)) (*Endpoint, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closing {
		return nil, ErrClosed
	}
	cTopic, cType, userData := C.CString(topic), C.CString(typ), C.CString(qos.UserData)
	defer C.free(unsafe.Pointer(userData))
	defer C.free(unsafe.Pointer(cTopic))
	defer C.free(unsafe.Pointer(cType))
	var guid C.shim_guid
	c := C.shim_create(p.c, cTopic, cType, userData, C.shim_qos{reader: handle != nil, reliable: C.bool(!qos.BestEffort),
		latched: C.bool(qos.Latched), depth: C.int32_t(qos.Depth)}, &guid)
	if c == nil {
		return nil, fmt.Errorf("could not create a DDS endpoint of type %s; is the name in use with another type?", typ)
	}
	e := &Endpoint{GUID: goGUID(guid), p: p, c: c}
	if handle == nil {
		p.writers = append(p.writers, e)
		return e, nil
	}
	p.readers = append(p.readers, e)
	p.handlers.Go(func() {
		var s C.shim_sample
		for C.shim_take(c, &s) {
			handle(e, Sample{unsafe.Slice((*byte)(s.data), s.size), goIdentity(s.identity), goIdentity(s.related)})
		}
	})
	return e, nil
}

// Write sends a sample, which may refer to another, and returns its sequence number.
func (e *Endpoint) Write(data []byte, related Identity) (int64, error) {
	e.p.mu.RLock()
	defer e.p.mu.RUnlock()
	if e.p.c == nil {
		return 0, ErrClosed
	}
	sequence := C.shim_write(e.c, (*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data)),
		C.shim_identity{guid: cGUID(related.GUID), sequence: C.int64_t(related.Sequence)})
	if sequence == 0 {
		return 0, fmt.Errorf("could not write a DDS sample of %d bytes", len(data))
	}
	return int64(sequence), nil
}

// Matched counts the endpoints matched with e whose GUIDs start with prefix.
func (e *Endpoint) Matched(prefix []byte) int {
	e.p.mu.RLock()
	defer e.p.mu.RUnlock()
	if e.p.c == nil {
		return 0
	}
	var guid GUID
	size := copy(guid[:], prefix)
	return int(C.shim_matched(e.c, cGUID(guid), C.size_t(size)))
}

func goGUID(g C.shim_guid) GUID { return *(*GUID)(unsafe.Pointer(&g)) }

func cGUID(g GUID) C.shim_guid { return *(*C.shim_guid)(unsafe.Pointer(&g)) }

func goIdentity(id C.shim_identity) Identity { return Identity{goGUID(id.guid), int64(id.sequence)} }
