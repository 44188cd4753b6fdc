// Command scalar gives "svbench plugins" one model value in both ways. With no
// arguments it is a plugin. With those of "svfit fit" it registers the model in its
// own process, and fits it.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/svfit/svfit"
	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins"
)

func main() {
	if len(os.Args) == 1 {
		plugins.Serve(plugins.Offer{Models: []framework.Model{model()}})
		return
	}
	command := &cobra.Command{Use: "scalar fit DATA", Args: cobra.ExactArgs(2), SilenceErrors: true, SilenceUsage: true}
	flags := command.Flags()
	sets := flags.StringArray("set", nil, "a config key, as `KEY=VALUE`")
	name, column := flags.String("model", model().Name, "the model"), flags.String("column", "1", "the column")
	seed, out := flags.String("seed", "1", "the seed"), flags.String("out", "", "the result folder")
	command.RunE = func(command *cobra.Command, args []string) error {
		settings := append(*sets, "model.name="+*name, fmt.Sprintf("data.columns=[%q]", *column), "seed="+*seed)
		return fit(command.Context(), args[1], settings, *out)
	}
	if err := command.Execute(); err != nil {
		log.Fatal(err)
	}
}

func fit(ctx context.Context, data string, settings []string, out string) error {
	registry, err := svfit.NewRegistry()
	if err != nil {
		return err
	}
	config, err := svfit.Load(data)
	if err != nil {
		return err
	}
	err = registry.RegisterModel(model())
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		err = errors.Join(err, config.Set(key, value))
	}
	if err != nil {
		return err
	}
	result, err := svfit.Fit(ctx, config, svfit.FitOptions{Registry: registry})
	if err != nil {
		return err
	}
	_, err = result.Write(ctx, svfit.WriteOptions{Dir: out})
	return err
}
