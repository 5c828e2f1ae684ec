package node

import (
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/msg"
	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
)

var long = flag.Bool("long", false, "run the soak, and the tests that need root to make network namespaces")

func needLong(t *testing.T) {
	if !*long {
		t.Skip("runs with -long")
	}
}

// footprint is the state of the process after a batch of goals.
type footprint struct {
	residentMB, heapMB, medianMS, p99MS float64
	goroutines                          int
}

func measureFootprint(t *testing.T, batch latencies) footprint {
	debug.FreeOSMemory()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	statm, err := os.ReadFile("/proc/self/statm")
	rostest.Check(t, err)
	var size, resident int
	_, err = fmt.Sscan(string(statm), &size, &resident)
	rostest.Check(t, err)
	return footprint{float64(resident*os.Getpagesize()) / 1e6, float64(stats.HeapAlloc) / 1e6,
		batch.quantile(0.5), batch.quantile(0.99), runtime.NumGoroutine()}
}

// TestSoak sends 10,000 swing-ups while a robot publishes at 1 kHz. The node and
// its client share this process, and so the figures.
func TestSoak(t *testing.T) {
	needLong(t)
	spawnNode(t, Sim, quiet)
	start(t, Planner, quiet)
	u := newUser(t)
	states := watch(u.Node, JointStatesTopic, msg.JointStateType, ros.SensorQoS)
	began := time.Now()
	var batches []footprint
	for i := range 10 {
		var batch latencies
		for range 1000 {
			batch.measure(func() { u.expect(u.send(PlanGoal{}), planner.None, "") })
		}
		batches = append(batches, measureFootprint(t, batch))
		f := batches[i]
		t.Logf("%5d goals: %.1f MB resident, %.1f MB of heap, %d goroutines, median %.1f ms, p99 %.1f ms",
			1000*(i+1), f.residentMB, f.heapMB, f.goroutines, f.medianMS, f.p99MS)
	}
	_, count := states.Get()
	t.Logf("joint states arrived at %.0f Hz for %v", float64(count)/time.Since(began).Seconds(), time.Since(began).Round(time.Second))
	// The first batch warms up. The best of the last three medians discounts a busy neighbour.
	early, last := batches[1], batches[9]
	if last.residentMB > early.residentMB+10 || last.heapMB > early.heapMB+1 || last.goroutines > early.goroutines+2 ||
		min(batches[7].medianMS, batches[8].medianMS, last.medianMS) > 1.5*early.medianMS {
		t.Error("the node grew or slowed down")
	}
}

// host is a network namespace whose only link leads to one other.
type host string

func (h host) run(t *testing.T, line string) string {
	t.Helper()
	return shell(t, "ip netns exec "+string(h)+" "+line)
}

// wrapper is the command that runs a node on h, with the given environment.
func (h host) wrapper(env ...string) []string {
	return append([]string{"ip", "netns", "exec", string(h), "env", "ROS_LOCALHOST_ONLY=0"}, env...)
}

// packets returns the count of the first rule in a chain.
func (h host) packets(t *testing.T, chain string) (count int) {
	_, err := fmt.Sscanf(regexp.MustCompile(`packets \d+`).FindString(h.run(t, "nft list chain ip test "+chain)), "packets %d", &count)
	rostest.Check(t, err)
	return count
}

func shell(t *testing.T, line string) string {
	t.Helper()
	words := strings.Fields(line)
	out, err := exec.Command(words[0], words[1:]...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v (this needs root, iproute2 and nftables)\n%s", line, err, out)
	}
	return string(out)
}

// twoHosts joins two hosts by a link that loses the given percentage of IP
// packets each way, before fragments are put together.
func twoHosts(t *testing.T, loss int) (a, b host) {
	needLong(t)
	a, b = host(fmt.Sprint("ctilqr-a-", os.Getpid())), host(fmt.Sprint("ctilqr-b-", os.Getpid()))
	for _, h := range []host{a, b} {
		shell(t, "ip netns add "+string(h))
		t.Cleanup(func() { shell(t, "ip netns delete "+string(h)) })
	}
	a.run(t, "ip link add wire type veth peer name wire netns "+string(b))
	for i, h := range []host{a, b} {
		h.run(t, fmt.Sprintf("ip address add 10.0.0.%d/24 dev wire", i+1))
		h.run(t, "ip link set lo up")
		h.run(t, "ip link set wire up")
		h.run(t, "ip route add default dev wire")
		h.run(t, "nft add table ip test")
		h.run(t, "nft add chain ip test seen { type filter hook prerouting priority -501 ; }")
		h.run(t, "nft add chain ip test lost { type filter hook prerouting priority -500 ; }")
		from := fmt.Sprintf("ip saddr != 10.0.0.%d iifname wire ip protocol udp", i+1)
		h.run(t, "nft add rule ip test seen "+from+" counter")
		h.run(t, fmt.Sprintf("nft add rule ip test lost %s numgen random mod 100 < %d counter drop", from, loss))
	}
	return a, b
}

// TestPacketLoss has the node on one host, and the robot and the client on another.
func TestPacketLoss(t *testing.T) {
	if os.Getenv(roleVariable) == "client" {
		u := newUser(t)
		var all latencies
		for range 200 {
			all.measure(func() {
				if r := u.expect(u.send(PlanGoal{}), planner.None, ""); math.Abs(r.Cost/convexCost-1) > 0.01 {
					t.Errorf("the cost is %v", r.Cost)
				}
			})
		}
		fmt.Printf("200 results; from goal to result: median %.0f ms, p99 %.0f ms; the first, with discovery, %v\n",
			all[1:].quantile(0.5), all[1:].quantile(0.99), all[0].Round(time.Millisecond))
		return
	}
	a, b := twoHosts(t, 10)
	spawnNode(t, Planner, quiet, a.wrapper()...)
	spawnNode(t, Sim, quiet, b.wrapper()...)
	client := spawn(t, b.wrapper(), "client", "-test.run=^"+t.Name()+"$")
	rostest.Check(t, client.Wait())
	t.Log(client.console.String())
	for _, h := range []host{a, b} {
		lost, seen := h.packets(t, "lost"), h.packets(t, "seen")
		if t.Logf("lost %d of %d packets", lost, seen); 100*lost < 9*seen || seen < 1000 {
			t.Error("the link was too good")
		}
	}
}

// A client with a static peer is set up as Jazzy's are for LOCALHOST: it uses no multicast, and
// announces the address of the wire.
func TestDiscoveryRangeReachesAClientWithASecondAddress(t *testing.T) {
	if os.Getenv(roleVariable) == "client" {
		u := newUser(t)
		u.expect(u.send(quickGoal), planner.None, "")
		return
	}
	const local = "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"
	a, _ := twoHosts(t, 0)
	for domain, env := range [][]string{{local}, {"ROS_LOCALHOST_ONLY=1", "ROS_DISTRO=jazzy"}} {
		id := fmt.Sprint("ROS_DOMAIN_ID=", domain)
		spawnNode(t, Planner, convex, a.wrapper(append(env, id)...)...)
		rostest.Check(t, spawn(t, a.wrapper(local, "ROS_STATIC_PEERS=127.0.0.1", id), "client", "-test.run=^"+t.Name()+"$").Wait())
	}
}

func TestDiscoveryRangeKeepsPacketsAtHome(t *testing.T) {
	a, b := twoHosts(t, 0)
	for _, env := range []string{"ROS_LOCALHOST_ONLY=1", "ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", "ROS_AUTOMATIC_DISCOVERY_RANGE=OFF"} {
		awaitText(t, &spawnNode(t, Planner, convex, a.wrapper(env)...).console, "ready")
	}
	spawnNode(t, Sim, convex, b.wrapper()...) // It invites answers.
	time.Sleep(4 * time.Second)               // for several announcements
	if heard, leaked := a.packets(t, "seen"), b.packets(t, "seen"); heard == 0 || leaked > 0 {
		t.Errorf("%d packets came in, and %d went out", heard, leaked)
	}
}
