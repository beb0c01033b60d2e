package cli

import "github.com/spf13/cobra"

func newSendCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:   "send [flags] [FILE...]",
		Short: "Mail reports to the abuse desks",
	}
}
