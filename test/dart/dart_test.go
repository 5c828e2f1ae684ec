// Package dart_test proves policies, kinematics and clearances on DART and FCL, which are not ours.
package dart_test

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"testing"

	"ctilqr/config"
	"ctilqr/geometry"
	"ctilqr/planner"
	"ctilqr/policy"
	"ctilqr/test/family"
)

// python is Debian's, which is the one that sees python3-dartpy.
const python = "/usr/bin/python3"

// job is a robot in some positions, and what is around it.
type job struct {
	URDF, SRDF string
	Joints     []string
	Obstacles  []geometry.Obstacle
	Positions  [][]float64
}

// run gives a script its input as JSON, and decodes the last line that it prints.
func run(t *testing.T, input *job, output any, args ...string) {
	t.Helper()
	data, err := json.Marshal(input)
	if err != nil {
		t.Fatal(err)
	}
	script := exec.CommandContext(t.Context(), python, append([]string{"-B"}, args...)...)
	var stderr bytes.Buffer
	script.Stdin, script.Stderr = bytes.NewReader(data), &stderr
	out, err := script.Output()
	if err != nil {
		t.Fatalf("%v; %s needs Debian's python3-dartpy and python3-numpy\n%s", err, args[0], &stderr)
	}
	out = bytes.TrimSpace(out)
	if err := json.Unmarshal(out[bytes.LastIndexByte(out, '\n')+1:], output); err != nil {
		t.Fatalf("%v in %s", err, out)
	}
}

// publicRobots returns the folder of third-party robot files.
func publicRobots(t *testing.T) string {
	t.Helper()
	const folder = "../../../shared/urdf"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the public robot files are not part of this repository:", err)
	}
	return folder
}

// load reads one of the shipped parameter files.
func load(t *testing.T, name string) family.Case {
	t.Helper()
	set, err := config.LoadForCommandLine(config.File("../../params/" + name + ".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := set.Planner()
	if err != nil {
		t.Fatal(err)
	}
	return family.Case{Config: cfg, Request: set.Request()}
}

func solve(t *testing.T, c family.Case) *policy.Policy {
	t.Helper()
	plan, err := planner.Solve(t.Context(), c.Config, c.Request)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Policy
}
