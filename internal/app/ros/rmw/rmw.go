// Package rmw is a ros.Transport on package dds. It follows the conventions by
// which rmw_fastrtps and rmw_cyclonedds map ROS 2 to DDS.
package rmw

import (
	"context"
	"log/slog"
	"os"
	"path"
	"strings"
	"sync"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/dds"
	"ctilqr/internal/app/ros/msg"
)

type transport struct {
	participant *dds.Participant
	args        *args.Args
	log         *slog.Logger
	ctx         context.Context // ends with Close
	stop        context.CancelCauseFunc

	graph    *dds.Endpoint // ros_discovery_info
	shortGID bool

	mu                     sync.Mutex
	readers, writers       []dds.GUID
	advertised, subscribed sync.Map // of *dds.Endpoint, by topic
}

// Open is a ros.Opener. The environment says which domain to join and how far
// discovery reaches.
func Open(a *args.Args, log *slog.Logger) (ros.Transport, error) {
	if err := checkSecurity(os.Getenv, log); err != nil {
		return nil, err
	}
	checkMiddleware(os.Getenv, log)
	options, err := discoveryOptions(os.Getenv)
	if err != nil {
		return nil, err
	}
	options.UserData = "enclave=" + a.Enclave + ";"
	// Enough for the codec to see that a message is too large.
	options.MaxSample = cdr.MaxSize + cycloneHeaderSize + 1
	t := &transport{args: a, log: log, shortGID: afterHumble(os.Getenv("ROS_DISTRO"))}
	if t.participant, err = dds.Open(options); err != nil {
		return nil, err
	}
	t.ctx, t.stop = context.WithCancelCause(context.Background())
	const graphType = "rmw_dds_common/msg/ParticipantEntitiesInfo"
	if t.graph, err = t.participant.Writer("ros_discovery_info", ddsType(graphType), ddsQoS(graphType, ros.LatchedQoS, "")); err != nil {
		t.Close()
		return nil, err
	}
	return t, nil
}

func (t *transport) Close() {
	t.stop(dds.ErrClosed)
	t.participant.Close()
}

func (*transport) Carries(string) bool { return true }

func (t *transport) Advertise(topic, typ string, qos ros.QoS) (func([]byte) error, error) {
	w, err := t.writer("rt"+topic, typ, qos, "")
	if err != nil {
		return nil, err
	}
	t.advertised.Store(topic, w)
	return func(data []byte) error {
		_, err := w.Write(data, dds.Identity{})
		return err
	}, nil
}

func (t *transport) Subscribe(topic, typ string, qos ros.QoS, handle func([]byte)) error {
	r, err := t.reader("rt"+topic, typ, qos, "", func(_ *dds.Endpoint, s dds.Sample) { handle(s.Data) })
	if err == nil {
		t.subscribed.Store(topic, r)
	}
	return err
}

func (t *transport) Subscribers(topic string) int { return matched(&t.advertised, topic) }
func (t *transport) Publishers(topic string) int  { return matched(&t.subscribed, topic) }

func matched(endpoints *sync.Map, topic string) int {
	if e, ok := endpoints.Load(topic); ok {
		return e.(*dds.Endpoint).Matched(nil)
	}
	return 0
}

func (t *transport) writer(topic, typ string, qos ros.QoS, userData string) (*dds.Endpoint, error) {
	w, err := t.participant.Writer(topic, ddsType(typ), ddsQoS(typ, qos, userData))
	if err != nil {
		return nil, err
	}
	return w, t.announce(&t.writers, w)
}

func (t *transport) reader(topic, typ string, qos ros.QoS, userData string, handle func(*dds.Endpoint, dds.Sample)) (*dds.Endpoint, error) {
	r, err := t.participant.Reader(topic, ddsType(typ), ddsQoS(typ, qos, userData), handle)
	if err != nil {
		return nil, err
	}
	return r, t.announce(&t.readers, r)
}

func ddsQoS(typ string, qos ros.QoS, userData string) dds.QoS {
	return dds.QoS{BestEffort: qos.BestEffort, Latched: qos.Latched, Depth: qos.Depth, UserData: userData + typeHash(typ)}
}

// ddsType turns pkg/msg/X into pkg::msg::dds_::X_.
func ddsType(typ string) string {
	scope, name := path.Split(typ)
	return strings.ReplaceAll(scope, "/", "::") + "dds_::" + name + "_"
}

// announce adds e to a list of endpoints, and tells the graph that it is this node's.
func (t *transport) announce(list *[]dds.GUID, e *dds.Endpoint) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	*list = append(*list, e.GUID)
	if t.shortGID {
		return publishEntities(t, func(g dds.GUID) dds.GUID { return g })
	}
	return publishEntities(t, func(g dds.GUID) (padded [24]byte) {
		copy(padded[:], g[:])
		return padded
	})
}

func publishEntities[GID any](t *transport, gid func(dds.GUID) GID) error {
	gids := func(guids []dds.GUID) (out []struct{ Data GID }) {
		for _, g := range guids {
			out = append(out, struct{ Data GID }{gid(g)})
		}
		return out
	}
	info := msg.ParticipantEntitiesInfo[GID]{NodeEntitiesInfoSeq: []msg.NodeEntitiesInfo[GID]{{
		NodeNamespace: t.args.Namespace, NodeName: t.args.Name,
		ReaderGidSeq: gids(t.readers), WriterGidSeq: gids(t.writers)}}}
	info.Gid.Data = gid(t.participant.GUID)
	data, err := cdr.Marshal(&info)
	if err == nil {
		_, err = t.graph.Write(data, dds.Identity{})
	}
	return err
}
