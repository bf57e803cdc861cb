package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/countersign/countersign/internal/audit/receipt"
)

func auditCommand() *cobra.Command {
	audit := commandGroup("audit", "Check receipts, without a server")
	audit.AddCommand(auditVerifyCommand())
	return audit
}

func auditVerifyCommand() *cobra.Command {
	var keysPath, head string
	verify := &cobra.Command{
		Use:   "verify FILE --keys FILE",
		Short: "Verify a receipt and print the story of its approval",
		Long: "Verify a receipt's signature and trail, and print the story of its approval.\n" +
			"The exit status is not zero if anything was changed, dropped or reordered.",
		Example: "  curl -o keys.json https://approvals.example.com/.well-known/countersign-keys.json\n" +
			"  countersign audit verify receipt.json --keys keys.json",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 || keysPath == "" {
				return errors.New("name one receipt and the keys to trust: countersign audit verify FILE --keys FILE")
			}
			verdict, err := verifyReceipt(args[0], keysPath)
			if err == nil && cmd.Flags().Changed("head") {
				err = verdict.CheckHead(head)
			}
			if err != nil {
				return err
			}
			if _, err := io.WriteString(cmd.OutOrStdout(), verdict.Story()); err != nil {
				return err
			}
			if len(verdict.Problems) > 0 {
				return fmt.Errorf("%s failed verification. %s", args[0], verdict.Problems[0])
			}
			return nil
		},
	}
	verify.Flags().StringVar(&keysPath, "keys", "", "a saved `FILE` of the instance's /.well-known/countersign-keys.json")
	verify.Flags().StringVar(&head, "head", "", "the `HASH` quoted in the final comment on the issue or page, which the trail must contain")
	return verify
}

func verifyReceipt(receiptPath, keysPath string) (*receipt.Verdict, error) {
	keys, err := parseAuditFile(keysPath, receipt.ParseKeys)
	if err != nil {
		return nil, err
	}
	return parseAuditFile(receiptPath, func(data []byte) (*receipt.Verdict, error) { return receipt.Verify(data, keys) })
}

// parseAuditFile reads one byte past the size limit at most, which is enough for parse to refuse it.
func parseAuditFile[T any](path string, parse func([]byte) (T, error)) (parsed T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return parsed, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, receipt.MaxSize+1))
	if err != nil {
		return parsed, err
	}
	if parsed, err = parse(data); err != nil {
		return parsed, fmt.Errorf("%s: %w", path, err)
	}
	return parsed, nil
}
