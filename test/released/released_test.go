// Package released_test holds the project to what it has released. Each line of
// testdata/*.txt is a promise: the present code may add lines, and must keep these.
package released_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ctilqr/config"
)

var release = flag.Bool("release", false, "add what the code offers today to the lists in testdata")

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// keeps fails for each line of a list that is not among those offered.
func keeps(t *testing.T, list string, offered []string) {
	path := filepath.Join("testdata", list)
	text, err := os.ReadFile(path)
	check(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	if *release {
		promised = slices.Compact(slices.Sorted(slices.Values(append(promised, offered...))))
		check(t, os.WriteFile(path, []byte(strings.Join(promised, "\n")+"\n"), 0o644))
	}
	if len(promised) == 0 {
		t.Fatalf("%s is empty", path)
	}
	for _, line := range promised {
		if !slices.Contains(offered, line) {
			t.Errorf("released, and now changed or gone: %s", line)
		}
	}
}

func TestParameterKeys(t *testing.T) {
	set, err := config.Load("ilqr_node")
	check(t, err)
	var offered []string
	for _, key := range set.Keys() {
		offered = append(offered, fmt.Sprintf("%s %v, default %v", key.Name, key.Type, key.Default))
		if !key.ReadOnly {
			offered = append(offered, key.Name+" is live")
		}
		for _, choice := range key.Choices {
			offered = append(offered, key.Name+" takes "+choice)
		}
	}
	keeps(t, "parameters.txt", offered)
}

// A message cannot gain, lose or reorder a field, so all its fields make one line.
func TestMessageFields(t *testing.T) {
	files, err := filepath.Glob("../../msgs/*/*")
	check(t, err)
	var offered []string
	for _, file := range files {
		text, err := os.ReadFile(file)
		check(t, err)
		for i, part := range strings.Split(string(text), "\n---\n") {
			name := fmt.Sprintf("%s part %d", filepath.Base(file), i+1)
			var fields []string
			for line := range strings.Lines(part) {
				line, _, _ = strings.Cut(line, "#")
				if line = strings.Join(strings.Fields(line), " "); strings.Contains(line, "=") {
					offered = append(offered, name+" constant: "+line)
				} else if line != "" {
					fields = append(fields, line)
				}
			}
			offered = append(offered, name+" fields: "+strings.Join(fields, ", "))
		}
	}
	keeps(t, "messages.txt", offered)
}
