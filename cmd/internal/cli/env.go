package cli

import (
	"fmt"
	"os"
	"strings"
	"unicode"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// FlagsFromEnvironment sets each flag that was not given from its variable, if that is not empty. With the
// prefix APP_, the variable of --max-hold is APP_MAX_HOLD. A list has commas or spaces between its items.
func FlagsFromEnvironment(cmd *cobra.Command, prefix string) (err error) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		name := prefix + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		values := []string{os.Getenv(name)}
		if err != nil || f.Changed || values[0] == "" || f.Name == "help" || f.Name == "version" {
			return
		}
		if _, isList := f.Value.(pflag.SliceValue); isList {
			values = strings.FieldsFunc(values[0], func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
		}
		for _, value := range values {
			if bad := cmd.Flags().Set(f.Name, value); bad != nil {
				err = fmt.Errorf("%s: %w", name, explainFlagError(cmd, bad))
			}
		}
	})
	return err
}
