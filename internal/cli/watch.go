package cli

import "github.com/spf13/cobra"

func newWatchCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:   "watch [flags]",
		Short: "Report the mail in an IMAP Junk folder to Spamhaus",
	}
}
