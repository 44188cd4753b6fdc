package plugins

import (
	"errors"
	"fmt"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/svfit/svfit/framework"
	"github.com/svfit/svfit/plugins/internal/wire"
)

// each converts every item of a list. An empty list gives nil.
func each[From, To any](list []From, convert func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, convert(item))
	}
	return converted
}

func retyped[To, From ~string](list []From) []To {
	return each(list, func(s From) To { return To(s) })
}

func retypedValues[To, From ~string](m map[string]From) map[string]To {
	converted := map[string]To{}
	for key, value := range m {
		converted[key] = To(value)
	}
	return converted
}

func supportInfo(s framework.Support) *wire.Support {
	return &wire.Support{Lower: s.Lower, Upper: s.Upper}
}

func supportOf(s *wire.Support) framework.Support {
	return framework.Between(s.GetLower(), s.GetUpper())
}

func modelInfo(m framework.Model) *wire.ModelInfo {
	link, linked := m.Remote.(*modelLink)
	return &wire.ModelInfo{
		Options: each(m.Options, optionInfo), HasConfigure: m.Configure != nil, HasReview: m.Review != nil, Method: m.Method,
		Name: m.Name, Summary: m.Summary, Series: m.Series, Covariates: m.Covariates, States: m.States,
		Parameters: each(m.Parameters, func(p framework.Parameter) *wire.Parameter {
			return &wire.Parameter{Name: p.Name, Summary: p.Summary, Support: supportInfo(p.Support), Prior: p.Prior, Role: string(p.Role), Series: int32(p.Series)}
		}),
		Outputs: each(m.Outputs, func(o framework.Output) *wire.Output {
			return &wire.Output{
				Name: o.Name, Support: supportInfo(o.Support), Volatility: o.Volatility,
				Role: string(o.Role), Series: int32(o.Series), With: int32(o.With),
			}
		}),
		Derived: each(m.Derived, func(d framework.Derived) *wire.Derived {
			return &wire.Derived{Name: d.Name, Summary: d.Summary, Volatility: d.Volatility}
		}),
		HasGuess: m.Guess != nil || linked && link.info.HasGuess,
		Extra:    retyped[string](m.Extra), Roles: retypedValues[string](m.Roles),
		Lags: each(m.Lags, func(l framework.Lag) *wire.Lag { return &wire.Lag{Covariate: l.Covariate, Of: l.Of, Absent: l.Absent} }),
		Limits: each(m.Structure().Limits, func(l framework.Limit) *wire.Limit {
			return &wire.Limit{Name: l.Name, Offset: l.Offset, Weights: l.Weights}
		}),
	}
}

// modelOf returns a description that shares nothing with info, and has no functions.
func modelOf(info *wire.ModelInfo) framework.Model {
	info = proto.CloneOf(info)
	return framework.Model{
		Name: info.Name, Summary: info.Summary, Series: info.Series, Covariates: info.Covariates, States: info.States,
		Parameters: each(info.Parameters, func(p *wire.Parameter) framework.Parameter {
			return framework.Parameter{
				Name: p.Name, Summary: p.Summary, Support: supportOf(p.Support), Prior: p.Prior,
				Role: framework.ParameterRole(p.Role), Series: int(p.Series),
			}
		}),
		Outputs: each(info.Outputs, func(o *wire.Output) framework.Output {
			return framework.Output{
				Name: o.Name, Support: supportOf(o.Support), Volatility: o.Volatility,
				Role: framework.OutputRole(o.Role), Series: int(o.Series), With: int(o.With),
			}
		}),
		Derived: each(info.Derived, func(d *wire.Derived) framework.Derived {
			return framework.Derived{Name: d.Name, Summary: d.Summary, Volatility: d.Volatility}
		}),
		Extra: retyped[framework.Capability](info.Extra), Options: each(info.Options, optionOf), Method: info.Method,
		Roles: retypedValues[framework.ColumnRole](info.Roles),
		Lags: each(info.Lags, func(l *wire.Lag) framework.Lag {
			return framework.Lag{Covariate: l.Covariate, Of: l.Of, Absent: l.Absent}
		}),
	}
}

// structureOf has the limits alone. A log variance stays with the model, where the methods
// that it earns are run, and ModelInfo.extra tells of it.
func structureOf(info *wire.ModelInfo) framework.Structure {
	return framework.Structure{Limits: each(info.Limits, func(l *wire.Limit) framework.Limit {
		return framework.Limit{Name: printable(l.Name), Offset: l.Offset, Weights: slices.Clone(l.Weights)}
	})}
}

func samplerInfo(s framework.Sampler) *wire.SamplerInfo {
	return &wire.SamplerInfo{Name: s.Name, Summary: s.Summary, Needs: retyped[string](s.Needs), Weighted: s.Weighted, Options: each(s.Options, optionInfo)}
}

// samplerOf returns a description with no functions.
func samplerOf(info *wire.SamplerInfo) framework.Sampler {
	return framework.Sampler{
		Name: info.Name, Summary: info.Summary, Needs: retyped[framework.Capability](info.Needs), Weighted: info.Weighted,
		Options: each(info.Options, optionOf),
	}
}

func estimatorInfo(e framework.Estimator) *wire.EstimatorInfo {
	return &wire.EstimatorInfo{Name: e.Name, Summary: e.Summary, Needs: retyped[string](e.Needs), Options: each(e.Options, optionInfo)}
}

// estimatorOf returns a description with no functions.
func estimatorOf(info *wire.EstimatorInfo) framework.Estimator {
	return framework.Estimator{Name: info.Name, Summary: info.Summary, Needs: retyped[framework.Capability](info.Needs), Options: each(info.Options, optionOf)}
}

func optionInfo(o framework.Option) *wire.Option {
	return &wire.Option{
		Name: o.Name, Summary: o.Summary, DefaultValue: valueInfo(o.Default),
		Choices: o.Choices, Min: o.Min, Max: o.Max, Needs: retyped[string](o.Needs),
	}
}

func optionOf(o *wire.Option) framework.Option {
	return framework.Option{
		Name: o.Name, Summary: o.Summary, Default: valueOf(o.DefaultValue),
		Choices: o.Choices, Min: o.Min, Max: o.Max, Needs: retyped[framework.Capability](o.Needs),
	}
}

func packOptions(options framework.Options) map[string]*wire.Value {
	packed := map[string]*wire.Value{}
	for name, value := range options {
		packed[name] = valueInfo(value)
	}
	return packed
}

func unpackOptions(packed map[string]*wire.Value) framework.Options {
	options := framework.Options{}
	for name, value := range packed {
		options[name] = valueOf(value)
	}
	return options
}

func warningInfo(w framework.Warning) *wire.Warning {
	return &wire.Warning{Code: w.Code, Message: w.Message}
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

// valueInfo and valueOf carry an option's value. One of another type arrives as nil,
// which the framework refuses.
func valueInfo(value any) *wire.Value {
	switch v := value.(type) {
	case bool:
		return &wire.Value{Kind: &wire.Value_Flag{Flag: v}}
	case int:
		return &wire.Value{Kind: &wire.Value_Integer{Integer: int64(v)}}
	case float64:
		return &wire.Value{Kind: &wire.Value_Number{Number: v}}
	case string:
		return &wire.Value{Kind: &wire.Value_Text{Text: v}}
	}
	return &wire.Value{}
}

func valueOf(value *wire.Value) any {
	switch v := value.GetKind().(type) {
	case *wire.Value_Flag:
		return v.Flag
	case *wire.Value_Integer:
		return int(v.Integer)
	case *wire.Value_Number:
		return v.Number
	case *wire.Value_Text:
		return v.Text
	}
	return nil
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

// sameSampler is sameModel for samplers.
func sameSampler(a, b *wire.SamplerInfo) bool { return a.Weighted == b.Weighted && sameMethod(a, b) }

type methodInfo interface {
	GetName() string
	GetNeeds() []string
	GetOptions() []*wire.Option
}

// sameMethod ignores the defaults, because a request spells out every option.
func sameMethod(a, b methodInfo) bool {
	bare := func(o *wire.Option) *wire.Option {
		o = proto.CloneOf(o)
		o.Summary, o.DefaultValue = "", nil
		return o
	}
	return a.GetName() == b.GetName() && slices.Equal(a.GetNeeds(), b.GetNeeds()) &&
		slices.EqualFunc(a.GetOptions(), b.GetOptions(), func(x, y *wire.Option) bool { return proto.Equal(bare(x), bare(y)) })
}
