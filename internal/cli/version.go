package cli

import "runtime/debug"

// version returns the module's version, which the go command takes from a tag
// or makes from the commit.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
