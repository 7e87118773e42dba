package browser

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/launcher"
)

var (
	binary   string
	chromium *rod.Browser
)

func TestMain(m *testing.M) {
	status, err := run(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		status = 1
	}
	os.Exit(status)
}

func run(m *testing.M) (status int, err error) {
	path, err := exec.LookPath(cmp.Or(os.Getenv("CHROMIUM"), "chromium"))
	if err != nil {
		return 0, fmt.Errorf("%w; install Chromium, or name a browser in CHROMIUM", err)
	}
	dir, err := os.MkdirTemp("", "wanderlock-browser")
	if err != nil {
		return 0, err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "demo.exe")
	if out, err := exec.Command("go", "-C", "../..", "build", "-o", binary, "./cmd/demo").CombinedOutput(); err != nil {
		return 0, fmt.Errorf("building the demo: %w\n%s", err, out)
	}

	// Chromium does not start as root with its sandbox on.
	l := launcher.New().Bin(path).Leakless(false).NoSandbox(os.Geteuid() == 0).UserDataDir(filepath.Join(dir, "profile")).
		Set("disable-gpu").Set("disable-quic").Set("no-first-run").
		Set("disable-background-networking").Set("disable-component-update").Set("disable-sync")
	control, err := l.Launch()
	if err != nil {
		return 0, err
	}
	defer l.Cleanup()
	chromium = rod.New().ControlURL(control).NoDefaultDevice()
	if err = chromium.Connect(); err == nil {
		status = m.Run()
		err = chromium.Close()
	}
	if err != nil {
		l.Kill()
		return status, errors.Join(errors.New("the browser failed"), err)
	}
	return status, nil
}
