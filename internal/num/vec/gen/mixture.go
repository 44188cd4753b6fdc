package main

func init() { kernels = append(kernels, mixtureKernels...) }

// mixtureKernels are those of mixture.go.
var mixtureKernels = []kernel{
	{"addBell", func(k *pass) {
		d := k.load("x").sub(k.scalar("centre"))
		bell := fnma(k.scalar("sharpness").mul(d), d, k.scalar("logHeight")).exp()
		k.store("dst", k.load("sum").add(bell))
	}},
	{"setBelow", func(k *pass) {
		below := k.load("x").less(k.load("bound"))
		first, second := choose(below, k.scalar("a"), k.load("first")), choose(below, k.scalar("b"), k.load("second"))
		k.store("first", first)
		k.store("second", second)
	}},
}
