package urdf

import (
	"strings"

	"ctilqr/internal/base/text"
)

// What a Rule does. As in MoveIt, each overrides those before it here, whatever their order in the file.
const (
	DisableLink = "disable_default_collisions" // lets one link touch all others
	EnablePair  = "enable_collisions"
	DisablePair = "disable_collisions"
)

var srdfFormat = format{"an SRDF", map[string]map[string]bool{
	"robot": {DisableLink: true, EnablePair: true, DisablePair: true, "link": true},
}}

// Rule says whether links may touch.
type Rule struct {
	Action string
	Line   int
	Links  []string // one for DisableLink, else two
}

// ParseSRDF reads the rules on collisions from a semantic description.
func ParseSRDF(data []byte) ([]Rule, error) {
	root, err := readTree(data, srdfFormat)
	if err != nil {
		return nil, err
	}
	var rules []Rule
	for _, e := range root.children {
		attributes := []string{"link1", "link2"}
		switch e.name {
		case "link":
			return nil, At(e.line, "<robot> has a <link>, so this is a URDF and not an SRDF")
		case DisableLink:
			attributes = []string{"link"}
		}
		rule := Rule{Action: e.name, Line: e.line}
		for _, attribute := range attributes {
			name := e.attrs[attribute]
			switch {
			case name == "":
				return nil, At(e.line, "<%s> has no %s", e.name, attribute)
			case hasXacro(name):
				return nil, At(e.line, "%s is %s", text.Quote(name), strings.ReplaceAll(unexpandedXacro, ".urdf", ".srdf"))
			}
			rule.Links = append(rule.Links, name)
		}
		rules = append(rules, rule)
	}
	return rules, nil
}
