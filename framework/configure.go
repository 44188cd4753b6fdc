package framework

import (
	"errors"

	"github.com/svfit/svfit/internal/guard"
)

// With returns the member of a family of models that the options and data choose,
// and the options with every default filled in. Given those options again, it
// returns the same member whatever the data, which may then be empty. A model with
// no Configure is returned as it is. A fault in an option is a *SettingError.
func (m Model) With(options Options, data Data) (member Model, resolved Options, err error) {
	defer guard.Recover(&err, "model "+m.Name)
	if resolved, err = options.Resolve(m.Options); err == nil && m.Configure != nil {
		m, err = m.Configure(resolved, data)
	}
	if fault, ok := errors.AsType[*SettingError](err); ok && fault.Group == "options" {
		fault.Group = "model"
	}
	if err != nil {
		return Model{}, nil, err
	}
	m.Outputs = m.describedOutputs(m.Outputs)
	return m, resolved, m.validate()
}
