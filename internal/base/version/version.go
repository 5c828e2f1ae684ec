// Package version says which release a command is.
package version

import "runtime/debug"

// Release is the version in package.xml.
const Release = "0.1.0"

// Of returns the line that a command prints for --version. It has the commit too, if the
// build recorded one.
func Of(command string) string {
	line, settings := command+" "+Release, map[string]string{}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			settings[s.Key] = s.Value
		}
	}
	if commit := settings["vcs.revision"]; commit != "" {
		line += "+" + commit[:min(len(commit), 7)]
	}
	if settings["vcs.modified"] == "true" {
		line += ".modified"
	}
	return line
}
