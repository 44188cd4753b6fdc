//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/svfit/svfit/internal/testkit/testenv"
)

// A cluster is a Slurm of one node, on loopback, that lasts as long as a test.
type cluster struct {
	dir string
	env []string
}

const clusterConfig = `ClusterName=svfit
SlurmctldHost=%[1]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmdPort=%[5]d
SlurmUser=%[2]s
SlurmdUser=%[2]s
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
MailProg=/bin/true
StateSaveLocation=%[3]s/state
SlurmdSpoolDir=%[3]s/spool
SlurmctldPidFile=%[3]s/slurmctld.pid
SlurmdPidFile=%[3]s/slurmd.pid
SlurmctldLogFile=%[3]s/slurmctld.log
SlurmdLogFile=%[3]s/slurmd.log
NodeName=%[1]s NodeAddr=127.0.0.1 CPUs=4
PartitionName=test Nodes=ALL Default=YES State=UP
`

func freePorts(t *testing.T) (ports [2]int) {
	for i := range ports {
		listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
		defer func() { testenv.Check(t, listener.Close()) }()
		ports[i] = listener.Addr().(*net.TCPAddr).Port
	}
	return ports
}

func startCluster(t *testing.T) *cluster {
	programs := map[string]string{}
	for _, name := range []string{"slurmctld", "slurmd", "sbatch", "squeue", "sinfo", "scancel", "scontrol"} {
		path, err := exec.LookPath(name)
		if err != nil {
			path, err = exec.LookPath("/usr/sbin/" + name)
		}
		if err != nil {
			testenv.Missing(t, "%s is not installed", name)
		}
		programs[name] = path
	}
	dir, err := os.MkdirTemp("", "slurm") //nolint:usetesting // Slurm has sockets here, whose paths must be short
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, os.RemoveAll(dir)) })
	host := testenv.Must(os.Hostname())(t)
	host, _, _ = strings.Cut(host, ".")
	me := testenv.Must(user.Current())(t)
	ports, config := freePorts(t), filepath.Join(dir, "slurm.conf")
	testenv.Check(t, os.WriteFile(config, fmt.Appendf(nil, clusterConfig, host, me.Username, dir, ports[0], ports[1]), 0o644))

	// No setting of a real cluster's may reach this one, or the reverse.
	c := &cluster{dir: dir, env: []string{"SLURM_CONF=" + config}}
	for _, pair := range os.Environ() {
		if prefix, _, _ := strings.Cut(pair, "_"); !slices.Contains(strings.Fields("SLURM SBATCH SQUEUE SINFO SCANCEL SCONTROL"), prefix) {
			c.env = append(c.env, pair)
		}
	}
	for _, name := range []string{"slurmctld", "slurmd"} {
		daemon := exec.CommandContext(t.Context(), programs[name], "-D", "-f", config)
		daemon.Dir, daemon.Env, daemon.WaitDelay = dir, c.env, 5*time.Second
		daemon.Cancel = func() error { return daemon.Process.Signal(syscall.SIGTERM) }
		// If the test is killed, its daemons go with it.
		daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		testenv.Check(t, daemon.Start())
		t.Cleanup(func() { _ = daemon.Wait() }) // it ends by a signal
	}
	c.await(t, "idle", "sinfo", "--noheader", "--format=%T")
	return c
}

func (c *cluster) command(t *testing.T, dir, name string, args ...string) *exec.Cmd {
	command := exec.CommandContext(t.Context(), name, args...)
	command.Dir, command.Env = dir, c.env
	return command
}

// await repeats a query until it prints want.
func (c *cluster) await(t *testing.T, want, name string, args ...string) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(200 * time.Millisecond) {
		output, err := c.command(t, c.dir, name, args...).CombinedOutput()
		if err == nil && strings.TrimSpace(string(output)) == want {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s: %v: %s\n%s\n%s", name, err, output, read(t, filepath.Join(c.dir, "slurmctld.log")), read(t, filepath.Join(c.dir, "slurmd.log")))
		}
	}
}

type submitted struct {
	Logs  string
	Array string `json:"array_job"`
	Merge string `json:"merge_job"`
}

func (c *cluster) submit(t *testing.T, dir string, args ...string) (s submitted) {
	t.Helper()
	testenv.Check(t, json.Unmarshal([]byte(succeed(t, c.command(t, dir, "svfit", args...))), &s))
	return s
}

func TestLongSlurmGivesTheSameNumbers(t *testing.T) {
	testenv.Long(t)
	c := startCluster(t)
	dir := filepath.Join(t.TempDir(), `Ann's "50%j" $HOME `+"`id`")
	testenv.Check(t, os.Mkdir(dir, 0o777))
	const config, out, slashed = `it's a "study".toml`, "two\nlines, 100%A", `back\slash %j`
	testenv.Check(t, os.WriteFile(filepath.Join(dir, config), []byte(smallStudy), 0o666))
	study := []string{"study", config, "--set", "model.priors.phi=beta(20, 1.5)", "--json", "--out"}
	batch := append(smallBatch(t, dir), "--json", "--out")
	with := func(args []string, more ...string) []string { return slices.Concat(args, more) }

	refused := c.command(t, dir, "svfit", with(study, "refused", "--slurm", "2", "--", "--partition=absent")...)
	expect(t, refused, statusFailed, "sbatch refused", "artition", "Nothing was submitted")

	whole := c.submit(t, dir, with(study, out, "--slurm", "3", "--sbatch=--time=5", "--", "--comment", "it's $5")...)
	wide := c.submit(t, dir, with(batch, slashed, "--slurm", "2")...)
	broken := c.submit(t, dir, with(study, "broken", "--slurm", "2", "--", "--hold")...)
	if job := succeed(t, c.command(t, dir, "scontrol", "show", "job", whole.Merge)); !strings.Contains(job, "Comment=it's $5") || !strings.Contains(job, "TimeLimit=00:05:00") {
		t.Errorf("the options did not reach the job: %s", job)
	}
	succeed(t, c.command(t, dir, "scancel", broken.Array+"_2"))
	succeed(t, c.command(t, dir, "scontrol", "release", broken.Array+"_1,"+broken.Merge))
	succeed(t, svfitIn(t, dir, with(study, "local study")...))
	succeed(t, svfitIn(t, dir, with(batch, "local batch")...))
	c.await(t, "", "squeue", "--noheader")

	for _, s := range []submitted{whole, wide} {
		if log := read(t, filepath.Join(s.Logs, "shard-"+s.Array+"-2.log")); !strings.Contains(log, "is done") {
			t.Errorf("the shard said: %s", log)
		}
	}
	sameNumbers(t, dir, "local study", out)
	sameNumbers(t, dir, "local batch", slashed)
	if log := read(t, filepath.Join(broken.Logs, "merge-"+broken.Merge+".log")); !strings.Contains(log, "shard 2/2 is missing") {
		t.Errorf("the merge said: %s", log)
	}
}
