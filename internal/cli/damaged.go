package cli

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/damage"
)

func damagedCommand() *cobra.Command {
	group := commandGroup("damaged", "Find stored records that cannot be decoded, and set them aside")
	group.AddCommand(
		withStore(&cobra.Command{
			Use: "list", Short: "Read every record, and name the damaged ones and those set aside", Args: cobra.NoArgs,
		}, listDamaged),
		withStore(&cobra.Command{
			Use: "set-aside ID...", Short: "Take damaged records out of use, and keep their bytes", Args: cobra.MinimumNArgs(1),
			Long: "Take damaged records out of use, and keep their bytes in the store. The service may keep running.\n" +
				"A record that can be decoded is refused.",
		}, setAside),
		withStore(&cobra.Command{
			Use: "show ID", Short: "Print the bytes of a record that was set aside", Args: cobra.ExactArgs(1),
		}, showKept),
	)
	return group
}

// withStore calls run with the store that the settings name, which must hold data.
func withStore(cmd *cobra.Command, run func(cmd *cobra.Command, args []string, backend store.Backend) error) *cobra.Command {
	return withSettings(cmd, func(cmd *cobra.Command, args []string, cfg *config.Config) error {
		backend, err := configuredStore(cfg).openExisting(cmd.Context())
		if err != nil {
			return err
		}
		defer backend.Close()
		return run(cmd, args, backend)
	})
}

func listDamaged(cmd *cobra.Command, _ []string, backend store.Backend) error {
	found, err := damage.Find(cmd.Context(), backend)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		cmd.Println("No record in use is damaged.")
	}
	for _, record := range found {
		cmd.Printf("damaged    %s  in %s of %s: %v\n", record.ID, record.Collection.Name, record.Scope, record.Cause)
	}
	all, err := damage.Kept(cmd.Context(), backend)
	for _, kept := range all {
		cmd.Printf("set aside  %s  from %s of %s, at %s\n", kept.ID, kept.Collection, kept.Scope, kept.At.Format(time.RFC3339))
	}
	return err
}

func setAside(cmd *cobra.Command, ids []string, backend store.Backend) error {
	found, err := damage.Find(cmd.Context(), backend)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if !slices.ContainsFunc(found, func(record damage.Found) bool { return record.ID == id }) {
			return fmt.Errorf("no damaged record has the id %q, so nothing was set aside; see `countersign damaged list`", id)
		}
	}
	for _, record := range found {
		if !slices.Contains(ids, record.ID) {
			continue
		}
		if err := damage.SetAside(cmd.Context(), backend, record, time.Now()); err != nil {
			return fmt.Errorf("set aside %s: %w", record.ID, err)
		}
		cmd.Printf("Set aside %s from %s. `countersign damaged show %[1]s` prints its bytes.\n", record.ID, record.Collection.Name)
	}
	return nil
}

func showKept(cmd *cobra.Command, args []string, backend store.Backend) error {
	all, err := damage.Kept(cmd.Context(), backend)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(kept store.Kept) bool { return kept.ID != args[0] })
	if len(all) == 0 {
		return fmt.Errorf("no record with the id %q was set aside; see `countersign damaged list`", args[0])
	}
	latest := slices.MaxFunc(all, func(a, b store.Kept) int { return a.At.Compare(b.At) })
	_, err = cmd.OutOrStdout().Write(latest.Body)
	return err
}
