package config

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ctilqr/internal/base/text"
)

// readNamed reads the file that a key names, of at most limit bytes. The key becomes an
// absolute path, so that a dump of the parameters works from any folder.
func (s *Set) readNamed(key string, limit int) (data []byte, err error) {
	given := s.given[key]
	path, err := resolvePath(s.Text(key), given.file)
	if data = given.content; err == nil && data == nil {
		data, err = text.ReadFile(path, limit)
	}
	if err != nil {
		return nil, s.fault(key, "%v", err)
	}
	given.value = path
	s.given[key] = given
	return data, nil
}

// resolvePath makes absolute a path that the file from gives, or the command line if from is empty.
func resolvePath(path, from string) (string, error) {
	if rest, ok := strings.CutPrefix(path, "package://"); ok {
		return findInPackage(rest)
	}
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		home, err := os.UserHomeDir()
		return filepath.Join(home, rest), err
	}
	path = strings.TrimPrefix(path, "file://")
	if from == "" || filepath.IsAbs(path) {
		return filepath.Abs(path)
	}
	beside := filepath.Join(filepath.Dir(from), path)
	if _, err := os.Stat(beside); err != nil {
		// The parameter file may be a link, as colcon's --symlink-install makes.
		if target, err := filepath.EvalSymlinks(from); err == nil {
			beside = filepath.Join(filepath.Dir(target), path)
		}
	}
	return filepath.Abs(beside)
}

// findInPackage resolves PACKAGE/PATH in the first workspace that has the package.
func findInPackage(location string) (string, error) {
	name, rest, _ := strings.Cut(location, "/")
	if name == "" || rest == "" {
		return "", errors.New("a package path has the form package://PACKAGE/PATH")
	}
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		share := filepath.Join(prefix, "share", name)
		if _, err := os.Stat(share); err == nil && prefix != "" {
			return filepath.Abs(filepath.Join(share, rest))
		}
	}
	return "", fmt.Errorf("package %s is in no workspace on AMENT_PREFIX_PATH; source its setup.bash", text.Quote(name))
}
