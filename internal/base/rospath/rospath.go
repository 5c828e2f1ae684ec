// Package rospath finds the files that parameter files and robot descriptions name.
package rospath

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ctilqr/internal/base/text"
)

// Resolve makes absolute a path that the file from gives, or the command line if from is empty.
func Resolve(path, from string) (string, error) {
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
		// The file may be a link, as colcon's --symlink-install makes.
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

// ResolveMesh is Resolve for a path in the URDF file from, which is empty if the URDF is from no
// file. A package that no workspace has may also be a folder beside or above that file.
func ResolveMesh(path, from string) (string, error) {
	scheme, location, isURL := strings.Cut(path, "://")
	switch {
	case isURL && scheme != "package" && scheme != "file":
		return "", fmt.Errorf("only package:// and file:// are followed, and not %s", text.Quote(scheme+"://"))
	case from == "" && scheme != "package" && !filepath.IsAbs(strings.TrimPrefix(path, "file://")):
		return "", errors.New("a relative path has no folder to start from, as the URDF is not from a file")
	}
	found, err := Resolve(path, from)
	name, rest, _ := strings.Cut(location, "/")
	if err == nil || from == "" || scheme != "package" || name == "" || rest == "" {
		return found, err
	}
	target, _ := filepath.EvalSymlinks(from)
	for _, file := range []string{from, target} {
		for dir, _ := filepath.Abs(file); file != "" && dir != filepath.Dir(dir); {
			dir = filepath.Dir(dir)
			found = filepath.Join(dir, name, rest)
			if _, err := os.Stat(found); err == nil {
				return found, nil
			}
		}
	}
	return "", fmt.Errorf("%w, or put its folder beside or above the URDF", err)
}
