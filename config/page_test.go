package config

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite docs/parameters.md")

const pageHead = `# Parameters

<!-- Generated from the table in config/ by: go test ./config -run TestReferencePage -update -->

The nodes and the command line read the same ROS 2 parameter file. This is the paper's convex problem:

` + "```yaml\n" + pageExample + "```" + `

` + "`-p name:=value`" + ` sets one key, and later sources win. A key marked *live* can be changed with
` + "`ros2 param set`" + `: the change is validated first, and applies from the next goal.
`

const pageExample = `/**:
  ros__parameters:
    model:
      type: cartpole
      cart_mass: 1.0
      pole_mass: 0.1
      pole_length: 0.2
    horizon: 2.0
    start:
      position: [0.0, 0.0031415926535897933]
    goal:
      position: [0.0, 3.141592653589793]
    cost:
      effort: [1.0e-3]
      final_position: [100.0, 100.0]
      final_velocity: [1.0, 1.0]
`

// pageTail writes code between ‹ and ›.
const pageTail = `
## How files are read

| Topic | Rule |
|---|---|
| Sections | In a node key, ‹/**› stands for any number of name segments and ‹/*› for one. A missing leading slash is added. Other nodes' sections are skipped. Where several apply, the more exact wins. |
| Command line | ‹ilqr› reads the sections of ‹ilqr_node›, in whichever namespace the file has it, or else the file's only section. |
| Keys | Nested and dotted keys are equal. Anchors, aliases and ‹<<› work. ‹null› and ‹[]› mean the default. |
| Numbers | ‹1›, ‹1.0›, ‹1e-3› and ‹"1.0"› are all doubles, also mixed in a list or under ‹!!python/tuple›. |
| One number for a list | It applies to each joint in ‹cost.*›, ‹limits.effort›, ‹limits.velocity› and ‹limits.acceleration›. Elsewhere only 0 does, as another number may be meant for one joint. A list must always have the full length. |
| Lists of lists | ‹reference.positions›, ‹reference.velocities›, ‹obstacles.spheres› and ‹obstacles.boxes› may have a row for each point or obstacle. |
| Encoding | UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ends. Comments may be in any code page. |
| Errors | Unknown or duplicate keys, tabs in the indentation, decimal commas, leading zeros and a file with no section for the node. The message names the file, line and cause. |
| Bounds | %d MiB, %d values and comments (aliases may expand to twice that), %d levels of nesting. |

ROS's own parser is stricter. For a file that other nodes read too, avoid aliases, mixed lists and lists of lists.
`

func referencePage() string {
	var page strings.Builder
	page.WriteString(pageHead)
	for _, s := range table {
		fmt.Fprintf(&page, "\n## %s\n\n", s.title)
		if s.intro != "" {
			page.WriteString(s.intro + "\n\n")
		}
		page.WriteString("| Key | Type | Default | Range | Live | Meaning |\n|---|---|---|---|---|---|\n")
		for _, k := range s.keys {
			initial := fmt.Sprintf("`%v`", k.initial())
			initial = strings.Replace(initial, "-Inf", "-.inf", 1)
			if initial == "``" || initial == "`[]`" {
				initial = ""
			}
			live := map[bool]string{false: "yes", true: "no"}[k.ReadOnly]
			fmt.Fprintf(&page, "| `%s` | %s | %s | %s | %s | %s |\n",
				k.Name, k.Type, initial, k.Constraints(), live, strings.ReplaceAll(k.Description, "|", `\|`))
		}
	}
	page.WriteString(strings.NewReplacer("‹", "`", "›", "`").Replace(fmt.Sprintf(pageTail, maxFileBytes>>20, maxValues, maxDepth)))
	return page.String()
}

func TestReferencePage(t *testing.T) {
	const path = "../docs/parameters.md"
	if *update {
		if err := os.WriteFile(path, []byte(referencePage()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if page, err := os.ReadFile(path); err != nil || string(page) != referencePage() {
		t.Fatalf("%s is out of date (%v); run: go test ./config -run TestReferencePage -update", path, err)
	}
}
