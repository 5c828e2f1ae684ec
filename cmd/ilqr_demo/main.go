// Command ilqr_demo runs the whole loop over DDS: it starts ilqr_sim, ilqr_node
// and ilqr_tracker, has a goal executed, and draws what the robot did. It stays on
// the loopback interface, in a domain of its own.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"ctilqr/cmd/internal/figure"
	"ctilqr/config"
	"ctilqr/internal/app/ros/rmw"
	"ctilqr/internal/base/version"
)

const timeLimit = 2 * time.Minute

func main() {
	out := flag.String("out", "out", "the `folder` for the plot and the animation")
	printVersion := flag.Bool("version", false, "print the version")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: ilqr_demo [--out FOLDER] [FILE]\n\nFILE is a parameter file, by default the cart-pole's.")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() > 1 {
		flag.Usage()
		os.Exit(2)
	}
	if *printVersion {
		fmt.Println(version.Of("ilqr_demo"))
		return
	}
	if err := run(flag.Arg(0), *out); err != nil {
		fmt.Fprintln(os.Stderr, "ilqr_demo:", err)
		os.Exit(1)
	}
}

func run(file, out string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	bin := filepath.Dir(self)
	if file == "" {
		if file, err = findCartPole(bin); err != nil {
			return err
		}
	}
	set, err := config.Load("/ilqr_node", config.File(file))
	if err != nil {
		return err
	}
	cfg, err := set.Planner()
	if err != nil {
		return err
	}
	release, err := rmw.Isolate()
	if err != nil {
		return err
	}
	defer release()
	fmt.Printf("Starting three nodes with %s, on loopback in DDS domain %s.\n", file, os.Getenv("ROS_DOMAIN_ID"))

	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	var motion figure.Run
	err = withNodes(ctx, bin, file, func(ctx context.Context) (err error) {
		motion, err = execute(ctx, cfg)
		return err
	})
	if err != nil {
		return err
	}
	plot, animation := filepath.Join(out, "demo.png"), filepath.Join(out, "demo.gif")
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	if err := errors.Join(figure.SaveRun(plot, motion), figure.SaveAnimation(animation, motion)); err != nil {
		return err
	}
	fmt.Printf("Wrote %s and %s.\n", plot, animation)
	return nil
}

// findCartPole looks where a checkout, `make install` and colcon put params/.
func findCartPole(bin string) (string, error) {
	for _, root := range []string{"..", "../share/ctilqr", "../../share/ctilqr"} {
		file := filepath.Join(bin, root, "params", "cartpole.yaml")
		if _, err := os.Stat(file); err == nil {
			return file, nil
		}
	}
	return "", fmt.Errorf("found no params/cartpole.yaml near %s; name a parameter file", bin)
}

// withNodes calls work while the nodes in the folder bin run. If one of them
// ends early, so does work's context.
func withNodes(ctx context.Context, bin, file string, work func(context.Context) error) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	for _, name := range []string{"ilqr_sim", "ilqr_node", "ilqr_tracker"} {
		cmd := exec.Command(filepath.Join(bin, name), "--ros-args", "--params-file", file,
			"-p", "use_sim_time:=true", "-p", "ilqr_sim:sim.publish_clock:=true")
		cmd.Stdout, cmd.Stderr = os.Stderr, os.Stderr
		cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
		if err := cmd.Start(); err != nil {
			return err
		}
		ended := make(chan error, 1)
		go func() {
			ended <- cmd.Wait()
			cancel(fmt.Errorf("%s ended early (%v)", name, cmd.ProcessState))
		}()
		defer func() {
			_ = cmd.Process.Signal(syscall.SIGINT) // It may have ended already.
			if failure := <-ended; failure != nil && err == nil {
				err = fmt.Errorf("%s: %w", name, failure)
			}
		}()
	}
	return work(ctx)
}
