package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A parityCase is a list of command lines that run in one folder. In a line,
//
//	svfit                     is the build that is being run, and release is the release on both sides
//	svfit:NAME, release:NAME  are an example plugin of the one or the other; svfit:source is its tree
//	release:FILE.csv          is a file of its example data
//	ESTIMATES                 fixes the parameters at those of the folder named fit
//	MOST                      fixes all but two at those of the folder named start
type parityCase struct {
	name  string
	steps []string
	timed bool // its pages and printed tables show times
}

const (
	inputFolder = "in"
	shortChains = " --set sampler.chains=2 --set sampler.warmup=40 --set sampler.draws=40"
	noPage      = " --set output.report=false"
)

// shortOptions cuts the work of whichever estimators have these options.
var shortOptions = map[string]int{"draws": 50, "length": 10000, "iterations": 3}

// longInputs are for smm. A short series leaves its criterion flat, and its estimates then follow
// the last bit of a sum: the release differs from itself there, between two levels of kernels.
var longInputs = map[string]string{
	"whole": " release:sp500.csv --set data.from=2012",
	"gaps":  " release:eustocks.csv --column FTSE --set data.zeros=missing",
}

// parityCases takes the models, methods and commands from the release's own account.
func parityCases(ctx context.Context, old build) (cases []parityCase, err error) {
	add := func(name string, steps ...string) {
		cases = append(cases, parityCase{name, steps, strings.Contains(name, "study")})
	}
	l, err := old.list(ctx)
	if err != nil {
		return nil, err
	}
	for _, m := range l.Models {
		for _, data := range []string{"whole", "gaps"} {
			addModelCases(add, l, m, data)
		}
	}
	addCommandCases(add)
	addReleaseCases(add)
	for queue := []string{""}; len(queue) > 0; queue = queue[1:] {
		help, err := run(ctx, slices.Concat([]string{old.binary}, strings.Fields(queue[0]), []string{"--help"})...)
		if err != nil {
			return nil, err
		}
		add(strings.Join(strings.Fields("help "+queue[0]), "/"), "svfit "+queue[0]+" --help")
		if match := commandsInHelp.FindStringSubmatch(help.output); match != nil {
			for line := range strings.Lines(match[1]) {
				queue = append(queue, queue[0]+" "+strings.Fields(line)[0])
			}
		}
	}
	// The error for an unknown key lists those of its section.
	for _, section := range []string{"", "data.", "model.", "sampler.", "estimator.", "filter.", "backtest.", "study.", "output."} {
		add("keys/"+strings.TrimSuffix(section, "."), "svfit fit in/whole1.csv --model garch --set "+section+"qqqqqqqq=1")
	}
	return cases, nil
}

var commandsInHelp = regexp.MustCompile(`(?s)Available Commands:\n(.*?)\n\n`)

func addModelCases(add func(string, ...string), l listing, m listedModel, data string) {
	input, weights := fmt.Sprintf(" in/%s%d.csv", data, len(m.Series)), ""
	if len(m.Series) > 1 {
		input, weights = input+" --column DAX --column FTSE", " --weights 0.6,0.4"
	}
	if data == "gaps" {
		input += " --set data.zeros=missing" // a single series merely drops its empty rows
	}
	name := func(kind, method string) string { return strings.Join([]string{kind, m.Name, method, data}, "/") }
	fit := "svfit fit" + input + " --model " + m.Name + " --out fit"
	for _, sampler := range m.Samplers {
		add(name("fit", sampler), fit+" --sampler "+sampler+shortChains+noPage)
	}
	// A search over all the parameters of a model with several states would take a minute.
	var start []string
	estimate := fit + " --estimator "
	if len(m.States) > 1 {
		start, estimate = []string{strings.Replace(fit, "--out fit", "--out start", 1) + shortChains + noPage}, fit+" --set MOST --estimator "
	}
	for _, e := range l.Estimators {
		if slices.Contains(m.Estimators, e.Name) {
			line := estimate + e.Name + noPage
			if e.Name == "smm" {
				line = strings.Replace(line, input, longInputs[data], 1)
			}
			for _, option := range e.Options {
				if value, ok := shortOptions[option.Name]; ok {
					line += fmt.Sprintf(" --set estimator.%s=%d", option.Name, value)
				}
			}
			add(name("fit", e.Name), append(start, line)...)
		}
	}
	for _, from := range [][2]string{{"posterior", fit + shortChains}, {"estimates", estimate + m.Estimators[0]}} {
		steps := []string{from[1], "svfit forecast fit --horizon 3 --paths 2000 --json --out forecast.csv" + weights}
		if len(m.Series) == 1 {
			steps = append(steps, "svfit news fit --return=-3,0,2 --json", "svfit price fit --spot 100 --strike 95,105 --days 5 --rate 0.03 --paths 2000 --json")
		}
		steps = append(steps, "svfit filter"+input+" --from fit --json --out filtered.csv"+particles(len(m.States) > 1))
		if from[0] == "estimates" {
			steps = append(slices.Concat(start, steps), "svfit simulate --model "+m.Name+" --n 50 --set ESTIMATES --out simulated.csv")
			for _, filter := range []string{"grid", "guided", "bootstrap", "auxiliary"} {
				if len(m.States) > 0 {
					steps = append(steps, "svfit filter"+input+" --from fit --json --out "+filter+".csv --set filter.name="+filter+particles(filter != "grid"))
				}
			}
		}
		add(name("use", from[0]), steps...)
	}
}

func particles(used bool) string {
	if used {
		return " --set filter.particles=300"
	}
	return ""
}

func addCommandCases(add func(string, ...string)) {
	for _, data := range []string{"whole", "gaps"} {
		one, two := " in/"+data+"1.csv", " in/"+data+"2.csv --column DAX --column FTSE"
		// both runs a command for its table, and for its JSON.
		both := func(name, line string) { add(name+"/"+data, line, line+" --json --force") }
		add("data/"+data, "svfit data"+one, "svfit data"+one+" --json", "svfit data"+two+" --json --set data.zeros=missing",
			"svfit data"+one+" --json --set data.from=2008-07 --set data.demean=false --set data.zeros=keep")
		add("init/"+data, "svfit init"+one+" --model sv-t --out fit.toml", "svfit fit fit.toml --json --out fit"+shortChains,
			"svfit init"+two+" --model dcsv", "svfit init"+one+" --model gjr --estimator ml")
		add("tables/"+data, "svfit fit"+one+" --model sv-leverage --set output.state_draws=3 --set model.priors.phi=beta(20,1.5) --set model.fixed.rho=-0.5 --seed 7 --out fit"+shortChains,
			"svfit forecast fit --horizon 4 --level 0.975 --tail upper --paths 2000", "svfit news fit", "svfit filter"+one+" --from fit",
			"svfit price fit --spot 100 --strike 100 --days 5,10 --rate 0.03 --dividend 0.01 --paths 2000", "svfit report fit --out again.html")
		both("options", "svfit fit"+one+" --model gjr-t --set model.arch_order=2 --set estimator.standard_errors=sandwich --set data.zeros=missing --out fit")
		add("compare/"+data, "svfit compare"+one+" --models sv,garch-t --json --out compared", "svfit compare"+one+" --models arch,garch --out printed")
		backtest := "svfit backtest --last 12 --refit 6 --out tested"
		both("backtest/estimates", backtest+one+" --models garch,gjr-t,sv --estimator ml --window 100 --tail upper")
		add("backtest/posterior/"+data, backtest+one+" --model sv-leverage --json"+shortChains)
		add("backtest/portfolio/"+data, backtest+two+" --model dcsv --weights 0.6,0.4 --last 4 --json"+shortChains)
		both("batch/estimates", "svfit batch"+one+" in/"+data+"2.csv --model gjr --level 0.975 --out batch")
		add("batch/posterior/"+data, "svfit batch"+one+" --json --out batch"+shortChains)
	}
	add("list", "svfit list", "svfit list --json")
	add("study/methods", "svfit study in/study.toml --out study", "svfit study in/study.toml --out study --json")
	add("study/garch", "svfit study in/study.toml --model garch --set study.truth={omega=0.1,alpha=0.1,beta=0.8} --set study.methods=ml,metropolis --out study --json")
	add("study/calibration", "svfit study in/calibration.toml --set study.replications=20 --set study.n=50 --set sampler.warmup=50 --set sampler.draws=200 --out study --json")
	add("study/shards", "svfit study in/study.toml --out study --shard 2/2", "svfit study in/study.toml --out study --shard 1/2", "svfit study in/study.toml --out study --merge --json")
	add("study/slurm", "svfit study in/study.toml --out study --slurm 2 --dry-run")
	add("errors", "svfit fit in/absent.csv", "svfit fit in/whole1.csv --model garch --sampler gibbs", "svfit fit in/whole2.csv --model dcsv --column DAX",
		"svfit simulate --n 5", "svfit forecast in", "svfit fit in/whole1.csv --strict --out fit"+shortChains)
}

// addReleaseCases gives each side the folders and the plugins that the release made.
func addReleaseCases(add func(string, ...string)) {
	for _, made := range [][2]string{
		{"posterior", "in/gaps1.csv --model sv-t-leverage" + shortChains}, {"weighted", "in/gaps1.csv --sampler is" + shortChains},
		{"estimates", "in/gaps1.csv --model sv --estimator ml"}, {"garch", "in/gaps1.csv --model egarch-t"},
		{"pair", "in/gaps2.csv --column DAX --column FTSE --model dcsv" + shortChains},
	} {
		add("saved/fit/"+made[0], "release fit --out fit "+made[1], "svfit forecast fit --horizon 2 --paths 2000 --json", "svfit report fit --out again.html",
			"svfit filter "+strings.Fields(made[1])[0]+" --from fit --json"+particles(made[0] == "pair"), "svfit fit fit/config.toml --out refit")
	}
	// No build resumes another's study or batch, but it opens their configs and fits, and replaces them.
	add("saved/study", "release study in/study.toml --out old", "svfit study old/config.toml --out again --json", "svfit study in/study.toml --seed 2 --out old --force")
	batch := " batch in/whole1.csv in/gaps1.csv --out old" + shortChains
	add("saved/batch", "release"+batch, "svfit forecast old/series/gaps1 --horizon 2 --paths 2000 --json", "svfit"+batch+" --seed 2 --force")
	add("saved/backtest", "release backtest in/gaps1.csv --model gjr --last 12 --out old", "svfit backtest old/config.toml --json --out again",
		"svfit backtest in/gaps1.csv --model garch --last 12 --out old --force")
	add("saved/compare", "release compare in/gaps1.csv --models arch,garch --out old", "svfit compare in/gaps1.csv --models arch,gjr --out old --force")

	for _, owner := range []string{"release", "svfit"} {
		for _, example := range [][2]string{
			{"skewt", "in/gaps1.csv --model sv-skewt"}, {"inmean", "in/gaps1.csv --model sv-in-mean --set data.demean=false"},
			{"twocomponent", "in/gaps1.csv --model sv-two-component"}, {"elliptical", "in/gaps1.csv --sampler elliptical"},
			{"realized", "in/realized.csv --model sv-realized --column return --column variance --set data.kind=[returns,raw]"},
			{"python", "in/gaps1.csv --model sv-python"},
		} {
			plugin := " --plugin " + owner + ":" + example[0]
			add("plugin/"+owner+"/"+example[0], "svfit list --json"+plugin, "svfit fit --out fit "+example[1]+shortChains+plugin,
				"svfit forecast fit --horizon 2 --paths 1000 --json"+plugin, "svfit news fit --return=-2,1 --json"+plugin)
		}
		plugin := " --plugin " + owner + ":skewt"
		add("plugin/"+owner+"/estimates", "svfit fit in/gaps1.csv --model sv-skewt --estimator ml-is --set estimator.draws=10 --out fit"+noPage+plugin,
			"svfit simulate --model sv-skewt --n 30 --set ESTIMATES --out simulated.csv"+plugin, "svfit filter in/gaps1.csv --from fit --json --set filter.name=guided"+particles(true)+plugin)
		add("plugin/"+owner+"/check", "svfit plugin check "+owner+":inmean --cycles 1000 --json")
	}
	add("plugin/new", "svfit plugin new sv-mine --framework svfit:source")
}

// parityInputs cuts short series from the examples: whole1.csv and whole2.csv have one and two
// series, and gaps1.csv and gaps2.csv are the same with empty cells and repeated prices.
func parityInputs(examples string) (map[string]string, error) {
	const dates = 151
	files := map[string]string{"study.toml": `[sampler]
chains = 1
warmup = 40
draws = 40
[study]
n = 150
replications = 2
truth = { mu = 0, phi = 0.9, sigma = 0.4 }
methods = ["qml", "ml", "transport"]
`}
	for name, example := range map[string]string{"1.csv": "sp500.csv", "2.csv": "eustocks.csv", "calibration.toml": "calibration/sv.toml"} {
		content, err := os.ReadFile(filepath.Join(examples, example))
		if err != nil {
			return nil, err
		}
		if filepath.Ext(name) == ".toml" {
			files[name] = string(content)
			continue
		}
		rows, err := readCSV(string(content))
		if err != nil {
			return nil, err
		}
		// These stretches hold the crashes of 2008 and 1997, so that a short series shows clustering.
		first := map[string]int{"1.csv": 2090, "2.csv": 1540}[name]
		rows = append(rows[:1], rows[first:first+dates]...)
		files["whole"+name] = joinCSV(rows)
		last := len(rows[0]) - 1
		if last == 1 {
			files["realized.csv"] = withRealizedVariance(rows)
		}
		for _, t := range []int{20, 21, 77, dates - 5} {
			rows[t][last], rows[t-8][last] = "", rows[t-9][last]
		}
		files["gaps"+name] = joinCSV(rows)
	}
	return files, nil
}

// withRealizedVariance makes returns from dated prices, with a rough measure of their variance.
func withRealizedVariance(prices [][]string) string {
	rows := [][]string{{"date", "return", "variance"}}
	for t := 2; t < len(prices); t++ {
		before, _ := strconv.ParseFloat(prices[t-1][1], 64) // svfit would refuse what a bad price gave
		after, _ := strconv.ParseFloat(prices[t][1], 64)
		y := 100 * math.Log(after/before)
		rows = append(rows, []string{prices[t][0], fmt.Sprintf("%.4f", y), fmt.Sprintf("%.4f", 0.5+y*y/2)})
	}
	rows[30][2] = ""
	return joinCSV(rows)
}

func joinCSV(rows [][]string) string {
	var text strings.Builder
	for _, row := range rows {
		text.WriteString(strings.Join(row, ",") + "\n")
	}
	return text.String()
}
