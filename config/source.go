package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"ctilqr/internal/base/text"
	"ctilqr/internal/base/urdf"
)

// Source is a parameter file or one assignment.
type Source struct {
	read func(node string) (map[string]setting, error)
}

// commandLine is the node name of LoadForCommandLine.
const commandLine = ""

// File is a ROS 2 parameter file. It must have a section for the node. Where
// several of its sections apply, the one that names the node more exactly wins.
func File(path string) Source { return fileSource(path, false) }

// FileOrURDF is File, but takes an XML document too: as a parameter file that sets
// model.urdf to it, and nothing else.
func FileOrURDF(path string) Source { return fileSource(path, true) }

func fileSource(path string, orURDF bool) Source {
	return Source{func(node string) (map[string]setting, error) {
		limit := maxFileBytes
		if orURDF {
			limit = urdf.MaxBytes
		}
		data, err := text.ReadFile(path, limit)
		if err != nil {
			return nil, err
		}
		if orURDF && (isXML(data) || filepath.Ext(path) == ".urdf") {
			return map[string]setting{"model.urdf": {value: path, content: data}}, nil
		}
		var settings map[string]setting
		if err = text.CheckSize(len(data), maxFileBytes); err == nil {
			settings, err = readFile(path, data, node)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return settings, nil
	}}
}

func isXML(data []byte) bool {
	start := strings.TrimSpace(text.Decode(data[:min(len(data), 4096)], nil))
	return strings.HasPrefix(start, "<") && !strings.HasPrefix(start, "<<")
}

// BareURDF reports whether the model comes from a URDF that stood for a parameter file.
func (s *Set) BareURDF() bool { return s.given["model.urdf"].content != nil }

// Override is an assignment as it follows -p: name:=value, or node:name:=value
// for one node only.
func Override(arg string) Source {
	return Source{func(node string) (map[string]setting, error) {
		settings, err := readOverride(arg, node)
		if err != nil {
			return nil, fmt.Errorf("-p: %w", err)
		}
		return settings, nil
	}}
}

func readOverride(arg, node string) (map[string]setting, error) {
	name, value, ok := strings.Cut(arg, ":=")
	if !ok {
		return nil, fmt.Errorf("%s is not of the form name:=value", text.Quote(arg))
	}
	if target, rest, ok := strings.Cut(name, ":"); ok {
		if !strings.HasPrefix(target, "/") {
			target = "/**/" + target
		}
		if node == commandLine {
			node = plannerNode
		}
		if name = rest; !matches(target, node) {
			return nil, nil
		}
	}
	key, err := lookup(strings.TrimSpace(name))
	if err != nil {
		return nil, err
	}
	// Text without quotes is taken as it is: a path or a URDF need not be valid YAML.
	l := scalar(value)
	if value != "" && (key.Type != String || value[0] == '"' || value[0] == '\'') {
		l, err = parseValue(value)
	}
	var s setting
	if err == nil {
		s, err = key.read(l)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key.Name, err)
	}
	s.where = "-p"
	return map[string]setting{key.Name: s}, nil
}

// Load reads the parameters of the node with a fully qualified name, such as
// /robot/ilqr_node. Later sources win. It also builds the model, if there is one.
// Errors name the file, line, key and cause.
func Load(node string, sources ...Source) (*Set, error) {
	return load("/"+strings.TrimPrefix(node, "/"), sources)
}

// LoadForCommandLine is Load for a program that stands in for ilqr_node, in
// whichever namespace a file has it. A file's only section may have any name.
func LoadForCommandLine(sources ...Source) (*Set, error) { return load(commandLine, sources) }

func load(node string, sources []Source) (*Set, error) {
	s := &Set{given: map[string]setting{}}
	for _, source := range sources {
		settings, err := source.read(node)
		if err != nil {
			return nil, err
		}
		maps.Copy(s.given, settings)
	}
	if err := s.chooseModel(); err != nil {
		return nil, err
	}
	if err := s.readJointLimits(); err != nil {
		return nil, err
	}
	if err := s.readSRDF(); err != nil {
		return nil, err
	}
	return s.finish()
}
