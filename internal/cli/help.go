package cli

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// groupKey annotates a flag with its heading in the help and the man page.
const groupKey = "cli.group"

// inGroup puts the flags that define adds to cmd under a heading of their own.
func inGroup(cmd *cobra.Command, heading string, define func()) {
	flags := cmd.Flags()
	flags.SortFlags = false
	before := map[*pflag.Flag]bool{}
	flags.VisitAll(func(f *pflag.Flag) { before[f] = true })
	define()
	flags.VisitAll(func(f *pflag.Flag) {
		if !before[f] {
			_ = flags.SetAnnotation(f.Name, groupKey, []string{heading}) // It fails only for a missing flag.
		}
	})
}
