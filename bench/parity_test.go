package main

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestPlantedDifferencesGetTheirVerdicts(t *testing.T) {
	folder := func(from, to string) fstest.MapFS {
		files := fstest.MapFS{}
		for name, content := range map[string]string{
			"step1.status":     "0",
			"step1.txt":        "Model sv: 150 returns, 0.04 s\nphi  0.973\n      --seed N   the seed\n",
			"step1.stderr":     "unknown key; [data] takes from, zeros",
			"fit/summary.json": `{"mu": {"sd": 0.25, "fixed": false}, "note": "run longer", "seconds": 1.5}`,
			"fit/config.toml":  "[sampler]\nchains = 4\n",
			"fit/states.csv":   "t,h\n1,0.125\n# 0.7 seconds (Sampling)\n",
		} {
			files[strings.ReplaceAll(name, from, to)] = &fstest.MapFile{Data: []byte(strings.ReplaceAll(content, from, to))}
		}
		return files
	}
	for _, c := range []struct{ from, to, want string }{
		{"0.04 s", "0.09 s", identical},
		{"1.5", "2.5", identical},
		{"0.7", "0.8", identical},
		{`"fixed"`, `"role": "level", "fixed"`, identical},
		{"t,h\n1,0.125", "t,h,v\n1,0.125,2", identical},
		{"from, zeros", "from, to, zeros", identical},
		{"the seed\n", "the seed\n      --out DIR   the folder\n", identical},
		{"0.125", "0.12500000000000003", rounding},
		{"run longer", "run for longer", different},
		{"the seed", "a seed", different},
		{"0.125", "0.1250001", different},
		{"0.25", "0.26", different},
		{"0.25", "null", different},
		{"0.973", "0.974", different},
		{"false", "true", different},
		{`"sd"`, `"se"`, different},
		{"t,h", "t,x", different},
		{"1,0.125\n", "", different},
		{"chains", "runs", different},
		{"--seed", "--sow", different},
		{"from, zeros", "from", different},
		{"states.csv", "paths.csv", different},
	} {
		d, err := compareFolders(folder("", ""), folder(c.from, c.to), false)
		if got := d.verdict(1e-9); got != c.want || err != nil {
			t.Errorf("%q → %q: got %s%s, %v; want %s", c.from, c.to, got, d.details(), err, c.want)
		}
	}
}
