// Command ilqr checks a robot's files, plans, and simulates the closed loop, all
// with no ROS. See docs/command-line.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"
	"syscall"

	"ctilqr/internal/base/version"
	"ctilqr/planner"
)

const usage = `Usage:
  ilqr solve FILE [-p name:=value]... [--json] [--plot FILE] [--gif FILE]
  ilqr simulate FILE [-p name:=value]... [--json] [--plot FILE] [--gif FILE] [options]
  ilqr check FILE [-p name:=value]... [--json] [--write FILE]
  ilqr --version

solve plans from the start state to the goal in a ROS 2 parameter file.
simulate also executes the plan on a simulated robot.
check shows how the robot and the goal are read, and does not plan.
FILE may also be a URDF. Add --help to a command for its options.

Exit status: 0 goal reached, 1 no acceptable plan or not settled, 2 bad input.
`

// The exit statuses.
const (
	reached = iota
	failed
	badInput
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// console is where a command writes: results to out, and all else to log.
type console struct {
	out, log *log.Logger
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	c := console{log.New(stdout, "", 0), log.New(stderr, "", 0)}
	if len(args) == 0 {
		c.log.Print(usage)
		return badInput
	}
	var err error
	switch args[0] {
	case "solve":
		err = solve(ctx, c, args[1:])
	case "simulate":
		err = simulate(ctx, c, args[1:])
	case "check":
		err = check(c, args[1:])
	case "version", "-version", "--version":
		c.out.Print(version.Of("ilqr"))
	case "help", "-h", "-help", "--help":
		c.out.Print(usage)
	default:
		err = fmt.Errorf("unknown command %q: use solve, simulate or check", args[0])
	}
	if err == nil || errors.Is(err, flag.ErrHelp) {
		return reached
	}
	c.log.Print("ilqr: ", err)
	return exitStatus(err)
}

// exitStatus classifies a failure. One with no planner code is bad input.
func exitStatus(err error) int {
	e, coded := errors.AsType[*planner.Error](err)
	if !coded || e.Code == planner.InvalidGoal || e.Code == planner.InvalidStart || e.Code == planner.NoModel {
		return badInput
	}
	return failed
}
