// Command inspector opens pages in headless Chromium, and prints the faults of each as JSON.
//
//	inspector CHROMIUM NAME PAGE...
//
// NAME starts the names of any screenshots. This is a module of its own because the
// browser's protocol is slow to compile, and a machine with no browser has no use for it.
package main

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

//go:embed layout.js
var layoutFaults string

// A view is a way to look at a page. Print has the width of A4 within its margins.
type view struct {
	name, media   string
	width, height int64
}

var views = []view{{"desktop", "screen", 1200, 900}, {"phone", "screen", 375, 740}, {"print", "print", 688, 1000}}

func main() {
	if len(os.Args) < 4 {
		fmt.Fprintln(os.Stderr, "usage: inspector CHROMIUM NAME PAGE...")
		os.Exit(2)
	}
	if err := inspect(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func inspect(chromium, name string, paths []string) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(2+len(paths))*time.Minute)
	defer cancel()
	ctx, stop := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium),
		chromedp.DisableGPU,
		chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("disable-component-update", true),
		// Neither the browser nor a faulty page may reach another machine.
		chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)...)
	defer stop()
	var w watcher
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(w.listen))
	defer closeTab()

	faults := make([][]string, len(paths))
	for i, path := range paths {
		if err := w.visit(ctx, name, path); err != nil {
			return fmt.Errorf("opening %s in Chromium: %w", path, err)
		}
		faults[i] = w.take()
	}
	return json.NewEncoder(os.Stdout).Encode(faults)
}

// A watcher gathers the faults of the page that is open.
type watcher struct {
	mu     sync.Mutex
	faults []string
	opened bool // the request for the page itself has been seen
}

func (w *watcher) add(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.faults = append(w.faults, fmt.Sprintf(format, args...))
}

func (w *watcher) take() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	faults := w.faults
	w.faults, w.opened = nil, false
	return faults
}

func (w *watcher) listen(event any) {
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		w.mu.Lock()
		own := !w.opened
		w.opened = true
		w.mu.Unlock()
		if !own && !strings.HasPrefix(e.Request.URL, "data:") {
			w.add("request for %s", e.Request.URL)
		}
	case *runtime.EventExceptionThrown:
		text := e.ExceptionDetails.Text
		if thrown := e.ExceptionDetails.Exception; thrown != nil {
			text += " " + thrown.Description
		}
		w.add("exception: %s", text)
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" || e.Type == "assert" {
			var text string
			for _, arg := range e.Args {
				text += " " + string(arg.Value)
			}
			w.add("console error:%s", text)
		}
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" {
			w.add("console error: %s", e.Entry.Text)
		}
	}
}

func (w *watcher) visit(ctx context.Context, test, path string) error {
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	if err := chromedp.Do(ctx, chromedp.Navigate(address.String())); err != nil {
		return err
	}
	for _, v := range views {
		var device []chromedp.EmulateViewportOption
		if v.name == "phone" {
			device = append(device, chromedp.EmulateMobile)
		}
		if err := chromedp.Do(ctx, chromedp.EmulateViewport(v.width, v.height, device...)); err != nil {
			return err
		}
		if _, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Media: v.media}); err != nil {
			return err
		}
		faults, err := chromedp.Run(ctx, chromedp.Evaluate[[]string](fmt.Sprintf("(%s)(%d)", layoutFaults, v.width)))
		if err != nil {
			return err
		}
		for _, fault := range faults {
			w.add("%s: %s", v.name, fault)
		}
		page := strings.TrimSuffix(filepath.Base(path), ".html")
		if err := screenshot(ctx, test, filepath.Base(filepath.Dir(path)), page, v.name); err != nil {
			return err
		}
	}
	return nil
}

// screenshot saves the whole page, if asked to, under a name joined from the parts.
func screenshot(ctx context.Context, parts ...string) error {
	dir := os.Getenv("SVFIT_SCREENSHOTS")
	if dir == "" {
		return nil
	}
	png, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	name := regexp.MustCompile(`[^\w.-]+`).ReplaceAllString(strings.Join(parts, "-"), "_")
	return os.WriteFile(filepath.Join(dir, name+".png"), png, 0o644)
}
