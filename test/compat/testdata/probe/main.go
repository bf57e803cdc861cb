// Command probe prints the settings that its environment gives. It is built inside a release's source.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/spf13/pflag"

	"github.com/countersign/countersign/config"
)

func main() {
	settings, err := config.Load(os.Environ(), new(pflag.FlagSet))
	if err == nil {
		err = json.NewEncoder(os.Stdout).Encode(settings)
	}
	if err != nil {
		log.Fatal(err)
	}
}
