package loop_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"ctilqr/model"
	"ctilqr/planner"
	"ctilqr/policy"
)

// agreement bounds the difference of the C++ controller's efforts from the Go tracker's, in N or N m.
const agreement = 1e-9

// description is what the C++ controller makes its model from.
type description struct {
	file                      string
	gravity, frictionVelocity float64
}

// descriptions has one for each *model.Robot that was read from a URDF.
var descriptions sync.Map

var replayProgram = sync.OnceValues(func() (string, error) {
	const program = "../../out/controller/test/replay"
	if out, err := exec.Command("make", "-C", "../..", "controller").CombinedOutput(); err != nil {
		return "", fmt.Errorf("cannot build the controller; run make test-deps: %w\n%s", err, out)
	}
	_, err := os.Stat(program) // which ties the cache of test results to the program
	return program, err
})

// twin records what a Go tracker is given and what it does, for controller/test/replay.cpp to
// do the same. A nil twin records nothing.
type twin struct {
	robot  *model.Robot
	events bytes.Buffer
	want   []outcome
	order  *rand.Rand
}

// outcome is that of one step of the control loop.
type outcome struct {
	Effort []float64
	Phase  policy.Phase
	Reason string
	Policy int64
	Failed bool

	Forbidden int           // allocations, frees and locks
	Took      time.Duration // wall time
	// Limits answers the first event. It has each joint's lower, upper, velocity, effort and
	// whether it wraps, with nil for no limit.
	Limits map[string][]*float64
}

// newTwin returns nil unless the tracker is set up as the controller always is.
func newTwin(t testing.TB, cfg *planner.Config, settings policy.TrackerSettings) *twin {
	found, _ := descriptions.Load(cfg.Robot)
	d, ok := found.(description)
	if !ok || settings.Model == nil || !settings.HoldAtStart {
		return nil
	}
	urdf, err := os.ReadFile(d.file)
	check(t, err)
	m, limits := settings.Model, map[string]any{}
	for _, j := range m.Joints {
		limits[j.Name] = plain([]float64{j.Lower, j.Upper, j.Velocity, j.Effort, map[bool]float64{true: 1}[j.Continuous]})
	}
	measured := m.Names()
	for _, j := range m.Locked {
		measured = append(measured, j.Name)
	}
	w := &twin{robot: cfg.Robot, order: rand.New(rand.NewPCG(1, 2))}
	w.record("configure", map[string]any{
		"URDF": string(urdf), "Gravity": d.gravity, "FrictionVelocity": d.frictionVelocity, "Limits": limits, "Measured": measured,
		"Driven": m.Actuated, "Passive": slices.DeleteFunc(m.Names(), func(name string) bool { return slices.Contains(m.Actuated, name) }),
		"StateTimeout": cmp.Or(settings.StateTimeout, 0.1), "Delay": settings.Delay, "GravityCompensated": settings.GravityCompensated,
	})
	w.record("activate", map[string]any{})
	w.want = make([]outcome, 2)
	return w
}

// plain turns floats into text, as JSON has no NaN or infinity, and nil lists into empty ones.
func plain(value any) any {
	switch v := reflect.ValueOf(value); v.Kind() {
	case reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'g', -1, 64)
	case reflect.Slice:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = plain(v.Index(i).Interface())
		}
		return list
	case reflect.Struct:
		fields := map[string]any{}
		for i := range v.NumField() {
			fields[v.Type().Field(i).Name] = plain(v.Field(i).Interface())
		}
		return fields
	}
	return value
}

func (w *twin) record(kind string, fields map[string]any) {
	for name, value := range fields {
		fields[name] = plain(value)
	}
	fields["Kind"] = kind
	if err := json.NewEncoder(&w.events).Encode(fields); err != nil {
		panic(err)
	}
}

// deliver records a policy, with its joints in another order if it is valid.
func (w *twin) deliver(p *policy.Policy, start time.Time) {
	if w == nil {
		return
	}
	if len(p.Time) > 0 && p.Validate() == nil {
		p = shuffled(p, w.order)
	}
	w.record("deliver", map[string]any{"Policy": *p, "Time": start.UnixNano()})
}

func shuffled(p *policy.Policy, rng *rand.Rand) *policy.Policy {
	q, one := *p, []int{0}
	joints, efforts := rng.Perm(len(p.Joints)), rng.Perm(len(p.Actuated))
	states := slices.Clone(joints)
	for _, j := range joints {
		states = append(states, len(joints)+j)
	}
	q.Joints, q.Actuated, q.Continuous = permuted(p.Joints, one, joints), permuted(p.Actuated, one, efforts), permuted(p.Continuous, one, joints)
	for _, series := range []*[]float64{&q.Position, &q.Velocity, &q.HoldPosition} {
		*series = permuted(*series, one, joints)
	}
	for _, series := range []*[]float64{&q.Effort, &q.D, &q.EffortLimit, &q.HoldEffort, &q.Gravity} {
		*series = permuted(*series, one, efforts)
	}
	q.K, q.HoldGain, q.B = permuted(p.K, efforts, states), permuted(p.HoldGain, efforts, states), permuted(p.B, joints, efforts)
	return &q
}

func permuted[T any](series []T, rows, columns []int) (out []T) {
	for matrix := range slices.Chunk(series, len(rows)*len(columns)) {
		for _, i := range rows {
			for _, j := range columns {
				out = append(out, matrix[i*len(columns)+j])
			}
		}
	}
	return out
}

// update records a cycle. s is nil if the state was lost.
func (w *twin) update(now time.Time, s *planner.State, effort []float64, status policy.Status) {
	if w == nil {
		return
	}
	var position, velocity []float64
	if s != nil {
		position, velocity = slices.Clone(s.Position), slices.Concat(s.Velocity, make([]float64, len(w.robot.Locked)))
		for _, j := range w.robot.Locked {
			position = append(position, j.Position)
		}
	}
	w.record("update", map[string]any{"Time": now.UnixNano(), "Position": position, "Velocity": velocity})
	want := outcome{Effort: effort, Phase: status.Phase, Failed: status.Failed}
	if status.Reason != nil {
		want.Reason = status.Reason.Error()
	}
	if !status.Policy.IsZero() {
		want.Policy = status.Policy.UnixNano()
	}
	w.want = append(w.want, want)
}

func (w *twin) deactivate(effort []float64) {
	if w != nil {
		w.record("deactivate", map[string]any{})
		w.want = append(w.want, outcome{Effort: effort, Phase: policy.Stopped, Reason: "the controller was deactivated",
			Policy: w.want[len(w.want)-1].Policy, Failed: true})
	}
}

func (w *twin) replay(t testing.TB, arguments ...string) (got []outcome) {
	t.Helper()
	program, err := replayProgram()
	check(t, err)
	command, complaints := exec.Command(program, arguments...), new(strings.Builder)
	command.Stdin, command.Stderr = bytes.NewReader(w.events.Bytes()), complaints
	out, err := command.Output()
	if err != nil {
		t.Fatalf("the controller failed: %v: %s", err, complaints)
	}
	for line := range bytes.Lines(out) {
		got = append(got, outcome{})
		check(t, json.Unmarshal(line, &got[len(got)-1]))
	}
	if len(got) != len(w.want) {
		t.Fatalf("the controller answered %d of %d steps", len(got), len(w.want))
	}
	return got
}

// compare holds the controller to the record, and returns the largest difference of an effort.
func (w *twin) compare(t testing.TB) (worst float64) {
	t.Helper()
	for k, got := range w.replay(t) {
		want := w.want[k]
		if got.Forbidden > 0 {
			t.Fatalf("in step %d the controller allocated, freed or locked %d times", k, got.Forbidden)
		}
		for i := range min(len(got.Effort), len(want.Effort)) {
			worst = max(worst, math.Abs(got.Effort[i]-want.Effort[i]))
		}
		if !(worst <= agreement) || len(got.Effort) != len(want.Effort) || got.Phase != want.Phase || got.Policy != want.Policy ||
			got.Failed != want.Failed || w.gist(got) != w.gist(want) {
			t.Fatalf("in step %d the efforts differ by %.3g:\ncontroller %+v\ntracker    %+v", k, worst, got, want)
		}
	}
	return worst
}

var (
	numberPattern = regexp.MustCompile(`[-+]?([0-9][-+.e0-9]*|\b(?i:inf|nan)\b)`)
	namePattern   = regexp.MustCompile(`"[^"]*"`)
)

// gist is an outcome's reason without its numbers, and without the words that only the tracker
// has cause for: those on stale messages, and on the order of a controller's joints.
func (w *twin) gist(o outcome) string {
	if o.Phase == policy.Stale {
		return ""
	}
	reason, _, _ := strings.Cut(o.Reason, "the driven joints are")
	if w.robot.Actuated[0] != 0 { // Of two joints that trip at once each names its first, and the controller's is a driven one.
		reason = namePattern.ReplaceAllString(reason, "")
	}
	return numberPattern.ReplaceAllString(reason, "#")
}
