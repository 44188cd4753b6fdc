package svfit

import (
	"context"
	"fmt"
	"strings"

	"github.com/svfit/svfit/framework"
)

// TemplateOptions adjusts Template. The zero value is ready.
type TemplateOptions struct {
	// Dir is the folder in which the config will lie, as its paths are relative
	// to that. It defaults to the working directory.
	Dir string
	// Registry and Plugins give the models and methods: see the package comment.
	Registry *framework.Registry
	Plugins  *Plugins
}

// Template returns the text of a config with c's settings and a comment on every
// key. It reads the data, so as to write down the columns and their kinds.
func Template(ctx context.Context, c *Config, o TemplateOptions) ([]byte, error) {
	if c.settings.Data.File == standardInput {
		return nil, c.errorf("data.file", "a config cannot refer back to standard input: save the data in a file, and name that")
	}
	registry, err := c.registry(o.Registry, o.Plugins)
	if err != nil {
		return nil, err
	}
	j, err := newJob(c, registry)
	if err != nil {
		return nil, err
	}
	data, err := readData(ctx, c, j.problem.Model)
	if err != nil {
		return nil, err
	}
	// The other guesses stay open, to follow the file as it grows.
	settings, resolved := c.settings, data.set.Resolved()
	settings.Data.Columns, settings.Data.Kinds = resolved.Columns, resolved.Kinds
	if _, err := settings.ChooseSection(); err != nil {
		return nil, badInput(err)
	}
	// The file names a method other than the usual one, though the user did not.
	if j.estimator != nil {
		settings.Estimator.Name, settings.Model.Priors = j.estimator.Name, nil
	} else {
		settings.Sampler.Name = j.sampler.Name
	}
	text, err := settings.Template(o.Dir)
	if err != nil {
		return nil, badInput(err)
	}
	m := j.problem.Model
	// The default priors may follow the units of the data.
	if j.take(data) == nil {
		m = j.problem.Model
	}
	text = fmt.Appendf(text, "\n# The data: %s\n", data.Reading())
	text = appendOptions(text, "model", m.Name, m.Options)
	if j.estimator != nil {
		return appendOptions(text, "estimator", j.estimator.Name, j.estimator.Options), nil
	}
	text = appendOptions(text, "sampler", j.sampler.Name, j.sampler.Options)
	text = fmt.Appendf(text, "# The default priors of model %s:\n", m.Name)
	for _, p := range m.Parameters {
		text = fmt.Appendf(text, "#   %s = %q\n", p.Name, p.Prior)
	}
	return text, nil
}

// appendOptions adds a comment on the further keys that a section takes.
func appendOptions(text []byte, section, name string, options []framework.Option) []byte {
	if len(options) > 0 {
		text = fmt.Appendf(text, "# The options of %s %s, for [%[1]s]:\n", section, name)
	}
	for _, o := range options {
		text = fmt.Appendf(text, "#   %s = %#v  # %s\n", o.Name, o.Default, strings.Join(strings.Fields(o.Summary), " "))
	}
	return text
}
