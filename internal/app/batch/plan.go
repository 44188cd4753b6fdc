package batch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/internal/app/job"
	"github.com/svfit/svfit/internal/app/units"
	"github.com/svfit/svfit/internal/guard"
	"github.com/svfit/svfit/internal/io/config"
	"github.com/svfit/svfit/internal/io/series"
	"github.com/svfit/svfit/internal/text/lists"
)

// An input is a data file with the settings for its series.
type input struct {
	// path is that of the data file, or of the config that names it.
	path string
	// own is nil for a data file, which has the batch's settings.
	own *config.Config
	// settings is the fingerprint of own and its plugins, or of what is wrong with them. It is
	// no part of the plan, so that a config may come, go and change as a data file may.
	settings Digest
	// model says which columns to read.
	model framework.Model
	// fault, unless nil, is why nothing can be read.
	fault error
	wide  bool
}

// A unit is one series. It holds no data, as there may be very many.
type unit struct {
	Series
	name, file string
	input      int
	// data is the fingerprint of the series, or else of fault, which is why it cannot be read.
	data  Digest
	fault error
	// changed is "settings" or "data" if the folder has a record of others.
	changed string
}

// listInputs finds every fault that is the whole batch's, and not one series'.
func (b *run) listInputs() error {
	c, names := b.config, b.Inputs
	if err := c.RefuseFlags("batch", "filter", "backtest", "study"); err != nil {
		return err
	}
	if file := c.Data.File; file != "" {
		names = append(slices.Clip(names), file)
	}
	switch {
	case len(names) == 0:
		return config.BadInput(errors.New("a batch needs data: name some files, a folder or a pattern, or set data.file"))
	case slices.Contains(names, config.StandardInput):
		return config.BadInput(errors.New("a batch reads its files again, so it cannot take standard input: save the data in a file, and name that"))
	}
	parts, model, err := b.admit(c)
	if err != nil {
		return err
	}
	b.parts = parts
	var files []string
	if files, b.notes = Expand(names, b.Dir); len(files) == 0 {
		return config.BadInput(fmt.Errorf("there is no input but %s, which is where the batch goes: choose another folder with --out", b.Dir))
	}
	for _, file := range files {
		in := input{path: file, model: model}
		if IsConfig(file) {
			var own []units.Part
			if in.own, err = b.Load(file); err == nil {
				own, in.model, err = b.admit(in.own)
			}
			in.settings = sha256.Sum256(fmt.Appendf(nil, "%q %v", own, err))
			if in.fault = err; err != nil {
				in.own = nil
			}
		}
		b.inputs = append(b.inputs, in)
	}
	return nil
}

// admit checks some settings. It returns, sorted, all of them that a fit depends on, and their model.
func (b *run) admit(c *config.Config) (parts []units.Part, m framework.Model, err error) {
	j, err := job.New(c, b.library)
	if err != nil {
		return nil, m, err
	}
	m, settings := j.Problem.Model, j.Config
	// Which series there are may change from run to run.
	settings.Data.File, settings.Data.Columns, settings.Output.Dir, settings.Plugins = "", nil, "", nil
	text, err := settings.Encode(".")
	if err != nil {
		return nil, m, config.BadInput(err)
	}
	if parts, err = units.PartsOfTOML(text, "plugin_timeout", "filter", "backtest", "study"); err != nil {
		return nil, m, err
	}
	parts = append(parts, units.PartsOfPlugins(j.Plugins)...)
	slices.SortFunc(parts, func(p, q units.Part) int { return cmp.Or(cmp.Compare(p.Name, q.Name), cmp.Compare(p.Value, q.Value)) })
	switch width := len(m.Columns()); {
	case !b.AllColumns:
		return parts, m, nil
	case width > 1:
		return nil, m, config.BadInput(fmt.Errorf("model %s takes %d columns together, so each file is one series: leave out --all-columns, and choose them with --column", m.Name, width))
	}
	return parts, m, c.RefuseFlags("batch with --all-columns", "data.columns")
}

// configOf returns a copy of an input's settings.
func (b *run) configOf(in *input) *config.Config {
	if in.own != nil {
		return new(*in.own)
	}
	c := *b.config
	if c.Data.File != in.path {
		c.Unset("data.file")
		c.Data.File = in.path
	}
	return &c
}

func (b *run) open(ctx context.Context, in *input) (*series.File, error) {
	if in.fault != nil {
		return nil, in.fault
	}
	c := b.configOf(in)
	file := c.Data.File
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("the folder %s has no data file: name its files one by one if their names do not end in .csv or the like", file)
	case err == nil && !info.Mode().IsRegular(), file == config.StandardInput:
		return nil, fmt.Errorf("%s is not a plain file, and a batch reads its files again: save the data in one", file)
	}
	name, content, err := job.Content(ctx, c)
	if fault, ok := errors.AsType[*config.Error](err); ok && in.own == nil && !c.Given("data.file") {
		return nil, fault.Err
	} else if err != nil {
		return nil, err
	}
	c.Data.Declared = in.model.Columns()
	f, err := series.Open(name, content, c.Data)
	return f, c.Blame(err)
}

// plan reads every input, on all cores, to list its series and take their fingerprints.
func (b *run) plan(ctx context.Context) error {
	found, choices := make([][]unit, len(b.inputs)), make([]string, len(b.inputs))
	if err := guard.Each(len(b.inputs), "reading the inputs", func(i int) (err error) {
		if ctx.Err() == nil {
			found[i], choices[i], err = b.planInput(ctx, i)
		}
		return cmp.Or(ctx.Err(), err)
	}, nil); err != nil {
		return err
	}
	b.units = slices.Concat(found...)
	sources := lists.Of(b.units, func(u unit) Source { return u.Source })
	for i, name := range Names(sources) {
		b.units[i].name = name
	}
	// Many files of one layout share a note.
	files := map[string][]string{}
	for i, choice := range choices {
		files[choice] = append(files[choice], b.inputs[i].path)
	}
	for i, choice := range choices {
		if choice != "" && files[choice][0] == b.inputs[i].path {
			b.notes = append(b.notes, lists.Some(files[choice])+": "+choice)
		}
	}
	b.notes = lists.Of(b.notes, Printable)
	return nil
}

func (b *run) planInput(ctx context.Context, i int) (listed []unit, choice string, _ error) {
	in := &b.inputs[i]
	c := b.configOf(in)
	file, err := b.open(ctx, in)
	found := []Series{{Columns: c.Data.Columns, Kinds: c.Data.Kinds}}
	if err == nil && len(in.model.Columns()) == 1 {
		found, choice = Separate(file, c.Data, b.AllColumns)
	}
	listed = lists.Of(found, func(s Series) unit { return unit{Series: s} })
	if in.wide = len(listed) > 1; in.wide {
		_, _ = b.shelf.Get(i, func() (*series.File, error) { return file, nil })
	}
	return listed, choice, guard.Each(len(listed), "reading "+in.path, func(k int) error {
		u := &listed[k]
		u.input, u.Source.File, u.file, u.fault = i, in.path, cmp.Or(c.Data.File, in.path), err
		var data *job.Data
		if u.fault == nil && ctx.Err() == nil {
			data, u.fault = u.read(file, c, in.model)
		}
		if data != nil {
			u.data = Fingerprint(data.Set)
		} else {
			u.data = sha256.Sum256(fmt.Append(nil, u.fault))
		}
		return nil
	}, nil)
}

// unreadable has a line for each series that cannot be read, with its reason.
func (b *run) unreadable() (lines []string) {
	for _, u := range b.units {
		if u.fault != nil {
			lines = append(lines, u.name+": "+Printable(u.fault.Error()))
		}
	}
	return lines
}

func (u *unit) read(file *series.File, c *config.Config, m framework.Model) (*job.Data, error) {
	set, err := file.Read(u.Columns, u.Kinds)
	if err != nil {
		return nil, c.Blame(err)
	}
	return job.NewData(c, set, m)
}
