// Command bench measures the solver against its targets and against a fixed-step iLQR,
// and prints the tables of docs/performance.md. Run it from the repository's root.
//
// Each time is the least of several runs, which is the figure that other load on the
// machine disturbs least. Compare times only within one run.
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"time"
)

var (
	ilqr      = flag.String("ilqr", "bin/ilqr", "the ilqr command, whose memory is measured")
	plotFile  = flag.String("plot", "", "write time against error to this PNG or SVG file")
	yardstick = flag.String("yardstick", "", "a command to time in the same run, as the unit of the cold solves")
	robots    = flag.String("robots", "", "a folder with the public robot files that docs/performance.md names, to time too")
	only      = flag.String("only", "", "the sections to run, separated by commas: paper, family, scaling, robots, accuracy, graded, limits, goals, arms, swings")
	seeds     = flag.Uint64("seeds", 20, "the seeds of each family of arm moves and swing-ups")
	matching  = flag.String("matching", "", "run only the families whose robot has this in its name")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	for _, section := range []struct {
		name string
		run  func()
	}{
		{"paper", paper}, {"family", cartPoles}, {"scaling", scaling}, {"robots", robotPlans}, {"accuracy", accuracy},
		{"graded", armAccuracy}, {"limits", limited}, {"goals", goals}, {"arms", armMoves}, {"swings", swingUps},
	} {
		if *only == "" || slices.Contains(strings.Split(*only, ","), section.name) {
			section.run()
		}
	}
}

// least returns the shortest of the durations that n calls of run report.
func least(n int, run func() time.Duration) time.Duration {
	best := time.Duration(math.MaxInt64)
	for range n {
		best = min(best, run())
	}
	return best
}

func timed(run func()) time.Duration {
	begin := time.Now()
	run()
	return time.Since(begin)
}

func ms(d time.Duration) string {
	if d >= 100*time.Millisecond {
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
	return fmt.Sprintf("%.3g ms", d.Seconds()*1e3)
}

// table starts a Markdown table.
func table(title string, columns ...any) {
	fmt.Printf("\n%s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Print("| ", cell, " ")
	}
	fmt.Println("|")
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
