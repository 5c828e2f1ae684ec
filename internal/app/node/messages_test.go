package node

import (
	"fmt"
	"os"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ctilqr/internal/app/ros/rostest"
	"ctilqr/planner"
	"ctilqr/policy"
)

// definition is a message, or a part of an action, as its file has it.
type definition struct {
	fields    []field
	constants map[string]int
}

type field struct{ typ, name string }

func readInterface(t *testing.T, file string) (parts []definition) {
	text, err := os.ReadFile("../../../msgs/" + file)
	rostest.Check(t, err)
	for part := range strings.SplitSeq(string(text), "\n---\n") {
		d := definition{constants: map[string]int{}}
		for line := range strings.Lines(part) {
			line, _, _ = strings.Cut(line, "#")
			words := strings.Fields(line)
			if len(words) == 0 {
				continue
			}
			if name, value, constant := strings.Cut(words[1], "="); constant {
				d.constants[name], err = strconv.Atoi(value)
				rostest.Check(t, err)
			} else {
				d.fields = append(d.fields, field{words[0], name})
			}
		}
		parts = append(parts, d)
	}
	return parts
}

// fieldsOf lists a struct's fields as "type name", with embedded structs spelt out.
func fieldsOf(t reflect.Type) (fields []string) {
	for f := range t.Fields() {
		if f.Anonymous {
			fields = append(fields, fieldsOf(f.Type)...)
			continue
		}
		typ := f.Type.Kind().String()
		switch f.Type.Kind() {
		case reflect.Struct:
			typ = f.Type.Name()
		case reflect.Slice:
			typ = f.Type.Elem().Name() + "[]"
		}
		fields = append(fields, typ+" "+strings.ToLower(f.Name))
	}
	return fields
}

func TestStructsMatchTheInterfaceFiles(t *testing.T) {
	definitions := append(readInterface(t, "msg/Policy.msg"), readInterface(t, "action/Plan.action")...)
	definitions = append(definitions, readInterface(t, "msg/TrackerStatus.msg")...)
	definitions = append(definitions, readInterface(t, "action/Move.action")...)
	for i, message := range []any{Policy{}, PlanGoal{}, PlanResult{}, PlanFeedback{}, TrackerStatus{}, MoveGoal{}, MoveResult{}, PlanFeedback{}} {
		var want []string
		for _, f := range definitions[i].fields {
			want = append(want, strings.Replace(path.Base(f.typ), "<=1", "", 1)+" "+strings.ReplaceAll(f.name, "_", ""))
		}
		if got := fieldsOf(reflect.TypeOf(message)); !slices.Equal(got, want) {
			t.Errorf("%T has\n%q, but its file has\n%q", message, got, want)
		}
	}
}

func TestConstantsMatchTheActionFileAndTheManual(t *testing.T) {
	parts := readInterface(t, "action/Plan.action")
	modes := map[string]int{"PUBLISH": int(planner.Publish), "PREVIEW": int(planner.Preview), "EXECUTE": int(planner.Execute)}
	if !reflect.DeepEqual(parts[0].constants, modes) {
		t.Errorf("the file has modes %v, and the planner %v", parts[0].constants, modes)
	}
	for i, part := range readInterface(t, "action/Move.action") {
		if !reflect.DeepEqual(part.constants, parts[i].constants) {
			t.Errorf("Move has the constants %v, and Plan %v", part.constants, parts[i].constants)
		}
	}
	phases := map[string]int{}
	for phase := range policy.Stopped + 1 {
		phases[strings.ToUpper(phase.String())] = int(phase)
	}
	if file := readInterface(t, "msg/TrackerStatus.msg")[0].constants; !reflect.DeepEqual(file, phases) {
		t.Errorf("the file has phases %v, and the tracker %v", file, phases)
	}
	manual, err := os.ReadFile("../../../docs/ros-interface.md")
	rostest.Check(t, err)
	codes := map[string]int{}
	for code := range 1 << 16 {
		if name := strings.ToUpper(planner.Code(code).String()); !strings.HasPrefix(name, "CODE_") {
			codes[name] = code
			if row := fmt.Sprintf("| %d | `%s` |", code, name); !strings.Contains(string(manual), row) {
				t.Errorf("the manual lacks %s", row)
			}
		}
	}
	if !reflect.DeepEqual(parts[1].constants, codes) {
		t.Errorf("the file has codes\n%v, and the planner\n%v", parts[1].constants, codes)
	}
}
