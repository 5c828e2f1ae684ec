// Package node joins the planner, the tracker and the stand-in robot to ROS. It
// maps messages to their Go types and back, on any ros.Transport.
package node

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"

	"ctilqr/config"
	"ctilqr/internal/app/ros"
	"ctilqr/internal/app/ros/args"
	"ctilqr/internal/base/version"
)

// shutdownLimit is how long a node may take to end after a signal.
const shutdownLimit = 950 * time.Millisecond

// Role is one kind of node.
type Role struct {
	name, summary string
	// reads holds the prefixes of the parameters of a node that reads them only as
	// it starts. It is nil for a node that follows changes.
	reads []string
	run   func(context.Context, *ros.Node, *parameters) error
}

// The nodes.
var (
	Planner = Role{name: "ilqr_node", run: runPlanner,
		summary: "Plans trajectories and feedback gains for the goals sent to its actions, ~/move and ~/plan."}
	Tracker = Role{name: "ilqr_tracker", run: runTracker, reads: []string{"tracker.", "model.", "limits.", "robot_description"},
		summary: "Follows the planner's policy, sending efforts to a ros2_control effort controller."}
	Sim = Role{name: "ilqr_sim", run: runSim, reads: []string{"sim.", "model.", "start.", "limits.effort", "tracker.gravity_compensated", "robot_description"},
		summary: "Simulates a robot behind an effort controller."}
)

const usage = `Usage: %s [--version] [--ros-args [OPTION]...]

%s

  --params-file FILE   read parameters from a ROS 2 parameter file
  -p NAME:=VALUE       set a parameter
  -r FROM:=TO          remap a name; __node and __ns rename the node
  --log-level LEVEL    debug, info, warn, error or fatal
`

// badInput marks a mistake on the command line or in the parameters.
type badInput struct{ error }

// Main runs a node on the process's arguments until SIGINT or SIGTERM. It
// returns the exit status: 0 after a signal, 2 for bad input, and otherwise 1.
func Main(role Role, open ros.Opener) int {
	if slices.Contains(os.Args, "--help") || slices.Contains(os.Args, "-h") {
		fmt.Printf(usage, role.name, role.summary)
		return 0
	}
	if slices.Contains(os.Args, "--version") {
		fmt.Println(version.Of(role.name))
		return 0
	}
	// With spare threads the kernel runs a handler as soon as its message arrives.
	// Without them it would wait up to 10 ms for Go to preempt a solve.
	runtime.GOMAXPROCS(runtime.GOMAXPROCS(0) + 4)

	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	done := make(chan error, 1)
	go func() { done <- Run(ctx, role, os.Args[1:], open, os.Stderr) }()
	var err error
	select {
	case err = <-done:
	case <-ctx.Done():
		select {
		case err = <-done:
		case <-time.After(shutdownLimit):
			err = fmt.Errorf("did not shut down within %v", shutdownLimit)
		}
	}
	if err == nil {
		return 0
	}
	fmt.Fprintf(os.Stderr, "%s: %v\n", role.name, err)
	if _, ok := err.(badInput); ok {
		return 2
	}
	return 1
}

// Run runs a node until ctx ends or the node fails. argv is its command line
// without the program's name.
func Run(ctx context.Context, role Role, argv []string, open ros.Opener, console io.Writer) error {
	a, set, err := readArguments(role.name, argv)
	if err != nil {
		return badInput{err}
	}
	n, err := ros.NewNode(a, open, console)
	if err != nil {
		return err
	}
	defer n.Close()
	return role.run(ctx, n, serveParameters(n, set, role.reads))
}

func readArguments(name string, argv []string) (*args.Args, *config.Set, error) {
	a, err := args.Parse(name, argv)
	if err != nil {
		return nil, nil, err
	}
	if len(a.Other) > 0 {
		return nil, nil, fmt.Errorf("unexpected argument %q: options go after --ros-args (see --help)", a.Other[0])
	}
	var sources []config.Source
	for _, s := range a.Sources {
		if s.File != "" {
			sources = append(sources, config.File(s.File))
		} else {
			sources = append(sources, config.Override(s.Name+":="+s.Value))
		}
	}
	set, err := config.Load(a.FullName(), sources...)
	return a, set, err
}
