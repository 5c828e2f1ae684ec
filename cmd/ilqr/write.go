package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"ctilqr/config"
)

const writtenHead = `# Parameters for ctilqr. Lists have one number for each of model.joints, in rad or m.
# To leave a joint out, delete it from every list. Limits come from the URDF.
`

// writeParameters writes a new file that spells out the joints, the start and the goal. A
// goal that was not given is the start, so that nothing moves until the user chooses one.
func writeParameters(path string, set *config.Set) error {
	cfg, err := set.Planner()
	if err != nil {
		return err
	}
	if info, err := os.Stat(set.Text("model.urdf")); err != nil || !info.Mode().IsRegular() {
		return errors.New("--write: a parameter file cannot name a URDF that came through a pipe; save that to a file first")
	}
	further := map[string]any{"model.joints": cfg.Robot.JointNames(), "model.actuated": cfg.Robot.ActuatedNames()}
	if cfg.Goal.Position != nil {
		further["goal.position"] = cfg.Goal.Position
	} else if cfg.Pose == nil {
		further["goal.position"] = cfg.Start.Position
	}
	if len(set.Request().Reference.Points) == 0 { // whose last time is the horizon
		further["horizon"] = cfg.Horizon
	}
	content := set.Marshal(filepath.Dir(path), further)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("--write: %s exists, and is left as it is; name a new file", path)
	}
	if err != nil {
		return fmt.Errorf("--write: %w", err)
	}
	_, err = file.WriteString(writtenHead + string(content))
	return errors.Join(err, file.Close())
}
