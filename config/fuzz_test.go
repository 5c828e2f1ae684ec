package config

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// checkInput reads data as a file and as an override. Each must give a short
// error, or values that are accepted again unchanged.
func checkInput(t *testing.T, data []byte) (accepted bool) {
	for _, read := range []func() (map[string]setting, error){
		func() (map[string]setting, error) { return readFile("f", data, commandLine) },
		func() (map[string]setting, error) { return readOverride(string(data), commandLine) },
	} {
		s, err := load(commandLine, []Source{Override("model.type:=cartpole"), {func(string) (map[string]setting, error) {
			settings, err := read()
			delete(settings, "model.urdf") // random paths are not to be opened
			delete(settings, "model.joint_limits")
			delete(settings, "model.srdf")
			return settings, err
		}}})
		if err != nil {
			if len(err.Error()) > 5000 {
				t.Fatalf("an error of %d bytes", len(err.Error()))
			}
			continue
		}
		accepted = true
		if cfg, err := s.Planner(); err == nil && cfg.Validate() != nil {
			t.Fatalf("%q is accepted, but: %v", data, cfg.Validate())
		}
		var changes []Change
		for name := range s.given {
			value, _ := s.Get(name)
			changes = append(changes, Change{name, value})
		}
		if again, err := s.With(changes...); err != nil || !reflect.DeepEqual(values(again), values(s)) {
			t.Fatalf("%q does not survive being set again: %v", data, err)
		}
	}
	return accepted
}

func seedInputs() []string {
	return append(slices.Sorted(maps.Values(savedForms())), "n:cost.effort:=[1e-3]", `model.joints:=["cart_to_pendulum"]`,
		"/**: {ros__parameters: {reference: {times: [0, 1], positions: [[0, 1], [2, 3]]}}}",
		"/**: {ros__parameters: {goal: {link: pole, xyz: [0, 0, 1], rpy: [0, 3, 0], fastest: true}, limits.reserve: 0}}",
		"/**: {ros__parameters: {obstacles: {spheres: [1, 0, 0, 0.1], boxes: [0, 1, 0, 1, 1, 1, 0, 0, 1], floor: -1, clearance: 0}}}")
}

func FuzzParameters(f *testing.F) {
	for _, seed := range seedInputs() {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkInput(t, data) })
}

func TestMutatedInput(t *testing.T) {
	rng, seeds := rand.New(rand.NewPCG(1, 2)), seedInputs()
	patches := []string{"", " ", "\n", "\t", ",", ":", "-", "0", "e9", "[", "]", "{", "}", "&a ", "*a", "<<: ", "? ", "!", "|", "'", "#", "~", "\xff"}
	accepted := 0
	for range 900 {
		seed := seeds[rng.IntN(len(seeds))]
		at := rng.IntN(len(seed))
		if checkInput(t, []byte(seed[:at]+patches[rng.IntN(len(patches))]+seed[at+rng.IntN(2):])) {
			accepted++
		}
	}
	if accepted < 30 || accepted > 870 {
		t.Errorf("%d of 900 accepted: the mutations should reach both outcomes", accepted)
	}
}
