package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"ctilqr/cmd/internal/figure"
	"ctilqr/config"
	"ctilqr/internal/base/version"
	"ctilqr/planner"
)

// options are the arguments that the commands share, and the notes that have come of them.
type options struct {
	flags         *flag.FlagSet
	overrides     []config.Source
	json, version bool
	file          string
	plot, gif     string
	notes         []string
}

func newOptions(command string) *options {
	o := &options{flags: flag.NewFlagSet(command, flag.ContinueOnError)}
	o.flags.SetOutput(io.Discard)
	o.flags.Func("p", "set a parameter, as `name:=value`; may be repeated", o.override)
	o.flags.BoolVar(&o.json, "json", false, "print the result as one JSON object")
	o.flags.BoolVar(&o.version, "version", false, "print the version")
	return o
}

// withFigures adds the options --plot and --gif.
func (o *options) withFigures() *options {
	o.flags.Func("plot", "draw the result to `FILE`, a .png or .svg", func(path string) error {
		o.plot = path
		return errors.Join(figure.CheckPlotPath(path), checkFolder(path))
	})
	o.flags.Func("gif", "animate the result to `FILE`", func(path string) error {
		o.gif = path
		return checkFolder(path)
	})
	return o
}

func (o *options) override(assignment string) error {
	o.overrides = append(o.overrides, config.Override(assignment))
	return nil
}

// checkFolder finds a mistyped output path before the work is done, not after.
func checkFolder(path string) error {
	_, err := os.Stat(filepath.Dir(path))
	return err
}

// parse takes args, in which flags may come before or after FILE. After --help or --version
// the error is flag.ErrHelp.
func (o *options) parse(c console, args []string) error {
	var files []string
	for len(args) > 0 {
		if err := o.flags.Parse(args); errors.Is(err, flag.ErrHelp) {
			c.out.Printf("Usage: ilqr %s FILE [options]\n\n", o.flags.Name())
			o.flags.SetOutput(c.out.Writer())
			o.flags.PrintDefaults()
			return err
		} else if err != nil {
			return fmt.Errorf("%w; see ilqr %s --help", err, o.flags.Name())
		}
		if args = o.flags.Args(); len(args) > 0 {
			files, args = append(files, args[0]), args[1:]
		}
	}
	if o.version {
		c.out.Print(version.Of("ilqr"))
		return flag.ErrHelp
	}
	if len(files) != 1 {
		return fmt.Errorf("%s takes one parameter file or URDF, but was given %q", o.flags.Name(), files)
	}
	o.file = files[0]
	return nil
}

// read returns the parameters, which have a model.
func (o *options) read() (*config.Set, *planner.Config, error) {
	set, err := config.LoadForCommandLine(append([]config.Source{config.FileOrURDF(o.file)}, o.overrides...)...)
	if err != nil {
		return nil, nil, err
	}
	cfg, err := set.Planner()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", o.file, err)
	}
	return set, cfg, nil
}

// load parses args, reads the parameters, and logs what they make of the robot.
func (o *options) load(c console, args []string) (*config.Set, *planner.Config, error) {
	if err := o.parse(c, args); err != nil {
		return nil, nil, err
	}
	set, cfg, err := o.read()
	if err != nil {
		return nil, nil, err
	}
	robot := cfg.Robot
	c.log.Printf("joints: %s", strings.Join(robot.JointNames(), ", "))
	c.log.Printf("driven: %s (from %s)", strings.Join(robot.ActuatedNames(), ", "), robot.ActuatedFrom)
	for _, note := range robot.Notes {
		o.note(c, note)
	}
	return set, cfg, nil
}

// poseGoal returns the pose that a request aims for, or nil if its target is in joint values.
func poseGoal(cfg *planner.Config, request planner.Request) *planner.Pose {
	if len(request.Reference.Points) > 0 {
		return nil
	}
	return cfg.Pose
}

func (o *options) note(c console, note string) {
	o.notes = append(o.notes, note)
	c.log.Print("note: ", note)
}
