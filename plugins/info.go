package plugins

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// modelInfo leaves out a Recursion, which is described only where it is served.
func modelInfo(m framework.Model) *wire.ModelInfo {
	link, linked := m.Remote.(*modelLink)
	info := twin[*wire.ModelInfo](m)
	info.HasGuess = m.Guess != nil || linked && link.info.HasGuess
	info.HasConfigure, info.HasReview = m.Configure != nil, m.Review != nil
	info.Limits, info.Recursion = twin[[]*wire.Limit](m.Structure().Limits), nil
	return info
}

// structureOf has the limits alone. A log variance stays with the model, where the methods
// that it earns are run, and ModelInfo.extra tells of it.
func structureOf(info *wire.ModelInfo) framework.Structure {
	return framework.Structure{Limits: each(info.Limits, func(l *wire.Limit) framework.Limit {
		return framework.Limit{Name: printable(l.Name), Offset: l.Offset, Weights: slices.Clone(l.Weights)}
	})}
}

func warningOf(w *wire.Warning) framework.Warning {
	return framework.Warning{Code: printable(w.GetCode()), Message: printable(w.GetMessage())}
}

// refusalInfo returns nil unless err blames a setting.
func refusalInfo(err error) *wire.Refusal {
	if e, ok := errors.AsType[*framework.SettingError](err); ok {
		return &wire.Refusal{Group: e.Group, Name: e.Name, Reason: fmt.Sprint(e.Err)}
	}
	return nil
}

func refusalOf(r *wire.Refusal) error {
	return &framework.SettingError{Group: r.GetGroup(), Name: r.GetName(), Err: errors.New(printable(r.GetReason()))}
}

// essence keeps of a description only what a run takes from it, so that fields which one
// release has and another lacks make no difference. Priors go, because a request spells
// them out, and so do roles, which serve the reader and the report.
func essence(info *wire.ModelInfo) *wire.ModelInfo {
	return &wire.ModelInfo{
		Series: info.Series, Covariates: info.Covariates, States: info.States, HasGuess: info.HasGuess, Extra: info.Extra, Lags: info.Lags,
		Parameters: each(info.Parameters, func(p *wire.Parameter) *wire.Parameter { return &wire.Parameter{Name: p.Name, Support: p.Support} }),
		Outputs:    each(info.Outputs, func(o *wire.Output) *wire.Output { return &wire.Output{Name: o.Name, Support: o.Support} }),
	}
}

// sameModel reports whether two descriptions agree in all that a run takes from them but
// limits, which a plugin may keep without describing them.
func sameModel(a, b *wire.ModelInfo) bool { return proto.Equal(essence(a), essence(b)) }

type methodInfo interface {
	GetName() string
	GetNeeds() []string
	GetOptions() []*wire.Option
}

// sameMethod is sameModel for a sampler or an estimator. It ignores the defaults, because a
// request spells out every option.
func sameMethod(a, b methodInfo) bool {
	bare := func(o *wire.Option) *wire.Option {
		o = proto.CloneOf(o)
		o.Summary, o.DefaultValue = "", nil
		return o
	}
	return a.GetName() == b.GetName() && slices.Equal(a.GetNeeds(), b.GetNeeds()) &&
		slices.EqualFunc(a.GetOptions(), b.GetOptions(), func(x, y *wire.Option) bool { return proto.Equal(bare(x), bare(y)) })
}
