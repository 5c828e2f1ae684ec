package rmw_test

import (
	"errors"
	"os"
	"path"
	"strconv"
	"testing"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/app/ros/cdr"
	"ctilqr/internal/app/ros/dds"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rmw"
	"ctilqr/internal/app/ros/rostest"
)

func TestMain(m *testing.M) { rostest.Main(m) }

func TestGraphInformationFollowsTheDistribution(t *testing.T) {
	t.Run("humble", checkGraph[[24]byte])
	t.Run("unknown", checkGraph[[24]byte])
	t.Run("jazzy", checkGraph[[16]byte])
}

// checkGraph listens to ros_discovery_info under the distribution that names the test.
func checkGraph[GID any](t *testing.T) {
	t.Setenv("ROS_DISTRO", path.Base(t.Name()))
	n, _ := rostest.Node(t, "arm", "-r", "__ns:=/lab")
	ros.Serve(n, "~/names", msg.GetParametersType, func(*msg.ParameterNames) (r msg.GetParametersResponse) { return r })

	domain, err := strconv.Atoi(os.Getenv("ROS_DOMAIN_ID"))
	rostest.Check(t, err)
	listener, err := dds.Open(dds.Options{Domain: domain, Loopback: true, Multicast: true, MaxSample: 1 << 20})
	rostest.Check(t, err)
	defer listener.Close()
	var graph rostest.Latest[msg.ParticipantEntitiesInfo[GID]]
	_, err = listener.Reader("ros_discovery_info", "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_", dds.QoS{Latched: true, Depth: 1},
		func(_ *dds.Endpoint, s dds.Sample) {
			var info msg.ParticipantEntitiesInfo[GID]
			if err := cdr.Unmarshal(s.Data, &info); err != nil {
				t.Error(err)
			}
			graph.Put(&info)
		})
	rostest.Check(t, err)
	nodes := graph.Await(t, "the graph", func(msg.ParticipantEntitiesInfo[GID]) bool { return true }).NodeEntitiesInfoSeq
	if len(nodes) != 1 || nodes[0].NodeNamespace != "/lab" || nodes[0].NodeName != "arm" ||
		len(nodes[0].ReaderGidSeq) != 1 || len(nodes[0].WriterGidSeq) != 2 { // the service, and /rosout
		t.Errorf("got %+v", nodes)
	}
}

func TestOversizeGoalIsReportedToItsServer(t *testing.T) {
	const typ msg.Action[msg.String, msg.String, msg.String] = "test/action/Echo"
	server, _ := rostest.Node(t, "server")
	faults := make(chan error, 1)
	ros.ServeAction(server, "echo", typ, func(g *ros.Goal[msg.String, msg.String, msg.String]) func() bool {
		faults <- errors.Join(g.Err, g.Finish(msg.GoalAborted, msg.String{}))
		return nil
	})
	// The codec would refuse to write this request, so it goes straight to a transport.
	transport, err := rmw.Open(&args.Args{Name: "client", Namespace: "/"}, server.Log)
	rostest.Check(t, err)
	defer transport.Close()
	call, err := transport.Dial("/echo/_action/send_goal", string(typ.SendGoal()))
	rostest.Check(t, err)
	request := make([]byte, cdr.MaxSize+1024)
	request[1] = 1
	_, err = call(rostest.Context(t), request)
	rostest.Check(t, err)
	if err := rostest.Receive(t, faults); !errors.Is(err, cdr.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
