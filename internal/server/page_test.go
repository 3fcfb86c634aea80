package server

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sdrd-radio/sdrd/internal/testenv"
)

var screenshots = flag.String("screenshots", "", "save pictures of the page in this folder")

// tab is a page in headless Chromium.
type tab struct {
	*testing.T
	ctx context.Context
}

func openTab(t *testing.T) tab {
	// chromedp turns background networking off, and the sandbox too if run as root.
	ctx, cancel := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU, chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	check(t, chromedp.Do(ctx, chromedp.EmulateViewport(1440, 900)))
	return tab{t, ctx}
}

func (page tab) visit(r *rig) {
	check(page.T, chromedp.Do(page.ctx, chromedp.Navigate("http://"+r.Addr())))
	page.run(`window.$ = (selector) => document.querySelector(selector);
		window.figure = (id) => parseFloat($('#figure-' + id).textContent.replace('−', '-'));
		window.faults = [];
		for (const kind of ['error', 'unhandledrejection', 'securitypolicyviolation']) addEventListener(kind, (e) => faults.push(kind))`)
}

func evaluate[T any](page tab, script string) T {
	page.Helper()
	value, err := chromedp.Run(page.ctx, chromedp.Evaluate[T](script))
	check(page.T, err)
	return value
}

func (page tab) run(script string) { page.Helper(); evaluate[bool](page, script+"; true") }

func (page tab) holds(condition string) bool {
	page.Helper()
	return evaluate[bool](page, "Boolean("+condition+")")
}

func (page tab) await(condition string) {
	page.Helper()
	for limit := time.Now().Add(patience); !page.holds(condition); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(limit) {
			page.Fatalf("gave up waiting for %s in:\n%s", condition, evaluate[string](page, "document.body.innerText"))
		}
	}
}

// enter types a value and commits it, or submits its form.
func (page tab) enter(selector, value string) {
	page.Helper()
	quoted, _ := json.Marshal(value)
	page.run(fmt.Sprintf(`{ const input = $(%q); input.value = %s;
		for (const kind of ['input', 'change']) input.dispatchEvent(new Event(kind));
		input.form?.requestSubmit() }`, selector, quoted))
}

func (page tab) click(selector string) {
	page.Helper()
	page.run(fmt.Sprintf("$(%q).click()", selector))
}

func TestPage(t *testing.T) {
	if testing.Short() {
		t.Skip("Chromium is slow")
	}
	const token = "sésame"
	page := openTab(t)
	r := start(t, "token="+token, "duplex=full", "rate=400k", "record-dir="+t.TempDir())
	page.visit(r)

	page.await(`$('#login').open`)
	page.enter("#token", "wrong")
	page.await(`$('#login').open && $('#login-text').textContent.includes('refused')`)
	page.enter("#token", token)
	page.await(`$('#state').textContent === 'live' && figure('evm') < -17 && figure('cancellation') > 15`)
	page.await(`[...document.querySelectorAll('canvas')].every(` + hasColour + `)`)

	// Bytes from the air stay text.
	const hostile = `<img src=x onerror="window.hit=1"><script>window.hit=1</script>`
	await(t, "the message", func() bool {
		page.enter("#message", hostile+"\u202e")
		time.Sleep(200 * time.Millisecond)
		return page.holds(fmt.Sprintf(`$('#frames').textContent.includes(%q)`, hostile+"·"))
	})
	if page.holds(`window.hit || $('#frames td *')`) {
		t.Error("a payload became markup")
	}

	// A slider spoils the signal, and only its compensation keeps the EVM.
	page.enter(`[name="sim.rx-iq-deg"]`, "15")
	await(t, "the slider", func() bool { return r.daemon.Config().Sim.RxIQDeg == 15 })
	page.click(`[name="correct-iq"]`)
	page.await(`figure('evm') > -17 && figure('cancellation') > 15 && !$('[name="correct-iq"]').checked`)
	page.click(`[name="correct-iq"]`)
	page.await(`figure('evm') < -19`)

	for _, preset := range []string{"harsh", "clean", "mild"} {
		page.click("[name=" + preset + "]")
		page.await(`$('[name=` + preset + `]').ariaPressed === 'true' && $('#problem').hidden`)
	}
	page.enter("[name=multipath]", "Rayleigh fading, 0.5 Hz")
	await(t, "the fading", func() bool { return r.daemon.Config().Sim.Rayleigh > 0 })
	page.await(`$('[name=mild]').ariaPressed === 'false' && $('[name=multipath]').value.startsWith('Rayleigh')`)
	page.click("[name=mild]")
	for _, profile := range []string{"wifi", "gfdm"} {
		page.enter("[name=profile]", profile)
		page.await(fmt.Sprintf(`$('#mode').textContent.includes(%q)`, map[string]string{"wifi": "Mb/s", "gfdm": "qpsk"}[profile]))
	}

	page.enter("[name=freq]", "fast")
	page.await(`!$('#problem').hidden && $('#problem').textContent.includes('fast') && $('[name=freq]').value === ''`)

	page.enter("#record-name", "visit")
	page.await(`$('#record-button').textContent === 'Stop'`)
	page.click("#record-button")
	page.await(`/^Saved .*visit.sigmf-meta/.test($('#record-state').textContent)`)

	address := r.Addr()
	check(t, r.Close())
	page.await(`$('#state').textContent.startsWith('reconnecting')`)
	r.listen(t, address)
	page.await(`$('#state').textContent === 'live'`)

	check(t, chromedp.Do(page.ctx, chromedp.EmulateViewport(360, 740)))
	page.await(`document.documentElement.scrollWidth <= 360`)
	if faults := evaluate[[]string](page, "faults"); len(faults) > 0 {
		t.Errorf("the page met %v", faults)
	}
}

// hasColour tells a canvas with data on it from one with only grey axes.
const hasColour = `(c) => c.getContext('2d').getImageData(0, 0, c.width, c.height).data
	.some((_, i, d) => i % 4 === 0 && d[i + 3] > 200 && Math.abs(d[i] - d[i + 1]) + Math.abs(d[i + 1] - d[i + 2]) > 90)`

// TestScreenshots makes pictures for docs/images/page.png, which pngquant then shrinks.
func TestScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("give -screenshots a folder")
	}
	page := openTab(t)
	page.visit(start(t, "duplex=full", "rate=400k", "length=1500", "mod=qam16", "record-dir=recordings"))
	save := func(name string, width, height int64) {
		check(t, chromedp.Do(page.ctx, chromedp.EmulateViewport(width, height)))
		time.Sleep(2 * time.Second)
		picture, err := chromedp.Run(page.ctx, chromedp.FullScreenshot(100))
		check(t, err)
		check(t, os.WriteFile(filepath.Join(*screenshots, name), picture, 0o644))
	}
	page.await(`figure('evm') < -17`)
	time.Sleep(20 * time.Second)
	for _, step := range []string{"correct-cancel", "correct-cancel"} {
		page.click("[name=" + step + "]")
		time.Sleep(4 * time.Second)
	}
	page.enter("#message", "Hello from the other node")
	for i := range 5 { // a busy machine spoils some
		save(fmt.Sprintf("page-%d.png", i), 1440, 900)
	}
	save("phone.png", 390, 844)
}
