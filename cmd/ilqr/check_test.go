package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ctilqr/config"
)

const testdata = "../../test/solve/testdata/"

func TestCheckShowsLimitsLoadsAndTheCause(t *testing.T) {
	args := []string{"check", testdata + "weak.urdf", "-p", "start.position:=[0.3, 0]", "-p", "goal.position:=[0.6, 1]"}
	out, log := ilqr(t.Context(), t, failed, args...)
	for _, row := range []string{`lift +prismatic +driven +0 +1 +1 +- +10\n`, `lift +0.3 +19.6 N \(196%\) +0.6 +19.6 N`, "come from the default of all joints"} {
		if !regexp.MustCompile(row).MatchString(out) || !strings.Contains(log, "needs 19.6 N") {
			t.Errorf("no %q, or no cause, in:\n%s%s", row, out, log)
		}
	}
	var r struct {
		Status string
		Limits []struct{ Acceleration, Effort *float64 }
		Goal   struct{ Holding []float64 }
	}
	out, _ = ilqr(t.Context(), t, failed, append(args, "--json")...)
	if err := json.Unmarshal([]byte(out), &r); err != nil || r.Status != "infeasible" || r.Limits[0].Acceleration != nil || *r.Limits[0].Effort != 10 ||
		math.Abs(r.Goal.Holding[1]-9.81*0.3*math.Sin(1)) > 1e-9 {
		t.Errorf("%v in %s", err, out)
	}
}

func TestCheckPrintsEveryNote(t *testing.T) {
	out, _ := ilqr(t.Context(), t, reached, "check", testdata+"crane.urdf", "-p", "goal.position:=[1, 0.5]")
	for _, want := range []string{"passive", "(no motor)", "come from transmissions", "note: a link with a mass", "note: no motor drives sway"} {
		if !strings.Contains(out, want) {
			t.Errorf("no %q in:\n%s", want, out)
		}
	}
	if r := reportOf(t, reached, "solve", testdata+"point_mass.urdf", "-p", "goal.position:=[13]"); len(r.Notes) != 2 || !strings.Contains(r.Notes[1], "nearest") {
		t.Errorf("the notes of a solve are %q", r.Notes)
	}
}

func TestCheckWritesAFileThatPlansAndMovesNothing(t *testing.T) {
	folder := t.TempDir()
	urdf, params := filepath.Join(folder, "my: robot"), filepath.Join(folder, "robot.yaml")
	if err := os.WriteFile(urdf, contents(t, testdata+"locked_elbow.urdf").Bytes(), 0o644); err != nil {
		t.Fatal(err)
	}
	ilqr(t.Context(), t, reached, "check", urdf, "--write", params, "-p", "horizon:=1")
	written := contents(t, params).String()
	r := reportOf(t, reached, "solve", params)
	if end := r.Position[len(r.Position)-1]; !slices.Equal(r.Position[0], []float64{0, 2.15}) || math.Abs(end[1]-2.15) > 1e-6 || r.Time[len(r.Time)-1] != 1 ||
		!strings.Contains(written, `model.urdf: "my: robot"`) {
		t.Errorf("it goes from %v to %v with:\n%s", r.Position[0], end, written)
	}
	for want, args := range map[string][]string{"exists": {urdf, "--write", params}, "a parameter file already": {params, "--write", params + "2"}} {
		if _, log := ilqr(t.Context(), t, badInput, append([]string{"check"}, args...)...); !strings.Contains(log, want) || contents(t, params).String() != written {
			t.Errorf("%q gives %q, or changes the file", args, log)
		}
	}
}

// As in: ilqr check <(xacro robot.urdf.xacro)
func TestURDFMayComeThroughAPipe(t *testing.T) {
	piped := func() string {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = r.Close() })
		if _, err := contents(t, testdata+"wheel.urdf").WriteTo(w); errors.Join(err, w.Close()) != nil {
			t.Fatal("cannot fill the pipe")
		}
		return fmt.Sprint("/dev/fd/", r.Fd())
	}
	if r := reportOf(t, reached, "check", piped()); !slices.Equal(r.Joints, []string{"hinge"}) {
		t.Errorf("the joints are %q", r.Joints)
	}
	if _, log := ilqr(t.Context(), t, badInput, "check", piped(), "--write", filepath.Join(t.TempDir(), "p.yaml")); !strings.Contains(log, "through a pipe") {
		t.Errorf("--write gives %q", log)
	}
}

func TestVersionIsThatOfThePackage(t *testing.T) {
	release := regexp.MustCompile(`<version>(.*)</version>`).FindStringSubmatch(contents(t, "../../package.xml").String())[1]
	for _, args := range [][]string{{}, {"solve"}, {"simulate"}, {"check", "missing.yaml"}} {
		if out, _ := ilqr(t.Context(), t, reached, append(args, "--version")...); !strings.HasPrefix(out, "ilqr "+release) {
			t.Errorf("%q prints %q", args, out)
		}
	}
}

func TestPlotHasOnlyPanelsAndLimitsThatSaySomething(t *testing.T) {
	const dotted = "; dotted: limits"
	for _, c := range []struct {
		args     []string
		has, not []string
	}{
		{[]string{"../../params/arm.yaml"}, []string{"Velocity"}, []string{dotted, "Total cost", "Line-search", "Integrator", "Feedforward", "Acceleration"}},
		{[]string{"../../params/arm.yaml", "-p", "horizon:=0.8"}, []string{"rad/s)" + dotted, "Total cost"}, []string{"(m, rad)" + dotted}},
		{[]string{testdata + "version_1_2.urdf", "-p", "goal.position:=[1, 1.9]"}, []string{"rad/s²)" + dotted, "(m, rad)" + dotted}, []string{"N·m)" + dotted}},
	} {
		plot := filepath.Join(t.TempDir(), "plan.svg")
		ilqr(t.Context(), t, reached, append([]string{"solve", "--plot", plot}, c.args...)...)
		svg := contents(t, plot).String()
		for _, title := range slices.Concat(c.has, c.not) {
			if want := slices.Contains(c.has, title); strings.Contains(svg, title) != want {
				t.Errorf("%q: whether the plot has %q should be %v", c.args, title, want)
			}
		}
	}
}

func TestCheckShowsShapesAndObstacles(t *testing.T) {
	args := []string{"check", "../../params/arm.yaml", "-p", "obstacles.floor:=-1"}
	out, _ := ilqr(t.Context(), t, reached, args...)
	if !regexp.MustCompile(`forearm +1 +0.056\d m\n(?s:.*)keep 0.01 m from the floor`).MatchString(out) || strings.Contains(out, "note:") {
		t.Errorf("the arm gives:\n%s", out)
	}
	var r collisions
	out, _ = ilqr(t.Context(), t, reached, "check", cartPole, "-p", "model.link_radius:=0.02", "--json")
	if err := json.Unmarshal([]byte(out), &r); err != nil || len(r.ShapeNotes) != 1 ||
		!slices.Equal(r.Shapes[len(r.Shapes)-1].Capsules, []capsule{{To: [3]float64{0, 0, -0.2}, Radius: 0.02}}) {
		t.Errorf("%v in %s", err, out)
	}
	for _, floor := range []string{"-.inf", "-1"} {
		if out, _ = ilqr(t.Context(), t, reached, "check", cartPole, "-p", "obstacles.floor:="+floor); strings.Count(out, "note: capsules of model.link_radius") != 1 {
			t.Errorf("the stand-ins are not noted once in:\n%s", out)
		}
	}
}

func TestAPoseIsWrittenAndMeasured(t *testing.T) {
	set, err := config.LoadForCommandLine(config.FileOrURDF("../../urdf/arm.urdf"),
		config.Override("goal.link:=tool"), config.Override("goal.xyz:=[0.03, 0, 1.04]"), config.Override("goal.rpy:=[0, 0, 0.5]"))
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "p.yaml")
	if err := writeParameters(path, set); err != nil {
		t.Fatal(err)
	}
	_, cfg, err := (&options{file: path}).read()
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err = console{out: log.New(&out, "", 0)}.printPose(cfg.Robot, cfg.Pose, []float64{0.2, 0, 0, 0, 0, 0})
	if want := "link tool ends at [0.0000 0.0000 1.0800], 0.05 m and 0.3 rad from its goal\n"; err != nil || out.String() != want {
		t.Errorf("%q, %v", &out, err)
	}
}
