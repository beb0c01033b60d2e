package cli

import "github.com/spf13/cobra"

func newTagCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:   "tag",
		Short: "Make and check tagged addresses",
	}
}
