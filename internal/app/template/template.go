// Package template is svfit init: a config that explains itself.
package template

import (
	"context"
	"fmt"
	"strings"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/io/config"
)

// Text returns a config for the folder dir, with c's settings and a comment on every
// key. It reads the data, so as to write down the columns and their kinds.
func Text(ctx context.Context, c *config.Config, l job.Library, dir string) ([]byte, error) {
	if c.Data.File == config.StandardInput {
		return nil, c.Errorf("data.file", "a config cannot refer back to standard input: save the data in a file, and name that")
	}
	j, err := job.New(c, l)
	if err != nil {
		return nil, err
	}
	data, err := job.Read(ctx, c, j.Problem.Model)
	if err != nil {
		return nil, err
	}
	// The other guesses stay open, to follow the file as it grows.
	settings, resolved := *c, data.Resolved()
	settings.Data.Columns, settings.Data.Kinds = resolved.Columns, resolved.Kinds
	if _, err := settings.ChooseSection(); err != nil {
		return nil, config.BadInput(err)
	}
	// The file names a method other than the usual one, though the user did not.
	if j.Estimator != nil {
		settings.Estimator.Name, settings.Model.Priors = j.Estimator.Name, nil
	} else {
		settings.Sampler.Name = j.Sampler.Name
	}
	text, err := settings.Template(dir)
	if err != nil {
		return nil, config.BadInput(err)
	}
	m := j.Problem.Model
	// The default priors may follow the units of the data.
	if j.Take(data) == nil {
		m = j.Problem.Model
	}
	text = fmt.Appendf(text, "\n# The data: %s\n", data.Describe())
	text = appendOptions(text, "model", m.Name, m.Options)
	if j.Estimator != nil {
		return appendOptions(text, "estimator", j.Estimator.Name, j.Estimator.Options), nil
	}
	text = appendOptions(text, "sampler", j.Sampler.Name, j.Sampler.Options)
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
